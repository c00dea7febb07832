"""From a bitstream that `hystnet synth` wrote to the chip that it configures, ready to be simulated."""

from pathlib import Path
from typing import NamedTuple

from hystnet.errors import HystnetError, InputError, located, warn
from hystnet.formats.text import read_bytes
from hystnet.storage import PathLike

from ...boards import Board
from ...toolchain import verilator
from . import ecp5, gowin, ice40
from .chip import OSCILLATOR, Chip, assemble
from .decompiler import decompile, icebox_file, is_ice40
from .library import Library
from .routed import routed_beside

RX, TX = "uart_rx", "uart_tx"
_LIBRARIES = {"ecp5": ecp5.LIBRARY, "gowin": gowin.LIBRARY, "ice40": ice40.LIBRARY}


class Configured(NamedTuple):
    """A board whose chip has been loaded with a bitstream."""

    board: Board
    chip: Chip

    @property
    def description(self) -> str:
        source = "decompiled bitstream" if self.board.family.decompiles else "routed netlist"
        return f"the {self.board.name} at {self.chip.mhz:g} MHz, from its {source}"


def library_of(family: str) -> Library:
    if family not in _LIBRARIES:
        raise HystnetError(f"there are no models of the {family} family's cells")
    return _LIBRARIES[family]


def require_tools(board: Board) -> None:
    """Check for all that simulating this board's bitstream needs, so that a long build is not wasted."""
    verilator.require_tools()
    library_of(board.family.name)
    if board.family.decompiles:
        icebox_file()


def read_bitstream(path: PathLike) -> Configured:
    """An iCE40's bitstream is decompiled. For any other, the routed netlist that lies beside it is read instead."""
    with located(path):
        bitstream = read_bytes(Path(path))
        board, cells = decompile(bitstream) if is_ice40(bitstream) else routed_beside(Path(path), bitstream)
        if missing := {OSCILLATOR, RX, TX} - cells.ports.keys():
            raise InputError(f"this is not a design of hystnet's: it has no port {min(missing)}")
        chip = assemble(cells, library_of(board.family.name), board.oscillator_mhz)
        for fault in chip.faults:
            warn(f"the PLL will not lock, as {fault}")
    return Configured(board, chip)
