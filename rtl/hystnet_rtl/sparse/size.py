"""An estimate of the LUTs, the RAMs and the multipliers that a sparse engine takes, made without building it.

The automatic choice of a design uses it to see what fits a board, and synthesis to place each memory. The numbers of
LUTs are fitted to the builds in docs/fpga.md.
"""

from typing import NamedTuple

from hystnet.winner.coefficients import LEVELS

from ..boards import Board
from ..engine.design import Size
from ..tables.records import CARRIER_MEMORY, bits_of, divided_up, power_of_two
from .capacity import Table
from .geometry import Geometry

_SHARED_LUTS, _SHARED_RAMS = 1500, 1  # the registers and the serial link
_LUTS_PER_COPY = 2400  # whatever its width

# For each of the `width` neurons that a copy works on in a clock.
_LUTS_PER_NEURON = 115
_LUTS_PER_CONFLICT_BIT = 8
_LUTS_FOR_COSTS = 160
_LUTS_PER_COST_BIT = 5
_LUTS_FOR_A_MULTIPLIER = 100  # on a chip that has none

_SINGLE_PORT_DEPTH, _SINGLE_PORT_WIDTH = 16384, 16  # of one single-port RAM of an iCE40 UltraPlus


class _Memory(NamedTuple):
    """One memory of a copy, under its name in the logic. If only the host writes it, it can do with one port."""

    name: str
    depth: int
    bits: int
    can_be_single_port: bool = False

    def blocks(self, depth: int, width: int) -> int:
        """How many RAMs of this depth and width it takes. A deeper memory is cut into parts that lie side by side."""
        parts = divided_up(self.depth, depth)
        return divided_up(parts * self.bits, width)

    def block_rams(self, board: Board) -> int:
        """0 if it is so small that it is made of LUTs."""
        if self.depth * self.bits <= board.family.lut_ram_bits:
            return 0
        return min(self.blocks(depth, width) for depth, width in board.family.ram_shapes)


def estimate(geometry: Geometry, board: Board) -> Size:
    capacity = geometry.capacity
    neuron_luts = _LUTS_PER_NEURON + _LUTS_PER_CONFLICT_BIT * capacity.conflict_bits
    if geometry.has_costs:
        neuron_luts += _LUTS_FOR_COSTS + _LUTS_PER_COST_BIT * capacity.cost_bits
    if not board.multipliers:
        neuron_luts += _LUTS_FOR_A_MULTIPLIER
    # Each bit of a slot's edges passes a LUT at each level of the switch, and about two more.
    switch_luts = geometry.banks * bits_of(geometry.edge) * (geometry.bank_bits + 2)
    copy_luts = _LUTS_PER_COPY + geometry.width * neuron_luts + switch_luts

    elsewhere = in_single_port_ram(geometry, board)
    copy_rams = sum(memory.block_rams(board) for memory in _memories(geometry, board) if memory.name not in elsewhere)
    return Size(_SHARED_LUTS + capacity.copies * copy_luts, _SHARED_RAMS + capacity.copies * copy_rams)


def multipliers(geometry: Geometry) -> int:
    """Each neuron in hand multiplies by a weight, and in a design that cools also by the scale of the noise."""
    copies = geometry.capacity.copies
    per_neuron = 2 if geometry.has_costs else 1
    in_the_walker = 1 if copies == 1 else 0  # with several copies, it multiplies in LUTs
    return copies * geometry.width * per_neuron + in_the_walker


def in_single_port_ram(geometry: Geometry, board: Board) -> tuple[str, ...]:
    """The names of the memories that go there while it has room. Those that save the most block RAM go first."""
    chosen = []
    free = board.single_port_rams // geometry.capacity.copies
    for memory in sorted(_memories(geometry, board), key=lambda memory: memory.block_rams(board), reverse=True):
        needed = memory.blocks(_SINGLE_PORT_DEPTH, _SINGLE_PORT_WIDTH)
        if memory.can_be_single_port and needed <= free:
            chosen.append(memory.name)
            free -= needed
    return tuple(chosen)


def in_luts(geometry: Geometry, board: Board) -> tuple[str, ...]:
    """The names of the memories that are made of LUTs, each once."""
    names = [memory.name for memory in _memories(geometry, board) if memory.block_rams(board) == 0]
    return tuple(dict.fromkeys(names))


def _memories(geometry: Geometry, board: Board) -> list[_Memory]:
    tables, slot = geometry.tables, geometry.slot
    memories = [
        _Memory("rows", *tables[Table.ROWS], can_be_single_port=True),
        _Memory("reaches", geometry.slots, slot["reach"] + slot["of_synapses"], can_be_single_port=True),
        _Memory("edges", geometry.slots, slot["edges"], can_be_single_port=True),
        _Memory("pairs", *tables[Table.PAIRS], can_be_single_port=True),
        _Memory("closed", *tables[Table.CLOSED], can_be_single_port=True),
    ]
    group_bits = geometry.group_size * bits_of(geometry.neuron)
    memories += [_Memory("fields", geometry.words, group_bits) for _ in range(geometry.banks)]

    # A weight is written on its own. So each takes whole bytes of a RAM that can write those, or else its own RAM.
    if byte := board.family.ram_byte:
        padded_bits = divided_up(geometry.weight_bits, byte) * byte
        memories.append(_Memory("weights", geometry.slots, geometry.banks * padded_bits))
    else:
        memories += [_Memory("weights", geometry.slots, geometry.weight_bits) for _ in range(geometry.banks)]

    memories += [
        _Memory("suspects", geometry.cells, 1 + geometry.row["first_slot"]),
        _Memory(CARRIER_MEMORY, *tables[Table.CARRIERS]),
        _Memory("plans", 2 * power_of_two(geometry.capacity.calls), geometry.channel_bits),
    ]
    if geometry.has_costs and not board.family.roms_in_logic:
        memories.append(_Memory("levels", LEVELS, 2 * geometry.synapse_bits))
    return memories
