"""The models of the chips' blocks: wired by hand as their data sheets say, and as Yosys and nextpnr wire them."""

import json
import random
import shutil
from itertools import count

import pytest
from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hystnet import InputError
from hystnet_rtl.boards import BOARDS, ECP5
from hystnet_rtl.fpga import tools
from hystnet_rtl.fpga.synthesis import NETLIST_FILE, cells_of, synthesize
from hystnet_rtl.toolchain.verilog import Netlist
from hystnet_rtl.virtual.chips.bitstream import library_of
from hystnet_rtl.virtual.chips.cells import ONE, ZERO, Cell, Cells, from_nextpnr
from hystnet_rtl.virtual.chips.chip import assemble
from hystnet_rtl.virtual.chips.simulation import ChipSimulation


def ports_of(**widths):
    nets = count(ONE + 1)
    return {name: tuple(next(nets) for _ in range(width)) for name, width in {"oscillator": 1, **widths}.items()}


def clocked(chip, **inputs):
    for port, value in inputs.items():
        chip[port] = value
    chip.run()


def ram_of_16_bits(family, ports):
    clock, writes, write_at, word, read_at, read = ports.values()
    if family == "ice40":
        pins = {"RCLK": clock, "WCLK": clock, "WE": writes, "WADDR": write_at, "WDATA": word, "RADDR": read_at}
        return Cell("", "SB_RAM40_4K", {}, pins | {"RDATA": read} | dict.fromkeys(("RCLKE", "RE", "WCLKE"), (ONE,)))
    pins = {"CLKA": clock, "CLKB": clock, "ADA": (ONE, ONE, ZERO, ZERO, *write_at), "ADB": (ZERO,) * 4 + read_at}
    if family == "ecp5":
        return Cell("", "DP16KD", {}, pins | {"CEA": (ONE,), "CEB": (ONE,), "WEA": writes, "DIA": word, "DOB": read})
    pins |= {"CEA": writes, "CEB": (ONE,), "DI": word, "DO": (ZERO,) * 18 + read}
    return Cell("", "SDP", {"BIT_WIDTH_0": 18, "BIT_WIDTH_1": 18}, pins)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family", ["ecp5", *(pytest.param(each, marks=pytest.mark.long) for each in ("ice40", "gowin"))]
)
def test_a_block_ram_gives_garbage_only_on_a_collision(family):
    ports = ports_of(writes=1, write_at=2, word=16, read_at=2, read=16)
    chip = ChipSimulation(assemble(Cells([ram_of_16_bits(family, ports)], ports), library_of(family), 12))
    chip.power_up()
    clocked(chip, writes=1, write_at=1, word=0xBEEF)
    clocked(chip, write_at=2, word=0x1234, read_at=1)
    assert chip["read"] == 0xBEEF
    collided = set()
    for _ in range(5):  # the old word and the new one are the same
        clocked(chip, read_at=2)
        collided.add(chip["read"])
    assert len(collided - {0x1234}) == 5
    clocked(chip, writes=0)
    assert chip["read"] == 0x1234


@pytest.mark.slow
@pytest.mark.long
def test_gowins_lut_ram_has_buses_for_pins():
    ports = ports_of(WRE=1, WAD=4, DI=4, RAD=4, DO=4)
    ram = Cell("", "RAM16SDP4", {}, ports | {"CLK": ports["oscillator"]})
    chip = ChipSimulation(assemble(Cells([ram], ports), library_of("gowin"), 27))
    words = random.Random(1).sample(range(16), 16)
    for address, word in enumerate(words):
        clocked(chip, WRE=1, WAD=address, DI=word)
    for address, word in enumerate(words):
        clocked(chip, WRE=0, DI=0, RAD=address)
        assert chip["DO"] == word


def chip_with_a_pll(board, settings):
    """The PLL as a bitstream's top level has it, which clocks one flip-flop."""
    ports = ports_of(output=1, locked=1, feedback=1, held=1)
    nets = {**ports, "reference": ports["oscillator"], 0: (ZERO,), 1: (ONE,)}
    pll = board.pll.primitive(board.oscillator_mhz, settings)
    pins = {pin: nets[net] for pin, net in {**pll.inputs, **pll.outputs}.items()}
    flip_flop = Cell(
        "", "TRELLIS_FF" if board.family is ECP5 else "DFF", {}, {"CLK": nets["output"], "Q": nets["held"]}
    )
    cells = Cells([Cell("", pll.name, pll.parameters, pins), flip_flop], ports)
    return assemble(cells, library_of(board.family.name), board.oscillator_mhz)


@pytest.mark.parametrize("name", ["ulx3s", "tangnano9k", "tangnano20k"])
def test_every_clock_that_is_offered_locks_at_its_frequency(name):
    board = BOARDS[name]
    for mhz, settings in board.pll.settings(board.oscillator_mhz).items():
        chip = chip_with_a_pll(board, settings)
        assert (chip.mhz, chip.faults) == (pytest.approx(mhz, rel=0.005), ())


