"""`hystnet synth`: build a bitstream for a board. With --verify, also run the self-test on a simulation of it."""

import shlex
from argparse import Namespace

import hystnet_rtl
from hystnet import Problem
from hystnet.errors import require_extra
from hystnet.rules import RULES
from hystnet_rtl.boards import BOARDS

from ..choices import chosen_rule, hardware_rule, warn_of_run_options
from ..output import show
from ..reading import optional_problem, reading_options
from . import selftest


def run(options: Namespace) -> bool:
    warn_of_run_options(options)
    require_extra("synth", "amaranth")
    if options.verify:
        from hystnet_rtl.virtual.chips.bitstream import require_tools

        require_tools(BOARDS[options.board])
    problem = optional_problem(options)
    usual = hardware_rule(options, problem)
    rule = chosen_rule(options, usual)
    is_left_open = not options.schedule and rule == RULES[usual]  # then the build may choose what suits the board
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
    lines = _summary(build)
    report = build.report()
    is_good = build.timing_met
    if options.verify and is_good:
        found = _self_test(options, build, problem)
        lines.append(selftest.as_text(found, simulated=True))
        report["selftest"] = selftest.as_json(found)
        is_good = found.passed
    if is_good:
        board = BOARDS[build.board]
        note = f"  # {board.load_note}" if board.load_note else ""
        next_step = _selftest_command(options)
        lines += [f"wrote {build.bitstream}", f"to load it: {build.load_command}{note}", f"then test it: {next_step}"]
        report |= {"selftest_command": next_step}
    elif build.timing_met:
        lines.append(f"do not load {build.bitstream}; it is kept only for a bug report")
    else:
        lines.append("timing is NOT met, so no bitstream was written; try a lower --clock or --width")
    show(options, report, "\n".join(lines))
    return is_good


def _summary(build: "hystnet_rtl.Build") -> list[str]:
    """The lines that say what was built, how much of the chip it takes, and how fast it is."""
    board, design = BOARDS[build.board], build.design
    used = [
        f"{build.luts:,} of {board.luts:,} LUTs",
        f"{build.flip_flops:,} flip-flops",
        f"{build.rams} of {board.rams} block RAMs",
    ]
    if build.single_port_rams:
        used.append(f"{build.single_port_rams} of {board.single_port_rams} single-port RAMs")
    lines = [
        f"{design.description}, design hash 0x{design.hash:08X}",
        ", ".join(used),
        f"clock {build.clock_mhz} MHz, post-route Fmax {build.fmax_mhz} MHz; serial line at up to {build.baud:,} baud",
    ]
    if build.updates_per_second is not None:
        lines.append(
            f"{build.cycles_per_step} cycles per step: {build.steps_per_second:,} steps and "
            f"{build.updates_per_second / 1e9:.2f} billion neuron updates per second, computed"
        )
    return lines


def _self_test(options: Namespace, build: "hystnet_rtl.Build", problem: Problem | None) -> "hystnet_rtl.SelfTest":
    """The self-test of a virtual board that is loaded with the bitstream."""
    from hystnet_rtl.virtual.board import VirtualBoard

    assert build.bitstream
    with VirtualBoard.of_bitstream(build.bitstream) as board:
        channels = options.channels if problem else None
        return hystnet_rtl.self_test(board.port, problem, channels, parameters=build.design.parameters)


def _selftest_command(options: Namespace) -> str:
    """The command line that tests a real board once it has this bitstream."""
    words = ["hystnet", "selftest"]
    if options.problem:
        words += [options.problem, *reading_options(options)]
        if options.channels:
            words.append(f"--channels={options.channels}")
    if options.dt != 1:
        words.append(f"--dt={options.dt}")
    return shlex.join([*words, "--port", "PORT"])
