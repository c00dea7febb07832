"""Making the system clock from a board's oscillator."""

from collections import defaultdict

from amaranth import Instance, Signal, Value

from hystnet.errors import InputError

from ..boards import Board


def require_clock(board: Board, mhz: int) -> None:
    """Refuse a frequency that neither the oscillator nor the PLL gives."""
    available = sorted({board.oscillator_mhz, *board.pll.settings(board.oscillator_mhz)})
    if mhz not in available:
        raise InputError(f"the {board.name} cannot make {mhz} MHz; it can make {', '.join(map(str, available))}")


def pll(board: Board, mhz: int, *, reference: Value, output: Value, locked: Value) -> Instance:
    """The board's PLL, set to make `mhz` on `output` from the oscillator on `reference`."""
    primitive = board.pll.primitive(board.oscillator_mhz, board.pll.settings(board.oscillator_mhz)[mhz])
    # Any other net that the primitive names is its own feedback path.
    nets = defaultdict(lambda: Signal(name="feedback"), reference=reference, output=output, locked=locked)
    return Instance(
        primitive.name,
        *(("p", name, value) for name, value in primitive.parameters.items()),
        *(("a", name, value) for name, value in primitive.attributes.items()),
        *(("i", port, nets[net] if isinstance(net, str) else net) for port, net in primitive.inputs.items()),
        *(("o", port, nets[net]) for port, net in primitive.outputs.items()),
    )
