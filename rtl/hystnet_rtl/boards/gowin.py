"""The Gowin GW1N and GW2A families, their PLL and their boards. Project Apycula packs their bitstreams."""

from dataclasses import dataclass, replace
from math import ceil

from .board import Board
from .family import ROUTED_NETLIST, Cell, Family
from .pll import FASTEST_MHZ, SLOWEST_MHZ, Pll, Primitive, Settings, well_within

# Apycula's tests on boards found that block RAM loses its output while a read of under 16 bits is disabled, and that
# byte enables leak into other bytes. So Yosys is offered only what works, and builds the rest from logic.
_RAMS = "".join(
    f"""
ram block $__{name}_RAM_ {{
    abits {address_bits}; widths {widths} global; cost 128; init no_undef;
    port sr "R" {{ clock posedge; {read_enable} }}
    port sw "W" {{ clock posedge; }}
}}"""
    for name, address_bits, widths, read_enable in (("NARROW", 14, "1 2 4 9", ""), ("WIDE", 10, "18 36", "clken;"))
)
# Then those two kinds are mapped to the cell from which Yosys makes a Gowin block RAM.
_AS_YOSYS_RAMS = r"""
(* techmap_celltype = "$__NARROW_RAM_ $__WIDE_RAM_" *)
module as_yosys_ram (...);
    parameter INIT = 0, WIDTH = 1;
    localparam WIDE = WIDTH > 9;
    input PORT_R_CLK, PORT_R_CLK_EN, PORT_W_CLK, PORT_W_WR_EN;
    input [13 - 4 * WIDE:0] PORT_R_ADDR, PORT_W_ADDR;
    input [WIDTH - 1:0] PORT_W_WR_DATA;
    output [WIDTH - 1:0] PORT_R_RD_DATA;
    wire [13:0] read_at = PORT_R_ADDR << 4 * WIDE, write_at = PORT_W_ADDR << 4 * WIDE;
    \$__GOWIN_SDP_ #(.INIT(INIT), .PORT_R_WIDTH(WIDTH), .PORT_W_WIDTH(WIDTH)) _TECHMAP_REPLACE_ (
        .PORT_R_CLK(PORT_R_CLK), .PORT_R_CLK_EN(WIDE ? PORT_R_CLK_EN : 1'b1), .PORT_R_ADDR(read_at),
        .PORT_R_RD_SRST(1'b0), .PORT_R_RD_ARST(1'b0), .PORT_R_RD_DATA(PORT_R_RD_DATA),
        .PORT_W_CLK(PORT_W_CLK), .PORT_W_CLK_EN(1'b1), .PORT_W_ADDR(write_at),
        .PORT_W_WR_EN(PORT_W_WR_EN), .PORT_W_WR_BE(4'b1111), .PORT_W_WR_DATA(PORT_W_WR_DATA)
    );
endmodule
"""


def _mend_carry_input(cell: Cell) -> None:
    """Where logic feeds a carry chain, nextpnr 0.11.1 also lets in the carry of whatever is placed before it."""
    if cell["parameters"].get("CIN_NETTYPE", "").strip() == "LOGIC":
        cell["parameters"]["RAW_ALU_LUT"] = f"{0b1010:032b}"  # never propagate, and generate I0


GOWIN = Family(
    name="gowin",
    ram_shapes=((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)),
    ram_byte=0,
    lut_ram_bits=1024,
    registers_take_cells=True,
    synth="synth_gowin -nowidelut -nobram -nodsp",  # nextpnr has no delays for the multipliers
    map_rams="memory_libmap -lib +/gowin/lutrams.txt -lib rams.txt; techmap -map rams.v",
    synth_files={"rams.txt": _RAMS, "rams.v": _AS_YOSYS_RAMS},
    lut="LUT4 #(.INIT(TABLE)) lut (.I0(index[0]), .I1(index[1]), .I2(index[2]), .I3(index[3]), .F(Y[0]));",
    lut_cells={"LUT": 1, "ALU": 1, "RAM16": 8},
    flip_flop_cells=("DFF",),
    ram_cells=("SDP",),
    router="nextpnr-himbaechel-gowin",
    pins_suffix="cst",
    pins_arguments=("--vopt", "cst={pins}", "--freq", "{mhz}"),
    routed_option="--write",
    routed_file=ROUTED_NETLIST,
    placed_cells={"LUT4": 1},
    mend=_mend_carry_input,
    pack=("gowin_pack", "-o", "hystnet.fs", ROUTED_NETLIST),
    bitstream="hystnet.fs",
)

_OUTPUT_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
_PHASE_DETECTOR_MHZ = (3, 400)


@dataclass(frozen=True)
class _Rpll(Pll):
    """Gowin's PLL, the primitive rPLL, on a `device` whose VCO has the range `vco_mhz`."""

    device: str
    vco_mhz: tuple[int, int]

    def settings(self, reference_mhz: int) -> dict[int, Settings]:
        """The output is a multiple of the divided reference, and the VCO runs at ODIV_SEL times the output."""
        found = {}
        middle = sum(self.vco_mhz) / 2
        for divider in range(reference_mhz, 0, -1):  # the least divider comes last, and so wins
            step, fraction = divmod(reference_mhz, divider)
            if fraction or not well_within(step, *_PHASE_DETECTOR_MHZ):
                continue
            for mhz in range(ceil(SLOWEST_MHZ / step) * step, FASTEST_MHZ + 1, step):
                off_middle = {each: abs(mhz * each - middle) for each in _OUTPUT_DIVIDERS}
                output = min(off_middle, key=off_middle.__getitem__)
                if well_within(mhz * output, *self.vco_mhz):
                    found[mhz] = {"IDIV_SEL": divider - 1, "FBDIV_SEL": mhz // step - 1, "ODIV_SEL": output}
        return found

    def primitive(self, reference_mhz: int, settings: Settings) -> Primitive:
        return Primitive(
            name="rPLL",
            parameters={**settings, "FCLKIN": str(reference_mhz), "DEVICE": self.device},
            inputs={"CLKIN": "reference", "CLKFB": 0, "RESET": 0, "RESET_P": 0},
            outputs={"CLKOUT": "output", "LOCK": "locked"},
        )


_TANG_NANO_9K = Board(
    name="tangnano9k",
    family=GOWIN,
    device=("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C"),
    pack_arguments=("-d", "GW1N-9C"),
    luts=8640,
    rams=26,
    comfortable_luts=6500,
    oscillator_mhz=27,
    pll=_Rpll("GW1N-9C", (400, 1200)),
    bridge_mbaud=(1,),  # the USB chip can do 3, but Apycula's developers found that a change of rate hangs it
    load_command=("openFPGALoader", "-b", "tangnano9k"),
    leds_active_low=True,
)
_TANG_NANO_20K = replace(
    _TANG_NANO_9K,
    name="tangnano20k",
    device=("--device", "GW2AR-LV18QN88C8/I7", "--vopt", "family=GW2A-18C"),
    pack_arguments=("-d", "GW2A-18C"),
    luts=20736,
    rams=46,
    comfortable_luts=15500,
    pll=_Rpll("GW2A-18C", (500, 1250)),
    load_command=("openFPGALoader", "-b", "tangnano20k"),
)

BOARDS = _TANG_NANO_9K, _TANG_NANO_20K
