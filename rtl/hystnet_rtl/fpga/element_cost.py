"""What one processing element costs in LUTs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hystnet.errors import InputError
from hystnet.runs.rule import Rule

from ..arrays.blueprint import ArrayBlueprint
from ..arrays.circuit import circuit_of
from ..arrays.element import Element
from ..engines.programmable import ProgrammableBlueprint
from ..families import ICE40
from ..verilog import Netlist
from .synthesis import synthesize


def element_luts(formats: Sequence[Rule]) -> Iterator[int]:
    """On an iCE40, and without the adders that count conflicts, which depend on the problem instead."""
    for parameters in formats:
        if parameters.family != ArrayBlueprint.family:
            raise InputError(f"the {parameters.equation} rule has no processing element of its own to count")
        blueprint = ProgrammableBlueprint.for_problem(None, 0, replace(parameters, schedule="sync"))
        netlist = Netlist(Element(circuit_of(blueprint)), f"element_{parameters.word_bits}_bits")
        yield synthesize(netlist, ICE40)[1].luts
