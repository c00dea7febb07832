"""Logic that keeps wires short in a design that covers much of a chip.

Left to itself, synthesis sums and selects bits in any order, so that a LUT's inputs come from all over the array.
And the router takes a signal with many loads to each of them by a nearly separate way. Both run the chip out of wire.
"""

from collections.abc import Sequence
from typing import TypeVar

from amaranth import Cat, Module, Signal, Value

from .arithmetic import tabulated, total, wires

Item = TypeVar("Item")

OWN_COPY = "own_copy"  # fpga/synthesis.py keeps Yosys from merging registers of this name with their twins


def groups(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    """The items in order, `size` at a time. The last group may be smaller."""
    return [items[at : at + size] for at in range(0, len(items), size)]


def buffered(value: Value) -> Value:
    """A buffer for a signal with many loads: each bit passes through a LUT of its own, which synthesis keeps."""
    return Cat(tabulated(lambda bit: bit, bit) for bit in value)


def registered(m: Module, value: Value) -> Value:
    """`value` a clock later, in a register of its own."""
    copy = Signal(len(value), name=OWN_COPY, reset_less=True)
    m.d.sync += copy.eq(value)
    return copy


def count_ones(m: Module, bits: Sequence[Value]) -> Value:
    """How many of the bits are set.

    Full adders each take three neighbouring bits of one weight, and give a bit of that weight and a carry of the next.
    Once no weight has more than two bits left, ordinary adders finish the sum.
    """
    left: list[list[Value]] = []
    same_weight = list(bits)
    while same_weight:
        carries = []
        while len(same_weight) > 2:
            whole = len(same_weight) - len(same_weight) % 3
            added = [tabulated(int.bit_count, Cat(three)) for three in groups(same_weight[:whole], 3)]
            sums = [wires(m)(each, 0, 3, "ones") for each in added]
            same_weight = [each[0] for each in sums] + same_weight[whole:]
            carries += [each[1] for each in sums]
        left.append(same_weight)
        same_weight = carries
    first_bits = Cat(remaining[0] for remaining in left)
    second_bits = [remaining[1] << weight for weight, remaining in enumerate(left) if len(remaining) > 1]
    return total([first_bits, *second_bits])


def any_one(m: Module, bits: Sequence[Value]) -> Value:
    """Whether any of the bits is set, by a tree of LUTs that each take four neighbours."""
    while len(bits) > 1:
        fours = groups(bits, 4)
        bits = [wires(m)(tabulated(bool, Cat(four)), 0, 1, "any") if len(four) > 1 else four[0] for four in fours]
    return bits[0]


def select_one(m: Module, selected: Sequence[Value], bits: Sequence[Value]) -> Value:
    """The bit that the one-hot `selected` picks, or 0 if it picks none."""
    pairs = zip(groups(selected, 2), groups(bits, 2), strict=True)
    return any_one(m, [tabulated(lambda mask, two: (mask & two) != 0, Cat(mask), Cat(two)) for mask, two in pairs])
