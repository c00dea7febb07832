"""The table of boards. Their pins are in constraints/."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    """Attributes:
    device: nextpnr's arguments for the chip.
    luts, rams: Its four-input LUTs and block RAMs.
    ram_shapes: The (depth, width) configurations of a block RAM.
    single_port_rams, multipliers: Its RAMs of 16,384 x 16 bits with one port, and its DSP blocks.
    lut_ram_bits: The size up to which a memory of the sparse engine is made of LUTs.
    comfortable_luts: The size up to which an automatic choice goes. Fuller chips route slowly and miss timing.
    pll: The primitive that multiplies the oscillator.
    clocks_mhz: The default clock of each engine.
    spread: For an engine with registers on its long wires: its clock, and the size up to which it routes.
    sparse: The capacity of the sparse engine that fills it.
    parallel: The same for the parallel engine.
    bridge_mbaud: The rates of its USB serial chip, fastest first.
    load_command: Loads a bitstream into SRAM, or into flash where the board is wired only for that.
    held_high: Pins that have to be driven high.
    """

    name: str
    family: str
    device: tuple[str, ...]
    luts: int
    rams: int
    ram_shapes: tuple[tuple[int, int], ...]
    single_port_rams: int = 0
    multipliers: int = 0
    lut_ram_bits: int = 0
    comfortable_luts: int
    oscillator_mhz: int
    pll: str
    clocks_mhz: Mapping[str, int]
    spread: Mapping[str, tuple[int, int]]
    sparse: Mapping[str, int]
    parallel: Mapping[str, int]
    bridge_mbaud: tuple[int, ...]
    load_command: tuple[str, ...]
    load_note: str = ""
    leds_active_low: bool = False
    held_high: tuple[str, ...] = ()

    def fast_mbaud(self, mhz: int) -> int:
        """The bridge's fastest rate that this clock can sample: in three whole clocks per bit, or in over four."""
        return next(rate for rate in self.bridge_mbaud if mhz >= 4 * rate or mhz == 3 * rate)

    @property
    def registers_take_cells(self) -> bool:
        """An iCE40 flip-flop that no LUT of its own feeds takes up a whole logic cell."""
        return self.family == "ice40"

    @property
    def constraints(self) -> Path:
        name = f"{self.name}.{'lpf' if self.family == 'ecp5' else 'pcf'}"
        packaged = Path(__file__).with_name("constraints") / name
        return packaged if packaged.exists() else Path(__file__).parents[2] / "constraints" / name


_FT2232H, _FT231X = (12, 6, 4, 3), (3,)
_ICE40_RAM = ((256, 16), (512, 8), (1024, 4), (2048, 2))

_SMALL_SPARSE = {"cells": 64, "channels": 128, "max_separation": 15, "width": 4, "banks": 2, "calls": 256}
_SMALL_SPARSE |= {"edges": 1024, "pairs": 512, "conflict_bits": 17, "cost_bits": 0}
_SMALL_PARALLEL = {"elements": 2, "channels": 255, "max_separation": 4}
_SMALL_PARALLEL |= {"rows": 32, "neurons": 512, "calls": 32, "slots": 512, "rounds": 32}

_ICEBREAKER = Board(
    name="icebreaker",
    family="ice40",
    device=("--up5k", "--package", "sg48"),
    luts=5280,
    rams=30,
    ram_shapes=_ICE40_RAM,
    single_port_rams=4,
    multipliers=8,
    comfortable_luts=5150,
    oscillator_mhz=12,
    pll="SB_PLL40_PAD",
    clocks_mhz={"grid": 12, "folded": 12, "programmable": 12, "sparse": 24, "parallel": 24},
    spread={},
    sparse=_SMALL_SPARSE | {"neurons": 4096},
    parallel=_SMALL_PARALLEL | {"elements": 1},
    bridge_mbaud=_FT2232H,
    load_command=("iceprog",),
    load_note="this writes the flash; loading SRAM (iceprog -S) needs the board's jumpers resoldered",
    leds_active_low=True,
)
_HX8K = Board(
    name="hx8k",
    family="ice40",
    device=("--hx8k", "--package", "ct256"),
    luts=7680,
    rams=32,
    ram_shapes=_ICE40_RAM,
    comfortable_luts=7200,
    oscillator_mhz=12,
    pll="SB_PLL40_CORE",
    clocks_mhz={"grid": 18, "folded": 54, "programmable": 36, "sparse": 36, "parallel": 48},
    spread={},
    sparse=_SMALL_SPARSE | {"neurons": 2048},
    parallel=_SMALL_PARALLEL,
    bridge_mbaud=_FT2232H,
    load_command=("iceprog", "-S"),
    load_note="set the board's jumpers to CRAM mode first",
)
_ULX3S = Board(
    name="ulx3s",
    family="ecp5",
    device=("--85k", "--package", "CABGA381", "--speed", "6"),
    luts=83640,
    rams=208,
    ram_shapes=((512, 36), (1024, 18), (2048, 9), (4096, 4)),
    multipliers=156,
    lut_ram_bits=2048,
    comfortable_luts=27000,
    oscillator_mhz=25,
    pll="EHXPLLL",
    clocks_mhz={"grid": 25, "folded": 75, "programmable": 60, "sparse": 80, "parallel": 70},
    spread={"folded": (70, 32000), "sparse": (65, 54000), "parallel": (70, 62000)},
    sparse={"cells": 512, "channels": 1024, "max_separation": 15, "width": 32, "banks": 8, "calls": 2048}
    | {"neurons": 32768, "edges": 32768, "pairs": 16384, "conflict_bits": 18, "cost_bits": 21},
    parallel={"elements": 64, "channels": 511, "max_separation": 4}
    | {"rows": 16, "neurons": 512, "calls": 32, "slots": 1024, "rounds": 32},
    bridge_mbaud=_FT231X,
    load_command=("openFPGALoader", "-b", "ulx3s"),
    # GPIO0 is L2 up to v3.0 and F1 from v3.1.6. Low, it has the ESP32 reboot the board.
    held_high=("esp32_gpio0", "esp32_en"),
)

BOARDS = {board.name: board for board in (_ICEBREAKER, _HX8K, _ULX3S)}
