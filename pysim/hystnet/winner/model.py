"""The model of the `winner` rule, in plain NumPy.

This file is the specification. The compiled kernel and the sparse engine equal it bit for bit.

Every carrier always has exactly one channel, so the demands hold and only conflicts are left to remove. For a carrier
that is about to move, each channel has a *field*: the penalty for the conflicts that it would have there. Each carrier
that would be too close adds

    weight * (base + separation - distance)

where the *weight* belongs to the pair of cells. A step gives each cell a turn:

    1. It picks a carrier that is in conflict. If it has none, it sometimes picks one anyway.
    2. The carrier moves to the channel whose field, less random noise, is lowest. That is the winner.
    3. If it was in conflict and found no lower field, the weights of its remaining conflicts grow, and some other
        weights shrink back. This *weight update* is how the rule gets out of a dead end.

With interference, its costs (the *synapses*) are added to the fields, every carrier has a turn in every step, and the
noise cools over the job's steps. docs/algorithm.md has a worked example.
"""

import math
from typing import Self

import numpy as np

from ..runs.job import Job, NeuronFlags, narrowest_band, span_of, starting_carriers
from ..runs.model import RuleModel
from ..runs.numbers import Array, Numbers
from ..runs.rule import Rule
from .coefficients import CONFLICT_BITS, IDLE_BITS, NOISE_FRAC_BITS, WinnerCoefficients
from .noise import DRAW_SHIFT, PICK_BITS, PICK_SHIFT, PLACES, TABLE_LENGTH, first_word, next_word, noise_table
from .synapses import cooling_of, fading_pairs, level_at, noise_setting_at, synapses_of


