"""The cells of an iCE40, as decompiler.py finds them."""

from bisect import bisect
from pathlib import Path

from .cells import ONE, Cell
from .circuit import AND, Circuit, tabulate
from .library import Library, Pll, out_of_range

_MAJORITY = tabulate(lambda *bits: sum(bits) >= 2, 3)
_FILTER_STEPS = (0, 17, 26, 44, 66, 101)  # the phase detector's MHz from which each FILTER_RANGE is right
_SIMPLE_FEEDBACK = 1  # as the PLL's FEEDBACK_PATH
_CORE_OR_PAD = (2, 3)  # as its PLLTYPE: one output, from a reference on a pad or in the fabric


def _logic_cell(circuit: Circuit, cell: Cell) -> None:
    """A LUT, with its carry logic and its flip-flop if those are in use."""
    inputs = cell.bus("I", 4)
    looked_up = cell.net("LO") or circuit.new_net()  # the LUT's own output, which need not be wired to anything
    circuit.gate(looked_up, inputs, cell.number("LUT_INIT"), cell.name)
    if cell.number("CARRY_ENABLE"):
        circuit.gate(cell.net("COUT"), [inputs[1], inputs[2], cell.net("CIN")], _MAJORITY)
    if not cell.number("DFF_ENABLE"):
        circuit.wire(cell.net("O"), looked_up)
        return
    cell.require("NEG_CLK", 0)
    circuit.flip_flop(
        cell.net("O"),
        looked_up,
        cell.net("CLK"),
        enable=cell.net("CEN", ONE),
        reset=cell.net("SR"),
        reset_value=cell.number("SET_NORESET"),
        reset_needs_enable=True,
        asynchronous=bool(cell.number("ASYNC_SR")),
    )


def _block_ram(circuit: Circuit, cell: Cell) -> None:
    cell.require("NEG_CLK", 0)
    circuit.blocks.append(cell)


def _multiplier(circuit: Circuit, cell: Cell) -> None:
    cell.require("NEG_CLK", 0)
    cell.require("MODE_8x8", 0)
    cell.require("BOTADDSUB_CARRYSELECT", 0, 1)
    for half in ("TOP", "BOT"):
        cell.require(f"{half}_8x8_MULT_REG", cell.number("PIPELINE_16x16_MULT_REG1"))
        cell.require(f"{half}OUTPUT_SELECT", 0, 1, 3)
        cell.require(f"{half}ADDSUB_LOWERINPUT", 0, 2)
    circuit.blocks.append(cell)


def _pll(circuit: Circuit, cell: Cell, reference_mhz: float) -> Pll:
    cell.require("PLLTYPE", *_CORE_OR_PAD)
    cell.require("FEEDBACK_PATH", _SIMPLE_FEEDBACK)
    cell.require("PLLOUT_SELECT_A", 0, 1)  # the clock, or half of it
    cell.require("TEST_MODE", 0)
    detector = reference_mhz / (cell.number("DIVR") + 1)
    oscillator = detector * (cell.number("DIVF") + 1)
    output = oscillator / 2 ** cell.number("DIVQ")
    faults = out_of_range(
        phase_detector=(10, detector, 133), oscillator=(533, oscillator, 1066), output=(16, output, 275)
    )
    if cell.number("FILTER_RANGE") != bisect(_FILTER_STEPS, detector):
        faults.append(f"its FILTER_RANGE of {cell.number('FILTER_RANGE')} is not the one for {detector:g} MHz")
    return Pll(
        reference=cell.net("REFERENCECLK"),
        outputs={cell.net("PLLOUT"): output / 2 ** cell.number("PLLOUT_SELECT_A")},
        lock=cell.net("LOCK"),
        running=circuit.logic([cell.net("RESETB"), circuit.inverted(cell.net("BYPASS"))], AND),
        faults=faults,
    )


LIBRARY = Library(
    cells={"ICESTORM_LC": _logic_cell, "SB_RAM40_4K": _block_ram, "SB_MAC16": _multiplier},
    plls={"SB_PLL40": _pll},
    models=Path(__file__).with_suffix(".v"),
)
