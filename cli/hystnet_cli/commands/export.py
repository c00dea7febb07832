from argparse import Namespace

from hystnet.errors import require_extra
from hystnet.search.pins import rows_and_job
from hystnet_rtl.choice import asked_design
from hystnet_rtl.core.blueprint import Asked
from hystnet_rtl.engines import GRID

from ..choices import chosen_parameters, hardware_rule, provenance
from ..output import show
from ..reading import chosen_problem


def run(options: Namespace) -> bool:
    require_extra("rtl", "amaranth")
    from hystnet_rtl.export import export

    problem = chosen_problem(options)
    parameters = chosen_parameters(options, hardware_rule(options, problem))
    _, job = rows_and_job(problem, options.channels, options.pin, seed=options.seed, max_steps=options.max_steps)
    asked = Asked(options.width, options.copies)
    design = asked_design(job.problem, job.channels, parameters, asked, engine=options.engine, usual=GRID)
    files = export(design, job, options.output)
    text = "\n".join([design.blueprint.description, *(f"wrote {file}" for file in files)])
    show(options, {"files": files, **provenance(job, parameters)}, text)
    return True
