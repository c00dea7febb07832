"""Proofs by induction about a bank of fields, for every sequence of operations. Each is refuted for a broken one."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Array, Cat, ClockDomain, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from hystnet import WINNER, Problem
from hystnet.winner.carriers import field_bits
from hystnet_rtl import Design
from hystnet_rtl.core.arithmetic import delayed
from hystnet_rtl.sparse.bank import LATENCY, Bank
from hystnet_rtl.sparse.room import cost_bits
from tests.rtl.proving import PROVEN, REFUTED, verdict
from tests.support import plant_fault

pytestmark = pytest.mark.slow

RULE = replace(WINNER, weight_bits=3, rest=1, synapse_bits=2)
MOST, BASE = 7, 3
SIZES = {"cells": 2, "channels": 8, "max_separation": 3, "calls": 4, "edges": 4, "pairs": 3, "banks": 2}


def bank_in(m, width, **bits):
    geometry = Design.sparse(
        parameters=RULE, **SIZES | {"channels": 2 * width}, width=width, neurons=4 * width, **bits
    ).geometry
    m.domains.sync = ClockDomain(reset_less=True)  # after a reset the fields are cleared, and not relied on
    m.submodules.bank = bank = Bank(geometry)
    return bank, data.ArrayLayout(data.StructLayout(geometry.neuron), geometry.group_size)


def stored_at(m, bank, address):
    port = bank.memory.read_port(domain="comb")
    m.d.comb += port.addr.eq(address)
    return port.data


def depth(separation, distance):
    return Mux(distance < separation, BASE + separation - distance, 0)


def no_update_is_lost(folder):
    """The memory, and each result, are those of a machine that finishes each operation before it begins the next."""
    m = Module()
    bank, group = bank_in(m, 2, conflict_bits=3, cost_bits=2)
    ideals, after = [Signal(group.size) for _ in range(bank.memory.depth)], Signal(group)
    edge, address = bank.edge, Cat(bank.edge.row, bank.word)
    ideal = group(Value.cast(Array(ideals)[address]))
    offset = Signal.like(bank.offset)
    m.d.comb += bank.offset.eq(Mux(offset < -3, -3, offset))
    sign, separation = Mux(bank.subtract, -1, 1), Mux(bank.of_synapses, 0, edge.separation_or_co)
    for position, (old, new) in enumerate(zip(ideal, after, strict=True)):
        distance = abs(bank.offset + position)
        own = (distance == 0) & (separation > 0) & (edge.row == bank.row)
        cost = Mux(distance == 0, edge.separation_or_co, Mux(distance == 1, edge.weight_or_adjacent[:2], 0))
        felt = edge.weight_or_adjacent * depth(separation, distance)
        m.d.comb += [
            new.conflict.eq(Mux(bank.alone, 0, old.conflict) + sign * Mux(own, 0, felt)),
            new.cost.eq(old.cost + sign * Mux(bank.of_synapses, cost, 0)),
            new.firing.eq(Mux(own & bank.toggle, ~bank.subtract, old.firing)),
        ]
    with m.If(bank.write):
        m.d.sync += Array(ideals)[address].eq(after)
    in_memory = Cat(stored_at(m, bank, at) == delayed(m, each, LATENCY - 1) for at, each in enumerate(ideals)).all()
    result = ~delayed(m, Const(1), LATENCY) | (bank.neurons.as_value() == delayed(m, after.as_value(), LATENCY))
    inputs = [
        bank.edge,
        bank.word,
        offset,
        bank.row,
        bank.of_synapses,
        bank.subtract,
        bank.write,
        bank.toggle,
        bank.alone,
    ]
    return verdict(folder, m, list(map(Value.cast, inputs)), in_memory & result, 9)


def fields_are_their_true_sums(folder, conflict_short=0, cost_short=0):
    """Two neighbours' carriers come, go and are reweighed at will, and a third neighbour's interfere. With the widths
    that the host demands for that network, a neuron's fields always equal the sums in whole numbers.
    """
    m, separations, co, adjacent = Module(), (3, 2), 3, 3
    network = Problem({(0, 1): separations[0], (0, 2): separations[1]}, [0, 1, 1])
    conflict_bits = field_bits(network, np.array(network.demand), 8, RULE.coefficients()) - conflict_short
    costs = cost_bits(np.array([0]), np.array([co]), np.array([adjacent])) - cost_short
    bank, group = bank_in(m, 2, conflict_bits=conflict_bits, cost_bits=costs)
    which, wanted, place = Signal(3), Signal(range(MOST + 1)), Signal(range(-3, 4))
    weights, places, present = (
        [Signal.like(wanted) for _ in separations],
        [Signal.like(place) for _ in separations],
        Signal(3),
    )
    m.d.comb += [bank.row.eq(1), bank.write.eq(1)]
    for at, separation in enumerate(separations):
        with m.If((which == at) & (place > -4)):
            where = Mux(weights[at] == 0, place, places[at])  # only a carrier that is lifted can move
            m.d.sync += [weights[at].eq(wanted), places[at].eq(where)]
            m.d.comb += [bank.edge.separation_or_co.eq(separation), bank.offset.eq(where)]
            m.d.comb += [
                bank.edge.weight_or_adjacent.eq(abs(wanted - weights[at])),
                bank.subtract.eq(wanted < weights[at]),
            ]
    for at in range(3):
        with m.If(which == 4 + at):
            m.d.sync += present[at].eq(~present[at])
            m.d.comb += [bank.of_synapses.eq(1), bank.offset.eq(at - 1), bank.subtract.eq(present[at])]
            m.d.comb += [bank.edge.separation_or_co.eq(co), bank.edge.weight_or_adjacent.eq(adjacent)]
    conflict = sum(w * depth(c, abs(p)) for w, c, p in zip(weights, separations, places, strict=True))
    cost = co * present[1] + adjacent * (present[0] + present[2])
    [neuron] = group(stored_at(m, bank, 0))
    claim = (neuron.conflict == delayed(m, conflict, LATENCY - 1)) & (neuron.cost == delayed(m, cost, LATENCY - 1))
    return verdict(folder, m, [which, wanted, place], claim & Cat(each > -4 for each in places).all(), 9)


def test_no_update_is_lost(tmp_path):
    assert no_update_is_lost(tmp_path) == PROVEN


@pytest.mark.parametrize("bypass", ["follows[0]", "follows[1]"])
def test_without_either_bypass_one_is(tmp_path, monkeypatch, bypass):
    plant_fault(monkeypatch, Bank.elaborate, bypass, "0")
    assert no_update_is_lost(tmp_path) == REFUTED


def test_no_field_overflows(tmp_path):
    assert fields_are_their_true_sums(tmp_path) == PROVEN


@pytest.mark.parametrize("short", ["conflict_short", "cost_short"])
def test_with_a_bit_fewer_one_does(tmp_path, short):
    assert fields_are_their_true_sums(tmp_path, **{short: 1}) == REFUTED
