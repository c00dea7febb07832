"""What the simulator must know of a family's cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .cells import Cell
from .circuit import Circuit


@dataclass(frozen=True, kw_only=True)
class Pll:
    """A PLL as its settings make it run.

    Attributes:
        reference: The net of its input clock.
        outputs: The frequency of each output's net, in MHz.
        lock: The net that rises once it has locked.
        running: A net that is high unless it is reset or bypassed.
        faults: Why it never locks.
    """

    reference: int
    outputs: Mapping[int, float]
    lock: int
    running: int
    faults: list[str]


def out_of_range(**ranges: tuple[float, float, float]) -> list[str]:
    """A fault, in words, for each part of a PLL that runs too slow or too fast.

    Each argument is a part's lowest frequency, its actual one and its highest, in MHz.
    """
    return [
        f"its {part.replace('_', ' ')} runs at {mhz:g} MHz, outside {low:g} to {high:g}"
        for part, (low, mhz, high) in ranges.items()
        if not low <= mhz <= high
    ]


@dataclass(frozen=True, kw_only=True)
class Library:
    """What each kind of cell in one family of FPGAs does.

    Attributes:
        cells: For each kind of cell, what adds one to a circuit.
        plls: For each kind of PLL, how one runs from a reference of so many MHz. It is asked after all other cells.
        models: A Verilog file. A kind of cell that is a module there, and is not in `cells`, becomes a block as it is.
    """

    cells: Mapping[str, Callable[[Circuit, Cell], None]]
    plls: Mapping[str, Callable[[Circuit, Cell, float], Pll]]
    models: Path
