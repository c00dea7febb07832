"""Running a configured chip: its circuit is laid out as arrays, which fabric_harness.cpp evaluates clock by clock."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from math import ceil

import numpy as np

from hystnet.errors import InputError

from ..shared_library import Verilated
from .blocks import WORD_BITS, Blocks
from .cells import ONE, ZERO
from .chip import Chip
from .circuit import Circuit, Table

_ALL_HIGH = -1  # a number with every bit set
_LOCK_MICROSECONDS = 50  # an iCE40's limit; other PLLs may take milliseconds, in which nothing else happens
_RESET_MICROSECONDS = 100  # well beyond the power-on reset of fpga/top.py


class ChipSimulation(Verilated):
    """A running chip, from the moment that configuration ends. Its ports are read and set by name: `chip["uart_rx"]`.

    The harness knows each net by the number of a *node*. Those come in four ranges, which each begin at a multiple of
    64: the gates, each after those that feed it; the registers; the bits of the blocks' outputs; and the nets that
    nothing inside drives.
    """

    def __init__(self, chip: Chip) -> None:
        self._chip, circuit = chip, chip.circuit
        blocks = Blocks(circuit.blocks, chip.models, lambda net: circuit.source(net) == chip.clock, chip.mhz)
        pruned = {net: table.pruned() for net, table in circuit.gates.items()}
        gates, registers = _in_order(pruned, circuit), list(circuit.registers)
        first_register = _whole_words(len(gates))
        first_output = first_register + _whole_words(len(registers))
        self._nodes = {net: node for node, net in (*enumerate(gates), *enumerate(registers, first_register))}
        tables = {node: pruned.get(net) or circuit.registers[net] for net, node in self._nodes.items()}
        self._nodes |= {net: first_output + at for at, net in blocks.outputs.items() if net != ZERO}
        pins = (circuit.source(net) for nets in circuit.ports.values() for net in nets)
        undriven = sorted({ZERO, ONE, chip.settled, *pins} - self._nodes.keys())
        first_undriven = first_output + WORD_BITS * blocks.output_words
        self._nodes |= {net: node for node, net in enumerate(undriven, first_undriven)}

        # Each table gathers its inputs in a byte. The bytes after those are the blocks' inputs.
        reads = [(net, 8 * node + bit) for node, table in tables.items() for bit, net in enumerate(table.inputs)]
        reads += [(net, 8 * first_output + at) for at, net in blocks.inputs.items()]
        if any(circuit.source(net) == chip.clock for net, _ in reads):
            raise InputError("its clock feeds logic, which is not simulated")
        # For the harness: the bits that each node feeds, sorted by node; where each node's begin; and the truth tables.
        links = np.array(sorted((self._node(net), bit) for net, bit in reads), np.uint32).reshape(-1, 2)
        nodes = first_undriven + len(undriven)
        starts = np.searchsorted(links[:, 0], np.arange(nodes + 1)).astype(np.uint32)
        bits = np.zeros(first_output, np.uint64)
        bits[list(tables)] = np.array([table.bits for table in tables.values()], np.uint64)

        super().__init__(blocks.source, "chips/fabric_harness.cpp")
        arrays = (np.ascontiguousarray(array).ctypes for array in (bits, starts, links[:, 1]))
        self.library.configure(self.handle, first_register, first_output, nodes, *arrays)
        self._set([ONE, *circuit.initially_high], _ALL_HIGH)

    def __setitem__(self, port: str, value: int) -> None:
        self._set(self._chip.circuit.ports[port], value)

    def __getitem__(self, port: str) -> int:
        nets = self._chip.circuit.ports[port]
        return sum(int(self.library.get_node(self.handle, self._node(net))) << bit for bit, net in enumerate(nets))

    def run(self, clocks: int = 1) -> None:
        self.library.run(self.handle, clocks)

    def power_up(self) -> None:
        """Run until the PLL has locked and the design has left its reset."""
        self.run(round(_LOCK_MICROSECONDS * self._chip.mhz))
        self._set([self._chip.settled], 1)
        self.run(round(_RESET_MICROSECONDS * self._chip.mhz))

    def attach_line(self, rx: str, tx: str) -> None:
        """Put the host's UART on these ports."""
        self[rx] = 1
        self.library.attach_line(self.handle, *(self._node(self._chip.circuit.ports[port][0]) for port in (rx, tx)))

    def _node(self, net: int) -> int:
        """A wire that nothing drives reads as 0."""
        return self._nodes.get(self._chip.circuit.source(net), self._nodes[ZERO])

    def _set(self, nets: Iterable[int], value: int) -> None:
        for bit, net in enumerate(nets):
            self.library.set_node(self.handle, self._node(net), value >> bit & 1)


def _whole_words(bits: int) -> int:
    """`bits`, rounded up to a multiple of the word."""
    return ceil(bits / WORD_BITS) * WORD_BITS


def _in_order(gates: Mapping[int, Table], circuit: Circuit) -> list[int]:
    """The gates' nets, each after those that feed it."""
    feeders = {
        net: [source for source in map(circuit.source, table.inputs) if source in gates] for net, table in gates.items()
    }
    try:
        return list(TopologicalSorter(feeders).static_order())
    except CycleError:
        raise InputError("its logic has a loop without a register, which is not simulated") from None
