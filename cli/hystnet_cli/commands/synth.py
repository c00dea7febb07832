import json
import logging
import shlex
from argparse import Namespace
from dataclasses import asdict

from hystnet.errors import require_extra
from hystnet.storage import write_atomically
from hystnet.version import __version__

from ..choices import chosen_job, chosen_parameters
from ..output import show

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    require_extra("synth", "amaranth")
    from hystnet_rtl.fpga.bitstream import build_bitstream
    from hystnet_rtl.fpga.boards import BOARDS
    from hystnet_rtl.fpga.sizing import choose_design, widest_folding

    from ..hardware import chosen_design, describe

    board, parameters = BOARDS[options.board], chosen_parameters(options)
    job = chosen_job(options) if options.problem else None
    design = chosen_design(options, job, parameters, "folded")
    if job and options.engine is None and options.width is None:
        design = choose_design(job.problem, job.channels, board, parameters) or design
    elif options.width is None and design.engine == "folded":
        design = widest_folding(design, board) or design
    log.info("%s, on the %s", describe(design), board.name)
    build = build_bitstream(design, board, options.output, mhz=options.clock)

    channels = job.channels if job else design.channels
    cycles = design.cycles_per_step(channels)
    speed = build.clock_mhz * 1e6 / cycles
    updates = speed * channels * (job.problem.cells if job else design.cells)
    command = shlex.join([*board.load_command, str(build.bitstream)]) if build.bitstream else None
    result = asdict(build) | {
        "board": board.name,
        "engine": design.engine if design.matrix else "programmable",
        "width": design.width,
        "cycles_per_step": cycles,
        "steps_per_second": round(speed),
        "updates_per_second": round(updates),
        "design_hash": f"0x{design.hash:08X}",
        "load_command": command,
        "parameters": asdict(parameters),
        "version": __version__,
    }
    write_atomically(options.output / "report.json", json.dumps(result, default=str, indent=2) + "\n")
    lines = [
        f"{describe(design)}, design hash {result['design_hash']}",
        f"{build.luts:,} of {board.luts:,} LUTs, "
        f"{build.flip_flops:,} flip-flops, {build.rams} of {board.rams} block RAMs",
        f"clock {build.clock_mhz} MHz, post-route Fmax {build.fmax_mhz} MHz",
        f"{cycles} cycles per step: {speed:,.0f} steps and "
        f"{updates / 1e9:.2f} billion neuron updates per second, computed",
    ]
    if command:
        lines += [
            f"wrote {build.bitstream}",
            f"to load it: {command}" + f"  # {board.load_note}" * bool(board.load_note),
        ]
    else:
        lines.append("timing is NOT met, so no bitstream was written; try a lower --clock or --width")
    show(options, result, "\n".join(lines))
    return build.timing_met
