"""The backend that runs the winner rule in rounds in the compiled kernel."""

from ...kernel.backend import Kernel
from ...runs.job import Cancelled, Job, Outcome, never
from .rule import Rounds
from .run import RoundsRun
from .seating import Seating, SetUpCancelledError


class RoundsKernel(Kernel):
    """The kernel for jobs in rounds. Such a job can take seconds to set up, so it can be cancelled even then."""

    def __init__(self, rule: Rounds) -> None:
        super().__init__(rule)
        self._rule = rule
        self._last_seating: Seating | None = None

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        # A job that resumes the last one has the same seating, which is most of the work of setting up.
        seating = self._last_seating if job.cooling and job.cooling.resumes else None
        try:
            run = RoundsRun(job, self._rule, cancelled, seating)
        except SetUpCancelledError:
            return Outcome.before_the_start(job)
        self._last_seating = run.seating
        while not run.is_over and not cancelled():
            run.proceed()
        return run.end()
