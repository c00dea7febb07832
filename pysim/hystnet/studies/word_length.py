"""How many bits a neuron needs: many runs at each word length, against float."""

import math
import statistics
from typing import NamedTuple

from ..runs.job import Job
from ..runs.rule import Rule
from .sweep import Experiment, Sample, Sweep, run_float

FRAC_BITS = (-2, -1, 0, 1, 2, 3, 4, 6)
# A format is as good as float if, with 95% confidence, its runs cost at most this much more.
TOLERANCE = 0.2


class Point(NamedTuple):
    parameters: Rule
    sample: Sample
    as_good_as_float: bool


def sweep_word_length(job: Job, parameters: Rule, runs: int, sweep: Sweep) -> tuple[Sample, list[Point]]:
    """The float sample, and one for each format."""
    formats = [parameters.with_format(bits) for bits in FRAC_BITS]
    real, *fixed = sweep([Experiment(job, parameters, runs, run_float), *(Experiment(job, f, runs) for f in formats)])
    return real, [
        Point(each, sample, _is_no_worse(sample, real, job.max_steps))
        for each, sample in zip(formats, fixed, strict=True)
    ]


def _is_no_worse(sample: Sample, reference: Sample, max_steps: int) -> bool:
    """A one-sided test on the mean cost, where an unsolved run costs twice the step limit."""
    ours, theirs = ([2 * max_steps if steps is None else steps for steps in each.steps] for each in (sample, reference))
    if not reference.solved or min(len(ours), len(theirs)) < 2:
        return False
    allowed = 1 + TOLERANCE
    spread = math.sqrt(statistics.variance(ours) / len(ours) + allowed**2 * statistics.variance(theirs) / len(theirs))
    return statistics.fmean(ours) + 1.645 * spread <= allowed * statistics.fmean(theirs)
