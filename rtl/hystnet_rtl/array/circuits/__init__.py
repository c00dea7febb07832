"""The arithmetic of each hysteresis rule as logic, and which rule gets which. ../circuit.py has their base class."""

from functools import singledispatch

from hystnet.errors import InputError
from hystnet.neurons.lean.rule import Lean
from hystnet.neurons.motion.rule import Parameters
from hystnet.runs.rule import Rule

from ..circuit import Circuit
from ..design import ArrayDesign
from .lean import LeanCircuit, SixteenLuts
from .motion import MotionCircuit


def circuit_of(design: ArrayDesign) -> Circuit:
    """The circuit for the rule that this design runs."""
    return circuit_for(design.parameters, design)


@singledispatch
def circuit_for(rule: Rule, design: ArrayDesign) -> Circuit:
    """The circuit for a class of rule. A rule cannot make its own, as the solver imports no hardware."""
    raise InputError(f"the rule {type(rule).__name__} has no circuit")


@circuit_for.register
def _for_the_motion_equation(rule: Parameters, design: ArrayDesign) -> Circuit:
    return MotionCircuit(design)


@circuit_for.register
def _for_the_lean_rule(rule: Lean, design: ArrayDesign) -> Circuit:
    plain = LeanCircuit(design)
    return SixteenLuts(design) if plain.fits_sixteen_luts else plain
