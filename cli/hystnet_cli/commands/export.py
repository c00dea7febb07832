from argparse import Namespace

from hystnet_rtl.export import export

from ..choices import chosen_job, chosen_parameters, provenance
from ..hardware import chosen_design, describe
from ..output import show


def run(options: Namespace) -> bool:
    job, parameters = chosen_job(options), chosen_parameters(options)
    design = chosen_design(options, job, parameters, "grid")
    files = export(design, job, options.output)
    text = "\n".join([describe(design), *(f"wrote {file}" for file in files)])
    show(options, {"files": files, **provenance(job, parameters)}, text)
    return True
