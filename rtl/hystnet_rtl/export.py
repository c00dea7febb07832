"""The core as files for someone else's design: Verilog, its register map, and a bench with vectors."""

from importlib.resources import files
from pathlib import Path

from hystnet.runs.job import Job
from hystnet.storage import write_atomically
from hystnet.version import __version__

from . import protocol
from .engine.design import Design
from .link.peripheral import Peripheral
from .protocol import Register
from .toolchain.verilog import Netlist

# The operations in vectors.hex, as testbench.v knows them.
_WRITE, _EXPECT, _WAIT = 1, 2, 3

_README = """\
# hystnet core

Made by hystnet {version}: the {design.engine} engine for {design.cells} cells and up to {design.channels} channels,
with design hash 0x{design.hash:08X}.

`hystnet_core.v` is self-contained Verilog-2005. Its top module `hystnet_core` has `clk`, a synchronous
active-high `rst`, `busy`, `solved`, and a Wishbone B4 classic target port `bus__*` with 32-bit data
and word addresses; `bus__sel` is ignored. Cells and channels count from 0 here.
Its register map has version {design.version}. {design.layout}

{table}
`vectors.hex` holds one run of the bit-accurate model. Each line is an operation (1 write, 2 read and
expect, 3 wait until not busy), a word address and a value. To replay it:

    iverilog -g2005 -o bench testbench.v hystnet_core.v && vvp bench

`hystnet.core` describes all this to FuseSoC: depend on `::hystnet`, or replay the vectors with

    fusesoc --cores-root . run --target sim ::hystnet
"""

_FUSESOC_CORE = """\
CAPI=2:
name: ::hystnet:{version}
description: Channel assignment on neurons, {description}

filesets:
  rtl:
    files: [hystnet_core.v]
    file_type: verilogSource-2005
  bench:
    files:
      - testbench.v: {{file_type: verilogSource-2005}}
      - vectors.hex: {{file_type: user, copyto: vectors.hex}}

targets:
  default:
    filesets: [rtl]
  sim:
    filesets: [rtl, bench]
    default_tool: icarus
    tools:
      icarus: {{iverilog_options: [-g2005]}}
    toplevel: testbench
"""


def export(design: Design, job: Job, folder: Path) -> list[Path]:
    """Write the core's files into `folder`, with the `job` as its test vectors, and return their paths."""
    contents = {
        "hystnet_core.v": Netlist(Peripheral(design), "hystnet_core").verilog(),
        "registers.md": _README.format(
            version=__version__, design=design, table=protocol.register_table([*Register, *design.own_registers])
        ),
        "vectors.hex": _vectors(design, job),
        "hystnet.core": _FUSESOC_CORE.format(version=__version__, description=design.description),
        "testbench.v": files(__package__).joinpath("testbench.v").read_text(),
    }
    return [write_atomically(folder / name, content) for name, content in contents.items()]


def _vectors(design: Design, job: Job) -> str:
    """The text of vectors.hex: identify the core, load and run the job, and expect the model's result."""
    host = design.host()
    host.copies = 1
    blocks = [
        (_EXPECT, Register.MAGIC, list(design.identity)),
        *((_WRITE, address, words) for address, words in host.writes(job)),
        (_WAIT, 0, [0]),
        *((_EXPECT, address, words) for address, words in host.expected(job)),
    ]
    return "".join(
        f"{operation} {address + offset:06x} {word:08x}\n"
        for operation, address, words in blocks
        for offset, word in enumerate(words)
    )
