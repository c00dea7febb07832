"""Synthesis with Yosys."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hystnet.errors import HystnetError

from ..boards import Family
from ..core.memories import LEVELS
from ..core.nearby import OWN_COPY
from ..toolchain.builds import cached_build, tool_failure
from ..toolchain.verilog import Netlist
from . import tools

log = logging.getLogger(__name__)

NETLIST_FILE, GATES_FILE = "netlist.json", "gates.v"

# core.arithmetic.tabulated shifts a constant. Each such shift becomes one LUT, which ABC then leaves as it is.
# One that only passes its input on is a buffer, and is not merged with its twins.
_TABLES_AS_LUTS = """
(* techmap_celltype = "$shr" *)
module table_as_lut (A, B, Y);
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
    parameter [A_WIDTH-1:0] _TECHMAP_CONSTMSK_A_ = 0, _TECHMAP_CONSTVAL_A_ = 0;
    input [A_WIDTH-1:0] A;
    input [B_WIDTH-1:0] B;
    output [Y_WIDTH-1:0] Y;
    wire _TECHMAP_FAIL_ = !(&_TECHMAP_CONSTMSK_A_) || B_SIGNED || B_WIDTH > 4 || Y_WIDTH > 1;
    localparam [15:0] TABLE = _TECHMAP_CONSTVAL_A_;
    wire [3:0] index = B;
    generate
        if (B_WIDTH == 1 && TABLE == 2) (* keep *) {lut}
        else {lut}
    endgenerate
endmodule
"""


class Resources(NamedTuple):
    luts: int
    flip_flops: int
    rams: int
    single_port_rams: int = 0


def cells_of(synthesized: Path) -> dict[str, int]:
    """How many there are of each of the family's primitives."""
    return dict(json.loads((synthesized / "cells.json").read_text())["design"]["num_cells_by_type"])


def synthesize(
    netlist: Netlist,
    family: Family,
    single_port: Sequence[str] = (),
    in_luts: Sequence[str] = (),
    apart: Sequence[str] = (),
) -> tuple[Path, Resources]:
    """The folder that holds the result as JSON and as Verilog, and what it uses.

    The memories named in `single_port` go into an iCE40 UltraPlus's large RAMs, and such a design gets its multipliers.
    Those in `in_luts` go into distributed RAM, or into flip-flops where there is none.
    The modules in `apart` are not flattened, which is far quicker for many copies but takes a few more LUTs.
    """
    synth = f"{family.synth}{f' {family.with_single_port}' * bool(single_port)} -top {netlist.name}"
    files = {"tables.v": _TABLES_AS_LUTS.format(lut=family.lut), **family.synth_files}
    keep_copies = f"setattr -set keep 1 w:*{OWN_COPY}* %ci1 t:$dff %i; " if netlist.mentions(OWN_COPY) else ""
    styles = dict.fromkeys(single_port, "huge") | dict.fromkeys(
        in_luts, "distributed" if family.lut_ram_bits else "logic"
    )
    if family.roms_in_logic and netlist.mentions(LEVELS):
        styles[LEVELS] = "logic"
    memories = "".join(f'setattr -set ram_style "{style}" m:*.{name} m:{name}; ' for name, style in styles.items())
    kept = "".join(f"setattr -mod -set keep_hierarchy 1 {module}; " for module in apart)
    rest = f"{synth} -run coarse:"
    if family.map_rams:
        rest += f"map_ram; {family.map_rams}; {synth} -run map_ram:"
    # Amaranth names an array's elements x[0], x[1], ... ABC confuses those with the bits of x, so they are hidden.
    script = (
        f"read_verilog design.v; rename -hide w:*]; {kept}{synth} -run :coarse; "
        f"proc; flatten; opt_expr; opt_clean; wreduce t:$shr; techmap -map tables.v; {keep_copies}{memories}"
        f"{rest} -json {NETLIST_FILE}; "
        f"write_verilog -noattr {GATES_FILE}; tee -q -o cells.json stat -json"
    )

    def build(folder: Path) -> None:
        log.info("synthesizing %s", netlist.name)
        for name, text in (("design.v", netlist.verilog()), *files.items()):
            (folder / name).write_text(text)
        try:
            tools.run("yosys", folder, "-q", "-l", "yosys.log", "-p", script)
        except HystnetError:
            # Once ABC has run, YoWASP's Yosys reports only to its log.
            raise tool_failure("yosys", (folder / "yosys.log").read_text(errors="replace")) from None

    folder = cached_build("yosys", (tools.release("yosys"), script, *files.values(), netlist.digest), build)
    cells = cells_of(folder)

    def count(*prefixes: str) -> int:
        return sum(number for kind, number in cells.items() if kind.startswith(prefixes))

    return folder, Resources(
        luts=sum(each * count(kind) for kind, each in family.lut_cells.items()),
        flip_flops=count(*family.flip_flop_cells),
        rams=count(*family.ram_cells),
        single_port_rams=count(*family.single_port_cells),
    )
