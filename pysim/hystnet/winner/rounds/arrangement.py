"""A job as the elements share it out. This needs no kernel, so an engine can be sized from it quickly."""

import numpy as np

from ...problems.checker import check
from ...runs.job import Job, NeuronFlags, Outcome, as_plan
from ...runs.numbers import Array
from ..carriers import carriers_of
from .coefficients import RoundsRule
from .seating import partner_of, seating_of
from .synapses import all_synapses_of


class Arrangement:
    """Attributes:
    line, element: Of each row's seat.
    rounds: Those of a step.
    partner: Laid out like `seating.turns`: the element that each may trade with, or itself.
    words: For each link, its words in hardware: one, and two more for each channel that it closes beyond the next.
    slots: For each row, the most words that any one element has of its links. Its own has one more, for its neurons.
    """

    def __init__(self, job: Job, parameters: RoundsRule) -> None:
        self.job, self.rule, rows = job, parameters.coefficients(), job.problem.cells
        self.elements = elements = parameters.elements_for(rows)
        self.carriers, self.synapses = calls, links = carriers_of(job), all_synapses_of(job, self.rule)
        self.seating = seating = seating_of(links, calls.movable, elements, self.rule.first_temperature)
        self.rounds: int = seating.turns.shape[1]
        self.seat, self.element = np.divmod(np.argsort(seating.rows, axis=None)[-rows:], elements)

        own = np.arange(elements)
        partner = np.array([[[partner_of(element, step) for element in range(elements)]] for step in range(2)])
        may_trade = seating.trades[seating.turns, np.minimum(own, partner)]  # -1 is the last, which has no next
        self.partner = np.where(may_trade, partner, own)

        self.words = 1 + 2 * np.maximum(links.separation - 2, 0)
        heard = np.bincount(links.row * elements + self.element[links.other], self.words, rows * elements)
        heard = heard.reshape(rows, elements) + (self.element[:, None] == own)
        self.slots = heard.max(axis=1).astype(np.int64)

    def flags_of(self, channel: Array) -> NeuronFlags:
        """The plan in which the calls have these channels."""
        plane = np.zeros_like(self.carriers.locked)
        plane[self.carriers.owner, channel] = True
        return plane

    def outcome(self, channel: Array, steps: int) -> Outcome:
        """The rule does not know whether a plan is valid, so the checker says."""
        plan = self.flags_of(channel)
        return Outcome(not check(self.job.problem, as_plan(plan), channels=self.job.channels), steps, plan)
