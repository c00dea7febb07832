"""`hystnet export`: write an engine as Verilog, with its register map and a test bench, for use in another design."""

from argparse import Namespace

from hystnet.errors import require_extra
from hystnet.search.pins import rows_and_job
from hystnet_rtl.array.grid import GridEngine
from hystnet_rtl.choice import asked_design
from hystnet_rtl.engine.design import Asked

from ..choices import chosen_rule, hardware_rule, provenance
from ..output import show
from ..reading import chosen_problem

_FOR_VECTORS = "paper:1"  # the problem of the test vectors, if the core is built for none in particular


def run(options: Namespace) -> bool:
    require_extra("rtl", "amaranth")
    from hystnet_rtl.export import export

    problem = chosen_problem(options, options.problem or _FOR_VECTORS)
    rule = chosen_rule(options, hardware_rule(options, problem))
    rows, job = rows_and_job(problem, options.channels, options.pin, seed=options.seed, max_steps=options.max_steps)
    asked = Asked(options.width, options.copies)
    built_for = job.problem if options.problem else None
    design = asked_design(built_for, job.channels, rule, asked, engine=options.engine, usual=GridEngine)
    files = export(design, job, options.output)
    text = "\n".join([design.description, *(f"wrote {file}" for file in files)])
    show(options, {"files": files, **provenance(job, rule), "channels": rows.highest or job.channels}, text)
    return True
