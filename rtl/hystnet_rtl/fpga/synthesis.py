"""Synthesis with Yosys: from a design's Verilog to a netlist of one family's cells, and a count of them."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hystnet.errors import HystnetError

from ..boards import Family
from ..core.memories import LEVELS
from ..core.nearby import OWN_COPY
from ..toolchain.builds import cached_build
from ..toolchain.programs import tool_failure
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
    """What a synthesized design uses. `rams` are block RAMs."""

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
    files = {"tables.v": _TABLES_AS_LUTS.format(lut=family.lut), **family.synth_files}
    script = _script(netlist, family, single_port, in_luts, apart)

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
        luts=sum(luts_each * count(kind) for kind, luts_each in family.lut_cells.items()),
        flip_flops=count(*family.flip_flop_cells),
        rams=count(*family.ram_cells),
        single_port_rams=count(*family.single_port_cells),
    )


def _script(
    netlist: Netlist, family: Family, single_port: Sequence[str], in_luts: Sequence[str], apart: Sequence[str]
) -> str:
    """Yosys's commands: the family's own synthesis, interrupted at its labels for steps of ours."""
    synth = family.synth
    if single_port:
        synth += f" {family.with_single_port}"
    synth += f" -top {netlist.name}"

    # Amaranth names an array's elements x[0], x[1], ... ABC confuses those with the bits of x, so they are hidden.
    commands = ["read_verilog design.v", "rename -hide w:*]"]
    commands += [f"setattr -mod -set keep_hierarchy 1 {module}" for module in apart]
    commands.append(f"{synth} -run :coarse")

    # Turn the truth tables into LUTs before any optimisation can take them apart.
    commands += ["proc", "flatten", "opt_expr", "opt_clean", "wreduce t:$shr", "techmap -map tables.v"]
    if netlist.mentions(OWN_COPY):  # keep the flip-flops that drive wires of this name
        commands.append(f"setattr -set keep 1 w:*{OWN_COPY}* %ci1 t:$dff %i")

    styles = dict.fromkeys(single_port, "huge")
    styles |= dict.fromkeys(in_luts, "distributed" if family.lut_ram_bits else "logic")
    if family.roms_in_logic and netlist.mentions(LEVELS):
        styles[LEVELS] = "logic"
    commands += [f'setattr -set ram_style "{style}" m:*.{name} m:{name}' for name, style in styles.items()]

    if family.map_rams:
        commands += [f"{synth} -run coarse:map_ram", family.map_rams, f"{synth} -run map_ram: -json {NETLIST_FILE}"]
    else:
        commands.append(f"{synth} -run coarse: -json {NETLIST_FILE}")
    commands += [f"write_verilog -noattr {GATES_FILE}", "tee -q -o cells.json stat -json"]
    return "; ".join(commands)
