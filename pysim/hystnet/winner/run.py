"""A job of the winner rule in the compiled kernel, as the search drives it. model.py explains the rule.

layout.py makes the arrays. turns.py takes the steps on them, or cooling_turns.py where there is interference.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runs.job import Job, NeuronFlags, Outcome, narrowest_band
from ..runs.rule import Rule
from . import cooling_turns, turns
from .carriers import carriers_of, field_bits
from .coefficients import CONFLICT_BITS, LEVELS, NOISE_FRAC_BITS, WinnerCoefficients
from .costs import BEST, COST, FADING, HYSTERESIS, NO_PLAN, TRADES, Costs, costs_of
from .layout import lay_out
from .noise import noise_table
from .regions import RegionCooling
from .synapses import Synapses, cooling_of, end_of_level, fading_pairs, level_at, noise_setting_at, synapses_of

_WORK_BETWEEN_POLLS = 20_000_000


class WinnerRun:
    """A job of the winner rule in progress, which can be advanced in stretches, inspected and narrowed in between.

    With `real`, the synapses of interference and the noise are float64. The weights that learn stay whole.
    With `trades`, and interference, cells also trade channels after each step. No model or hardware does that.
    With `journal`, `take_journal` has to be called at first, and after each step and each narrowing.

    Attributes:
        state: The kernel's arrays.
        band: The number of channels that are still open.
    """

    def __init__(
        self, job: Job, rule: Rule, *, real: bool = False, journal: bool = False, trades: bool = False
    ) -> None:
        self._max_steps = job.max_steps
        self.band = self._channels = int(job.channels)
        self._coefficients = c = WinnerCoefficients(*rule.coefficients())
        # Noise is rounded only where its scale is an int.
        self._for_noise = c._replace(noise=float(c.noise), hysteresis=float(c.hysteresis)) if real else c  # type: ignore[arg-type]
        carriers = carriers_of(job)
        self._holds_demands, self._owner, self._movable = carriers.holds_demands, carriers.owner, carriers.movable
        self._is_open = ~carriers.locked
        self._room = self._is_open.sum(axis=1)

        cooling = cooling_of(job)
        for_synapses = WinnerCoefficients(*rule.coefficients(real=real))._replace(first_temperature=c.first_temperature)
        synapses = cooling and synapses_of(job.problem, self.band, cooling, for_synapses, exact=not real)
        setting = noise_setting_at(self._for_noise, 0 if synapses else None)
        noise = noise_table(setting.scale)

        # The field of a closed channel must outweigh any conflicts, noise, hysteresis and interference together.
        shift = CONFLICT_BITS if synapses else NOISE_FRAC_BITS  # by which a field is scaled before the rest is added
        the_rest = 2 * (noise.max() + setting.hysteresis) + (_widest_cost(synapses) if synapses else 0)
        closed = 2 ** field_bits(job.problem, carriers.counts, self.band, c) + (int(the_rest) >> shift) + 1
        # A field can hold it twice, beside its conflicts.
        integers = np.int32 if (4 * closed) << shift < 2**31 else np.int64
        dtype = np.float64 if real else integers
        self.state, self._fields = lay_out(
            job, carriers, c, noise=noise, closed=closed, dtype=dtype, has_synapses=bool(synapses), journal=journal
        )

        self._costs: Costs | None = None
        if cooling and synapses:
            self._costs = costs_of(synapses, self.state, c.base, self._fields.shape[1], cooling.modulus)
            self._costs.totals[TRADES] = trades
            self._saving = synapses.saving
            self._unit = cooling.first_temperature / c.first_temperature  # the problem's interference in a last bit
            self._level = -1
            self._cool(0)
        turns.settle_in(self.state, self._costs, c, self.band, True)
        if self._costs:
            self.advance_at(0, 0)  # the first plan may be the best

    def advance(self, until: int, work: int = _WORK_BETWEEN_POLLS, *, stop_when_solved: bool = True) -> None:
        """Step until solved, until `until` steps have been taken in all, or for about `work` more nanoseconds.

        With interference it does not stop when solved, but does at the end of each level of the job's cooling.
        """
        if not self._costs:
            stop = stop_when_solved and self._holds_demands
            turns.take_turns(self.state, self._coefficients, self.band, int(until), self.work + work, stop)
            return
        level = level_at(self.steps, self._max_steps)
        self._cool(level)
        if level < LEVELS - 1:
            until = min(until, end_of_level(level, self._max_steps))
        cooling_turns.take_turns(self.state, self._costs, self._coefficients, self.band, int(until), self.work + work)

    def advance_at(self, level: int, steps: int) -> None:
        """With interference: so many steps at this level of cooling, whatever the job's own schedule."""
        self._cool(level)
        cooling_turns.take_turns(self.state, self._costs, self._coefficients, self.band, self.steps + steps, 2**62)

    def _cool(self, level: int) -> None:
        """Set the noise, the hysteresis and the fading of weights for a level of cooling."""
        assert self._costs
        if level == self._level:
            return
        self._level = level
        setting = noise_setting_at(self._for_noise, level)
        self.state.noise[:] = np.resize(noise_table(setting.scale), len(self.state.noise))
        self._costs.totals[HYSTERESIS] = setting.hysteresis
        self._costs.totals[FADING] = fading_pairs(self._coefficients, len(self.state.pair_edge), level)

    @property
    def arrays(self) -> tuple[Any, ...]:
        """The first three arguments of `regions.reheat` and `regions.adopt`."""
        return self.state, self._costs, self._coefficients

    def region_cooling(self, levels: Sequence[int], steps: int) -> RegionCooling:
        """For `regions.reheat`: a cooling through these levels, with so many steps at each."""
        settings = [noise_setting_at(self._for_noise, level) for level in levels]
        noise = self.state.noise
        tables = np.array([np.resize(noise_table(setting.scale), len(noise)) for setting in settings], noise.dtype)
        return RegionCooling(tables, np.array([setting.hysteresis for setting in settings]), steps)

    def take_over(self, other: "WinnerRun") -> None:
        """Go on from the plan and the weights of another run of the same job, with this one's own noise."""
        assert self._costs and other._costs
        for part in ("fields", "channel", "weight"):
            getattr(self.state, part)[:] = getattr(other.state, part)
        self._costs.fields[:] = other._costs.fields
        self._costs.totals[COST] = other._costs.totals[COST]
        self.state.totals[turns.SOLVED] = other.state.totals[turns.SOLVED]

    def take_journal(self) -> list[list[int]]:
        """The notes since the last time, which turns.py describes. The journal is then empty."""
        notes: list[list[int]] = self.state.journal[: self.state.totals[turns.NOTED]].tolist()
        self.state.totals[turns.NOTED] = 0
        return notes

    @property
    def cost(self) -> float:
        """The plan's interference, less what it saves by avoiding retunes, in the units of the synapses."""
        assert self._costs
        return float(self._costs.totals[COST])

    @property
    def carrier_costs(self) -> NDArray[np.float64]:
        """The interference that each carrier has a part in: rounded like the synapses, in the problem's units."""
        assert self._costs
        channel = self.state.channel
        felt = self._costs.fields[self.state.origins[self._owner] + channel] + self._saving[self._owner, channel]
        return np.asarray(felt * self._unit, float)

    @property
    def interference(self) -> float:
        return float(self.carrier_costs.sum() / 2)

    def shared_with(self, channel: NDArray[Any]) -> NDArray[np.bool_]:
        """For each carrier, whether its cell also has its channel in this other plan."""
        shared: NDArray[np.bool_] = self.flags_of(channel, self._channels)[self._owner, self.state.channel]
        return shared

    @property
    def best_cost(self) -> float | None:
        """The least `cost` of a valid plan at the end of a step."""
        assert self._costs
        best = self._costs.totals[BEST]
        return float(best) if best < NO_PLAN and self._holds_demands else None

    @property
    def best(self) -> NeuronFlags | None:
        """The valid plan that has `best_cost`."""
        assert self._costs
        return None if self.best_cost is None else self.flags_of(self._costs.best, self._channels)

    def can_narrow(self, channels: int) -> bool:
        """Whether every cell still has room for its carriers, and none that is fixed lies beyond."""
        room = self._room - self._is_open[:, channels : self.band].sum(axis=1)
        beyond = self.state.channel >= channels
        is_fixed = np.flatnonzero(beyond) >= self.state.first_fixed[self._owner[beyond]]
        return bool(channels > 0 and not is_fixed.any() and (room >= self._movable).all())

    def narrow(self, channels: int) -> None:
        """Close the channels from `channels` up, and move their carriers down."""
        closing = self._is_open[:, channels : self.band]
        self._room -= closing.sum(axis=1)
        self._fields[:, channels : self.band][closing] += self.state.closed
        self.band = channels
        turns.settle_in(self.state, self._costs, self._coefficients, channels, False)

    @property
    def steps(self) -> int:
        return int(self.state.totals[turns.STEPS])

    @property
    def moves(self) -> int:
        return int(self.state.totals[turns.MOVES])

    @property
    def work(self) -> int:
        """Roughly the nanoseconds that the steps have taken. It is a count, and so the same on every machine."""
        return int(self.state.totals[turns.WORK])

    @property
    def solved(self) -> bool:
        return bool(self.state.totals[turns.SOLVED] and self._holds_demands)

    @property
    def weights(self) -> NDArray[Any]:
        """That of each pair of cells, in the order of `problem.pairs`."""
        weights: NDArray[Any] = self.state.weight[self.state.pair_edge]
        return weights

    @property
    def u(self) -> NDArray[Any]:
        """The neurons' potentials: the negative of their fields."""
        u: NDArray[Any] = -(self._fields[:, : self._channels] % self.state.closed)
        if self._costs:
            u = u * 2**CONFLICT_BITS - self._costs.fields[self.state.origins[:, None] + np.arange(self._channels)]
        return u

    @property
    def v(self) -> NeuronFlags:
        """Which neurons fire."""
        return self.flags_of(self.state.channel, self._channels)

    def flags_of(self, channel: NDArray[Any], channels: int) -> NeuronFlags:
        """Which neurons fire, in a band of `channels`, if each carrier has its entry in `channel`."""
        flags = np.zeros((len(self._fields), channels), bool)
        flags[self._owner, channel] = True
        return flags


class WholeRun(WinnerRun):
    """A `WinnerRun` that goes on by itself, as on an engine: it keeps its best plan, and narrows to its goal."""

    def __init__(self, job: Job, rule: Rule) -> None:
        super().__init__(job, rule)
        self._narrowest = narrowest_band(job)
        self._valid: NDArray[Any] | None = None  # the channel of each carrier in the last valid plan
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
        if self._costs and (best := self.best) is not None:
            return Outcome(True, self.steps, best)
        if self._valid is not None:
            return Outcome(True, self.steps, self.flags_of(self._valid, self._channels))
        return Outcome(False, self.steps, self.v)


def _widest_cost(synapses: Synapses) -> float:
    """How far apart two of a row's costs can be. Of each neighbour, three carriers can be near enough to count."""
    before = np.concatenate([[0], (synapses.co + 2 * synapses.adjacent).cumsum()])
    most_interference = np.diff(before[synapses.offsets]).max()
    return float(most_interference + synapses.saving.max() - min(synapses.saving.min(), 0))
