"""The model of the winner rule in rounds, in plain NumPy.

This file is the specification. The compiled kernel and the parallel engine equal it bit for bit.

The rule lowers the interference of a valid plan. Each cell (row) has a *field* for each channel: the penalty that one
of its carriers would pay there. A separation adds the *barrier*, which is so high that it closes the channel. The rows
are shared out among *elements* that work side by side, and a step is a number of *rounds*. In a round:

    1. Each element picks a carrier of one of its rows, and scans that row's fields, less random noise.
    2. It proposes to move the carrier to the lowest open channel, if that beats the one that it has. Or two elements
        side by side propose a *trade*, in which their carriers exchange channels.
    3. The proposals are carried out in the order of the elements. One is *vetoed*, or dropped, if an earlier one
        touches the fields on which it was based.

The noise cools over the job's steps. docs/parallel.md has more.
"""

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
    """What an element sees when it scans a row for one carrier.

    Attributes:
        row, carrier, held: The row, the carrier's number in it, and the channel that the carrier has.
        field, noise: Those of each channel.
        is_free: The channels that are far enough from the row's other carriers.
    """

    row: int
    carrier: int
    held: int
    field: Array
    noise: Array
    is_free: Array


class Proposal(NamedTuple):
    """A move that an element would like to make: to channel `new`.

    `rise` is what that adds to the plan's cost. It is None for a carrier that leaves a conflict.
    """

    turn: Turn
    new: int
    rise: float | None


