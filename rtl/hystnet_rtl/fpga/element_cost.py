"""What one processing element costs in LUTs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hystnet.network.rule import Rule

from ..core.blueprint import require_hardware_for
from ..core.circuit import circuit_of
from ..core.element import Element
from ..design import Design
from ..verilog import Netlist
from .synthesis import synthesize


def element_luts(formats: Sequence[Rule]) -> Iterator[int]:
    """On an iCE40, and without the adders that count conflicts, which depend on the problem instead."""
    for parameters in formats:
        require_hardware_for(parameters)
        design = Design.programmable(parameters=replace(parameters, schedule="sync"))
        yield synthesize(
            Netlist(Element(circuit_of(design.blueprint)), f"element_{parameters.word_bits}_bits"), "ice40"
        )[1].luts
