"""An engine whose loss ends the search as Ctrl-C does, so that the best plan so far is not lost with it."""

from ..errors import DeviceLostError
from ..problems.problem import Problem
from ..runs.backend import Engine
from ..runs.job import Cancelled, Job, Outcome, never
from .budget import Clock


class WatchedEngine:
    def __init__(self, engine: Engine, clock: Clock, problem: Problem, channels: int) -> None:
        if prepare := getattr(engine, "prepare_for", None):
            with clock.paused():  # a simulation is built now
                prepare(problem, channels)
        self._engine, self._clock = engine, clock
        self.parameters, self.max_channels = engine.parameters, engine.max_channels
        self.loss: DeviceLostError | None = None

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        if not self.loss:
            try:
                return self._engine.run(job, cancelled)
            except DeviceLostError as error:
                self.loss, self._clock.interrupted = error, True
        return Outcome.before_the_start(job)
