"""The cells of a configured chip, and the JSON in which nextpnr writes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from hystnet.errors import InputError

ZERO, ONE = 0, 1  # the nets that are constant

Pins = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class Cell:
    """One of an FPGA's primitives, such as a LUT, a flip-flop or a block RAM. It has nothing to do with a radio cell.

    Nets are numbered, and `pins` has the nets of each connected pin, lowest bit first.
    """

    name: str
    kind: str
    parameters: Mapping[str, int | str]
    pins: Pins

    def net(self, pin: str, unconnected: int = ZERO) -> int:
        """The net of a pin of one bit."""
        return self.pins[pin][0] if pin in self.pins else unconnected

    def bus(self, pin: str, width: int) -> tuple[int, ...]:
        """The nets of a bus, which may be one wide pin or the pins PIN0, PIN1 and so on. Missing bits are 0."""
        if pin in self.pins:
            return (self.pins[pin] + (ZERO,) * width)[:width]
        return tuple(self.net(f"{pin}{bit}") for bit in range(width))

    def number(self, parameter: str, default: int = 0) -> int:
        """A parameter as a number, even if it was written as text."""
        value = self.parameters.get(parameter, default)
        return value if isinstance(value, int) else int(value, 0)

    def require(self, parameter: str, *modelled: int | str) -> None:
        """Refuse a setting that is not `modelled`. One that is not given passes, so its default must be modelled."""
        if parameter in self.parameters and self.parameters[parameter] not in modelled:
            raise InputError(f"there is no model of {self.kind} with {parameter} = {self.parameters[parameter]}")


class Cells(NamedTuple):
    """All the cells of a chip, and the nets of its ports."""

    cells: list[Cell]
    ports: Pins


def from_nextpnr(netlist: Mapping[str, Any]) -> Cells:
    [module] = netlist["modules"].values()
    cells = [
        Cell(
            name,
            cell["type"],
            {key: _value(value) for key, value in cell["parameters"].items()},
            {pin: _nets(bits) for pin, bits in cell["connections"].items() if bits},
        )
        for name, cell in module["cells"].items()
    ]
    return Cells(cells, {name: _nets(port["bits"]) for name, port in module["ports"].items()})


def _nets(bits: list[int | str]) -> tuple[int, ...]:
    return tuple(_net(bit) for bit in bits)


def _net(bit: int | str) -> int:
    """nextpnr gives a net as a number, which is moved up past our two constants, and a constant as text."""
    if isinstance(bit, int):
        return ONE + 1 + bit
    return ONE if bit == "1" else ZERO


def _value(value: int | str) -> int | str:
    """A parameter's value. nextpnr writes numbers in binary, and adds a space to a text that would look like one."""
    if isinstance(value, int):
        return value
    if re.fullmatch("[01xz]+", value):
        return int(re.sub("[xz]", "0", value), 2)
    return value.removesuffix(" ")
