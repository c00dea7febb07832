"""Synthesis with Yosys."""

import json
import logging
from pathlib import Path
from typing import NamedTuple

from hystnet.errors import HystnetError

from ..builds import cached_build, tool_failure
from ..verilog import Netlist
from . import tools

log = logging.getLogger(__name__)

NETLIST_FILE, GATES_FILE = "netlist.json", "gates.v"


class Resources(NamedTuple):
    luts: int
    flip_flops: int
    rams: int


def synthesize(netlist: Netlist, family: str) -> tuple[Path, Resources]:
    """The folder that holds the result as JSON and as Verilog, and what it uses."""
    options = "-nowidelut" if family == "ecp5" else ""  # wide LUTs cost more area than they save time
    # Amaranth names an array's elements x[0], x[1], ... ABC confuses those with the bits of x, so they are hidden.
    script = (
        f"read_verilog design.v; rename -hide w:*]; synth_{family} {options} -top {netlist.name} -json {NETLIST_FILE}; "
        f"write_verilog -noattr {GATES_FILE}; tee -q -o cells.json stat -json"
    )

    def build(folder: Path) -> None:
        log.info("synthesizing %s", netlist.name)
        (folder / "design.v").write_text(netlist.verilog())
        try:
            tools.run("yosys", folder, "-q", "-l", "yosys.log", "-p", script)
        except HystnetError:
            # Once ABC has run, YoWASP's Yosys reports only to its log.
            raise tool_failure("yosys", (folder / "yosys.log").read_text(errors="replace")) from None

    folder = cached_build("yosys", (tools.release("yosys"), script, netlist.digest), build)
    cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]

    def count(*prefixes: str) -> int:
        return sum(number for kind, number in cells.items() if kind.startswith(prefixes))

    return folder, Resources(
        luts=count("SB_LUT4", "LUT4") + 2 * count("CCU2C"),
        flip_flops=count("SB_DFF", "TRELLIS_FF"),
        rams=count("SB_RAM40", "DP16KD", "PDPW16KD"),
    )