@pytest.mark.parametrize(
    ("name", "settings", "mhz"),
    [
        ("ulx3s", {"CLKI_DIV": 1, "CLKFB_DIV": 3, "CLKOP_DIV": 12}, 900),  # 25 x 3 x 12
        ("tangnano20k", {"IDIV_SEL": 0, "FBDIV_SEL": 1, "ODIV_SEL": 8}, 432),  # 27 x 2 x 8
    ],
)
def test_a_pll_out_of_its_range_does_not_lock(name, settings, mhz):
    [fault] = chip_with_a_pll(BOARDS[name], settings).faults
    assert fault.startswith(f"its oscillator runs at {mhz} MHz, outside")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (Cell("", "ALU54B", {}, {}), "no model of the cell ALU54B"),
        (Cell("", "DP16KD", {"REGMODE_A": "OUTREG"}, {}), "no model of DP16KD with REGMODE_A = OUTREG"),
    ],
)
def test_what_has_no_model_is_refused(cell, message):
    with pytest.raises(InputError, match=message):
        assemble(Cells([cell], ports_of()), library_of("ecp5"), 25)


# Each width of a block RAM, one with byte enables, and one that goes into LUTs.
MEMORIES = [(16384, 1, 1), (8192, 2, 2), (4096, 4, 4), (2048, 9, 9), (1024, 18, 18), (512, 36, 9), (16, 4, 4)]


def first_contents(depth, width):
    numbers = random.Random(depth)
    return [numbers.getrandbits(width) for _ in range(depth)]


class Blocks(wiring.Component):
    def __init__(self):
        inputs = {"oscillator": 1, "read_at": 14, "write_at": 14, "bytes": 4, "word": 36, "a": 18, "b": 18}
        outputs = {"product": 36, "signed_product": 36, "difference": 18}
        outputs |= {f"read{depth}": width for depth, width, _ in MEMORIES}
        super().__init__({name: In(n) for name, n in inputs.items()} | {name: Out(n) for name, n in outputs.items()})

    def elaborate(self, platform):
        m = Module()
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.d.comb += [
            sync.clk.eq(self.oscillator),
            self.product.eq(self.a * self.b),
            self.difference.eq(self.a - self.b),
        ]
        m.d.comb += self.signed_product.eq(self.a.as_signed() * self.b.as_signed())
        for depth, width, byte in MEMORIES:
            m.submodules += (memory := Memory(shape=width, depth=depth, init=first_contents(depth, width)))
            read, write = memory.read_port(), memory.write_port(granularity=byte)
            m.d.comb += [read.addr.eq(self.read_at), getattr(self, f"read{depth}").eq(read.data)]
            m.d.comb += [write.addr.eq(self.write_at), write.en.eq(self.bytes), write.data.eq(self.word)]
        return m


@pytest.mark.slow
@pytest.mark.long
def test_the_ecp5s_models_give_what_yosys_mapped_onto_them(tmp_path):
    synthesized, _ = synthesize(Netlist(Blocks(), "blocks"), ECP5)
    assert {"DP16KD": 6, "MULT18X18D": 2, "TRELLIS_DPR16X4": 1}.items() <= cells_of(synthesized).items()
    shutil.copy(synthesized / NETLIST_FILE, tmp_path)
    tools.run(
        ECP5.router, tmp_path, *BOARDS["ulx3s"].device, "--json", NETLIST_FILE, "--pack-only", "--write", "p.json"
    )
    cells = from_nextpnr(json.loads((tmp_path / "p.json").read_text()))
    chip = ChipSimulation(assemble(cells, library_of("ecp5"), 25))

    numbers, held = random.Random(1), {depth: first_contents(depth, width) for depth, width, _ in MEMORIES}
    places = [numbers.getrandbits(14) for _ in range(200)]
    for _ in range(2000):
        read_at, write_at = numbers.choices(places, k=2)
        enables, word, a, b = map(numbers.getrandbits, (4, 36, 18, 18))
        clocked(chip, read_at=read_at, write_at=write_at, bytes=enables, word=word, a=a, b=b)
        assert (chip["product"], chip["difference"]) == (a * b, (a - b) % 2**18)
        assert chip["signed_product"] == ((a ^ 2**17) - 2**17) * ((b ^ 2**17) - 2**17) % 2**36
        for depth, width, byte in MEMORIES:
            assert chip[f"read{depth}"] == held[depth][read_at % depth], depth
            mask = sum((2**byte - 1) * (enables >> at & 1) << at * byte for at in range(width // byte))
            held[depth][write_at % depth] = held[depth][write_at % depth] & ~mask | word & mask
