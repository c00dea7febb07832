"""Fixed point against float: one run step by step, and many at each word length."""

from dataclasses import dataclass
from functools import partial

from ..formats.traces import Trace
from ..network.job import Job
from ..network.parameters import TUNED
from ..network.rule import Rule
from ..problems.problem import Problem
from ..search.pins import Pin, single_job
from .sweep import Progress, Sample, sweep
from .trajectories import error_before_divergence, follow
from .word_length import Point, narrowest_as_good, sweep_word_length


@dataclass(frozen=True)
class Comparison:
    """Attributes:
    trace: The fixed-point run and the float run, step by step.
    float_sample, formats: With `runs`: the steps that float took, and those of each word length.
    """

    job: Job
    trace: Trace
    float_sample: Sample | None
    formats: list[Point]

    @property
    def max_error(self) -> float:
        """The largest difference in U before an output first differs."""
        return error_before_divergence(self.trace)

    @property
    def narrowest_bits(self) -> int | None:
        """The shortest word from which all longer ones are as good as float."""
        narrowest = narrowest_as_good(self.formats)
        return narrowest.parameters.word_bits if narrowest else None


def compare(
    problem: Problem,
    channels: int | None = None,
    *,
    parameters: Rule = TUNED,
    seed: int = 1,
    max_steps: int = 500,
    pin: Pin = "auto",
    neurons: list[tuple[int, int]] | None = None,
    runs: int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """What `hystnet compare` does. `neurons` are (cell, channel) pairs to follow; `runs` adds the sweep."""
    job = single_job(problem, channels, pin, seed=seed, max_steps=max_steps)
    trace = follow(job, parameters, neurons)
    if runs is None:
        return Comparison(job, trace, None, [])
    spread = partial(sweep, workers=workers, dask=dask, progress=progress)
    return Comparison(job, trace, *sweep_word_length(job, parameters, runs, spread))
