from argparse import Namespace

from hystnet.errors import require_extra
from hystnet_rtl.choice import asked_design
from hystnet_rtl.core.blueprint import Asked
from hystnet_rtl.engines import GRID

from ..choices import chosen_job, chosen_parameters, provenance
from ..output import show


def run(options: Namespace) -> bool:
    require_extra("rtl", "amaranth")
    from hystnet_rtl.export import export

    job, parameters = chosen_job(options), chosen_parameters(options)
    asked = Asked(options.width, options.copies)
    design = asked_design(job.problem, job.channels, parameters, asked, engine=options.engine, usual=GRID)
    files = export(design, job, options.output)
    text = "\n".join([design.blueprint.description, *(f"wrote {file}" for file in files)])
    show(options, {"files": files, **provenance(job, parameters)}, text)
    return True
