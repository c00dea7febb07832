"""What each primitive of an ECP5 does, so that a routed design can be simulated.

A *cell* here is one placed primitive, with the pins and parameters that nextpnr gives it. Each function adds one kind
of cell to a `Circuit` of truth tables and flip-flops. Block RAMs and multipliers are passed on to their models in
ecp5.v. `cell.require(PARAMETER, ...)` refuses any other values than those listed, as they are not modelled.
`cell.net(PIN, ONE)` is the pin's net, or constant 1 if it is not connected. tests/rtl/virtual/test_chips.py checks the
orders of the pins.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

from .cells import ONE, ZERO, Cell
from .circuit import AND, MUX, Circuit, tabulate
from .library import Library, Pll, out_of_range

# The pin of a slice that carries each output of the write port of its distributed RAM.
_WRITE_PORT = {"WADO0": "D0", "WADO1": "B0", "WADO2": "C0", "WADO3": "A0"}
_WRITE_PORT |= {"WDO0": "C1", "WDO1": "A1", "WDO2": "D1", "WDO3": "B1"}
_OUTPUTS = ("CLKOP", "CLKOS", "CLKOS2", "CLKOS3")  # of the PLL
_INIT_PARTS, _INIT_PART_BITS = 64, 320  # a block RAM's first contents come as the parameters INITVAL_00 to _3F


def _through_mux(circuit: Circuit, cell: Cell, pin: str, unconnected: int = ZERO) -> int:
    """The net that a pin's logic sees, after the setting <pin>MUX has tied it off, inverted it or passed it on.

    The multiplexer sees an unconnected pin as high. Without any setting, such a pin has the value `unconnected`.
    """
    setting = cell.parameters.get(f"{pin}MUX")
    if setting is None:
        return cell.net(pin, unconnected)
    if setting in ("0", "1"):
        return ONE if setting == "1" else ZERO
    return circuit.inverted(cell.net(pin, ONE)) if setting == "INV" else cell.net(pin, ONE)


@cache
def _adder(bits: int, starts_chain: bool) -> tuple[int, int]:
    """The truth tables of the sum and the carry of one bit of a carry chain, whose LUT holds `bits`.

    The LUT says whether to pass the incoming carry on. If not, the LUT's first quarter gives the carry. As in Yosys's
    model of CCU2C, `starts_chain` keeps the incoming carry out of the sum, but does not stop it from being passed on.
    """

    def total(a: int, b: int, c: int, d: int, carry: int) -> int:
        return (bits >> (a | b << 1 | c << 2 | d << 3) & 1) ^ (carry and not starts_chain)

    def carry_out(a: int, b: int, c: int, d: int, carry: int) -> int:
        if bits >> (a | b << 1 | c << 2 | d << 3) & 1:
            return carry
        return 0 if starts_chain else bits >> (a | b << 1) & 1

    return tabulate(total, 5), tabulate(carry_out, 5)


def _lut(circuit: Circuit, cell: Cell) -> None:
    cell.require("MODE", "LOGIC", "CCU2", "DPRAM", "RAMW_BLOCK")
    inputs = [cell.net(pin, ONE) for pin in "ABCD"]
    bits = cell.number("INITVAL")
    mode = cell.parameters.get("MODE")
    if mode == "CCU2":  # one bit of a carry chain
        starts_chain = cell.parameters.get("CCU2_INJECT1") == "YES"
        for pin, table in zip(("F", "FCO"), _adder(bits, starts_chain), strict=True):
            circuit.gate(cell.net(pin), [*inputs, cell.net("FCI")], table)
    elif mode == "DPRAM":
        cell.require("WCKMUX", "WCK")
        write = [cell.net(f"WAD{bit}") for bit in (3, 1, 2, 0)]  # in the order of A, B, C and D
        enable = _through_mux(circuit, cell, "WRE")
        circuit.lut_ram(
            cell.net("F"), inputs, write, data=cell.net("WD"), enable=enable, clock=cell.net("WCK"), bits=bits
        )
    else:
        circuit.gate(cell.net("F"), inputs, bits, cell.name)
    # The multiplexer that joins two LUTs, or two such pairs, into a wider function.
    low, high = ("FXA", "FXB") if "FXA" in cell.pins else ("F", "F1")
    circuit.gate(cell.net("OFX"), [cell.net("M"), cell.net(low), cell.net(high)], MUX)


def _write_port(circuit: Circuit, cell: Cell) -> None:
    for output, pin in _WRITE_PORT.items():
        circuit.wire(cell.net(output), cell.net(pin, ONE))


def _flip_flop(circuit: Circuit, cell: Cell) -> None:
    cell.require("CLKMUX", "CLK")
    cell.require("LSRMODE", "LSR")
    value, reset = int(cell.parameters.get("REGSET") == "SET"), cell.net("LSR")
    circuit.flip_flop(
        cell.net("Q"),
        cell.net("DI" if cell.number("SD") else "M"),  # its data come from the LUT, or from a pin of its own
        cell.net("CLK"),
        enable=_through_mux(circuit, cell, "CE", ONE),
        reset=circuit.inverted(reset) if cell.parameters.get("LSRMUX") == "INV" else reset,
        reset_value=value,
        asynchronous=cell.parameters.get("SRMODE") == "ASYNC",
        initial=value,
    )


def _pad(circuit: Circuit, cell: Cell) -> None:
    cell.require("DIR", "INPUT", "OUTPUT")
    output, source = ("B", "I") if cell.parameters.get("DIR") == "OUTPUT" else ("O", "B")
    circuit.wire(cell.net(output), cell.net(source))


def _tied_off(circuit: Circuit, cell: Cell) -> dict[str, tuple[int, ...]]:
    """A block's pins, each as seen after its multiplexer."""
    muxed = (name.removesuffix("MUX") for name in cell.parameters if name.endswith("MUX"))
    return {**cell.pins, **{pin: (_through_mux(circuit, cell, pin),) for pin in muxed}}


