"""`hystnet virtual-board`: serve a simulated board on a serial port, from a design or a bitstream, until Ctrl-C."""

import signal
from argparse import Namespace
from contextlib import suppress

from hystnet.errors import InputError, require_extra
from hystnet_rtl.array.folded import FoldedEngine
from hystnet_rtl.choice import as_solved, asked_design
from hystnet_rtl.engine.design import Asked, Design

from ..arguments import make_parser
from ..choices import chosen_rule, hardware_rule, warn_of_run_options, warn_of_unused
from ..output import show
from ..reading import optional_problem


def run(options: Namespace) -> bool:
    if options.bitstream:
        _object_to_design_options(options)
    else:
        warn_of_run_options(options)
    require_extra("sim", "amaranth")
    from hystnet_rtl.virtual.board import VirtualBoard

    board = VirtualBoard.of_bitstream(options.bitstream) if options.bitstream else VirtualBoard(_design(options))
    with board, suppress(KeyboardInterrupt):
        usage = f"hystnet solve {options.problem or 'PROBLEM'} --backend board --port {board.port}"
        show(options, {"port": board.port}, f"{board.description}\nuse it with: {usage}\nCtrl-C stops it")
        signal.pause()
    return True


def _design(options: Namespace) -> Design:
    problem, channels = as_solved(optional_problem(options), options.channels)
    asked = Asked(options.width, options.copies)
    rule = chosen_rule(options, hardware_rule(options, problem))
    return asked_design(problem, channels, rule, asked, engine=options.engine, usual=FoldedEngine)


def _object_to_design_options(options: Namespace) -> None:
    """A bitstream is already built, so refuse a problem, and warn of each option that would shape a design."""
    if options.problem:
        raise InputError(f"with --bitstream the design is already built, so give {options.problem} to solve, not here")
    usual = vars(make_parser().parse_args([options.command]))
    for_a_design = {name: value for name, value in usual.items() if name not in ("bitstream", "json", "quiet")}
    warn_of_unused(options, "with --bitstream, whose design is already built", **for_a_design)
