"""Fixed point against float, for `hystnet compare`: one run step by step, and many at each word length."""

import math
import statistics
from dataclasses import dataclass, field, replace
from functools import partial
from typing import cast

from ..errors import InputError
from ..formats.traces import Trace
from ..neurons.motion.rule import TUNED
from ..problems.problem import Problem
from ..runs.job import Job
from ..runs.numbers import Array
from ..runs.rule import Rule
from ..search.pins import Pin, single_job
from ..winner.rule import Winner
from .sweep import Progress, Sample, sweep
from .synapse_bits import Width, sweep_synapse_bits
from .trajectories import Rounding, follow, rounding
from .word_length import Point, sweep_word_length

_ROUNDING_FRAC_BITS = (0, 1, 2, 3, 4, 6, 8, 10)
_FOLLOWED_TURNS = 3000


@dataclass(frozen=True)
class Comparison:
    """What `compare` found: how far a rule in fixed point differs from the same rule in float.

    U is the neurons' potential.

    Attributes:
        job: The job that both ran.
        trace: The fixed-point run and the float run, step by step.
        roundings: With `word_lengths`: the error of one step in each format.
        float_sample, formats: With `runs`: the steps that float took, and those of each word length.
        synapse_widths: In their place for a network with interference: what float and each width of synapse reach.
    """

    job: Job
    trace: Trace
    roundings: list[Rounding]
    float_sample: Sample | None
    formats: list[Point]
    synapse_widths: list[Width] = field(default_factory=list)

    @property
    def max_error(self) -> float:
        """The largest difference in U before an output first differs. After that, it is no longer rounding."""
        return float(self.trace.max_error[: self.trace.first_divergence].max(initial=0))

    @property
    def step_rms_error(self) -> float:
        """The RMS error that one step adds to U, over the steps of the fixed-point run."""
        return math.sqrt(statistics.fmean(self._of_each_step(self.trace.step_rms_error) ** 2))

    @property
    def step_decisions(self) -> int:
        """How many outputs float would have set otherwise in those steps."""
        return int(self._of_each_step(self.trace.step_decisions).sum())

    def _of_each_step(self, values: Array | None) -> Array:
        """A trace's values for the steps that the fixed-point run took before it ended."""
        assert values is not None  # only an old saved trace lacks them
        solved = self.trace.solved[:, 0]
        ends_when_solved = solved.any() and not _weighs(self.job.problem, self.trace.parameters)
        steps = int(solved.argmax()) if ends_when_solved else len(solved) - 1
        return values[1 : steps + 1] if steps else values[:1]

    @property
    def narrowest_bits(self) -> int | None:
        """The shortest word from which all longer ones are as good as float."""
        verdicts = [(width.bits, width.as_good_as_float) for width in self.synapse_widths[1:]]
        verdicts += [(point.parameters.word_bits, point.as_good_as_float) for point in self.formats]
        narrowest = None
        for bits, is_good in reversed(verdicts):
            if not is_good:
                break
            narrowest = bits
        return narrowest


def _weighs(problem: Problem, rule: Rule) -> bool:
    """Whether runs of this rule lower interference, and so go on after the plan is valid."""
    return rule.weighs_plans and problem.costs is not None


def compare(
    problem: Problem,
    channels: int | None = None,
    *,
    parameters: Rule = TUNED,
    seed: int = 1,
    max_steps: int = 500,
    pin: Pin = "auto",
    neurons: list[tuple[int, int]] | None = None,
    word_lengths: bool = False,
    runs: int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run a rule in fixed point and in float, and measure the difference, as `hystnet compare` does.

    `neurons` are (cell, channel) pairs to follow. `word_lengths` also measures the error of single steps in each
    number format, and `runs` counts the steps of so many whole runs in each.

    The winner rule on a network with interference is followed for only a few thousand turns, as the models are slow.
    Its `runs` are of `max_steps` each, at each width of its synapses.
    """
    job = single_job(problem, channels, pin, seed=seed, max_steps=max_steps)
    if _weighs(problem, parameters) or parameters.only_improves:
        if dask:
            raise InputError("the widths of a synapse are swept on this machine's cores; leave --dask out")
        if runs is not None and parameters.only_improves:
            raise InputError("the widths of a synapse are swept only on the sequential schedule; leave --sweep out")
        followed_steps = max(_FOLLOWED_TURNS // max(sum(problem.demand), 1), 2)
        short = replace(job, max_steps=min(followed_steps, max_steps))
        usual = replace(cast(Winner, parameters), frac_bits=0, dt=1)
        sweep_them = partial(sweep_synapse_bits, seed=seed, steps=max_steps, workers=workers, progress=progress)
        widths = [] if runs is None else sweep_them(problem, job.channels, usual, runs=runs)
        return Comparison(job, follow(short, parameters, neurons), [], None, [], widths)
    trace = follow(job, parameters, neurons)
    roundings = [rounding(job, parameters.with_format(bits)) for bits in _ROUNDING_FRAC_BITS if word_lengths]
    if runs is None:
        return Comparison(job, trace, roundings, None, [])
    spread = partial(sweep, workers=workers, dask=dask, progress=progress)
    return Comparison(job, trace, roundings, *sweep_word_length(job, parameters, runs, spread))
