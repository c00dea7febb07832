"""Cooling on a device, which takes a whole job and cannot be steered while it runs."""

from dataclasses import replace

from ..limits import MAX_STEPS
from ..runs.backend import Engine
from ..runs.job import Job
from .budget import Budget
from .least_cost import LeastCostSearch
from .record import BY_WINNER_RULE, Record

_FIRST_STEPS, _GROWTH = 8, 6
_TRIAL_SHARE = 0.02  # of the time: a run this long shows the device's speed well enough
_MARGIN = 0.92  # a run that is cut off is still hot, so it is planned to end early


class DeviceCooling:
    """Runs jobs on one network, and offers their plans to the record at the cost that `judge` gives them."""

    def __init__(self, device: Engine, budget: Budget, record: Record, judge: LeastCostSearch) -> None:
        self._device, self._budget, self._record, self._judge = device, budget, record, judge
        self._loading = self._seconds_per_step = 0.0

    def is_over(self) -> bool:
        return self._record.cost <= self._judge.unavoidable or self._budget.out_of_time()

    def cool(self, job: Job, share: float) -> None:
        """One run, over this share of the steps that are left if they are limited, or else of the time."""
        part = self._budget.share_of_rest(share)
        if part.last_step is not None:
            steps = part.steps_left
        else:
            job, overhead = (job, self._loading) if self._loading else self._timed(job)
            steps = int(_MARGIN * (part.until - part.clock.seconds - overhead) / max(self._seconds_per_step, 1e-9))
        if steps > 0 and not self.is_over():
            self._run(job, steps)

    def _timed(self, job: Job) -> tuple[Job, float]:
        """Finds the device's speed by ever longer trials. Returns the job that goes on from them, and its overhead."""
        assert job.cooling
        self._loading, job = self._run(job, 0), replace(job, cooling=job.cooling._replace(resumes=True))
        overhead, steps = 0 if self.is_over() else self._run(job, 0), _FIRST_STEPS
        while not self.is_over() and steps < MAX_STEPS:
            seconds = self._run(job, steps) - overhead
            self._seconds_per_step, steps = seconds / steps, steps * _GROWTH
            if seconds >= _TRIAL_SHARE * self._budget.until:
                break
        return job, overhead

    def _run(self, job: Job, steps: int) -> float:
        """The seconds that it takes."""
        budget, began = self._budget, self._budget.clock.seconds
        outcome = self._device.run(replace(job, max_steps=min(steps, MAX_STEPS)), self.is_over)
        seconds = budget.clock.seconds - began
        budget.spend(outcome.steps)
        if outcome.solved:
            plan, cost, in_words = self._judge.scored(outcome.firing)
            self._record.offer(plan, cost, BY_WINNER_RULE, in_words)
        return seconds
