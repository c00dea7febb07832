"""The cells of a Gowin GW1N or GW2A, as nextpnr leaves them after routing."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from .cells import ONE, ZERO, Cell
from .circuit import NOR, Circuit, tabulate
from .library import Library, Pll, out_of_range

# The LUT that the packer writes for each mode of an ALU: add or subtract, read the carry out, and start with a carry.
_ALU_MODES: dict[int | str, int] = {2: 0b0110_0000_1001_1010, "C2L": 0, "ONE2C": 0b1111}
_OSCILLATORS_MHZ: dict[int | str, tuple[int, int]] = {"GW1N-9C": (400, 1200), "GW2A-18C": (500, 1250)}


def _inputs(cell: Cell, count: int) -> list[int]:
    """The nets of the pins I0, I1 and so on. A pin that is not routed is high."""
    return [cell.net(f"I{bit}", ONE) for bit in range(count)]


def _lut(circuit: Circuit, cell: Cell) -> None:
    inputs = _inputs(cell, int(cell.kind.removeprefix("LUT")))
    rows = 2 ** len(inputs)
    circuit.gate(cell.net("F"), inputs, cell.number("INIT") % 2**rows, cell.name)


@cache
def _alu_tables(bits: int) -> tuple[int, int]:
    """The tables of SUM and COUT. Where the LUT gives 1, the carry in is passed on.

    Where it gives 0, the carry out is the one of its lowest four bits that I0 and I1 select.
    """
    propagates = bits | bits << 16  # with CIN as a fifth input
    carries = tabulate(lambda *pins: pins[4], 5)
    generates = tabulate(lambda i0, i1, *_: bits >> (2 * i1 + i0), 5)
    return propagates ^ carries, propagates & carries | ~propagates & generates


def _alu(circuit: Circuit, cell: Cell) -> None:
    """One bit of a carry chain.

    The first of a chain gets the carry of whatever lies before it. That is taken as 1 here, which it must ignore.
    """
    cell.require("ALU_MODE", *_ALU_MODES)
    bits = cell.number("RAW_ALU_LUT", _ALU_MODES[cell.parameters.get("ALU_MODE", 2)])
    for pin, table in zip(("SUM", "COUT"), _alu_tables(bits), strict=True):
        circuit.gate(cell.net(pin), [*_inputs(cell, 4), cell.net("CIN", ONE)], table)


def _flip_flop(circuit: Circuit, cell: Cell) -> None:
    """A flip-flop, which starts at the value to which it is reset."""
    value = int(cell.kind.startswith("DFFS"))
    circuit.flip_flop(
        cell.net("Q"),
        cell.net("D", ONE),
        cell.net("CLK"),
        enable=cell.net("CE", ONE),
        reset=cell.net("SET" if value else "RESET"),
        reset_value=value,
        initial=value,
    )


def _lut_ram(circuit: Circuit, cell: Cell) -> None:
    outputs, inputs, read, write = (cell.bus(pin, 4) for pin in ("DO", "DI", "RAD", "WAD"))
    for bit, (output, data) in enumerate(zip(outputs, inputs, strict=True)):
        if output != ZERO:
            writing = {"data": data, "enable": cell.net("WRE"), "clock": cell.net("CLK")}
            circuit.lut_ram(output, read, write, bits=cell.number(f"INIT_{bit}"), **writing)


def _block_ram(circuit: Circuit, cell: Cell) -> None:
    width = cell.number("BIT_WIDTH_0")
    cell.require("BIT_WIDTH_0", 1, 2, 4, 9, 18, 36)
    cell.require("BIT_WIDTH_1", width)
    for setting in ("READ_MODE", "BLK_SEL_0", "BLK_SEL_1"):
        cell.require(setting, 0)
    cell.require("RESET_MODE", "SYNC")
    # The first contents are given in 64 parts, which have a ninth bit in each byte only if the words do.
    part_bits = 288 if width >= 9 else 256
    contents = sum(cell.number(f"INIT_RAM_{part:02X}") << part_bits * part for part in range(64))
    circuit.blocks.append(replace(cell, parameters={"WIDTH": width, "INIT": contents}))


def _buffer(circuit: Circuit, cell: Cell) -> None:
    circuit.wire(cell.net("O"), cell.net("I"))


def _pll(circuit: Circuit, cell: Cell, reference_mhz: float) -> Pll:
    cell.require("DEVICE", *_OSCILLATORS_MHZ)
    cell.require("CLKFB_SEL", "internal")
    for setting in ("DYN_IDIV_SEL", "DYN_FBDIV_SEL", "DYN_ODIV_SEL", "CLKOUT_BYPASS"):
        cell.require(setting, "false")
    detector = reference_mhz / (cell.number("IDIV_SEL") + 1)
    mhz = detector * (cell.number("FBDIV_SEL") + 1)
    low, high = _OSCILLATORS_MHZ[cell.parameters.get("DEVICE", "GW1N-9C")]
    return Pll(
        reference=cell.net("CLKIN"),
        outputs={cell.net("CLKOUT"): mhz},
        lock=cell.net("LOCK"),
        running=circuit.logic([cell.net("RESET"), cell.net("RESET_P")], NOR),
        faults=out_of_range(
            phase_detector=(3, detector, 400), oscillator=(low, mhz * cell.number("ODIV_SEL", 8), high)
        ),
    )


LIBRARY = Library(
    cells={
        **{f"LUT{inputs}": _lut for inputs in (1, 2, 3, 4)},
        **{f"DFF{reset}{enable}": _flip_flop for reset in ("", "R", "S") for enable in ("", "E")},
        **{f"RAM16SDP{width}": _lut_ram for width in (1, 2, 4)},
        **dict.fromkeys(("IBUF", "OBUF", "BUFG"), _buffer),
        "ALU": _alu,
        "SDP": _block_ram,
        "GOWIN_VCC": lambda circuit, cell: circuit.wire(cell.net("V"), ONE),
        "GOWIN_GND": lambda circuit, cell: circuit.wire(cell.net("G"), ZERO),
        "GSR": lambda circuit, cell: None,  # nextpnr adds it, tied off
    },
    plls={"rPLL": _pll},
    models=Path(__file__).with_suffix(".v"),
)