class RoundsModel(RuleModel):
    """The winner rule in rounds while it runs a job. For clarity, fields are worked out afresh at each turn.

    Attributes:
        carriers: For each row, the channel (from 0) of each carrier that can move.
        best: The cheapest plan at the end of a step, since a carrier last left a conflict. No move makes a conflict, so
            it is valid if any plan has been.
        moves, trades, vetoes: The carriers that have moved, those of them that traded, and those that were held back.
    """

    def __init__(self, job: Job, rule: RoundsRule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job)
        self._is_exact = numbers is Numbers.FIXED
        self._coefficients = rule.coefficients(real=not self._is_exact)
        self._synapses = all_synapses_of(job, self._coefficients)
        self._elements = rule.elements_for(job.problem.cells)
        start = WinnerModel(job, rule.from_nothing)
        self.v, self.carriers = start.v, start.carriers
        # The seating always comes from fixed point, so that the float model has the same turns.
        fixed = rule.coefficients()
        movable = np.array([len(channels) for channels in self.carriers])
        self._seating = seating_of(all_synapses_of(job, fixed), movable, self._elements, fixed.first_temperature)
        self._word = first_word(int(job.seed))
        self._noise = np.zeros(
            self._elements - 1, type(self._coefficients.noise)
        )  # the values on their way along the elements
        self.best: NeuronFlags = self.v.copy()
        self._above_best: float = 0  # how much more the plan costs than the best
        self.moves = self.trades = self.vetoes = 0

    @property
    def u(self) -> Array:
        """The neurons' potentials: the negative of their fields."""
        return -np.array([self.field(row) for row in range(len(self.v))])

    @property
    def finished(self) -> bool:
        return self.steps >= self.job.max_steps

    def field(self, row: int) -> Array:
        """For each channel, what a carrier of `row` would pay there because of the other rows."""
        edges = self._synapses.of(row)
        edge, channel = np.nonzero(self.v[self._synapses.other[edges]])
        distance = abs(np.arange(self.job.channels) - channel[:, None])
        felt = self._synapse(edges.start + edge[:, None], distance).sum(axis=0)
        field: Array = (self._synapses.bias[row] + felt) % self._coefficients.modulus
        return field

    def step(self) -> None:
        seating = self._seating
        has_left_a_conflict = False
        for seats in seating.turns[self.steps % 2]:
            turns = self._scan(seating.rows[seats, np.arange(self._elements)])
            earlier: list[Proposal] = []
            for together in self._proposals(turns, seats):
                if any(self._interact(one, other) for one in earlier for other in together):
                    self.vetoes += len(together)
                else:
                    self.moves += len(together)
                    if len(together) == 2:
                        self.trades += 2
                    for turn, new, rise in together:
                        self.v[turn.row, turn.held], self.v[turn.row, new] = False, True
                        self.carriers[turn.row][turn.carrier] = new
                        self._above_best += rise or 0
                        has_left_a_conflict |= rise is None
                earlier += together  # dropped or not, so that hardware need not wait to know
        self.steps += 1
        if has_left_a_conflict or self._above_best < 0:
            self.best = self.v.copy()
            self._above_best = 0

    def restart_from(self, fixed: Self) -> None:
        self.v = fixed.v.copy()
        self.carriers = [list(channels) for channels in fixed.carriers]

    def _scan(self, rows: Array) -> dict[int, Turn]:
        """The turn of each element that has one, given the row that each serves in this round.

        There is one stream of noise. The first element gets a fresh value for each channel, and each element passes the
        value that it has just used on to the next.
        """
        band = self.job.channels
        picks = self._word
        draws = []
        for _ in range(band):
            draws.append(self._word >> DRAW_SHIFT)
            self._word = next_word(self._word)
        fresh = GUMBEL[draws] * noise_setting_at(self._coefficients, level_at(self.steps, self.job.max_steps)).scale
        stream = np.append(self._noise, fresh >> NOISE_SHIFT if self._is_exact else fresh / 2**NOISE_SHIFT)
        self._noise = stream[band:]
        turns = {}
        for element, row in enumerate(rows.tolist()):
            if row >= 0 and self.carriers[row]:
                pick = (picks >> (PICK_BITS * (element % 2))) % 2**PICK_BITS  # one byte for even elements, one for odd
                carrier = (pick * len(self.carriers[row])) >> PICK_BITS
                held = self.carriers[row][carrier]
                others = np.setdiff1d(np.flatnonzero(self.v[row]), held)
                is_free = (abs(np.arange(band) - others[:, None]) >= self._synapses.own_separation[row]).all(axis=0)
                noise = stream[self._elements - 1 - element :][:band]
                turns[element] = Turn(row, carrier, held, self.field(row), noise, is_free)
        return turns

    def _proposals(self, turns: dict[int, Turn], seats: Array) -> list[list[Proposal]]:
        """The proposals in the order of the elements. A trade is a list of two, which stand or fall together."""
        proposals = []
        for element, turn in turns.items():
            partner = partner_of(element, self.steps)
            left, right = sorted((element, partner))
            may_trade = left >= 0 and self._seating.trades[seats[element], left]
            if may_trade and (trade := self._trade(turns[left], turns[right])):
                if element == left:  # both find it, and it is listed once
                    proposals.append(trade)
                continue
            taken = [turn.held, turns[partner].held] if may_trade else [turn.held]
            if move := self._move(turn, taken):
                proposals.append([move])
        return proposals

    def _move(self, turn: Turn, taken: list[int]) -> Proposal | None:
        """Propose the open channel with the lowest noisy field, other than those `taken`, if it beats the one held."""
        _, _, held, field, noise, is_free = turn
        is_open = is_free & (field < self._coefficients.barrier)
        noisy = field - noise
        rivals = np.setdiff1d(np.flatnonzero(is_open), taken)
        if not len(rivals):
            return None
        winner = int(rivals[noisy[rivals].argmin()])
        if not is_open[held]:
            return Proposal(turn, winner, None)
        hysteresis = noise_setting_at(self._coefficients, level_at(self.steps, self.job.max_steps)).hysteresis
        is_better = noisy[winner] < noisy[held] - hysteresis
        return Proposal(turn, winner, field[winner] - field[held]) if is_better else None

    def _trade(self, one: Turn, other: Turn) -> list[Proposal]:
        """Propose that each takes the other's channel, if that pays.

        The other's barrier then no longer stands on it.
        """
        halves = []
        noisy_rise = 0
        for turn, new in ((one, other.held), (other, one.held)):
            here = turn.field[turn.held]
            there = (turn.field[new] - self._coefficients.barrier) % self._coefficients.modulus
            if (
                new == turn.held
                or max(here, there) >= self._coefficients.barrier
                or not turn.is_free[[turn.held, new]].all()
            ):
                return []
            halves.append(Proposal(turn, new, there - here))
            noisy_rise += (there - turn.noise[new]) - (here - turn.noise[turn.held])
        return halves if noisy_rise < 0 else []

    def _interact(self, one: Proposal, other: Proposal) -> bool:
        """Whether one move changes a field that the other leaves or arrives at, so that its scan is out of date."""
        edges = self._synapses.of(one.turn.row)
        edge = edges.start + np.flatnonzero(self._synapses.other[edges] == other.turn.row)
        distances = abs(np.subtract.outer([one.turn.held, one.new], [other.turn.held, other.new])).ravel()
        return bool(self._synapse(edge[:, None], distances).any())

    def _synapse(self, edge: Array, distance: Array) -> Array:
        """What these synapses add to a field that is so many channels from the carrier."""
        synapses = self._synapses
        beyond = np.where(distance < synapses.separation[edge], self._coefficients.barrier, 0)
        return np.select([distance == 0, distance == 1], [synapses.co[edge], synapses.adjacent[edge]], beyond)
