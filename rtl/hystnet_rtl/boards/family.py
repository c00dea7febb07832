"""What the tools and the size estimates need to know of a family of FPGAs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

ROUTED_NETLIST = "routed.json"

Cell = dict[str, Any]  # of a netlist in Yosys's JSON


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """A family of FPGAs: its memories, and how Yosys, nextpnr and its packer are run for it.

    Attributes:
        ram_shapes: The (depth, width) configurations of a block RAM.
        ram_byte: The fewest bits that a block RAM writes on its own; 0 if it writes only whole words.
        lut_ram_bits: The size up to which a memory of the sparse engine is made of LUTs; 0 if LUTs cannot be RAM.
        registers_take_cells: A flip-flop that no LUT of its own feeds takes up a whole logic cell.
        roms_in_logic: Yosys cannot be trusted to put a ROM into block RAM.

        synth: Yosys's command. `with_single_port` is added for a design that uses single-port RAM.
        map_rams: Commands that go before its step map_ram. They may read the `synth_files`, which are given by name.
        lut: Verilog for a LUT whose contents are `TABLE`, from `index[3:0]` to `Y[0]`.
        lut_cells: The primitives that count as LUTs, by the start of their names, and as how many each.
        flip_flop_cells, ram_cells, single_port_cells: How the names of those primitives start.

        router: The nextpnr that places and routes it.
        pins_suffix: That of a board's file in constraints/.
        pins_arguments: With which nextpnr reads that file, whose name is {pins}. The clock is {mhz}.
        routed_option, routed_file: How nextpnr writes the packer's input.
        large_arguments: For nextpnr, on a design beyond the board's `comfortable_luts`.
        placed_cells: What counts as LUTs in nextpnr's report, and as how many each.
        untimed_ns: For each kind of cell whose delay nextpnr leaves out, the longest from an input to an output.
        mend: Corrects a cell of the routed netlist before that is packed.
        pack: The command that makes `bitstream` from `routed_file`.
        decompiles: Open tools can turn its bitstream back into a netlist. If not, the routed netlist is kept.
    """

    name: str

    ram_shapes: tuple[tuple[int, int], ...]
    ram_byte: int = 1
    lut_ram_bits: int = 0
    registers_take_cells: bool = False
    roms_in_logic: bool = False

    synth: str
    with_single_port: str = ""
    map_rams: str = ""
    synth_files: Mapping[str, str] = field(default_factory=dict)
    lut: str
    lut_cells: Mapping[str, int]
    flip_flop_cells: tuple[str, ...]
    ram_cells: tuple[str, ...]
    single_port_cells: tuple[str, ...] = ()

    router: str
    pins_suffix: str
    pins_arguments: tuple[str, ...]
    routed_option: str
    routed_file: str
    large_arguments: tuple[str, ...] = ()
    placed_cells: Mapping[str, int]
    untimed_ns: Mapping[str, float] = field(default_factory=dict)
    mend: Callable[[Cell], None] | None = None
    pack: tuple[str, ...]
    bitstream: str
    decompiles: bool = False
