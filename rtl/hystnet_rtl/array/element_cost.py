"""Counts the LUTs of one processing element, by synthesizing it alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hystnet.errors import InputError
from hystnet.runs.rule import Rule

from ..boards import ICE40
from ..fpga.synthesis import synthesize
from ..toolchain.verilog import Netlist
from .circuits import circuit_of
from .element import Element
from .programmable import ProgrammableEngine


def element_luts(rules: Sequence[Rule]) -> Iterator[int]:
    """For each rule, on an iCE40. The adders that count conflicts are left out, as they depend on the problem."""
    for rule in rules:
        if not isinstance(rule, ProgrammableEngine.rule_type):
            raise InputError(f"the {rule.equation} rule has no processing element of its own to count")
        design = ProgrammableEngine.with_capacity(replace(rule, schedule="sync"))  # whose element suits any problem
        netlist = Netlist(Element(circuit_of(design)), f"element_{rule.word_bits}_bits")
        yield synthesize(netlist, ICE40)[1].luts
