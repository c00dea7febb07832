"""A run of the winner rule: the arrays that turns.py works on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel.vectors import VECTOR_BYTES
from ..runs.job import Job, NeuronFlags, Outcome, narrowest_band
from ..runs.rule import Rule
from . import cooling_turns, turns
from .carriers import carriers_of, field_bits
from .coefficients import CONFLICT_BITS, LEVELS, NOISE_FRAC_BITS, WinnerCoefficients
from .costs import BEST, COST, FADING, HYSTERESIS, NO_PLAN, TRADES, costs_of
from .noise import PLACES, TABLE_LENGTH, first_word, noise_table
from .regions import RegionCooling
from .synapses import Synapses, cooling_of, end_of_level, fading_pairs, level_at, noise_setting_at, synapses_of

_WORK_BETWEEN_POLLS = 20_000_000


class WinnerRun:
    """One job, which can be advanced in stretches, inspected and narrowed in between.

    With `real`, the synapses of interference and the noise are float64. The weights that learn stay whole.
    With `trades`, and interference, cells also trade channels after each step. No model or hardware does that.
    With `journal`, `take_journal` has to be called at first, and after each step and each narrowing.
    """

    def __init__(
        self, job: Job, parameters: Rule, *, real: bool = False, journal: bool = False, trades: bool = False
    ) -> None:
        problem, cells, self._max_steps = job.problem, job.problem.cells, job.max_steps
        self._rule = rule = WinnerCoefficients(*parameters.coefficients())
        self.band = self._channels = int(job.channels)
        calls = carriers_of(job)
        self._holds_demands, self._owner, self._movable = calls.holds_demands, calls.owner, calls.movable
        self._noisy = rule._replace(noise=1.0 * rule.noise, hysteresis=1.0 * rule.hysteresis) if real else rule  # type: ignore[arg-type]
        cooling = cooling_of(job)
        rounding = WinnerCoefficients(*parameters.coefficients(real=real))._replace(
            first_temperature=rule.first_temperature
        )
        synapses = cooling and synapses_of(problem, self.band, cooling, rounding, exact=not real)
        shift = CONFLICT_BITS if synapses else NOISE_FRAC_BITS
        heat = noise_setting_at(self._noisy, 0 if synapses else None)
        noise = noise_table(heat.scale)
        others = 2 * (noise.max() + heat.hysteresis) + (_widest_cost(synapses) if synapses else 0)
        # It must outweigh the fields, the noise and the hysteresis together. A field can hold it twice.
        closed = 2 ** field_bits(problem, calls.counts, self.band, rule) + (int(others) >> shift) + 1
        dtype: Any = np.float64 if real else np.int32 if 4 * closed << shift < 2**31 else np.int64
        lanes = VECTOR_BYTES // np.dtype(dtype).itemsize

        offsets, neighbour, separation = problem.neighbours
        owner = np.repeat(np.arange(cells), np.diff(offsets))
        # With each cell's edges in order of separation, the processor foresees how long each window is.
        order = np.argsort(owner * 2**10 + separation, kind="stable") if separation.max() > 1 else slice(None)
        neighbour, pairs = neighbour[order], problem.pair_of_edge[order]
        separation = np.minimum(separation[order], self.band, dtype=np.int32)
        margin, width = max(int(separation.max()) - 1, bool(synapses)), -(-self.band // lanes) * lanes
        stride = -(-(width + margin) // lanes) * lanes
        origins = stride - width + stride * np.arange(cells)
        fields: NDArray[Any] = np.zeros(stride * (cells + 1) + lanes, dtype)
        self._fields = fields[origins[0] : origins[0] + stride * cells].reshape(cells, stride)[:, :width]
        self._fields[:, self.band :] = closed
        self._fields[:, : self.band][calls.closed] = closed
        self._is_open, self._room = ~calls.locked, (~calls.locked).sum(axis=1)

        shapes, shape_of = _shapes(separation, rule.base, lanes)
        forward, backward = np.flatnonzero(neighbour >= owner), np.flatnonzero(neighbour < owner)
        pair_edge = np.empty_like(forward)
        pair_edge[pairs[forward]] = forward
        mirror = pair_edge[pairs]
        mirror[mirror[backward]] = backward
        totals = np.zeros(turns.SOLVED + 1, np.int64)
        totals[turns.WORD] = first_word(int(job.seed))
        most_notes = calls.counts @ (np.diff(offsets) + rule.forgetting_pairs + 4) + len(forward)
        self.state = turns.State(
            closed=closed,
            fields=fields,
            origins=origins,
            first_carrier=calls.first.astype(np.uint32),
            first_fixed=(calls.first[:-1] + calls.movable).astype(np.uint32),
            channel=calls.channel,
            offsets=offsets.astype(np.uint32),
            own_edge=np.flatnonzero(neighbour == owner).astype(np.uint32),
            neighbour=neighbour.view(np.uint32),
            separation=separation,
            window=(origins[neighbour] - separation + 1).astype(np.int32),
            shape=shape_of[separation],
            weight=np.full(len(neighbour), rule.rest, np.int32),
            mirror=mirror.astype(np.uint32),
            pair_edge=pair_edge.astype(np.uint32),
            shapes=shapes.astype(dtype),
            noise=np.resize(noise, TABLE_LENGTH + width).astype(dtype),
            places=PLACES,
            ramp=np.arange(lanes, dtype=dtype),
            totals=totals,
            journal=np.empty((most_notes if journal else 0, 3), np.int32),
        )
        self._costs = (
            costs_of(synapses, self.state, rule.base, width, cooling.modulus) if cooling and synapses else None
        )
        if cooling and synapses:
            self._bonus, self._unit, self._level = (
                synapses.bonus,
                cooling.first_temperature / rule.first_temperature,
                -1,
            )
            self._cool(0)
        turns.settle_in(self.state, self._costs, rule, self.band, True)
        if self._costs:
            self._costs.totals[TRADES] = trades
            self.advance_at(0, 0)  # the first plan may be the best

    def advance(self, until: int, work: int = _WORK_BETWEEN_POLLS, *, stop_when_solved: bool = True) -> None:
        """Step until solved, until `until` steps have been taken in all, or for about `work` more nanoseconds.

        With interference it does not stop when solved, but does at the end of each level of the job's cooling.
        """
        if not self._costs:
            stop = stop_when_solved and self._holds_demands
            turns.take_turns(self.state, self._rule, self.band, int(until), self.work + work, stop)
            return
        self._cool(level := level_at(self.steps, self._max_steps))
        if level < LEVELS - 1:
            until = min(until, end_of_level(level, self._max_steps))
        cooling_turns.take_turns(self.state, self._costs, self._rule, self.band, int(until), self.work + work)

    def advance_at(self, level: int, steps: int) -> None:
        """With interference: so many steps at this level of cooling, whatever the job's own schedule."""
        self._cool(level)
        cooling_turns.take_turns(self.state, self._costs, self._rule, self.band, self.steps + steps, 2**62)

    def _cool(self, level: int) -> None:
        assert self._costs
        if level == self._level:
            return
        self._level, heat = level, noise_setting_at(self._noisy, level)
        self.state.noise[:] = np.resize(noise_table(heat.scale), len(self.state.noise))
        self._costs.totals[HYSTERESIS] = heat.hysteresis
        self._costs.totals[FADING] = fading_pairs(self._rule, len(self.state.pair_edge), level)

    @property
    def arrays(self) -> tuple[Any, ...]:
        """The first arguments of the kernels in `regions`."""
        return self.state, self._costs, self._rule

    def region_cooling(self, levels: Sequence[int], steps: int) -> RegionCooling:
        heats, noise = [noise_setting_at(self._noisy, level) for level in levels], self.state.noise
        tables = np.array([np.resize(noise_table(heat.scale), len(noise)) for heat in heats], noise.dtype)
        return RegionCooling(tables, np.array([heat.hysteresis for heat in heats]), steps)

    def take_over(self, other: "WinnerRun") -> None:
        """Go on from the plan and the weights of another run of the same job, with this one's own noise."""
        assert self._costs and other._costs
        for part in ("fields", "channel", "weight"):
            getattr(self.state, part)[:] = getattr(other.state, part)
        self._costs.fields[:], self._costs.totals[COST] = other._costs.fields, other._costs.totals[COST]
        self.state.totals[turns.SOLVED] = other.state.totals[turns.SOLVED]

    def take_journal(self) -> list[list[int]]:
        notes: list[list[int]] = self.state.journal[: self.state.totals[turns.NOTED]].tolist()
        self.state.totals[turns.NOTED] = 0
        return notes

    @property
    def cost(self) -> float:
        assert self._costs
        return float(self._costs.totals[COST])

    @property
    def carrier_costs(self) -> NDArray[np.float64]:
        """The interference that each call has a part in, as the synapses have it but in the problem's units."""
        assert self._costs
        channel = self.state.channel
        felt = self._costs.fields[self.state.origins[self._owner] + channel] + self._bonus[self._owner, channel]
        return np.asarray(felt * self._unit, float)

    @property
    def interference(self) -> float:
        return float(self.carrier_costs.sum() / 2)

    def shared_with(self, channel: NDArray[Any]) -> NDArray[np.bool_]:
        """For each call, whether its cell also has its channel in this other plan."""
        shared: NDArray[np.bool_] = self.flags_of(channel, self._channels)[self._owner, self.state.channel]
        return shared

    @property
    def best_cost(self) -> float | None:
        """The least `cost` of a valid plan at the end of a step."""
        assert self._costs
        return float(best) if (best := self._costs.totals[BEST]) < NO_PLAN and self._holds_demands else None

    @property
    def best(self) -> NeuronFlags | None:
        assert self._costs
        return None if self.best_cost is None else self.flags_of(self._costs.best, self._channels)

    def can_narrow(self, channels: int) -> bool:
        """Whether every cell still has room for its calls, and none that is fixed lies beyond."""
        room = self._room - self._is_open[:, channels : self.band].sum(axis=1)
        beyond = self.state.channel >= channels
        is_fixed = np.flatnonzero(beyond) >= self.state.first_fixed[self._owner[beyond]]
        return bool(channels > 0 and not is_fixed.any() and (room >= self._movable).all())

    def narrow(self, channels: int) -> None:
        closing = self._is_open[:, channels : self.band]
        self._room -= closing.sum(axis=1)
        self._fields[:, channels : self.band][closing] += self.state.closed
        self.band = channels
        turns.settle_in(self.state, self._costs, self._rule, channels, False)

    @property
    def steps(self) -> int:
        return int(self.state.totals[turns.STEPS])

    @property
    def moves(self) -> int:
        return int(self.state.totals[turns.MOVES])

    @property
    def work(self) -> int:
        return int(self.state.totals[turns.WORK])

    @property
    def solved(self) -> bool:
        return bool(self.state.totals[turns.SOLVED] and self._holds_demands)

    @property
    def weights(self) -> NDArray[Any]:
        weights: NDArray[Any] = self.state.weight[self.state.pair_edge]
        return weights

    @property
    def u(self) -> NDArray[Any]:
        u: NDArray[Any] = -(self._fields[:, : self._channels] % self.state.closed)
        if self._costs:
            u = u * 2**CONFLICT_BITS - self._costs.fields[self.state.origins[:, None] + np.arange(self._channels)]
        return u

    @property
    def v(self) -> NeuronFlags:
        return self.flags_of(self.state.channel, self._channels)

    def flags_of(self, channel: NDArray[Any], channels: int) -> NeuronFlags:
        """The plan in which the calls have these channels."""
        plane = np.zeros((len(self._fields), channels), bool)
        plane[self._owner, channel] = True
        return plane


