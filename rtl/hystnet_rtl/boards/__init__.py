"""The families of FPGA, one file each with its boards. None of them imports Amaranth."""

from . import ecp5, gowin, ice40
from .board import Board
from .ecp5 import ECP5
from .family import Family
from .gowin import GOWIN
from .ice40 import ICE40

__all__ = ["BOARDS", "ECP5", "FAMILIES", "GOWIN", "ICE40", "Board", "Family"]

BOARDS = {board.name: board for module in (ice40, ecp5, gowin) for board in module.BOARDS}
FAMILIES = {board.family.name: board.family for board in BOARDS.values()}
