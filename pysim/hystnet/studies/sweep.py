"""Many independent runs of a job, spread over cores or a cluster, and the statistics of their steps.

Runs are done in batches. Each finished batch is noted in a journal in the cache, so a sweep that is interrupted goes on
from there when it is started again.
"""

import hashlib
import io
import json
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import joblib

from ..cache import folder_of
from ..errors import HystnetError, require_extra
from ..kernel.backend import Kernel
from ..kernel.entries import source_digest
from ..limits import MAX_SEED, whole
from ..models import FloatModel
from ..problems.checker import check
from ..runs.job import Job, Outcome, as_plan
from ..runs.rule import Rule

_MOST_RUNS_PER_BATCH = 25
_MOST_UPDATES_PER_BATCH = 10**8
_Z95 = 1.96  # standard deviations to each side of a 95% confidence interval

Runner = Callable[[Job, Any], Outcome]
# Told the runs done and the runs in all.
Progress = Callable[[int, int], None]


def seed_of_run(first: int, run: int) -> int:
    """The seed of run number `run`. The step is 2**32 over the golden ratio, so that nearby sweeps share no seeds."""
    return (first + run * 0x9E3779B9) & MAX_SEED


def run_fixed_point(job: Job, rule: Rule) -> Outcome:
    return Kernel(rule).run(job)


def run_float(job: Job, rule: Rule) -> Outcome:
    model = FloatModel(job, rule)
    return Outcome(model.run(), model.steps, model.v)