class WholeRun(WinnerRun):
    """A job as an engine carries it out: it keeps its best plan, and narrows its band down to its goal."""

    def __init__(self, job: Job, parameters: Rule) -> None:
        super().__init__(job, parameters)
        self._narrowest = narrowest_band(job)
        self._valid: NDArray[Any] | None = None
        self._narrow_while_solved()

    def proceed(self) -> None:
        self.advance(self._max_steps)
        self._narrow_while_solved()

    def _narrow_while_solved(self) -> None:
        while self.solved and not self._costs:
            self._valid = self.state.channel.copy()
            if (span := int(self._valid.max(initial=-1)) + 1) <= self._narrowest:
                break
            self.narrow(span - 1)

    @property
    def is_over(self) -> bool:
        return (self.solved and not self._costs) or self.steps >= self._max_steps

    def end(self) -> Outcome:
        best = self.best if self._costs else None if self._valid is None else self.flags_of(self._valid, self._channels)
        return Outcome(best is not None, self.steps, self.v if best is None else best)


def _widest_cost(synapses: Synapses) -> float:
    """How far apart two of a row's costs can be. Of each neighbour, three calls can be near enough to count."""
    before = np.concatenate([[0], (synapses.co + 2 * synapses.adjacent).cumsum()])
    return float(np.diff(before[synapses.offsets]).max() + synapses.bonus.max() - min(synapses.bonus.min(), 0))


def _shapes(separations: NDArray[np.int32], base: int, lanes: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """For each separation in use, what a call adds to the fields around it, padded to whole vectors; and where."""
    shapes, where, length = [], np.zeros(separations.max() + 1, np.int32), 0
    for c in np.flatnonzero(np.bincount(separations)).tolist():
        shapes.append(np.pad(base + c - abs(np.arange(1 - c, c)), (0, (1 - 2 * c) % lanes)))
        where[c], length = length, length + len(shapes[-1])
    return np.concatenate(shapes), where
