from argparse import Namespace

import hystnet_rtl
from hystnet.errors import require_extra
from hystnet.rules import RULES
from hystnet_rtl.boards import BOARDS

from ..choices import chosen_parameters, hardware_rule, warn_of_run_options
from ..output import show
from ..reading import chosen_problem


def run(options: Namespace) -> bool:
    warn_of_run_options(options)
    require_extra("synth", "amaranth")
    problem = chosen_problem(options) if options.problem else None
    usual = hardware_rule(options, problem)
    rule = chosen_parameters(options, usual)
    is_left_open = not options.schedule and rule == RULES[usual]
    build = hystnet_rtl.synthesize(
        problem,
        options.channels,
        board=options.board,
        folder=options.output,
        parameters=None if is_left_open else rule,
        engine=options.engine,
        width=options.width,
        clock_mhz=options.clock,
        copies=options.copies,
    )
    board, design = BOARDS[build.board], build.design
    lines = [
        f"{design.blueprint.description}, design hash 0x{design.hash:08X}",
        f"{build.luts:,} of {board.luts:,} LUTs, "
        f"{build.flip_flops:,} flip-flops, {build.rams} of {board.rams} block RAMs"
        + f", {build.single_port_rams} of {board.single_port_rams} single-port RAMs"
        * bool(build.single_port_rams),
        f"clock {build.clock_mhz} MHz, post-route Fmax {build.fmax_mhz} MHz; serial line at up to {build.baud:,} baud",
    ]
    if build.updates_per_second is not None:
        lines.append(
            f"{build.cycles_per_step} cycles per step: {build.steps_per_second:,} steps and "
            f"{build.updates_per_second / 1e9:.2f} billion neuron updates per second, computed"
        )
    if build.load_command:
        note = f"  # {board.load_note}" * bool(board.load_note)
        lines += [f"wrote {build.bitstream}", f"to load it: {build.load_command}{note}"]
    else:
        lines.append("timing is NOT met, so no bitstream was written; try a lower --clock or --width")
    show(options, build.report(), "\n".join(lines))
    return build.timing_met
