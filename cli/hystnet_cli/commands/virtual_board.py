import signal
from argparse import Namespace
from contextlib import suppress

from hystnet.errors import require_extra
from hystnet_rtl.choice import asked_design
from hystnet_rtl.engines import FOLDED

from ..choices import chosen_job, chosen_parameters
from ..output import show


def run(options: Namespace) -> bool:
    require_extra("sim", "amaranth")
    from hystnet_rtl.sim.virtual_board import VirtualBoard

    job = chosen_job(options) if options.problem else None
    problem, channels, rule = job.problem if job else None, job.channels if job else 0, chosen_parameters(options)
    design = asked_design(problem, channels, rule, engine=options.engine, width=options.width, usual=FOLDED)
    with VirtualBoard(design) as board, suppress(KeyboardInterrupt):
        usage = f"hystnet solve {options.problem or 'PROBLEM'} --backend board --port {board.port}"
        show(options, {"port": board.port}, f"{design.blueprint.description}\nuse it with: {usage}\nCtrl-C stops it")
        signal.pause()
    return True