class WinnerModel(RuleModel):
    """The winner rule while it runs a job. For clarity, fields are worked out afresh at each turn.

    Attributes:
        carriers: For each cell, the channel (from 0) of each carrier that can move.
        locked: The neurons that may not change: those of fixed and blocked channels, and of pinned cells.
        best: The valid plan that costs least, or is narrowest, of those at the end of a step.
        weights: That of each pair of cells, in the order of `problem.pairs`.
        moves, weight_updates: How often a carrier has chosen a channel, and how often that led to a weight update.
        saturations: How many times the limit on a weight has cut its growth short.
    """

    def __init__(self, job: Job, rule: Rule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job)
        self.rule = rule
        self._is_exact = numbers is Numbers.FIXED
        self._coefficients = c = WinnerCoefficients(*rule.coefficients(real=not self._is_exact))
        cooling = cooling_of(job)
        self._synapses = cooling and synapses_of(job.problem, job.channels, cooling, c, exact=self._is_exact)
        self._modulus = cooling.modulus if cooling else 0
        self._graph = job.problem.neighbours
        self._pair_of = job.problem.pair_of_edge
        self.weights = np.full(len(job.problem.pairs), c.rest)
        self._word = first_word(int(job.seed))
        self._next_to_forget = 0
        self.moves = self.weight_updates = 0
        self.v, self.locked, missing = starting_carriers(job)
        self.carriers = [np.flatnonzero(row).tolist() for row in self.v & ~self.locked]
        for cell, count in enumerate(missing):
            for _ in range(count):
                self.carriers[cell].append(self._land(cell, self._next_word()))
        self.best: NeuronFlags | None = None
        self._least_cost = np.inf
        self._narrowest = narrowest_band(job)
        self._keep_the_best()

    @property
    def u(self) -> Array:
        """The neurons' potentials: the negative of their fields."""
        fields = np.array([self.field(cell) for cell in range(len(self.v))])
        if self._synapses:
            fields = fields * 2**CONFLICT_BITS + [self.costs(cell) for cell in range(len(self.v))]
        return -fields

    @property
    def finished(self) -> bool:
        """With interference, a valid plan is no reason to stop."""
        return self.steps >= self.job.max_steps if self._synapses else super().finished

    @property
    def cost(self) -> float:
        """The plan's interference, less what it saves by avoiding retunes, in the units of the synapses."""
        assert self._synapses
        felt = np.array([self.costs(cell) for cell in range(len(self.v))]) - self._synapses.saving
        return float(felt[self.v].sum() / 2)

    def costs(self, cell: int) -> Array:
        """For each channel, what one more carrier of `cell` there would add to `cost`."""
        assert self._synapses
        offsets, cells, co, adjacent, saving = self._synapses
        row = slice(*offsets[cell : cell + 2])
        firing = np.pad(self.v[cells[row]], ((0, 0), (1, 1))).astype(int)
        shared = co[row] @ firing[:, 1:-1]
        if self._modulus:
            residues = np.arange(len(shared)) % self._modulus
            shared = shared @ (residues[:, None] == residues)
        total: Array = shared + adjacent[row] @ (firing[:, :-2] + firing[:, 2:]) - saving[cell]
        return total

    def field(self, cell: int) -> Array:
        """For each channel, the penalty for the conflicts that one more carrier of `cell` would have there."""
        channels = np.arange(self.v.shape[1])
        total: Array = np.zeros(len(channels), self.weights.dtype)
        for other, separation, pair in self._edges(cell):
            distance = abs(channels - np.flatnonzero(self.v[other])[:, None])
            penalty = np.where(distance < separation, self._coefficients.base + separation - distance, 0)
            total += self.weights[pair] * penalty.sum(axis=0)
        return total

    def step(self) -> None:
        for cell, channels in enumerate(self.carriers):
            if self._synapses:  # with interference any carrier may find a better channel, so each has a turn
                for carrier, channel in enumerate(channels):
                    self._move(cell, carrier, self._next_word(), learn=bool(self._violated(cell, channel)))
            else:
                self._take_turn(cell, self._next_word())
        if self._synapses:
            self._forget(fading_pairs(self._coefficients, len(self.weights), self._level))
        self.steps += 1
        self._keep_the_best()

    def _take_turn(self, cell: int, word: int) -> None:
        """Starting from a random carrier, move the first that is in conflict. If none is, sometimes move that one."""
        channels = self.carriers[cell]
        pick = (word >> PICK_SHIFT) % 2**PICK_BITS
        first = (pick * len(channels)) >> PICK_BITS
        order = [*range(first, len(channels)), *range(first)]
        in_conflict = next((carrier for carrier in order if self._violated(cell, channels[carrier])), None)
        if in_conflict is not None:
            self._move(cell, in_conflict, word, learn=True)
        elif channels and word % 2**IDLE_BITS < self._coefficients.idle_limit:
            self._move(cell, first, word, learn=False)

    def _keep_the_best(self) -> None:
        """Remember a valid plan if it is the best so far. Without interference, go on to try a narrower band."""
        if self._synapses and self.solved and self.cost < self._least_cost:
            self.best = self.v.copy()
            self._least_cost = self.cost
        while not self._synapses and self.solved:
            self.best = self.v.copy()
            if span_of(self.v) <= self._narrowest:
                break
            self.narrow(span_of(self.v) - 1)

    def narrow(self, channels: int) -> None:
        """Close the channels from `channels` up, and move their carriers down. The weights stay as they are."""
        self.locked[:, channels:] = True
        for cell, held in enumerate(self.carriers):
            for carrier, channel in enumerate(held):
                if channel >= channels:
                    self.v[cell, channel] = False
                    held[carrier] = self._land(cell, self._next_word())

    def restart_from(self, fixed: Self) -> None:
        self.v = fixed.v.copy()
        self.carriers = [list(channels) for channels in fixed.carriers]
        self._next_to_forget = fixed._next_to_forget
        self.weights = fixed.weights * 2.0**-fixed.rule.frac_bits

    def _move(self, cell: int, carrier: int, word: int, *, learn: bool) -> None:
        """Lift a carrier off its channel and land it again. With `learn`, update the weights if that gains nothing."""
        held = self.carriers[cell][carrier]
        self.v[cell, held] = False
        field = self.field(cell)
        self.carriers[cell][carrier] = winner = self._land(cell, word, held)
        self.moves += 1
        if learn and field[winner] >= field[held]:
            self._learn(self._violated(cell, winner))

    def _land(self, cell: int, word: int, held: int | None = None) -> int:
        """Fire the open channel whose noisy field is lowest, and return it. `held` is the one that the carrier left."""
        channels = np.arange(self.v.shape[1])
        setting = noise_setting_at(self._coefficients, self._level if self._synapses else None)
        noise = noise_table(setting.scale)[(PLACES[word >> DRAW_SHIFT] + channels) % TABLE_LENGTH]
        if self._synapses:
            felt = self.field(cell) * 2**CONFLICT_BITS + self.costs(cell)
        else:
            felt = self.field(cell) * 2**NOISE_FRAC_BITS
        noisy = felt - noise - np.where(channels == held, setting.hysteresis, 0)
        candidates = channels[~self.v[cell] & ~self.locked[cell]]
        winner = int(candidates[noisy[candidates].argmin()])
        if self._synapses and held is not None and noisy[held] == noisy[winner]:
            winner = held
        self.v[cell, winner] = True
        return winner

    def _learn(self, pairs: list[int]) -> None:
        """A weight update: the next pairs in the rotation forget, and then these pairs grow heavier."""
        c = self._coefficients
        self.weight_updates += 1
        self._forget(c.forgetting_pairs)
        grown = self.weights[pairs] + c.weight_gain
        self.saturations += int(np.count_nonzero(grown > c.max_weight))
        self.weights[pairs] = np.minimum(grown, c.max_weight)

    def _forget(self, pairs: int) -> None:
        """So many pairs, taken in rotation, lose a share of what they have gained. Fixed point rounds the loss up."""
        c = self._coefficients
        for _ in range(pairs):
            pair = self._next_to_forget
            loss = (self.weights[pair] - c.rest) / 2**c.forgetting_shift
            self.weights[pair] -= math.ceil(loss) if self._is_exact else loss
            self._next_to_forget = (pair + 1) % len(self.weights)

    def _violated(self, cell: int, channel: int) -> list[int]:
        """The pairs whose separation is broken by this cell's carrier on this channel."""
        pairs = []
        for other, separation, pair in self._edges(cell):
            too_close = self.v[other, max(channel - separation + 1, 0) : channel + separation].sum()
            if other == cell:
                too_close -= 1  # the carrier itself
            if too_close > 0:
                pairs.append(pair)
        return pairs

    def _edges(self, cell: int) -> list[tuple[int, int, int]]:
        """For each neighbour of the cell, itself included: that cell, their separation and their pair's number."""
        row = slice(*self._graph.offsets[cell : cell + 2])
        separations = np.minimum(self._graph.separations[row], self.job.channels)
        return list(
            zip(self._graph.cells[row].tolist(), separations.tolist(), self._pair_of[row].tolist(), strict=True)
        )

    @property
    def _level(self) -> int:
        """How far the cooling has come."""
        return level_at(self.steps, self.job.max_steps)

    def _next_word(self) -> int:
        """The 32 random bits for one turn."""
        word, self._word = self._word, next_word(self._word)
        return word
