"""What is known of a board. Its pins are in constraints/."""

from dataclasses import dataclass
from pathlib import Path

from .family import Family
from .pll import Pll

# The rates of USB serial chips, in Mbaud.
FT2232H = (12, 6, 4, 3)
FT231X = (3,)


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    """An FPGA board: its chip, its clock, its USB serial chip, and how a bitstream is loaded into it.

    Attributes:
        device, pack_arguments: nextpnr's arguments for the chip, and the packer's.
        luts, rams: Its four-input LUTs and block RAMs.
        single_port_rams, multipliers: Its RAMs of 16,384 x 16 bits with one port, and its DSP blocks.
        comfortable_luts: The size up to which an automatic choice goes. Fuller chips route slowly and miss timing.
        pll: What multiplies the oscillator.
        bridge_mbaud: The rates of its USB serial chip, fastest first. Any but 1 must be at least 3, for its start bit
            to be over before the middle of a slow one.
        load_command: Loads a bitstream into SRAM, or into flash where the board is wired only for that.
        load_note: What a user should know before running that command.
        held_high: Pins that have to be driven high.
    """

    name: str
    family: Family
    device: tuple[str, ...]
    pack_arguments: tuple[str, ...] = ()
    luts: int
    rams: int
    single_port_rams: int = 0
    multipliers: int = 0
    comfortable_luts: int
    oscillator_mhz: int
    pll: Pll
    bridge_mbaud: tuple[int, ...]
    load_command: tuple[str, ...]
    load_note: str = ""
    leds_active_low: bool = False
    held_high: tuple[str, ...] = ()

    def fast_mbaud(self, mhz: int) -> int:
        """The USB chip's fastest rate that a clock of `mhz` can sample: with exactly 3 clocks a bit, or at least 4."""
        return next(rate for rate in self.bridge_mbaud if mhz >= 4 * rate or mhz == 3 * rate)

    @property
    def constraints(self) -> Path:
        """The file that assigns its pins: inside the installed package, or else at the top of the source tree."""
        name = f"{self.name}.{self.family.pins_suffix}"
        packaged = Path(__file__).parents[1] / "constraints" / name
        return packaged if packaged.exists() else Path(__file__).parents[3] / "constraints" / name
