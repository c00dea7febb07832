"""The paper's experiments and the ones that it leaves out, for `hystnet reproduce`.

Each of its eight problems is run many times with each *variant*: the paper's rule on each schedule, that rule with one
part switched off (an *ablation*), the sigmoid neurons that it competes with, and our tuned rule.
"""

from dataclasses import dataclass, replace

from ..neurons.motion.rule import HEURISTICS, PAPER, TUNED
from ..problems.library import built_in
from ..runs.rule import SCHEDULES, Rule
from ..search.first_fit import FirstFit
from ..search.pins import pinned_job
from .published import PINS, TABLE_II
from .rivals import SIGMOID_TUNING, run_sigmoid
from .sweep import Experiment, Sample, Sweep

MAX_STEPS = 500
TUNED_RULE, SIGMOID = "tuned rule", "sigmoid with decay"
ABLATIONS: dict[str, Rule] = {
    **{f"no {heuristic.replace('_', ' ')}": PAPER.without(heuristic) for heuristic in HEURISTICS},
    "no hysteresis": replace(PAPER, ltp=0, utp=0),
}


@dataclass(frozen=True)
class Reproduction:
    """The results of those experiments.

    Attributes:
        samples: For each variant and problem, the steps that its runs took. A variant is named by its schedule, by its
            key in ABLATIONS, or as SIGMOID or TUNED_RULE.
        channels: For each problem, the channels that the runs had.
        first_fit_channels: Those that the paper's other rival needs: first-fit in order of difficulty, with no search.
    """

    samples: dict[str, dict[str, Sample]]
    channels: dict[str, int]
    first_fit_channels: dict[str, int]


def reproduce(runs: int, seed: int, sweep: Sweep) -> Reproduction:
    """Run each variant `runs` times on each problem. `sweep` spreads the runs over cores or a cluster."""
    rules = {schedule: replace(PAPER, schedule=schedule) for schedule in SCHEDULES} | ABLATIONS
    first_fits = {name: FirstFit(built_in(name)) for name in TABLE_II}
    channels = {name: first_fit.problem.channels or 0 for name, first_fit in first_fits.items()}
    experiments: dict[tuple[str, str], Experiment] = {}
    for name, first_fit in first_fits.items():
        job = pinned_job(first_fit, channels[name], PINS[name], seed=seed, max_steps=MAX_STEPS)
        experiments |= {(variant, name): Experiment(job, rule, runs) for variant, rule in rules.items()}
        experiments[SIGMOID, name] = Experiment(job, SIGMOID_TUNING[name], runs, run_sigmoid)
        automatic = pinned_job(first_fit, channels[name], "auto", seed=seed, max_steps=MAX_STEPS)
        experiments[TUNED_RULE, name] = Experiment(automatic, TUNED, runs)
    samples: dict[str, dict[str, Sample]] = {}
    for (variant, name), sample in zip(experiments, sweep(list(experiments.values())), strict=True):
        samples.setdefault(variant, {})[name] = sample
    return Reproduction(samples, channels, {name: first_fit.band_for_a_run() for name, first_fit in first_fits.items()})
