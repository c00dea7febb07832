"""A proof by induction that an element's fields lose no update, for every sequence of them."""

import pytest
from amaranth import Array, Cat, ClockDomain, Const, Module, Mux, Signal, Value

from hystnet_rtl.core.arithmetic import delayed
from hystnet_rtl.parallel.field_memory import Fields
from tests.rtl.cases import long
from tests.rtl.proving import PROVEN, REFUTED, verdict
from tests.support import plant_fault

pytestmark = pytest.mark.slow


def no_update_is_lost(folder):
    """The memory, and each word that is read, are those of a machine that reads and writes within one clock."""
    m = Module()
    m.domains.sync = ClockDomain(reset_less=True)
    m.submodules.fields = fields = Fields(
        2, {"co": 2, "adjacent": 2, "firing": 1}, {"co": 1, "adjacent": 1, "flips": 1}
    )
    ideals, layout = [Signal(5) for _ in range(4)], fields.word.shape()
    address, subtracts = delayed(m, fields.address, 2), delayed(m, fields.subtracts, 1)
    synapse, ideal = (
        fields.synapses.shape()(delayed(m, fields.synapses.as_value(), 1)),
        layout(Value.cast(Array(ideals)[address])),
    )
    after = (
        Mux(subtracts, ideal[sum_] - synapse[sum_], ideal[sum_] + synapse[sum_])[:2] for sum_ in ("co", "adjacent")
    )
    with m.If(fields.applies):
        m.d.sync += Array(ideals)[address].eq(Cat(*after, ideal.firing ^ synapse.flips))
    has_begun = delayed(m, Const(1), 2)  # in the first two clocks no address has come through
    claim = ~has_begun | (fields.word == ideal)
    for at, word in enumerate(ideals):
        port = fields.memory.read_port(domain="comb")
        m.d.comb += port.addr.eq(at)
        claim &= port.data == word
    m.d.comb += fields.applies.eq((applies := Signal()) & has_begun)
    inputs = [fields.address, fields.synapses.as_value(), fields.subtracts, applies]
    return verdict(folder, m, inputs, claim, 6)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("", ""), ("Mux(follows, result,", "Mux(0, result,"), *long(("Mux(meets_the_write,", "Mux(0,"), (" + carry", ""))],
)
def test_no_update_is_lost(tmp_path, monkeypatch, right, wrong):
    if right:
        plant_fault(monkeypatch, Fields.elaborate, right, wrong)
    assert no_update_is_lost(tmp_path) == (REFUTED if right else PROVEN)
