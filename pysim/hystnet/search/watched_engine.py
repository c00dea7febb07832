"""Surviving the loss of a device in the middle of a search."""

import logging

from ..errors import DeviceLostError
from ..problems.problem import Problem
from ..runs.backend import Engine
from ..runs.job import Cancelled, Job, Outcome, never
from .budget import Clock

log = logging.getLogger(__name__)


def report_loss(loss: DeviceLostError) -> None:
    """Tell the user that a search has a plan, but ended early because its device was lost."""
    log.warning("%s. This is the best plan that the host had by then", loss)


class WatchedEngine:
    """A wrapper for an engine, whose loss then ends the search as Ctrl-C does, so that the best plan so far is kept.

    `loss` is the error with which the device was lost, if it was.
    """

    def __init__(self, engine: Engine, clock: Clock, problem: Problem, channels: int) -> None:
        if prepare := getattr(engine, "prepare_for", None):
            with clock.paused():  # a simulation is built now
                prepare(problem, channels)
        self._engine = engine
        self._clock = clock
        self.parameters = engine.parameters
        self.max_channels = engine.max_channels
        self.loss: DeviceLostError | None = None

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        if not self.loss:
            try:
                return self._engine.run(job, cancelled)
            except DeviceLostError as error:
                self.loss = error
                self._clock.interrupted = True
        return Outcome.before_the_start(job)
