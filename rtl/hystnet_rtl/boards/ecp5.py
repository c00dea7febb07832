"""The Lattice ECP5 family, its PLL and its board. Project Trellis packs its bitstreams."""

from .board import FT231X, Board
from .family import Family
from .pll import FASTEST_MHZ, SLOWEST_MHZ, Pll, Primitive, Settings, well_within

ECP5 = Family(
    name="ecp5",
    ram_shapes=((512, 36), (1024, 18), (2048, 9), (4096, 4)),
    ram_byte=9,
    lut_ram_bits=2048,
    synth="synth_ecp5 -nowidelut",  # wide LUTs cost more area than they save time
    lut="LUT4 #(.INIT(TABLE)) lut (.A(index[0]), .B(index[1]), .C(index[2]), .D(index[3]), .Z(Y[0]));",
    lut_cells={"LUT4": 1, "CCU2C": 2},
    flip_flop_cells=("TRELLIS_FF",),
    ram_cells=("DP16KD", "PDPW16KD"),
    router="nextpnr-ecp5",
    pins_suffix="lpf",
    pins_arguments=("--lpf", "{pins}"),
    routed_option="--textcfg",
    routed_file="routed.txt",
    large_arguments=("--placer", "static"),  # it needs a sixth less wire than the usual placer, and less time
    placed_cells={"TRELLIS_COMB": 1},
    pack=("ecppack", "routed.txt", "hystnet.bit"),
    bitstream="hystnet.bit",
)

_LOOP_FILTER = {"ICP_CURRENT": "12", "LPF_RESISTOR": "8", "MFG_ENABLE_FILTEROPAMP": "1", "MFG_GMCREF_SEL": "2"}
_VCO_LOW, _VCO_MIDDLE, _VCO_HIGH = 400, 600, 800  # MHz
_MOST_FEEDBACK_DIVIDER = 80
_MOST_ERROR = 0.005  # of the clock's frequency: a quarter of what the serial line is tested to bear
_TIED_LOW = (
    "RST",
    "STDBY",
    "PHASESEL0",
    "PHASESEL1",
    "PHASEDIR",
    "PHASESTEP",
    "PHASELOADREG",
    "PLLWAKESYNC",
    "ENCLKOP",
)


class _Ehxplll(Pll):
    """The ECP5's PLL, the primitive EHXPLLL."""

    def settings(self, reference_mhz: int) -> dict[int, Settings]:
        """The VCO runs at a multiple of the divided reference, as near the middle of its range as it can.

        A frequency that only the very ends of that range give exactly is made a little too low instead.
        """
        found: dict[int, Settings] = {}
        for divider in (1, 2):  # no more, as the phase detector needs 10 MHz
            step = reference_mhz / divider
            every = range(1, _MOST_FEEDBACK_DIVIDER + 1)
            multiples = [each for each in every if well_within(each * step, _VCO_LOW, _VCO_HIGH)]
            for multiple in sorted(multiples, key=lambda each: (abs(each * step - _VCO_MIDDLE), -each)):
                vco = multiple * step
                for mhz in range(SLOWEST_MHZ, FASTEST_MHZ + 1):
                    gives_it = (vco % mhz == 0) if divider == 1 else _nearly_gives(vco, mhz)
                    if gives_it and mhz not in found:
                        found[mhz] = _dividers(step, divider, multiple, mhz)
        return found

    def primitive(self, reference_mhz: int, settings: Settings) -> Primitive:
        clocks = {"CLKOP": "feedback", "CLKOS": "output"} if "CLKOS_DIV" in settings else {"CLKOP": "output"}
        return Primitive(
            name="EHXPLLL",
            parameters={**settings, "FEEDBK_PATH": "CLKOP", **{f"{clock}_ENABLE": "ENABLED" for clock in clocks}},
            inputs={**dict.fromkeys(_TIED_LOW, 0), "CLKI": "reference", "CLKFB": clocks["CLKOP"]},
            outputs=clocks | {"LOCK": "locked"},
            attributes=_LOOP_FILTER,
        )


def _nearly_gives(vco: float, mhz: int) -> bool:
    """Whether `mhz` divides the top of the VCO's range, and this `vco` can be divided to just below it."""
    nearest = vco / round(vco / mhz)
    return _VCO_HIGH % mhz == 0 and 0 < mhz - nearest <= _MOST_ERROR * mhz


def _dividers(step: float, input_divider: int, multiple: int, mhz: int) -> Settings:
    """The settings that make `mhz` from a VCO at `multiple` times `step`, which is the divided reference.

    The feedback comes from the output CLKOP, so that is a multiple of `step`. Any other frequency comes from CLKOS.
    """
    if mhz % step == 0:
        feedback = round(mhz / step)
        outputs = {"CLKOP": multiple // feedback}
    else:
        feedback = 1
        outputs = {"CLKOP": multiple, "CLKOS": round(multiple * step / mhz)}
    settings = {"CLKI_DIV": input_divider, "CLKFB_DIV": feedback}
    for output, divider in outputs.items():
        settings |= {f"{output}_DIV": divider, f"{output}_CPHASE": divider // 2 - 1}
    return settings


_ULX3S = Board(
    name="ulx3s",
    family=ECP5,
    device=("--85k", "--package", "CABGA381", "--speed", "6"),
    luts=83640,
    rams=208,
    multipliers=156,
    comfortable_luts=27000,
    oscillator_mhz=25,
    pll=_Ehxplll(),
    bridge_mbaud=FT231X,
    load_command=("openFPGALoader", "-b", "ulx3s"),
    # GPIO0 is L2 up to v3.0 and F1 from v3.1.6. Low, it has the ESP32 reboot the board.
    held_high=("esp32_gpio0", "esp32_en"),
)

BOARDS = (_ULX3S,)
