"""The search for the least interference as whole jobs, which an engine carries out by itself."""

import logging
import math
from dataclasses import replace
from functools import partial

from ..limits import MAX_STEPS
from ..network.job import Cooling, Engine, Job, Outcome, Plane, as_assignment
from ..network.winner_parameters import Winner
from ..problems.scoring import interference
from .annealing import Annealing
from .clock import Clock

log = logging.getLogger(__name__)

_FIRST_STEPS, _GROWTH = 8, 6
_TRIAL_SHARE = 0.02  # of the time: a run this long shows the engine's speed well enough
_MARGIN = 0.92  # a run that is cut off is still hot, so it is planned to end early


def with_temperature(
    job: Job, rule: Winner, clock: Clock | None = None, max_steps: int | None = MAX_STEPS
) -> tuple[Job, int]:
    """The synapses depend on the temperature, so pilot runs in the kernel find that first. Also returns their steps."""
    pilots = Annealing(
        job.problem, job.channels, rule, clock or Clock(math.inf), seed=job.seed, max_steps=max_steps, lanes=1
    )
    pilots.log_level = logging.DEBUG  # their plans are not used
    pilots.find_the_temperature()
    return replace(job, cooling=Cooling(pilots.hottest or 1)), pilots.steps


def cool_on(engine: Engine, job: Job, clock: Clock, *, max_steps: int | None, share: float) -> tuple[Plane | None, int]:
    """The best plan of one run that cools over `max_steps`, or else over the time that is left; and the steps taken.

    For that, short runs first show how fast the engine is.
    """
    cancelled, outcomes = partial(clock.expired, share), list[Outcome]()

    def run(steps: int) -> float:
        began = clock.seconds
        outcomes.append(engine.run(replace(job, max_steps=min(steps, MAX_STEPS)), cancelled))
        if outcomes[-1].solved:
            log.info("%6.2f s  interference %.6g", clock.seconds, suffered(outcomes[-1]))
        return clock.seconds - began

    def suffered(outcome: Outcome) -> float:
        return interference(job.problem, as_assignment(outcome.firing))

    if max_steps is None:
        until = min(share * clock.limit, clock.limit - clock.reserve)
        run(0)  # which loads the network
        overhead, steps = run(0), _FIRST_STEPS
        while (taken := run(steps) - overhead) < _TRIAL_SHARE * until and not cancelled() and steps < MAX_STEPS:
            steps *= _GROWTH
        max_steps = int(steps * _MARGIN * (until - clock.seconds - overhead) / max(taken, 1e-9))
    if max_steps > 0 and not cancelled():
        run(max_steps)
    best = min((outcome for outcome in outcomes if outcome.solved), key=suffered, default=None)
    return best and best.firing, sum(outcome.steps for outcome in outcomes)
