"""The base of each family's PLL: which frequencies it can make, and how to instantiate it. It needs no Amaranth."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

Settings = dict[str, int]  # a PLL's dividers, by the names of its primitive's parameters

SLOWEST_MHZ, FASTEST_MHZ = 12, 150  # the system clocks for which it is worth finding settings
_MARGIN = 0.005  # fifty times the tolerance of an ordinary crystal


def well_within(mhz: float, low: float, high: float) -> bool:
    """Whether a frequency stays in the data sheet's range when the board's oscillator is a little off."""
    return low * (1 + _MARGIN) <= mhz <= high * (1 - _MARGIN)


@dataclass(frozen=True, kw_only=True)
class Primitive:
    """An instance of a vendor's PLL primitive, with its parameters and its wiring.

    Its ports are tied to constants or to nets, by name. The nets `reference`, `output` and `locked` lead outside.
    """

    name: str
    parameters: Mapping[str, int | str]
    inputs: Mapping[str, int | str]
    outputs: Mapping[str, str]
    attributes: Mapping[str, str] = field(default_factory=dict)


class Pll(ABC):
    """A kind of PLL, which makes the system clock from a board's oscillator."""

    @abstractmethod
    def settings(self, reference_mhz: int) -> dict[int, Settings]:
        """The dividers for each whole number of MHz that it can make."""

    @abstractmethod
    def primitive(self, reference_mhz: int, settings: Settings) -> Primitive:
        """The instance that has one of those `settings`."""
