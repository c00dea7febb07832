"""What a cell's row of neurons has in common: its excess, its hunger, and the terms made of them."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from hystnet.network.parameters import MAX_HEAT

from ..design import Design
from .arithmetic import clamp, wires


def term_range(design: Design) -> tuple[int, int]:
    rule = design.rule
    a_term, heat = rule.a * rule.a_max, MAX_HEAT * rule.heat_unit
    low = min(-a_term, -rule.drift, rule.c_low - heat)
    high = a_term + (rule.hunger_max >> rule.hunger_shift) + max(rule.c_low + heat, 0)
    return low, max(high, rule.drift)


def row_terms(design: Design) -> data.StructLayout:
    """What a row sends to each of its neurons.

    idle, firing: The part of dU that depends neither on noise nor on conflicts.
    short, satisfied: x < 0 and x = 0.
    """
    low, high = term_range(design)
    term = range(min(low, -1), high + 1)
    return data.StructLayout({"idle": term, "firing": term, "short": 1, "satisfied": 1})


def excess_signal(design: Design) -> Signal:
    return Signal(range(-(2 ** design.channels.bit_length()), design.channels + 1), name="excess", reset_less=True)


def hunger_signal(design: Design) -> Signal:
    return Signal(range(max(design.rule.hunger_max, 1) + 1), name="hunger", reset_less=True)


def make_terms(m: Module, design: Design, excess: Value, hunger: Value, heat: Value) -> Value:
    rule, wire = design.rule, wires(m)
    terms = Signal(row_terms(design))
    short, satisfied = excess[-1], excess == 0
    limited = wire(clamp(excess, -rule.a_max, rule.a_max), -rule.a_max, rule.a_max, "limited")
    drive = hunger >> rule.hunger_shift
    # Hunger and heat are known long before x, so they are added first.
    push = drive + (heat * rule.heat_unit + rule.c_low)
    m.d.comb += [
        terms.idle.eq(Mux(short, push, Mux(satisfied, rule.drift, 0)) - limited * rule.a),
        terms.firing.eq(drive - Mux(satisfied, rule.drift, limited * rule.a)),
        Cat(terms.short, terms.satisfied).eq(Cat(short, satisfied)),
    ]
    return terms


def next_hunger(design: Design, hunger: Value, short: Value) -> Value:
    rule = design.rule
    return clamp(hunger + Mux(short, rule.hunger_rise, -rule.hunger_fall), 0, rule.hunger_max)
