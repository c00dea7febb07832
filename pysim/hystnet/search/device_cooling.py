"""Cooling on a device, which takes a whole job and cannot be steered while it runs."""

from dataclasses import replace

from ..limits import MAX_STEPS
from ..network.backend import Engine
from ..network.job import Job
from .annealing import Annealing
from .budget import Budget
from .record import WINNER, Record

_FIRST_STEPS, _GROWTH = 8, 6
_TRIAL_SHARE = 0.02  # of the time: a run this long shows the device's speed well enough
_MARGIN = 0.92  # a run that is cut off is still hot, so it is planned to end early


def cool_on(device: Engine, job: Job, budget: Budget, record: Record, judge: Annealing) -> None:
    """One run over the budget's steps if they are limited, or else over its time, at a speed that trials find."""

    def is_over() -> bool:
        return record.cost <= judge.unavoidable or budget.out_of_time()

    def run(steps: int) -> float:
        """The seconds that it takes."""
        began = budget.clock.seconds
        outcome = device.run(replace(job, max_steps=min(steps, MAX_STEPS)), is_over)
        seconds = budget.clock.seconds - began
        budget.spend(outcome.steps)
        if outcome.solved:
            plan, cost, in_words = judge.judged(outcome.firing)
            record.offer(plan, cost, WINNER, in_words)
        return seconds

    steps = budget.steps_left
    if budget.last_step is None:
        run(0)  # which loads the network
        if is_over():
            return
        overhead, steps = run(0), _FIRST_STEPS
        while (seconds := run(steps) - overhead) < _TRIAL_SHARE * budget.until and not is_over() and steps < MAX_STEPS:
            steps *= _GROWTH
        steps = int(steps * _MARGIN * (budget.until - budget.clock.seconds - overhead) / max(seconds, 1e-9))
    if steps > 0 and not is_over():
        run(steps)
