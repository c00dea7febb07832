"""A job of the winner rule in rounds, shared out among the elements that work side by side.

The kernel and the parallel engine both start from this. It compiles nothing, so an engine can be sized from it quickly.
"""

import numpy as np

from ...problems.checker import check
from ...runs.job import Cancelled, Job, NeuronFlags, Outcome, as_plan, never
from ...runs.numbers import Array
from ..carriers import carriers_of
from .coefficients import RoundsRule
from .seating import Seating, partner_of, seating_of, stop_if
from .synapses import all_synapses_of


class Arrangement:
    """Which element serves which row of a job, and what that asks of the hardware.

    If it is `cancelled` while it is being made, `SetUpCancelledError` is raised. `seating` is the job's, if known.

    Attributes:
        rule: The rule's coefficients.
        elements, rounds: How many elements there are, and how many rounds make a step.
        carriers, synapses, seating: The job's carriers; what they add to other rows; and the order of the turns.
        element, seat: For each row, the element that serves it, and its place among the rows of that element.
        partner: Laid out like `seating.turns`: the element with which each may trade channels, or else itself.
        words: For each synapse, the memory words that it takes in hardware: one, and two more for each channel by which
            its separation exceeds 2.
        slots: For each row, the most words that any one element has of its synapses. Its own element has one more, for
            its neurons.
    """

    def __init__(
        self, job: Job, rule: RoundsRule, cancelled: Cancelled = never, seating: Seating | None = None
    ) -> None:
        stop_if(cancelled)
        rows = job.problem.cells
        self.job = job
        self.rule = rule.coefficients()
        self.elements = elements = rule.elements_for(rows)
        self.carriers = carriers_of(job)
        self.synapses = synapses = all_synapses_of(job, self.rule)
        stop_if(cancelled)
        if seating is None:
            seating = seating_of(synapses, self.carriers.movable, elements, self.rule.first_temperature, cancelled)
        self.seating = seating
        self.rounds: int = seating.turns.shape[1]
        # Empty seats hold -1, so they sort before the rows.
        self.seat, self.element = np.divmod(np.argsort(seating.rows, axis=None)[-rows:], elements)

        own = np.arange(elements)
        partner = np.array([[[partner_of(element, step) for element in range(elements)]] for step in range(2)])
        # A partner of -1 reads the entry of the last element, which has no next and so never trades.
        may_trade = seating.trades[seating.turns, np.minimum(own, partner)]
        self.partner = np.where(may_trade, partner, own)

        self.words = 1 + 2 * np.maximum(synapses.separation - 2, 0)
        words_in_element = np.bincount(
            synapses.row * elements + self.element[synapses.other], self.words, rows * elements
        )
        words_in_element = words_in_element.reshape(rows, elements) + (self.element[:, None] == own)
        self.slots = words_in_element.max(axis=1).astype(np.int64)

    def flags_of(self, channel: Array) -> NeuronFlags:
        """Which neurons fire, if each carrier has its entry in `channel`."""
        flags = np.zeros_like(self.carriers.locked)
        flags[self.carriers.owner, channel] = True
        return flags

    def outcome(self, channel: Array, steps: int) -> Outcome:
        """That plan as the end of a run. The rule does not know whether it is valid, so the checker says."""
        plan = self.flags_of(channel)
        return Outcome(not check(self.job.problem, as_plan(plan), channels=self.job.channels), steps, plan)
