"""An estimate of the LUTs and the block RAMs that a parallel engine takes, made without building it.

The automatic choice of a design uses it to see how many elements fit a board, and synthesis to place each memory. The
numbers of LUTs are fitted to the builds in docs/fpga.md.
"""

from typing import NamedTuple

from ..boards import Board
from ..engine.design import Size
from ..tables.records import CARRIER_MEMORY, bits_of, divided_up
from .geometry import Geometry, Table

_SHARED_LUTS = 2750  # the sequencer, the announcer, the noise, the registers and the serial link

# The second figure of each pair is for a chip on which a flip-flop that no LUT feeds takes up a whole logic cell.
_ELEMENT_LUTS, _ELEMENT_LUTS_WITH_REGISTERS = 600, 1100
_SHARED_RAMS, _SHARED_RAMS_WITH_REGISTERS = 2, 1

# Where LUTs can be RAM, memories up to this depth are made of them. Elsewhere only a small best plan is, in registers.
_LUT_RAM_DEPTH = 64
_REGISTER_DEPTH = 32

# Such a memory is counted in slices of 16 words.
_SLICE_DEPTH = 16
_LUT_RAM_WIDTH, _LUTS_PER_LUT_RAM = 4, 8
_LUTS_PER_BIT_IN_REGISTERS = 28


class _Memory(NamedTuple):
    """One memory of an element, under its name in the logic."""

    name: str
    depth: int
    bits: int

    def block_rams(self, board: Board) -> int:
        shapes = board.family.ram_shapes
        return min(divided_up(self.depth, depth) * divided_up(self.bits, width) for depth, width in shapes)

    def luts(self, board: Board) -> int:
        """What it takes if it is not in block RAM."""
        slices = divided_up(self.depth, _SLICE_DEPTH)
        if board.family.lut_ram_bits:
            return slices * divided_up(self.bits, _LUT_RAM_WIDTH) * _LUTS_PER_LUT_RAM
        return slices * self.bits * _LUTS_PER_BIT_IN_REGISTERS


def estimate(geometry: Geometry, board: Board) -> Size:
    if board.family.registers_take_cells:
        element_luts, shared_rams = _ELEMENT_LUTS_WITH_REGISTERS, _SHARED_RAMS_WITH_REGISTERS
    else:
        element_luts, shared_rams = _ELEMENT_LUTS, _SHARED_RAMS
    element_rams = 0
    made_of_luts = in_luts(geometry, board)
    for memory in _memories(geometry):
        if memory.name in made_of_luts:
            element_luts += memory.luts(board)
        else:
            element_rams += memory.block_rams(board)
    return Size(_SHARED_LUTS + geometry.elements * element_luts, shared_rams + geometry.elements * element_rams)


def in_luts(geometry: Geometry, board: Board) -> tuple[str, ...]:
    """The names of the memories that are not in block RAM."""
    if board.family.lut_ram_bits:
        return tuple(memory.name for memory in _memories(geometry) if memory.depth <= _LUT_RAM_DEPTH)
    return ("best",) if geometry.capacity.calls <= _REGISTER_DEPTH else ()


def _memories(geometry: Geometry) -> list[_Memory]:
    def holding(name: str, table: Table) -> _Memory:
        return _Memory(name, geometry.depths[table], bits_of(geometry.records[table]))

    return [
        holding("rows", Table.ROWS),
        holding("turns", Table.TURNS),
        holding("slots", Table.SLOTS),
        holding(CARRIER_MEMORY, Table.CARRIERS),
        holding("best", Table.CARRIERS),
        holding("fields", Table.NEURONS),
    ]
