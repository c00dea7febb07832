"""The winner rule as a strategy: a long run that drops a channel whenever its plan is valid, and keeps its weights."""

import numpy as np

from ..problems.problem import Problem
from ..runs.job import Job, NeuronFlags
from ..runs.rule import Rule
from ..winner.run import WinnerRun
from .patterns import LONGEST_PATTERN, repeated_stretches
from .record import BY_WINNER_RULE
from .strategies import WorkSlice, trimmed

_WORK_BETWEEN_POLLS = 10_000_000
_WORK_PER_NEURON = 40  # of looking for periods, four times over so that it stays a small part of a turn


class Learn:
    found_by = BY_WINNER_RULE

    def __init__(self, problem: Problem, rule: Rule, random: np.random.Generator) -> None:
        self._problem, self._rule, self._random = problem, rule, random
        self.rule: Rule | None = rule
        self._repeats = not problem.has_channel_lists and min(filter(None, problem.demand), default=0) > 2
        self._run: WinnerRun | None = None

    def take(self, turn: WorkSlice) -> None:
        if self._run is None or self._run.band >= turn.channels:  # another has done better, so go on from that
            self._run = self._run_from(turn.best)
        run, found = self._run, None
        first_step, last_work = run.steps, run.work + turn.work
        while True:
            if run.solved:
                found = run.state.channel.copy()
                span = int(found.max(initial=-1)) + 1
                if span <= turn.goal or not run.can_narrow(span - 1):
                    break
                run.narrow(span - 1)
            if run.work >= last_work or run.steps - first_step >= turn.step_limit or turn.cancelled():
                break
            run.advance(first_step + turn.step_limit, min(last_work - run.work, _WORK_BETWEEN_POLLS))
        turn.steps += run.steps - first_step
        if found is not None and span < turn.channels:
            turn.best = run.flags_of(found, span)
        if self._repeats and turn.best.size * LONGEST_PATTERN * _WORK_PER_NEURON < turn.work:
            for start in repeated_stretches(self._problem, run.v, turn.channels):
                if start.shape[1] < turn.channels and (trial := self._run_from(start)).solved:
                    turn.best = trimmed(trial.v)

    def _run_from(self, start: NeuronFlags) -> WinnerRun:
        seed = int(self._random.integers(2**32))
        return WinnerRun(Job(self._problem, start.shape[1], seed=seed, start=start), self._rule)
