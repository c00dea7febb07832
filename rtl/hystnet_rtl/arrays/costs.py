"""What each rule's logic costs in LUTs, fitted to the builds in docs/fpga.md. It loads no HDL tool."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, cast

from hystnet.runs.rule import Rule


class Cost(NamedTuple):
    """For each neuron, each row, each interfering neighbour of a neuron, and each channel of its reach.

    `folding` is what an element needs besides when its state is in a memory.
    """

    element: float
    row: float
    interferer: float
    reach: float
    folding: float


class Counting(Protocol):
    k_max: int


# By equation, from the bits of U and of K.
_COSTS: dict[str, Callable[[int, int], Cost]] = {
    "motion": lambda u_bits, k_bits: Cost(12 * u_bits + 6 * k_bits - 25, 40, 3.5, 4.3, 0),
    "lean": lambda u_bits, k_bits: Cost(19 if u_bits == 3 else 12 * u_bits, 45, 0.6, 1.5, 7.5),
}


def cost_of(rule: Rule, most_conflicts: int) -> Cost:
    coefficients = cast(Counting, rule.coefficients())
    k_max = min(coefficients.k_max, most_conflicts)
    return _COSTS[rule.equation](rule.word_bits, k_max.bit_length())
