"""The specification of the `winner` rule. Here fields are worked out afresh at each turn."""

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
    """A step is a turn for each row, in order. With interference, the noise cools over the job's steps.

    Attributes:
        calls: For each cell, the channel (from 0) of each call that can move.
        best: The valid plan that costs least, or is narrowest, of those at the end of a step.
        weights: That of each pair of cells, in the order of `problem.pairs`.
        moves, lessons: How many calls have been lifted, and how many of those found no lower field.
        saturations: How many times the limit on a weight has cut a lesson short.
    """

    def __init__(self, job: Job, parameters: Rule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job)
        self.rule = parameters
        self._is_exact = exact = numbers is Numbers.FIXED
        self._rule = rule = WinnerCoefficients(*self.rule.coefficients(real=not exact))
        cooling = cooling_of(job)
        self._synapses = cooling and synapses_of(job.problem, job.channels, cooling, rule, exact=exact)
        self._modulus = cooling.modulus if cooling else 0
        self._graph = job.problem.neighbours
        self._pair_of = job.problem.pair_of_edge
        self.weights = np.full(len(job.problem.pairs), rule.rest)
        self._word, self._forgetful, self.moves, self.weight_updates = first_word(int(job.seed)), 0, 0, 0
        self.v, self.locked, missing = starting_carriers(job)
        self.carriers = [np.flatnonzero(row).tolist() for row in self.v & ~self.locked]
        for cell, count in enumerate(missing):
            for _ in range(count):
                self.carriers[cell].append(self._land(cell, self._next_word()))
        self.best: NeuronFlags | None = None
        self._least, self._narrowest = np.inf, narrowest_band(job)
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
        """The plan's interference less its bonuses, in the units of the synapses."""
        assert self._synapses
        felt = np.array([self.costs(cell) for cell in range(len(self.v))]) - self._synapses.bonus
        return float(felt[self.v].sum() / 2)

    def costs(self, cell: int) -> Array:
        """For each channel, what one more call of `cell` there would add to `cost`."""
        assert self._synapses
        offsets, cells, co, adjacent, bonus = self._synapses
        row = slice(*offsets[cell : cell + 2])
        firing = np.pad(self.v[cells[row]], ((0, 0), (1, 1))).astype(int)
        shared = co[row] @ firing[:, 1:-1]
        if self._modulus:
            residues = np.arange(len(shared)) % self._modulus
            shared = shared @ (residues[:, None] == residues)
        total: Array = shared + adjacent[row] @ (firing[:, :-2] + firing[:, 2:]) - bonus[cell]
        return total

    def field(self, cell: int) -> Array:
        """For each channel, the weighted depth of the conflicts that one more call of `cell` would have there."""
        channels = np.arange(self.v.shape[1])
        total: Array = np.zeros(len(channels), self.weights.dtype)
        for other, separation, pair in self._edges(cell):
            depth = separation - abs(channels - np.flatnonzero(self.v[other])[:, None])
            total += self.weights[pair] * ((self._rule.base + depth) * (depth > 0)).sum(axis=0)
        return total

    def step(self) -> None:
        for cell, calls in enumerate(self.carriers):
            if self._synapses:  # where there is interference no call is at rest, so each has a turn
                for call, channel in enumerate(calls):
                    self._move(cell, call, self._next_word(), learn=bool(self._violated(cell, channel)))
                continue
            word = self._next_word()
            first = (word >> PICK_SHIFT) % 2**PICK_BITS * len(calls) >> PICK_BITS
            order = [*range(first, len(calls)), *range(first)]
            troubled = next((call for call in order if self._violated(cell, calls[call])), None)
            if troubled is not None:
                self._move(cell, troubled, word, learn=True)
            elif calls and word % 2**IDLE_BITS < self._rule.idle_limit:
                self._move(cell, first, word, learn=False)
        if self._synapses:
            self._forget(fading_pairs(self._rule, len(self.weights), self._level))
        self.steps += 1
        self._keep_the_best()

    def _keep_the_best(self) -> None:
        if self._synapses and self.solved and self.cost < self._least:
            self.best, self._least = self.v.copy(), self.cost
        while not self._synapses and self.solved:
            self.best = self.v.copy()
            if span_of(self.v) <= self._narrowest:
                break
            self.narrow(span_of(self.v) - 1)

    def narrow(self, channels: int) -> None:
        """Close the channels from `channels` up, and move their calls down. The weights stay as they are."""
        self.locked[:, channels:] = True
        for cell, calls in enumerate(self.carriers):
            for call, channel in enumerate(calls):
                if channel >= channels:
                    self.v[cell, channel] = False
                    calls[call] = self._land(cell, self._next_word())

    def restart_from(self, fixed: Self) -> None:
        self.v, self.carriers, self._forgetful = fixed.v.copy(), list(map(list, fixed.carriers)), fixed._forgetful
        self.weights = fixed.weights * 2.0**-fixed.rule.frac_bits

    def _move(self, cell: int, call: int, word: int, *, learn: bool) -> None:
        held = self.carriers[cell][call]
        self.v[cell, held] = False
        field = self.field(cell)
        self.carriers[cell][call] = winner = self._land(cell, word, held)
        self.moves += 1
        if learn and field[winner] >= field[held]:
            self._learn(self._violated(cell, winner))

    def _land(self, cell: int, word: int, held: int | None = None) -> int:
        """The maximum neuron: of the row's open channels, the lowest with the least field less noise fires."""
        channels = np.arange(self.v.shape[1])
        heat = noise_setting_at(self._rule, self._level if self._synapses else None)
        noise = noise_table(heat.scale)[(PLACES[word >> DRAW_SHIFT] + channels) % TABLE_LENGTH]
        if self._synapses:
            felt = self.field(cell) * 2**CONFLICT_BITS + self.costs(cell)
        else:
            felt = self.field(cell) * 2**NOISE_FRAC_BITS
        noisy = felt - noise - heat.hysteresis * (channels == held)
        candidates = channels[~self.v[cell] & ~self.locked[cell]]
        winner = int(candidates[noisy[candidates].argmin()])
        if self._synapses and held is not None and noisy[held] == noisy[winner]:
            winner = held
        self.v[cell, winner] = True
        return winner

    def _learn(self, pairs: list[int]) -> None:
        rule = self._rule
        self.weight_updates += 1
        self._forget(rule.forgetting_pairs)
        self.saturations += int(np.count_nonzero(self.weights[pairs] + rule.weight_gain > rule.max_weight))
        self.weights[pairs] = np.minimum(self.weights[pairs] + rule.weight_gain, rule.max_weight)

    def _forget(self, pairs: int) -> None:
        rule = self._rule
        for _ in range(pairs):
            gained, shift = self.weights[self._forgetful] - rule.rest, rule.forgetting_shift
            self.weights[self._forgetful] -= -(-gained >> shift) if self._is_exact else gained / 2**shift
            self._forgetful = (self._forgetful + 1) % len(self.weights)

    def _violated(self, cell: int, channel: int) -> list[int]:
        """The pairs whose separation this call breaks."""
        edges = self._edges(cell)
        return [
            pair
            for other, c, pair in edges
            if self.v[other, max(channel - c + 1, 0) : channel + c].sum() > (other == cell)
        ]

    def _edges(self, cell: int) -> list[tuple[int, int, int]]:
        row = slice(*self._graph.offsets[cell : cell + 2])
        separations = np.minimum(self._graph.separations[row], self.job.channels)
        return list(
            zip(self._graph.cells[row].tolist(), separations.tolist(), self._pair_of[row].tolist(), strict=True)
        )

    @property
    def _level(self) -> int:
        return level_at(self.steps, self.job.max_steps)

    def _next_word(self) -> int:
        word, self._word = self._word, next_word(self._word)
        return word
