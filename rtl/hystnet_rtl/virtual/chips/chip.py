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
    """A configured FPGA in the form that can be simulated: its circuit, the models of its blocks, and its clock.

    Attributes:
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
    """Add each cell to a circuit as the family's `library` says, then work out the PLLs, and find the one clock."""
    circuit, models = Circuit(cells), Models(library.models)
    for cell in cells.cells:
        if cell.kind in library.cells:
            library.cells[cell.kind](circuit, cell)
        elif cell.kind in models:
            circuit.blocks.append(cell)
        elif cell.kind not in library.plls:
            raise InputError(f"there is no model of the cell {cell.kind}")

    [oscillator] = cells.ports[OSCILLATOR]
    settled = circuit.new_net()
    frequencies = {oscillator: oscillator_mhz}  # of each net that can be a clock
    faults = []
    for cell in cells.cells:
        if cell.kind in library.plls:
            pll = library.plls[cell.kind](circuit, cell, oscillator_mhz)
            own_faults = list(pll.faults)
            if circuit.source(pll.reference) != oscillator:
                own_faults.append("its reference is not the oscillator")
            circuit.gate(pll.lock, [ZERO if own_faults else settled, pll.running], AND)
            frequencies |= pll.outputs
            faults += own_faults

    # The clock of a block's unused port is tied off.
    of_blocks = {circuit.source(block.net(pin)) for block in circuit.blocks for pin in models[block.kind].clocks}
    clocks = set(map(circuit.source, circuit.clocks)) | (of_blocks - {ZERO, ONE})
    if len(clocks) != 1 or not clocks <= frequencies.keys() - {ZERO}:
        raise InputError("it does not run on one clock, from the board's oscillator or a PLL, as hystnet's designs do")
    [clock] = clocks
    return Chip(
        circuit=circuit, models=models, clock=clock, mhz=frequencies[clock], settled=settled, faults=tuple(faults)
    )
