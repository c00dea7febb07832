"""The command `hystnet trials`, which makes many independent runs, and counts how many find a plan."""

from argparse import Namespace

from hystnet import trials
from hystnet.formats.tables.delimited import write_delimited
from hystnet.storage import write_atomically

from ..choices import provenance, run_options
from ..output import show
from ..reading import chosen_problem
from ..sweeps import sample_fields, sweep_options


def run(options: Namespace) -> bool:
    with sweep_options(options) as how_to_run:
        sample = trials(chosen_problem(options), runs=options.runs, **run_options(options), **how_to_run)
    job = sample.job
    share, steps = sample.share, sample.mean_steps
    lines = [
        f"{len(sample.solved)} of {options.runs} runs solved in {job.channels} channels within {job.max_steps} steps "
        f"(95% interval {share.low:.0%} to {share.high:.0%})",
    ]
    if steps:
        lines.append(f"mean steps when solved: {steps.value:.1f} ({steps.low:.1f} to {steps.high:.1f})")
    lines.append(f"pinned cells: {', '.join(map(str, job.pinned)) or 'none'}")
    if options.output:
        rows = [(seed, int(taken is not None), taken) for seed, taken in zip(sample.seeds, sample.steps, strict=True)]
        write_atomically(options.output, write_delimited([("seed", "solved", "steps"), *rows]))
    result = {**sample_fields(sample), "steps": sample.steps, **provenance(job, sample.parameters)}
    show(options, result, "\n".join(lines))
    return True
