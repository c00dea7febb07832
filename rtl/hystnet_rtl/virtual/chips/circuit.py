"""A circuit with one clock: truth tables, and blocks that have a model in Verilog."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from hystnet.errors import InputError

from .cells import ONE, ZERO, Cell, Cells


class Table(NamedTuple):
    """A truth table of up to six `inputs`, which are nets.

    Their values, lowest bit first, make the number of a *row*, and the output is that bit of `bits`.
    """

    inputs: tuple[int, ...]
    bits: int
    name: str = ""

    def rows(self) -> list[int]:
        """The rows that can occur, given that some inputs are tied to a constant."""
        return _rows(self._constants())

    def pruned(self) -> "Table":
        """The same table, with the inputs that make no difference tied low.

        A carry chain shares a LUT's pins, and without this could seem to be a combinational loop.
        """
        matters = _inputs_that_matter(self.bits, self._constants())
        return self._replace(
            inputs=tuple(net if used else ZERO for net, used in zip(self.inputs, matters, strict=True))
        )

    def _constants(self) -> tuple[int | None, ...]:
        return tuple(net if net in (ZERO, ONE) else None for net in self.inputs)


def _rows(constants: tuple[int | None, ...]) -> list[int]:
    every = range(1 << len(constants))
    return [row for row in every if all(value in (None, row >> bit & 1) for bit, value in enumerate(constants))]


@cache
def _inputs_that_matter(bits: int, constants: tuple[int | None, ...]) -> list[bool]:
    """For each input, whether it is a constant, or flipping it changes the output in a row that can occur."""

    def output(row: int) -> int:
        return bits >> row & 1

    def changes_output(at: int) -> bool:
        return any(output(row) != output(row ^ (1 << at)) for row in _rows(constants))

    return [value is not None or changes_output(at) for at, value in enumerate(constants)]


def tabulate(function: Callable[..., int], inputs: int) -> int:
    """The `bits` of the table for a function of so many inputs. Only the lowest bit of its result counts."""
    bits = 0
    for row in range(1 << inputs):
        values = [row >> at & 1 for at in range(inputs)]
        bits |= (function(*values) & 1) << row
    return bits


NOT, AND, NOR = 0b01, 0b1000, 0b0001
MUX = tabulate(lambda select, low, high: high if select else low, 3)


class Circuit:
    """A chip's logic as truth tables on numbered nets. A family's library builds it up, cell by cell.

    Attributes:
        gates, registers: The table that drives each net, at once or at the clock's rising edge.
        initially_high: The registers that hold 1 after configuration.
        clocks: The nets that the registers take as their clock.
        blocks: The cells that are left to a model in Verilog.
    """

    def __init__(self, chip: Cells) -> None:
        self.ports = chip.ports
        self.gates: dict[int, Table] = {}
        self.registers: dict[int, Table] = {}
        self.initially_high: set[int] = set()
        self.clocks: set[int] = set()
        self.blocks: list[Cell] = []
        self._wires: dict[int, int] = {}
        self._shared: dict[Table, int] = {}
        all_pins = [chip.ports, *(cell.pins for cell in chip.cells)]
        highest_net = max((max(nets) for pins in all_pins for nets in pins.values()), default=ONE)
        self._unused = count(highest_net + 2)

    def new_net(self) -> int:
        return next(self._unused)

    def source(self, net: int) -> int:
        """Where the wires that lead to `net` begin."""
        while net in self._wires:
            net = self._wires[net]
        return net

    def wire(self, output: int, source: int) -> None:
        if self._drives(output) and self.source(source) != output:
            self._wires[output] = source

    def gate(self, output: int, inputs: Sequence[int], bits: int, name: str = "") -> None:
        if self._drives(output):
            self.gates[output] = Table(tuple(inputs), bits, name)

    def logic(self, inputs: Sequence[int], bits: int) -> int:
        """The output net of a gate with these inputs and this table. Equal gates are made only once."""
        table = Table(tuple(inputs), bits)
        if table not in self._shared:
            self._shared[table] = self.new_net()
            self.gate(self._shared[table], inputs, bits)
        return self._shared[table]

    def inverted(self, net: int) -> int:
        if net == ZERO:
            return ONE
        if net == ONE:
            return ZERO
        return self.logic([net], NOT)

    def flip_flop(
        self,
        output: int,
        data: int,
        clock: int,
        *,
        enable: int = ONE,
        reset: int = ZERO,
        reset_value: int = 0,
        reset_needs_enable: bool = False,
        asynchronous: bool = False,
        initial: int = 0,
    ) -> None:
        if not self._drives(output):
            return
        held = self.new_net() if asynchronous else output
        if asynchronous:  # with one clock and no delays, a reset always lasts until the next edge
            self.gate(output, [reset, held, ONE if reset_value else ZERO], MUX)
        bits = _next_state(reset_value, reset_needs_enable and not asynchronous)
        self.registers[held] = Table((data, enable, reset, held), bits)
        self.clocks.add(clock)
        if initial:
            self.initially_high.add(held)

    def lut_ram(
        self, output: int, read: Sequence[int], write: Sequence[int], *, data: int, enable: int, clock: int, bits: int
    ) -> None:
        """A LUT whose contents can be written: a flip-flop for each of its `bits`, and a tree of multiplexers."""
        level = [self.new_net() for _ in range(1 << len(write))]
        for address, stored in enumerate(level):
            row = (address << 1) | 1  # the one in which `enable` is set and `write` is this address
            chosen = self.logic([enable, *write], 1 << row)
            self.flip_flop(stored, data, clock, enable=chosen, initial=bits >> address & 1)
        for select in read:
            level = [self.logic([select, *level[at : at + 2]], MUX) for at in range(0, len(level), 2)]
        self.wire(output, level[0])

    def _drives(self, net: int) -> bool:
        """Whether an output on this net needs logic. An unconnected one is on a constant net, and does not."""
        if net in self.gates or net in self.registers or net in self._wires:
            raise InputError("two outputs drive one wire")
        return net not in (ZERO, ONE)


@cache
def _next_state(reset_value: int, reset_needs_enable: bool) -> int:
    """The table of a flip-flop's next value, from its data, its enable, its reset and its present value."""

    def after(data: int, enable: int, reset: int, before: int) -> int:
        if reset and (enable or not reset_needs_enable):
            return reset_value
        return data if enable else before

    return tabulate(after, 4)
