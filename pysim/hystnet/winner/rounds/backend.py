"""The backend that runs the winner rule in rounds in the compiled kernel."""

from ...kernel.backend import Kernel
from ...runs.job import Cancelled, Job, Outcome, never
from .rule import Rounds
from .run import RoundsRun
from .seating import SetUpCancelledError


class RoundsKernel(Kernel):
    """The kernel for jobs in rounds. Such a job can take seconds to set up, so it can be cancelled even then."""

    def __init__(self, rule: Rounds) -> None:
        super().__init__(rule)
        self._rule = rule

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        try:
            run = RoundsRun(job, self._rule, cancelled)
        except SetUpCancelledError:
            return Outcome.before_the_start(job)
        while not run.is_over and not cancelled():
            run.proceed()
        return run.end()
