"""How many steps a rule takes on one problem, over many independent runs. This is `hystnet trials`."""

from dataclasses import dataclass

from ..neurons.motion.rule import TUNED
from ..problems.problem import Problem
from ..runs.job import Job
from ..runs.rule import Rule
from ..search.pins import Pin, single_job
from .sweep import Experiment, Progress, Sample, sweep


@dataclass(frozen=True)
class Trials(Sample):
    """What `trials` found: the steps that each of many independent runs took.

    Attributes:
        steps: For each run, its steps to a valid plan, or None. `solved`, `share` and `mean_steps` sum them up.
        seeds: Each run's seed.
        job: The first run's job. The others differ from it only in their seeds.
        parameters: The rule.
    """

    seeds: list[int]
    job: Job
    parameters: Rule


def trials(
    problem: Problem,
    channels: int | None = None,
    *,
    runs: int = 100,
    parameters: Rule = TUNED,
    seed: int = 1,
    max_steps: int = 500,
    pin: Pin = "auto",
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Trials:
    """Count the steps of `runs` cold starts, as `hystnet trials` does. `progress` is told the runs done and due."""
    job = single_job(problem, channels, pin, seed=seed, max_steps=max_steps)
    experiment = Experiment(job, parameters, runs)
    [sample] = sweep([experiment], workers=workers, dask=dask, progress=progress)
    return Trials(sample.steps, list(map(experiment.seed, range(runs))), job, parameters)
