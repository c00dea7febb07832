"""The command `hystnet animate`, which makes a GIF of the neurons as they settle into a plan."""

from argparse import Namespace

from hystnet import InputError, Model
from hystnet.storage import write_atomically

from ..choices import chosen_job, chosen_rule, provenance
from ..output import show
from ..pictures.settling import film


def run(options: Namespace) -> bool:
    if options.output.suffix.lower() != ".gif":
        raise InputError(f"{options.output}: an animation's name must end in .gif")
    job = chosen_job(options)
    model = Model(job, chosen_rule(options))
    write_atomically(options.output, film(model))
    result = {"file": options.output, "solved": model.solved, "steps": model.steps, **provenance(job, model.parameters)}
    outcome = "solved" if model.solved else "not solved"
    show(options, result, f"wrote {options.output}: {outcome} after {model.steps} steps")
    return True
