"""How many faults in a real bitstream the self-test catches, and whether it names their cause."""

import copy
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

import hystnet_rtl
from hystnet import LEAN, load
from hystnet_rtl.virtual.board import VirtualBoard
from hystnet_rtl.virtual.chips.bitstream import Configured, read_bitstream
from hystnet_rtl.virtual.chips.cells import ONE, ZERO, Cell

from .quality import Rows

# With one lane and a power of two of channels, each address of its memories is in use.
PROBLEM, CHANNELS = load("paper:1"), 256

Fault = Callable[[Configured, np.random.Generator], Configured]


def build(folder: str) -> Configured:
    built = hystnet_rtl.synthesize(PROBLEM, CHANNELS, board="icebreaker", folder=folder, parameters=LEAN, width=1)
    assert built.bitstream
    return read_bitstream(built.bitstream)


def _with_circuit(sound: Configured, **changed: object) -> Configured:
    """A copy of the chip, with these attributes of its circuit replaced."""
    circuit = copy.copy(sound.chip.circuit)
    vars(circuit).update(changed)
    return sound._replace(chip=replace(sound.chip, circuit=circuit))


def _with_a_changed_lut(sound: Configured, random: np.random.Generator, *, whole: bool) -> Configured:
    """The chip with entries of one random LUT flipped: a single one, or with `whole` a random set of them.

    Only entries that can occur are chosen, given that some of the LUT's inputs are constant.
    """
    gates = sound.chip.circuit.gates
    net = int(random.choice([net for net, table in gates.items() if table.name]))
    rows = gates[net].rows()
    chosen = int(random.integers(1, 1 << len(rows))) if whole else 1 << int(random.integers(len(rows)))
    flips = sum((chosen >> at & 1) << row for at, row in enumerate(rows))
    return _with_circuit(sound, gates=gates | {net: gates[net]._replace(bits=gates[net].bits ^ flips)})


def with_a_flipped_lut_bit(sound: Configured, random: np.random.Generator) -> Configured:
    return _with_a_changed_lut(sound, random, whole=False)


def with_another_lut(sound: Configured, random: np.random.Generator) -> Configured:
    return _with_a_changed_lut(sound, random, whole=True)


def _wired_bits(ram: Cell) -> Iterator[int]:
    """The bits of an iCE40's block RAM that its address can choose and that reach a data pin, as 16 x row + column."""
    group = 2 ** ram.number("READ_MODE")  # so many neighbouring columns share a data pin, and each is another word
    tied_low = sum((net == ZERO) << at for at, net in enumerate(ram.pins["RADDR"]))
    for row, column in np.ndindex(256, 16):
        word = column % group
        address = 256 * word + row
        data_pin = column - word + (group - 1) // 2
        if not address & tied_low and ram.pins["RDATA"][data_pin] != ZERO:
            yield 16 * row + column


def with_a_stuck_bit(sound: Configured, random: np.random.Generator) -> Configured:
    """The chip with one bit of a block RAM stuck, through the extra pins that the RAM's model in ice40.v has."""
    blocks = sound.chip.circuit.blocks
    places = [(ram, bit) for ram in blocks if ram.kind == "SB_RAM40_4K" for bit in _wired_bits(ram)]
    ram, bit = places[random.integers(len(places))]
    pins = {"STUCK_BIT": tuple(ONE if bit >> at & 1 else ZERO for at in range(12))}
    pins["STUCK_HIGH" if random.integers(2) else "STUCK_LOW"] = (ONE,)
    faulty = replace(ram, pins={**ram.pins, **pins})
    return _with_circuit(sound, blocks=[faulty if each is ram else each for each in blocks])


def tested(configured: Configured) -> hystnet_rtl.SelfTest:
    with VirtualBoard(configured) as board:
        return hystnet_rtl.self_test(board.port, PROBLEM)


def _causes(sound: Configured, fault: Fault, count: int) -> Iterator[str | None]:
    """For each of so many random faults of one kind, the cause that the self-test names, or None if it passes."""
    for seed in range(count):
        yield tested(fault(sound, np.random.default_rng(1000 + seed))).cause


def faults() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        sound = build(folder)
    kinds: list[tuple[str, Fault, int]] = [
        ("none", lambda same, _: same, 1),
        ("a LUT has another function", with_another_lut, 50),
        ("one bit of a LUT is flipped", with_a_flipped_lut_bit, 50),
        ("one bit of a block RAM is stuck", with_a_stuck_bit, 20),
    ]
    for name, fault, count in kinds:
        causes = Counter(filter(None, _causes(sound, fault, count)))
        named = ", ".join(f"{cause} {times}" for cause, times in causes.most_common())
        yield {"fault": name, "tried": count, "caught": causes.total(), "causes named": named}
