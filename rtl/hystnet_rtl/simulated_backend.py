"""The backend behind `--backend rtl`: an engine in simulation, built for whichever problem the search brings."""

import threading

from hystnet.problems.problem import Problem
from hystnet.runs.backend import Backend
from hystnet.runs.job import Cancelled, Job, Outcome, Run, never
from hystnet.runs.rule import Rule

from .array.folded import FoldedEngine
from .catalogue import usual_rule
from .engine.design import MAX_CHANNELS, Design
from .link.driver import Driver
from .virtual.shared_library import SimulatedBus


class SimulatedBackend(Backend):
    """The folded, sparse or parallel engine under Verilator. It is built again if a job needs a wider band."""

    max_channels = MAX_CHANNELS
    usual_seconds = 120

    def __init__(self, rule: Rule | None = None) -> None:
        self._given_rule = rule
        self._lock = threading.Lock()
        if rule:
            self.parameters = rule

    def prepare_for(self, problem: Problem, channels: int) -> None:
        self._problem = problem
        self.parameters = rule = self._given_rule or usual_rule(None, problem)
        if not rule.only_improves:  # a rule that only improves a plan keeps to one band
            # Spare channels cost next to no simulation time, and let one build serve a whole search.
            channels = max(min(1 << (2 * channels).bit_length(), MAX_CHANNELS), channels)
        engine = Design.engine_for(rule, preferred=FoldedEngine)
        design = Design.for_problem(problem, channels, engine=engine.name, parameters=rule)
        self._driver = Driver(SimulatedBus(design), [engine], rule)

    def start(self, job: Job) -> Run:
        if job.channels > self._driver.max_channels:
            self.prepare_for(self._problem, job.channels)
        run = self._driver.start(job)
        self.dropped_pairs = self._driver.dropped_pairs
        return run

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        with self._lock:
            return super().run(job, cancelled)