@dataclass(frozen=True)
class Experiment:
    """One job that is to be run `runs` times. The first run has the job's seed, and the others seeds made from it.

    `runner` carries out one run. It is given the job and `settings`, which is usually a rule.
    """

    job: Job
    settings: Any
    runs: int
    runner: Runner = run_fixed_point

    def __post_init__(self) -> None:
        whole(self.runs, "the number of runs", 1, 10**7)

    @property
    def batch(self) -> int:
        """How many runs are handed out, and saved, together. Long runs go one by one."""
        updates = self.job.problem.cells * self.job.channels * max(self.job.max_steps, 1)
        return max(1, min(_MOST_UPDATES_PER_BATCH // updates, _MOST_RUNS_PER_BATCH))

    def seed(self, run: int) -> int:
        return seed_of_run(self.job.seed, run)

    def identity(self) -> bytes:
        """All that decides the results, by which a journal is found again."""
        job = self.job
        problem = attrgetter("demand", "pairs", "fixed", "blocked", "allowed", "band", "interference")(job.problem)
        start = None if job.start is None else as_plan(job.start)
        parts = ((*problem, start, job.pinned, job.heat), job.channels, job.seed, job.max_steps)
        return repr((*parts, self.settings, self.runs, self.runner.__name__)).encode()


class Interval(NamedTuple):
    """An estimate and its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Sample:
    """The results of an experiment: the steps that each run took to a valid plan, or None where it found none."""

    steps: list[int | None]

    @property
    def solved(self) -> list[int]:
        """The steps of the runs that found a valid plan."""
        return [steps for steps in self.steps if steps is not None]

    @property
    def share(self) -> Interval:
        """The share of runs that were solved, with Wilson's score interval, which stays sensible at 0% and 100%."""
        runs, solved = len(self.steps), len(self.solved)
        centre = (solved + _Z95**2 / 2) / (runs + _Z95**2)
        half = _Z95 / (runs + _Z95**2) * math.sqrt(solved * (runs - solved) / runs + _Z95**2 / 4)
        return Interval(solved / runs, max(centre - half, 0), min(centre + half, 1))

    @property
    def mean_steps(self) -> Interval | None:
        """The mean steps of the solved runs, as in the paper; or None if there are none."""
        if not (solved := self.solved):
            return None
        mean = statistics.fmean(solved)
        half = _Z95 * statistics.stdev(solved) / math.sqrt(len(solved)) if len(solved) > 1 else mean
        return Interval(mean, max(mean - half, 0), mean + half)


# `sweep` with its options chosen.
Sweep = Callable[[Sequence[Experiment]], list[Sample]]


def sweep(
    experiments: Sequence[Experiment],
    *,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> list[Sample]:
    """Run the experiments. `dask` is a scheduler's address, or "local" to start a cluster here."""
    batches = [(index, first) for index, each in enumerate(experiments) for first in range(0, each.runs, each.batch)]
    identity = hashlib.sha256(source_digest().encode() + b"".join(each.identity() for each in experiments))
    journal = folder_of("sweeps") / f"{identity.hexdigest()[:24]}.jsonl"
    done = _read_journal(journal)
    total = sum(each.runs for each in experiments)
    finished = sum(map(len, done.values()))
    to_do = [batch for batch in batches if batch not in done]
    tasks = [joblib.delayed(_run_batch)(experiments[index], index, first) for index, first in to_do]
    # Compiled code releases the interpreter's lock, so only the float reference needs processes.
    threads = all(each.runner is not run_float for each in experiments)
    with _workers(workers, dask, threads), _appending(journal) as file:
        for index, first, steps in joblib.Parallel(return_as="generator_unordered", batch_size=1)(tasks):
            # The line break comes first, to end any line that a crash cut short.
            print("\n" + json.dumps([index, first, steps]), end="", file=file, flush=True)
            done[index, first] = steps
            finished += len(steps)
            if progress:
                progress(finished, total)
    with suppress(OSError):
        journal.unlink()
    samples = [Sample([]) for _ in experiments]
    for index, first in batches:
        samples[index].steps.extend(done[index, first])
    return samples


def _run_batch(experiment: Experiment, index: int, first: int) -> tuple[int, int, list[int | None]]:
    """The steps of the batch that begins with run `first`.

    `index` and `first` are passed back, to say whose they are.
    """
    steps: list[int | None] = []
    for run in range(first, min(first + experiment.batch, experiment.runs)):
        job = replace(experiment.job, seed=experiment.seed(run))
        outcome = experiment.runner(job, experiment.settings)
        # The checker is slower than a run, so it sees one plan of each batch.
        if outcome.solved and not any(steps) and check(job.problem, as_plan(outcome.firing)):
            raise HystnetError(f"the run with seed {job.seed} ended in an invalid plan")
        steps.append(outcome.steps if outcome.solved else None)
    return index, first, steps


def _appending(journal: Path) -> TextIO:
    """The journal, open for adding to. With a read-only cache a sweep still runs, but cannot be resumed."""
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        return journal.open("a")
    except OSError:
        return io.StringIO()


def _read_journal(journal: Path) -> dict[tuple[int, int], list[int | None]]:
    """The steps of each finished batch, by its experiment's index and its first run."""
    done = {}
    for line in journal.read_text(errors="replace").splitlines() if journal.exists() else ():
        with suppress(ValueError, TypeError):  # a line that a crash cut short
            index, first, steps = json.loads(line)
            done[index, first] = steps
    return done


@contextmanager
def _workers(workers: int | None, dask: str | None, threads: bool) -> Iterator[None]:
    """Inside, joblib runs its tasks on threads, on processes or on the Dask cluster."""
    jobs = joblib.cpu_count() if workers is None else whole(workers, "the number of workers", 1, 1024)
    if dask is None:
        with joblib.parallel_config("threading" if threads else "loky", n_jobs=jobs):
            yield
        return
    require_extra("dask", "distributed")
    from distributed import Client

    try:
        if dask == "local":
            client = Client(n_workers=jobs, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        else:
            client = Client(dask, timeout=10)
    except (OSError, ValueError) as error:
        raise HystnetError(f"no Dask scheduler at {dask}: {error}") from None
    with client, joblib.parallel_config("dask", n_jobs=-1):
        yield
