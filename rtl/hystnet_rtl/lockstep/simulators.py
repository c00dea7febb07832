"""Compiling a design into something that cocotb can run."""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import cocotb_tools.config
import find_libpython

from hystnet.errors import HystnetError, InputError

from ..engine.design import Design
from ..toolchain import verilator
from ..toolchain.builds import cached_build, require_program, run_tool
from ..toolchain.silicon import SiliconNetlist
from . import watch

TOP = "hystnet_engine"


class Program(NamedTuple):
    simulator: str
    folder: Path
    waves: str | None = None  # the file that a run writes


class _WatchedNetlist(SiliconNetlist):
    """With the bench's own signals at the end of its top module.

    Verilator traces no name that begins with an underscore. That hides the wires that the tools made up, some of which
    have names that make GTKWave refuse the whole file.
    """

    _MADE_UP = r"\\\$(?=auto|\d)"

    @property
    def digest(self) -> str:
        return hashlib.sha256((super().digest + self._MADE_UP + watch.VERILOG).encode()).hexdigest()

    def verilog(self) -> str:
        text = re.sub(self._MADE_UP, r"\\_", super().verilog())
        end = text.index("\nendmodule", text.index(f"module {self.name}(")) + 1
        return text[:end] + watch.VERILOG + text[end:]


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


def compile_engine(design: Design, simulator: str, *, waves: bool = False) -> Program:
    require_tools(simulator)
    engine = design.logic()
    netlist = (_WatchedNetlist if waves else SiliconNetlist)(engine, TOP)
    if simulator == "icarus":
        return compile_with_icarus(netlist.verilog(), waves=waves)
    # Only the ports are visible to the bench, which leaves Verilator free to optimise the rest.
    ports = ["clk", "rst", *("__".join(map(str, path)) for path, *_ in engine.signature.flatten(engine))]
    ports += watch.SIGNALS if waves else []
    config = [f'public_flat_rw -module "{TOP}" -var "{port}"' for port in ports]
    config += [f'public_flat_rd -module "*" -var "{name}"' for name in design.visible_memories]
    flags = [
        "--vpi",
        "-LDFLAGS",
        "-L../cocotb -Wl,-rpath,cocotb -lcocotbvpi_verilator",
        *(["--trace"] if waves else []),
    ]
    if shared := design.shared_blocks:
        config += [f'hier_block -module "{TOP}_{block}"' for block in shared]
        flags += ["--hierarchical", *(["--trace-depth", "1"] if waves else [])]
    main = cocotb_tools.config.share_dir / "lib" / "verilator"
    if not waves:
        flags += ["-LDFLAGS", "-rdynamic", "-CFLAGS", "-I.."]
    folder = verilator.build(
        netlist,
        main / "verilator.cpp" if waves else Path(__file__).with_name("cocotb_harness.cpp"),
        TOP,
        flags=flags,
        config="\n".join([f"// for cocotb {version('cocotb')}", *config, ""]),
        links={"cocotb": cocotb_tools.config.libs_dir, "cocotb_main": main},
        optimisation="-O1" if shared or design.visible_memories else "-O0",
    )
    return Program("verilator", folder, "dump.vcd" if waves else None)


def compile_with_icarus(verilog: str, *, waves: bool = False, flags: Sequence[str] = ("-g2005",)) -> Program:
    """The default is Verilog-2005, where initial values wake `always @*` blocks as Yosys expects."""
    program = require_program("iverilog", "iverilog")
    source = "`timescale 1ns/1ps\n" + verilog
    tops = ["-s", TOP]
    if waves:
        source += f'module dump; initial begin $dumpfile("dump.fst"); $dumpvars(0, {TOP}); end endmodule\n'
        tops += ["-s", "dump"]

    def compile_into(folder: Path) -> None:
        (folder / "design.v").write_text(source)
        run_tool([program, *flags, *tops, "-o", "sim.vvp", "design.v"], folder)

    inputs = (run_tool([program, "-V"], Path.cwd()).partition("\n")[0], tuple(flags), source)
    return Program("icarus", cached_build("icarus", inputs, compile_into), "dump.fst" if waves else None)
