"""The specification of the winner rule in rounds. Here fields are worked out afresh at each turn."""

from typing import NamedTuple, Self

import numpy as np

from ...runs.job import Job, NeuronFlags
from ...runs.model import RuleModel
from ...runs.numbers import Array, Numbers
from ..model import WinnerModel
from ..noise import DRAW_SHIFT, GUMBEL, first_word, next_word
from ..synapses import level_at
from .coefficients import PICK_BITS, RoundsRule
from .noise import NOISE_SHIFT, noise_setting_at
from .seating import partner_of, seating_of
from .synapses import all_synapses_of


class Turn(NamedTuple):
    """What an element sees in its scan. It `is_free` of its own row's other calls on some channels."""

    row: int
    call: int
    held: int
    field: Array
    noise: Array
    is_free: Array


class Proposal(NamedTuple):
    """`rise` is that of the plan's cost. It is None for a call that leaves a conflict."""

    turn: Turn
    new: int
    rise: float | None


class RoundsModel(RuleModel):
    """A step is some rounds. In a round each element gives one call its turn, and all see the same fields.

    Attributes:
        calls: For each row, the channel (from 0) of each call that can move.
        best: The cheapest plan at the end of a step, since a call last left a conflict. No move makes a conflict, so
            it is valid if any plan has been.
        moves, trades, vetoes: The calls that have moved, those of them that traded, and those that were held back.
    """

    def __init__(self, job: Job, parameters: RoundsRule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job)
        self._is_exact = numbers is Numbers.FIXED
        self._rule = parameters.coefficients(real=not self._is_exact)
        self._links, self._elements = all_synapses_of(job, self._rule), parameters.elements_for(job.problem.cells)
        first = WinnerModel(job, parameters.from_nothing)
        self.v, self.carriers = first.v, first.carriers
        movable, fixed = np.array(list(map(len, self.carriers))), parameters.coefficients()
        self._seating = seating_of(all_synapses_of(job, fixed), movable, self._elements, fixed.first_temperature)
        self._word, self._noise = first_word(int(job.seed)), np.zeros(self._elements - 1, type(self._rule.noise))
        self.best: NeuronFlags = self.v.copy()
        self._above_best: float = 0
        self.moves = self.trades = self.vetoes = 0

    @property
    def u(self) -> Array:
        """The neurons' potentials: the negative of their fields."""
        return -np.array([self.field(row) for row in range(len(self.v))])

    @property
    def finished(self) -> bool:
        return self.steps >= self.job.max_steps

    def field(self, row: int) -> Array:
        """For each channel, what a call of `row` there would feel from the other rows."""
        edges = self._links.of(row)
        edge, channel = np.nonzero(self.v[self._links.other[edges]])
        distance = abs(np.arange(self.job.channels) - channel[:, None])
        felt = self._synapse(edges.start + edge[:, None], distance).sum(axis=0)
        field: Array = (self._links.bias[row] + felt) % self._rule.modulus
        return field

    def step(self) -> None:
        seating, has_mended = self._seating, False
        for lines in seating.turns[self.steps % 2]:
            turns = self._scan(seating.rows[lines, np.arange(self._elements)])
            earlier: list[Proposal] = []
            for together in self._proposals(turns, lines):
                if any(self._interact(one, other) for one in earlier for other in together):
                    self.vetoes += len(together)
                else:
                    self.moves, self.trades = self.moves + len(together), self.trades + 2 * (len(together) == 2)
                    for turn, new, rise in together:
                        self.v[turn.row, turn.held], self.v[turn.row, new] = False, True
                        self.carriers[turn.row][turn.call] = new
                        self._above_best += rise or 0
                        has_mended |= rise is None
                earlier += together  # dropped or not, so that hardware need not wait to know
        self.steps += 1
        if has_mended or self._above_best < 0:
            self.best, self._above_best = self.v.copy(), 0

    def restart_from(self, fixed: Self) -> None:
        self.v, self.carriers = fixed.v.copy(), list(map(list, fixed.carriers))

    def _scan(self, rows: Array) -> dict[int, Turn]:
        """By element. The first gets a fresh value of noise for each channel, and each passes its last to the next."""
        band, picks, draws = self.job.channels, self._word, []
        for _ in range(band):
            draws.append(self._word >> DRAW_SHIFT)
            self._word = next_word(self._word)
        fresh = GUMBEL[draws] * noise_setting_at(self._rule, level_at(self.steps, self.job.max_steps)).scale
        stream = np.append(self._noise, fresh >> NOISE_SHIFT if self._is_exact else fresh / 2**NOISE_SHIFT)
        self._noise, turns = stream[band:], {}
        for element, row in enumerate(rows.tolist()):
            if row >= 0 and self.carriers[row]:
                call = (picks >> PICK_BITS * (element % 2)) % 2**PICK_BITS * len(self.carriers[row]) >> PICK_BITS
                held = self.carriers[row][call]
                others = np.setdiff1d(np.flatnonzero(self.v[row]), held)
                is_free = (abs(np.arange(band) - others[:, None]) >= self._links.own_separation[row]).all(axis=0)
                noise = stream[self._elements - 1 - element :][:band]
                turns[element] = Turn(row, call, held, self.field(row), noise, is_free)
        return turns

    def _proposals(self, turns: dict[int, Turn], lines: Array) -> list[list[Proposal]]:
        """In the order of the elements. The two halves of a trade stand or fall together."""
        proposals = []
        for element, turn in turns.items():
            partner = partner_of(element, self.steps)
            left, right = sorted((element, partner))
            may_trade = left >= 0 and self._seating.trades[lines[element], left]
            if may_trade and (trade := self._trade(turns[left], turns[right])):
                proposals += [trade] * (element == left)
            elif move := self._move(turn, [turn.held, turns[partner].held] if may_trade else [turn.held]):
                proposals.append([move])
        return proposals

    def _move(self, turn: Turn, taken: list[int]) -> Proposal | None:
        """The maximum neuron: the lowest open channel with the least field less noise, if that beats the one held."""
        _, _, held, field, noise, is_free = turn
        is_open, noisy = is_free & (field < self._rule.barrier), field - noise
        rivals = np.setdiff1d(np.flatnonzero(is_open), taken)
        if not len(rivals):
            return None
        winner = int(rivals[noisy[rivals].argmin()])
        if not is_open[held]:
            return Proposal(turn, winner, None)
        hysteresis = noise_setting_at(self._rule, level_at(self.steps, self.job.max_steps)).hysteresis
        is_better = noisy[winner] < noisy[held] - hysteresis
        return Proposal(turn, winner, field[winner] - field[held]) if is_better else None

    def _trade(self, one: Turn, other: Turn) -> list[Proposal]:
        """Each takes the other's channel, on which the other's barrier then no longer stands."""
        halves, noisy_rise = [], 0
        for turn, new in ((one, other.held), (other, one.held)):
            here, there = turn.field[turn.held], (turn.field[new] - self._rule.barrier) % self._rule.modulus
            if new == turn.held or max(here, there) >= self._rule.barrier or not turn.is_free[[turn.held, new]].all():
                return []
            halves.append(Proposal(turn, new, there - here))
            noisy_rise += (there - turn.noise[new]) - (here - turn.noise[turn.held])
        return halves if noisy_rise < 0 else []

    def _interact(self, one: Proposal, other: Proposal) -> bool:
        """Whether one changes the field of the other where that leaves or arrives, and so makes its scan stale."""
        edges = self._links.of(one.turn.row)
        edge = edges.start + np.flatnonzero(self._links.other[edges] == other.turn.row)
        distances = abs(np.subtract.outer([one.turn.held, one.new], [other.turn.held, other.new])).ravel()
        return bool(self._synapse(edge[:, None], distances).any())

    def _synapse(self, edge: Array, distance: Array) -> Array:
        links = self._links
        beyond = self._rule.barrier * (distance < links.separation[edge])
        return np.where(distance == 0, links.co[edge], np.where(distance == 1, links.adjacent[edge], beyond))
