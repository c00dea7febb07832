"""Proofs by induction with Yosys's SAT solver. Each is also shown to fail on a broken design."""

from dataclasses import replace
from itertools import combinations, product

import pytest
from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import data

from hystnet import LEAN, PAPER, TUNED, Problem
from hystnet_rtl import Design, make_engine
from hystnet_rtl.array.circuits import circuit_of
from hystnet_rtl.array.circuits.lean import SixteenLuts
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.array.element import Element
from hystnet_rtl.array.grid import tile
from hystnet_rtl.array.ports import column_state
from tests.rtl.proving import proves
from tests.support import plant_fault

pytestmark = pytest.mark.slow

PAPER_SYNC = replace(PAPER, schedule="sync")
MATRIX = [[3, 2, 0], [2, 2, 1], [0, 1, 1]]


def element_is_sound(folder, rule):
    coefficients, m = rule.coefficients(), Module()
    element = Element(circuit_of(Design.programmable(parameters=rule)))
    m.submodules.element = element
    stepped, fired = Signal(), Signal()
    m.d.sync += [stepped.eq(element.step & ~element.locked & ~element.load & ~element.initialise), fired.eq(element.v)]
    in_range = (element.u >= coefficients.u_min) & (element.u <= coefficients.u_max)
    hysteresis = element.v == ((element.u > coefficients.utp) | (fired & (element.u >= coefficients.ltp)))
    return proves(folder, m, element, in_range & (~stepped | hysteresis))


def lean_element_is_its_equation(folder, rule):
    """For all inputs, U becomes the clamped sum, and V changes only when that sum overflows or goes below 0."""
    coefficients, m = rule.coefficients(), Module()
    circuit = circuit_of(Design.programmable(parameters=rule))
    m.submodules.element = element = Element(circuit)
    # The row's terms come from the circuit too, for any excess and hunger.
    excess, hunger, heat = Signal(signed(3)), Signal(circuit.hunger), Signal(signed(4))
    m.d.comb += Cat(excess, hunger).eq(row := Signal(12))
    m.d.comb += element.terms.eq(circuit.make_row(m, excess, hunger, heat).terms)
    push, short, hold, over = (Array(terms)[hunger[7:]] for terms in coefficients[:4])
    term = Mux(
        element.v, Mux(excess < 0, short, Mux(excess == 0, hold, over)), Mux(excess < 0, push, coefficients.rest)
    )
    total = (
        element.u + term - coefficients.b * element.k + coefficients.noise * (element.row_draw ^ element.column_byte[7])
    )
    stepped, u, v = Signal(), Signal.like(element.u), Signal()
    m.d.sync += [
        stepped.eq(element.step & ~element.load & ~element.initialise),
        u.eq(Mux(total < 0, 0, Mux(total > coefficients.u_max, coefficients.u_max, total))),
        v.eq(Mux(element.locked, element.v, (total > coefficients.u_max) | (element.v & (total >= 0)))),
    ]
    return proves(
        folder,
        m,
        element,
        (element.u <= coefficients.u_max) & (~stepped | ((element.u == u) & (element.v == v))),
        terms=row,
    )


def solved_implies_valid(folder, rule=TUNED):
    m, channels = Module(), 4
    engine = make_engine(Design.for_problem(Problem(MATRIX, [0] * 3), channels, parameters=rule))
    body = engine.elaborate(None)
    engine.elaborate = lambda platform: body
    m.submodules.engine = engine
    # Induction starts from any state that meets the claim, so the claim has to rule out an impossible one.
    orderly = engine.busy | ~(body.submodules.sequencer.stepping | body.submodules.sequencer.initialising)
    # The demands are arbitrary, and change only when a run starts.
    demand = Signal(len(engine.demand.as_value()))
    with m.If(engine.start):
        m.d.sync += engine.demand.eq(demand)
    columns = data.ArrayLayout(column_state(engine.design, engine.circuit), channels)(engine.probe[0])
    v = {(i, j): columns[j].v[i] for i, j in product(range(3), range(channels))}
    clashes = Cat(v[i, j] & v[p, q] for (i, j), (p, q) in combinations(v, 2) if abs(j - q) < MATRIX[i][p])
    met = Cat(sum(v[i, j] for j in range(channels)) == engine.demand[i] for i in range(3))
    return proves(
        folder, m, engine, orderly & (~engine.solved | (~engine.busy & met.all() & ~clashes.any())), demand=demand
    )


@pytest.mark.parametrize("rule", [TUNED, PAPER_SYNC, replace(TUNED, frac_bits=2, dt=0.9)])
def test_u_stays_in_range_and_v_obeys_the_hysteresis(tmp_path, rule):
    assert element_is_sound(tmp_path, rule)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("clamp(unbounded, rule.u_min, rule.u_max)", "clamp(unbounded, rule.u_min, rule.u_max + 1)"),
        ("below(unbounded, rule.ltp)", "below(unbounded, rule.ltp + 1)"),
    ],
)
def test_the_element_proof_can_fail(tmp_path, monkeypatch, right, wrong):
    plant_fault(monkeypatch, MotionCircuit.integrate, right, wrong)
    assert not element_is_sound(tmp_path, PAPER_SYNC)


@pytest.mark.parametrize("rule", [LEAN, replace(LEAN, frac_bits=2, dt=0.9)])
def test_the_lean_element_is_its_equation(tmp_path, rule):
    assert lean_element_is_its_equation(tmp_path, rule)


def test_the_lean_proof_can_fail(tmp_path, monkeypatch):
    plant_fault(monkeypatch, SixteenLuts.integrate, "a + b + carry > 2", "a + b + carry > 3")
    assert not lean_element_is_its_equation(tmp_path, LEAN)


@pytest.mark.parametrize("rule", [TUNED, LEAN])
def test_solved_implies_a_valid_plan(tmp_path, rule):
    assert solved_implies_valid(tmp_path, rule)


def test_the_grid_proof_can_fail(tmp_path, monkeypatch):
    plant_fault(
        monkeypatch, tile.Tile.elaborate, "conflict for column in columns]", "conflict for column in columns[2:]]"
    )
    assert not solved_implies_valid(tmp_path)
