"""How many bits a neuron needs: the steps that many runs take at each word length, against those in float."""

import math
import statistics
from typing import NamedTuple

from ..runs.job import Job
from ..runs.rule import Rule
from .sweep import Experiment, Sample, Sweep, run_float

FRAC_BITS = (-2, -1, 0, 1, 2, 3, 4, 6)
# A format is as good as float if, with 95% confidence, its runs take at most this share more steps.
TOLERANCE = 0.2
_Z95_ONE_SIDED = 1.645


class Point(NamedTuple):
    """The runs at one word length. `parameters` is the rule in that number format, and `sample` has their steps."""

    parameters: Rule
    sample: Sample
    as_good_as_float: bool


def sweep_word_length(job: Job, rule: Rule, runs: int, sweep: Sweep) -> tuple[Sample, list[Point]]:
    """The runs in float, and those with each of FRAC_BITS. `sweep` spreads them over cores or a cluster."""
    formats = [rule.with_format(bits) for bits in FRAC_BITS]
    real, *fixed = sweep([Experiment(job, rule, runs, run_float), *(Experiment(job, f, runs) for f in formats)])
    return real, [
        Point(each, sample, _is_no_worse(sample, real, job.max_steps))
        for each, sample in zip(formats, fixed, strict=True)
    ]


def _is_no_worse(sample: Sample, reference: Sample, max_steps: int) -> bool:
    """A one-sided test on the mean steps of a run, where an unsolved run counts as twice the step limit."""
    ours, theirs = ([2 * max_steps if steps is None else steps for steps in each.steps] for each in (sample, reference))
    if not reference.solved or min(len(ours), len(theirs)) < 2:
        return False
    allowed = 1 + TOLERANCE
    spread = math.sqrt(statistics.variance(ours) / len(ours) + allowed**2 * statistics.variance(theirs) / len(theirs))
    return statistics.fmean(ours) + _Z95_ONE_SIDED * spread <= allowed * statistics.fmean(theirs)
