"""From a chip's cells to a circuit and its clock."""

from dataclasses import dataclass

from hystnet.errors import InputError

from .blocks import Models
from .cells import ONE, ZERO, Cells
from .circuit import AND, Circuit
from .library import Library

OSCILLATOR = "oscillator"


@dataclass(frozen=True, kw_only=True)
class Chip:
    """Attributes:
    clock, mhz: The net of its one clock, and how fast that runs.
    settled: A net to raise when its PLL has had time to lock.
    faults: Why its PLL will not.
    """

    circuit: Circuit
    models: Models
    clock: int
    mhz: float
    settled: int
    faults: tuple[str, ...]


def assemble(cells: Cells, library: Library, oscillator_mhz: float) -> Chip:
    circuit, models = Circuit(cells), Models(library.models)
    for cell in cells.cells:
        if cell.kind in library.cells:
            library.cells[cell.kind](circuit, cell)
        elif cell.kind in models:
            circuit.blocks.append(cell)
        elif cell.kind not in library.plls:
            raise InputError(f"there is no model of the cell {cell.kind}")

    [oscillator], settled = cells.ports[OSCILLATOR], circuit.new_net()
    frequencies, faults = {oscillator: oscillator_mhz}, []
    for cell in cells.cells:
        if cell.kind in library.plls:
            pll = library.plls[cell.kind](circuit, cell, oscillator_mhz)
            own = pll.faults + ["its reference is not the oscillator"] * (circuit.source(pll.reference) != oscillator)
            circuit.gate(pll.lock, [ZERO if own else settled, pll.running], AND)
            frequencies |= pll.outputs
            faults += own

    # The clock of a block's unused port is tied off.
    of_blocks = {circuit.source(block.net(pin)) for block in circuit.blocks for pin in models[block.kind].clocks}
    clocks = set(map(circuit.source, circuit.clocks)) | (of_blocks - {ZERO, ONE})
    if len(clocks) != 1 or not clocks <= frequencies.keys() - {ZERO}:
        raise InputError("it does not run on one clock, from the board's oscillator or a PLL, as hystnet's designs do")
    [clock] = clocks
    return Chip(
        circuit=circuit, models=models, clock=clock, mhz=frequencies[clock], settled=settled, faults=tuple(faults)
    )
