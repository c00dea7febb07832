"""Compiling an engine into a program that cocotb can run, with Verilator or with Icarus Verilog."""

import os
import re
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cocotb_tools.config
import find_libpython

from hystnet.errors import HystnetError, InputError

from ..engine.design import Design
from ..toolchain import verilator
from ..toolchain.builds import cached_build, checksum
from ..toolchain.programs import require_program, run_tool
from ..toolchain.sources import source_of
from . import watch

TOP = "hystnet_engine"
# A larger grid is always optimised. Its waveform has only the top module, as all of it would take minutes to compile.
_MOST_NEURONS_OF_A_SMALL_GRID = 300
_VERILOG_2005 = ("-g2005",)  # in which initial values wake `always @*` blocks, as Yosys expects
_COCOTB_MAIN = cocotb_tools.config.share_dir / "lib" / "verilator" / "verilator.cpp"


class Program(NamedTuple):
    """A compiled engine: the folder that holds it, and the name of the waveform file that a run writes, if any."""

    simulator: str
    folder: Path
    waves: str | None = None


def require_tools(simulator: str) -> None:
    """Everything that a bench needs, so that nothing is found missing after a long build."""
    if simulator == "icarus":
        for program in ("iverilog", "vvp"):
            require_program(program, "iverilog")
    elif simulator == "verilator":
        verilator.require_tools()
    else:
        raise InputError(f"the simulator is {simulator!r}, not verilator or icarus")
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not library or not Path(library).is_file() or Path(library).suffix == ".a":
        raise HystnetError(
            "cocotb needs Python's shared library, which is missing: install it "
            f"(Debian, Ubuntu: apt install libpython3.{sys.version_info.minor}), or name it in LIBPYTHON_LOC"
        )


def compile_engine(design: Design, simulator: str, *, waves: bool = False, is_long: bool = False) -> Program:
    """The bare engine. If the runs on it will be long, it is worth the time that g++ takes to optimise all of it."""
    require_tools(simulator)
    logic = design.logic()
    is_large_grid = bool(design.shared_blocks) and design.cells * design.width > _MOST_NEURONS_OF_A_SMALL_GRID
    is_flat = simulator == "icarus" or (waves and not is_large_grid)
    source = source_of(logic, TOP, design, is_flat=is_flat, edit=_with_watched_signals if waves else None)
    if simulator == "icarus":
        return _compile_with_icarus(source, waves=waves, flags=_VERILOG_2005)

    # Only the ports are visible to the bench, which leaves Verilator free to optimise the rest.
    ports = ["clk", "rst", *("__".join(map(str, path)) for path, *_ in logic.signature.flatten(logic))]
    config = [f'public_flat_rw -module "{TOP}" -var "{port}"' for port in (*ports, *(watch.SIGNALS if waves else ()))]
    config += [f'public_flat_rd -module "*" -var "{name}"' for name in design.visible_memories]
    harness = verilator.Harness(
        code=_COCOTB_MAIN if waves else Path(__file__).with_name("cocotb_harness.cpp"),
        headers=[_COCOTB_MAIN],
        product=TOP,
        config=config,
        optimisation="-O0",
        vpi=True,
        trace=waves,
        verilator_flags=["--trace-depth", "1"] if waves and is_large_grid else [],
        libraries=[Path(cocotb_tools.config.lib_name_path("vpi", "verilator"))],
        # runner.py links cocotb's folder beside the program, so that a build does not depend on where cocotb is.
        linker_flags=["-rdynamic", "-Wl,-rpath,cocotb"],
    )
    is_optimised = is_long or design.visible_memories or is_large_grid
    program = verilator.build(source, harness, optimisation="-O1" if is_optimised else "-O0")
    return Program("verilator", program.parent, "dump.vcd" if waves else None)


def _with_watched_signals(block: str, verilog: str) -> str:
    """Add the bench's own signals at the end of the top module, and hide the wires that the tools made up.

    Some of those have names that make GTKWave refuse the whole file. Verilator traces no name with a leading
    underscore.
    """
    text = re.sub(r"\\\$(?=auto|\d)", r"\\_", verilog)
    if block != TOP:
        return text
    end = text.index("\nendmodule", text.index(f"module {TOP}(")) + 1
    return text[:end] + watch.VERILOG + text[end:]


def compile_with_icarus(verilog: str, *, flags: Sequence[str] = _VERILOG_2005) -> Program:
    """Any Verilog whose top module is `TOP`, such as a netlist of gates."""
    source = verilator.Source("netlist", verilog, lambda: [verilator.Part(TOP, verilog)])
    return _compile_with_icarus(source, waves=False, flags=flags)


def _compile_with_icarus(source: verilator.Source, *, waves: bool, flags: Sequence[str]) -> Program:
    def compile_into(folder: Path) -> None:
        [design] = source.parts()
        text, tops = "`timescale 1ns/1ps\n" + design.verilog, ["-s", TOP]
        if waves:
            text += f'module dump; initial begin $dumpfile("dump.fst"); $dumpvars(0, {TOP}); end endmodule\n'
            tops += ["-s", "dump"]
        (folder / "design.v").write_text(text)
        run_tool(["iverilog", *flags, *tops, "-o", "sim.vvp", "design.v"], folder)

    folder = cached_build("icarus", (_icarus_release(), tuple(flags), source.digest, waves), compile_into)
    return Program("icarus", folder, "dump.fst" if waves else None)


@cache
def _icarus_release() -> tuple[str, str]:
    program = require_program("iverilog", "iverilog")
    return run_tool([program, "-V"], Path.cwd()), checksum([Path(program)])
