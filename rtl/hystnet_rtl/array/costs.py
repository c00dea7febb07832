"""Estimates of what each rule's logic costs in LUTs, fitted to the builds in docs/fpga.md. They need no HDL tool."""

from functools import singledispatch
from typing import NamedTuple

from hystnet.errors import InputError
from hystnet.neurons.lean.coefficients import U_BITS
from hystnet.neurons.lean.rule import Lean
from hystnet.neurons.motion.rule import Parameters
from hystnet.runs.rule import Rule


class Cost(NamedTuple):
    """The LUTs of each piece of an array engine.

    Attributes:
        element: For each processing element.
        row: For each cell's row logic.
        interferer, reach: To count a neuron's conflicts: for each cell that interferes with it, and for each channel
            to one side that can conflict.
        folding: What an element needs besides if its state is in a memory.
    """

    element: float
    row: float
    interferer: float
    reach: float
    folding: float


@singledispatch
def cost_of(rule: Rule, most_conflicts: int) -> Cost:
    """The cost for this rule, in a network where no neuron can have more than so many conflicts."""
    raise InputError(f"there is no estimate of the size of the rule {type(rule).__name__}")


@cost_of.register
def _of_the_motion_equation(rule: Parameters, most_conflicts: int) -> Cost:
    k_bits = min(rule.coefficients().k_max, most_conflicts).bit_length()
    return Cost(element=12 * rule.word_bits + 6 * k_bits - 25, row=40, interferer=3.5, reach=4.3, folding=0)


@cost_of.register
def _of_the_lean_rule(rule: Lean, most_conflicts: int) -> Cost:
    is_mapped_by_hand = rule.word_bits == U_BITS
    return Cost(
        element=19 if is_mapped_by_hand else 12 * rule.word_bits, row=45, interferer=0.6, reach=1.5, folding=7.5
    )
