"""The Lattice iCE40 family, its PLL and its boards. Project IceStorm packs its bitstreams."""

from dataclasses import dataclass

from .board import FT2232H, Board
from .family import Family
from .pll import Pll, Primitive, Settings, well_within

ICE40 = Family(
    name="ice40",
    ram_shapes=((256, 16), (512, 8), (1024, 4), (2048, 2)),
    registers_take_cells=True,
    roms_in_logic=True,  # Yosys 0.71 loses some bits of a ROM that fills its last block RAM only in part
    synth="synth_ice40",
    with_single_port="-dsp",  # the chips that have such RAM also have multipliers
    lut="SB_LUT4 #(.LUT_INIT(TABLE)) lut (.I0(index[0]), .I1(index[1]), .I2(index[2]), .I3(index[3]), .O(Y[0]));",
    lut_cells={"SB_LUT4": 1},
    flip_flop_cells=("SB_DFF",),
    ram_cells=("SB_RAM40",),
    single_port_cells=("SB_SPRAM",),
    router="nextpnr-ice40",
    pins_suffix="pcf",
    pins_arguments=("--pcf", "{pins}"),
    routed_option="--asc",
    routed_file="routed.txt",
    placed_cells={"ICESTORM_LC": 1},
    untimed_ns={"ICESTORM_DSP": 9.05},  # IceStorm's figure for a multiplier without its registers
    pack=("icepack", "routed.txt", "hystnet.bin"),
    bitstream="hystnet.bin",
    decompiles=True,
)


_VCO_MHZ = (533, 1066)


@dataclass(frozen=True)
class _Pll40(Pll):
    """The iCE40's PLL. `name` is that of the primitive, and `source` that of its port for the reference clock."""

    name: str
    source: str

    def settings(self, reference_mhz: int) -> dict[int, Settings]:
        """The VCO runs at DIVF + 1 times the reference, and the output is that divided by 2 ** DIVQ."""
        found = {}
        for divq in (3, 4, 5):
            for multiple in range(1, _VCO_MHZ[1] // reference_mhz + 1):
                vco = multiple * reference_mhz
                mhz, fraction = divmod(vco, 2**divq)
                if well_within(vco, *_VCO_MHZ) and not fraction:
                    found[mhz] = {"DIVR": 0, "DIVF": multiple - 1, "DIVQ": divq, "FILTER_RANGE": 1}
        return found

    def primitive(self, reference_mhz: int, settings: Settings) -> Primitive:
        return Primitive(
            name=self.name,
            parameters={**settings, "FEEDBACK_PATH": "SIMPLE"},
            inputs={self.source: "reference", "RESETB": 1, "BYPASS": 0},
            outputs={"PLLOUTGLOBAL": "output", "LOCK": "locked"},
        )


_ICEBREAKER = Board(
    name="icebreaker",
    family=ICE40,
    device=("--up5k", "--package", "sg48"),
    luts=5280,
    rams=30,
    single_port_rams=4,
    multipliers=8,
    comfortable_luts=5150,
    oscillator_mhz=12,
    pll=_Pll40("SB_PLL40_PAD", "PACKAGEPIN"),
    bridge_mbaud=FT2232H,
    load_command=("iceprog",),
    load_note="this writes the flash; loading SRAM (iceprog -S) needs the board's jumpers resoldered",
    leds_active_low=True,
)
_HX8K = Board(
    name="hx8k",
    family=ICE40,
    device=("--hx8k", "--package", "ct256"),
    luts=7680,
    rams=32,
    comfortable_luts=7200,
    oscillator_mhz=12,
    pll=_Pll40("SB_PLL40_CORE", "REFERENCECLK"),
    bridge_mbaud=FT2232H,
    load_command=("iceprog", "-S"),
    load_note="set the board's jumpers to CRAM mode first",
)

BOARDS = _ICEBREAKER, _HX8K