def _block_ram(circuit: Circuit, cell: Cell) -> None:
    settings = {
        "INIT": sum(cell.number(f"INITVAL_{part:02X}") << (_INIT_PART_BITS * part) for part in range(_INIT_PARTS))
    }
    for port in "AB":
        cell.require(f"REGMODE_{port}", "NOREG")
        if f"CLK{port}" in cell.pins:
            cell.require(f"CLK{port}MUX", f"CLK{port}")
        settings |= {f"DATA_WIDTH_{port}": cell.number(f"DATA_WIDTH_{port}", 18)}
        settings |= {f"CSDECODE_{port}": cell.number(f"CSDECODE_{port}")}
    circuit.blocks.append(replace(cell, parameters={**cell.parameters, **settings}, pins=_tied_off(circuit, cell)))


def _multiplier(circuit: Circuit, cell: Cell) -> None:
    for stage in ("INPUTA", "INPUTB", "INPUTC", "PIPELINE", "OUTPUT"):
        cell.require(f"REG_{stage}_CLK", "NONE")
    circuit.blocks.append(replace(cell, pins=_tied_off(circuit, cell)))


def _pll(circuit: Circuit, cell: Cell, reference_mhz: float) -> Pll:
    cell.require("FEEDBK_PATH", *_OUTPUTS)
    feedback = str(cell.parameters.get("FEEDBK_PATH", "CLKOP"))
    detector = reference_mhz / max(cell.number("CLKI_DIV", 1), 1)
    dividers = {output: max(cell.number(f"{output}_DIV", 8), 1) for output in _OUTPUTS}
    oscillator = detector * cell.number("CLKFB_DIV", 1) * dividers[feedback]
    enabled = [output for output in _OUTPUTS if cell.parameters.get(f"{output}_ENABLE", "ENABLED") == "ENABLED"]
    # Each is in MHz: the lowest that is allowed, the actual frequency, and the highest.
    faults = out_of_range(phase_detector=(10, detector, 400), oscillator=(400, oscillator, 800))
    if feedback not in enabled or circuit.source(cell.net("CLKFB")) != cell.net(feedback, ONE):
        faults.append(f"its feedback does not come from {feedback}")
    return Pll(
        reference=cell.net("CLKI"),
        outputs={cell.net(output): oscillator / dividers[output] for output in enabled},
        lock=cell.net("LOCK"),
        running=circuit.logic([circuit.inverted(cell.net(pin)) for pin in ("RST", "STDBY")], AND),
        faults=faults,
    )


LIBRARY = Library(
    cells={
        "TRELLIS_COMB": _lut,
        "TRELLIS_RAMW": _write_port,
        "TRELLIS_FF": _flip_flop,
        "TRELLIS_IO": _pad,
        "DCCA": lambda circuit, cell: circuit.wire(cell.net("CLKO"), cell.net("CLKI")),
        "DP16KD": _block_ram,
        "MULT18X18D": _multiplier,
    },
    plls={"EHXPLLL": _pll},
    models=Path(__file__).with_suffix(".v"),
)
