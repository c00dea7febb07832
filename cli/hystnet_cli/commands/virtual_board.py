import signal
from argparse import Namespace
from contextlib import suppress

from hystnet.errors import require_extra

from ..choices import chosen_job, chosen_parameters
from ..output import show


def run(options: Namespace) -> bool:
    require_extra("sim", "amaranth")
    from hystnet_rtl.sim.virtual_board import VirtualBoard

    from ..hardware import chosen_design, describe

    job = chosen_job(options) if options.problem else None
    design = chosen_design(options, job, chosen_parameters(options), "folded")
    with VirtualBoard(design) as board, suppress(KeyboardInterrupt):
        usage = f"hystnet solve {options.problem or 'PROBLEM'} --backend board --port {board.port}"
        show(options, {"port": board.port}, f"{describe(design)}\nuse it with: {usage}\nCtrl-C stops it")
        signal.pause()
    return True
