"""A PLL, described without Amaranth."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

Settings = dict[str, int]

_MARGIN = 0.005  # fifty times the tolerance of an ordinary crystal


def well_within(mhz: float, low: float, high: float) -> bool:
    """Whether a frequency stays in the data sheet's range when the board's oscillator is a little off."""
    return low * (1 + _MARGIN) <= mhz <= high * (1 - _MARGIN)


@dataclass(frozen=True, kw_only=True)
class Primitive:
    """Its ports are tied to constants or to nets, by name. The nets `reference`, `output` and `locked` lead outside."""

    name: str
    parameters: Mapping[str, int | str]
    inputs: Mapping[str, int | str]
    outputs: Mapping[str, str]
    attributes: Mapping[str, str] = field(default_factory=dict)


class Pll(ABC):
    @abstractmethod
    def settings(self, reference_mhz: int) -> dict[int, Settings]:
        """The dividers for each whole number of MHz that it can make."""

    @abstractmethod
    def primitive(self, reference_mhz: int, settings: Settings) -> Primitive: ...
