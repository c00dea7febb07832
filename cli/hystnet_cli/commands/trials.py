from argparse import Namespace

from hystnet.formats.tables.delimited import write_delimited
from hystnet.storage import write_atomically
from hystnet.studies.sweep import Experiment

from ..choices import chosen_job, chosen_parameters, provenance
from ..output import show
from ..sweeps import chosen_sweep, sample_fields


def run(options: Namespace) -> bool:
    job = chosen_job(options)
    experiment = Experiment(job, chosen_parameters(options), options.runs)
    [sample] = chosen_sweep(options)([experiment])
    share, steps = sample.share, sample.mean_steps
    lines = [
        f"{len(sample.solved)} of {options.runs} runs solved in {job.channels} channels within {job.max_steps} steps "
        f"(95% interval {share.low:.0%} to {share.high:.0%})",
        *([f"mean steps when solved: {steps.value:.1f} ({steps.low:.1f} to {steps.high:.1f})"] if steps else []),
        f"pinned cells: {', '.join(map(str, job.pinned)) or 'none'}",
    ]
    if options.output:
        rows = [(experiment.seed(run), int(taken is not None), taken) for run, taken in enumerate(sample.steps)]
        write_atomically(options.output, write_delimited([("seed", "solved", "steps"), *rows]))
    result = {**sample_fields(sample), "steps": sample.steps, **provenance(job, experiment.settings)}
    show(options, result, "\n".join(lines))
    return True
