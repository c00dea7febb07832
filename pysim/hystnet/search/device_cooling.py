"""Cooling on a device, which takes a whole job and cannot be steered while it runs."""

from dataclasses import replace

from ..limits import MAX_STEPS
from ..runs.backend import Engine
from ..runs.job import Job
from .budget import Budget
from .least_cost import LeastCostSearch
from .record import BY_WINNER_RULE, Record

# The runs that time the device start this short, and each is so many times longer than the last.
_FIRST_STEPS = 8
_GROWTH = 6
_TIMING_SHARE = 0.02  # of the time: a run this long shows the device's speed well enough
_MARGIN = 0.92  # a run that is cut off is still warm, so it is planned to end early


class DeviceCooling:
    """The `cool` stage on a device. It fits each run's steps to the time that there is, and keeps the best plan.

    All its jobs are on one problem. `scorer` gives the exact cost of each plan.
    """

    def __init__(self, device: Engine, budget: Budget, record: Record, scorer: LeastCostSearch) -> None:
        self._device = device
        self._budget = budget
        self._record = record
        self._scorer = scorer
        self._seconds_to_load = 0.0  # until the device has been timed
        self._seconds_per_step = 0.0

    def is_over(self) -> bool:
        return self._record.cost <= self._scorer.unavoidable or self._budget.out_of_time()

    def cool(self, job: Job, share: float) -> None:
        """Make one run, over this share of the budget that is left."""
        budget = self._budget.share_of_rest(share)
        steps = budget.steps_left
        if budget.is_paced_by_time:
            overhead = self._seconds_to_load
            if not overhead:
                job, overhead = self._time_the_device(job, most_steps=steps // _GROWTH)
            seconds = budget.until - budget.clock.seconds - overhead
            steps = min(int(_MARGIN * seconds / max(self._seconds_per_step, 1e-9)), steps)
        if steps > 0 and not self.is_over():
            self._run(job, steps)

    def _time_the_device(self, job: Job, most_steps: int) -> tuple[Job, float]:
        """Find the device's speed by ever longer runs, of which only the first may have more than `most_steps`.

        Returns the job that goes on from those runs, and the seconds that it takes besides its steps.
        """
        assert job.cooling
        self._seconds_to_load = self._run(job, 0)
        job = replace(job, cooling=job.cooling._replace(resumes=True))
        overhead = 0 if self.is_over() else self._run(job, 0)
        steps = _FIRST_STEPS
        while not self.is_over() and steps < MAX_STEPS:
            seconds = self._run(job, steps) - overhead
            self._seconds_per_step = seconds / steps
            steps *= _GROWTH
            if seconds >= _TIMING_SHARE * self._budget.until or steps > most_steps:
                break
        return job, overhead

    def _run(self, job: Job, steps: int) -> float:
        """Run the job for so many steps and offer its plan. Returns the seconds that the device took."""
        began = self._budget.clock.seconds
        outcome = self._device.run(replace(job, max_steps=min(steps, MAX_STEPS)), self.is_over)
        seconds = self._budget.clock.seconds - began
        self._budget.spend(outcome.steps)
        if outcome.solved:
            plan, cost, in_words = self._scorer.scored(outcome.firing)
            self._record.offer(plan, cost, BY_WINNER_RULE, in_words)
        return seconds
