import subprocess

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hystnet import LEAN, HystnetError, Job, Problem
from hystnet_rtl import Design, make_engine
from hystnet_rtl.array.folded.lane import Lane
from hystnet_rtl.array.register_map import ArrayRegister
from hystnet_rtl.lockstep.runner import run_lockstep
from hystnet_rtl.lockstep.scenario import Run, Scenario
from hystnet_rtl.lockstep.simulators import TOP, compile_engine, compile_with_icarus
from hystnet_rtl.toolchain.silicon import SiliconNetlist
from hystnet_rtl.toolchain.verilog import Netlist
from hystnet_rtl.virtual.shared_library import SimulatedBus
from tests.rtl.cases import long
from tests.support import plant_fault

pytestmark = pytest.mark.slow


class Memories(wiring.Component):
    """A ROM, a memory that promises the old word and one that does not, all on the same ports."""

    read_at: In(1)
    write_at: In(1)
    halves: In(2)
    word: In(40)
    words: Out(40).array(3)

    def __init__(self, domain="sync"):
        self._domain = domain
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        for at, attrs in enumerate([{}, {}, {"no_rw_check": 1}]):
            m.submodules += (memory := Memory(shape=40, depth=2, init=[] if at else [7, 9], attrs=attrs))
            read = memory.read_port(domain=self._domain)
            m.d.comb += [read.addr.eq(self.read_at), self.words[at].eq(read.data)]
            if at:
                write = memory.write_port(granularity=20)
                m.d.comb += [write.addr.eq(self.write_at), write.en.eq(self.halves), write.data.eq(self.word)]
        return m


def test_what_each_kind_of_memory_gives(icarus, tmp_path):
    clocks = [(0, 0, 0, 0), (1, 0, 3, 5), (0, 1, 3, 6), (0, 0, 1, 8), (0, 0, 2, 0), (0, 0, 0, 0)]
    bench = [
        "module bench; reg clk = 0, r, w; reg [1:0] h; reg [39:0] d; wire [39:0] a, b, c;",
        "memories dut(.clk(clk), .rst(1'b0), .read_at(r), .write_at(w), .halves(h), .word(d),",
        ".words__0(a), .words__1(b), .words__2(c)); initial begin",
        *(f"r = {r}; w = {w}; h = {h}; d = {d}; #1 clk = 1; #1 clk = 0; $display(a,, b,, c);" for r, w, h, d in clocks),
        "end endmodule",
    ]
    (tmp_path / "all.v").write_text("\n".join([SiliconNetlist(Memories(), "memories").verilog(), *bench]))
    command = "iverilog -g2005 all.v && vvp a.out && vvp a.out"
    output = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    lines = [[int(word) for word in line.split()] for line in output.splitlines()]
    assert lines[:6] == lines[6:]
    rom, promised, unpromised = zip(*lines[:6], strict=True)
    assert rom == (7, 9, 7, 7, 7, 7)
    assert (promised[2:], unpromised[2], unpromised[5]) == ((5, 5, 8, 8), 5, 8)
    junk = {*promised[:2], *unpromised[:2], *unpromised[3:5]}
    assert len(junk) == 6
    assert min(junk) > 2**20


def test_a_memory_that_cannot_be_changed_is_an_error():
    with pytest.raises(HystnetError, match="only 0 of the 2 memories"):
        SiliconNetlist(Memories("comb"), "memories").verilog()


JOB = Job(Problem([[2, 1], [1, 2]], [2, 2]), 6, max_steps=10)
FOLDED = Design.for_problem(JOB.problem, 6, engine="folded", width=1, parameters=LEAN)
RELIANCES = {
    # Locks are stored only if there are any.
    "first contents": (Lane.elaborate, "self.write_locks,", "self.write_locks & self.bits.any(),"),
    # Each word of U is zeroed in the clock in which it is read.
    "old word": (
        Lane._memory,
        "return read.data",
        "wipe = memory.write_port(); "
        "m.d.comb += [wipe.addr.eq(address), wipe.en.eq(delayed(m, self.occupied, 1) & (name == 'u'))]; "
        "return read.data",
    ),
}


@pytest.mark.parametrize(
    ("reliance", "simulator"), [*((each, "icarus") for each in RELIANCES), *long(("old word", "verilator"))]
)
def test_a_planted_reliance_is_caught_and_plain_memories_hide_it(icarus, monkeypatch, reliance, simulator):
    plant_fault(monkeypatch, *RELIANCES[reliance])
    scenario = Scenario(FOLDED, (Run(JOB),))
    plain = compile_with_icarus(Netlist(make_engine(FOLDED), TOP).verilog())
    assert run_lockstep(scenario, plain).mismatch is None
    assert "in the model" in run_lockstep(scenario, compile_engine(FOLDED, simulator)).mismatch


@pytest.mark.long
def test_the_rtl_backend_starts_with_junk_too():
    assert any(SimulatedBus(FOLDED).read(ArrayRegister.PLAN, 6))
