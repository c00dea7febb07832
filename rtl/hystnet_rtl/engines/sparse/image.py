"""A job as the contents of the sparse engine's registers and tables."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hystnet.errors import InputError
from hystnet.network.calls import Calls, calls_of, field_bits
from hystnet.network.equation import Array
from hystnet.network.job import Job, Plane, narrowest_band
from hystnet.network.synapses import Synapses, cooling_of, fading_pairs, synapses_of
from hystnet.network.winner_parameters import WinnerCoefficients
from hystnet.problems.problem import Problem, interference_of, neighbours_of, pair_of_edge

from .capacity import Record, Table, bits_of, power_of_two, words_in
from .geometry import Geometry
from .slots import Edges, hard_edges, slot_counts, slots_within_rows

_MOST_DROPPED = 0.05  # of the synapses' weight


class Image(NamedTuple):
    """Attributes:
    tables: The 32-bit words of each record.
    rows, reaches: The columns of the table of rows, and each slot's reach.
    edges, places: The separations, and where each is: its slot times the banks, plus its column.
    """

    job: dict[str, int]
    tables: dict[Table, Array]
    calls: Calls
    rows: dict[str, Array]
    reaches: Array
    edges: Edges
    places: Array

    def plane(self, channels: Array) -> Plane:
        """The plan in which the calls have these channels. One beyond the band gets none."""
        plane, inside = np.zeros_like(self.calls.locked), channels < self.job["channels"]
        plane[self.calls.owner[inside], channels[inside]] = True
        return plane


def needs_of(problem: Problem, channels: int, rule: WinnerCoefficients, width: int) -> dict[str, int]:
    """All that does not depend on the banks or on the temperature."""
    demand, separations = np.minimum(problem.demand, channels), neighbours_of(problem).separations
    return {
        "cells": problem.cells,
        "channels": channels,
        "max_separation": min(int(separations.max()), channels),
        "neurons": power_of_two(problem.cells) * power_of_two(max(channels, width)),
        "calls": int(demand.sum()),
        "pairs": (len(separations) + problem.cells) // 2,
        "conflict_bits": field_bits(problem, demand, channels, rule),
    }


def cost_bits(rows: Array, co: Array, adjacent: Array) -> int:
    """No field of interference can overflow this: of each neighbour, three calls can be near enough to count."""
    return int(np.bincount(rows, co + 2 * adjacent).max(initial=0)).bit_length()


def require_room(shape: Geometry, problem: Problem, channels: int, skews_of: Callable[[Problem], Array]) -> None:
    """For all but the synapses, which depend on the temperature."""
    needs = needs_of(problem, channels, shape.rule, shape.width)
    if needs["cells"] <= shape.cells:  # for a far larger problem the skews would take long to choose
        needs["edges"] = int(slot_counts(hard_edges(problem), skews_of(problem), shape.banks).sum()) * shape.banks
    _require(shape, **needs, cost_bits=int(interference_of(problem) is not None))


def _require(shape: Geometry, **needs: int) -> None:
    room = vars(shape) | vars(shape.capacity)
    if needs.get("cost_bits") and not shape.weighs:
        raise InputError("the problem has interference, but the device was built without fields for it")
    named = {name: f"{need:,} {name.replace('_', ' ')}" for name, need in needs.items()}
    named["max_separation"] = f"a separation of {needs.get('max_separation')}"
    if short := [f"{named[name]} (it has {room[name]:,})" for name, need in needs.items() if need > room[name]]:
        raise InputError(f"the problem does not fit the device: it needs {', '.join(short)}. Build one for it")


def _synapses(job: Job, shape: Geometry) -> tuple[Edges, Synapses] | None:
    if not (cooling := cooling_of(job)):
        return None
    if cooling.in_service is not None:
        raise InputError("no hardware weighs changes to a plan in service; leave --backend out")
    synapses = synapses_of(job.problem, job.channels, cooling, shape.rule, exact=True)
    return Edges(np.repeat(np.arange(job.problem.cells), np.diff(synapses.offsets)), synapses.cells), synapses


def without_the_faintest(job: Job, shape: Geometry, skews: Array) -> tuple[Job, int, float]:
    """The job with as many synapses as there is room for; how many pairs it loses, and their share of the weight."""
    if not (cooling := cooling_of(job)) or not (found := _synapses(job, shape)):
        return job, 0, 0
    soft, synapses = found
    weight = np.maximum(synapses.co, synapses.adjacent)
    room = shape.slots - slot_counts(hard_edges(job.problem), skews, shape.banks).sum()
    for faintest in np.union1d(weight, [cooling.faintest]).tolist():
        kept = weight > faintest
        if (share := weight[~kept].sum() / max(weight.sum(), 1)) > _MOST_DROPPED:
            break
        if slot_counts(Edges(soft.row[kept], soft.neighbour[kept]), skews, shape.banks).sum() <= room:
            return replace(job, cooling=cooling._replace(faintest=faintest)), int((~kept).sum()) // 2, float(share)
    return job, 0, 0


def image_of(job: Job, shape: Geometry, skews: Array) -> Image:
    require_room(shape, job.problem, job.channels, lambda _: skews)
    problem, banks, calls, step = job.problem, shape.banks, calls_of(job), shape.rule.synapse_step
    hard, nothing = hard_edges(problem), np.zeros(0, np.int64)
    separation = np.minimum(neighbours_of(problem).separations, job.channels, dtype=np.int64)
    weighed = _synapses(job, shape)
    soft, co, adjacent = (
        (weighed[0], weighed[1].co // step, weighed[1].adjacent // step)
        if weighed
        else (Edges(nothing, nothing), nothing, nothing)
    )
    hard_slots, soft_slots = (slot_counts(edges, skews, banks) for edges in (hard, soft))
    ends = (hard_slots + soft_slots).cumsum()
    _require(shape, edges=int(ends[-1]) * banks, cost_bits=max(cost_bits(soft.row, co, adjacent), bool(weighed)))

    first = ends - hard_slots - soft_slots
    # A slot takes as long as its widest edge, so the wide ones go together.
    hard_at = first[hard.row] + slots_within_rows(hard, skews, banks, [-separation, hard.row != hard.neighbour])
    soft_at = (first + hard_slots)[soft.row] + slots_within_rows(soft, skews, banks, [adjacent == 0])
    places, pairs = hard_at * banks + skews[hard.neighbour], pair_of_edge(problem)
    is_forward = hard.row <= hard.neighbour
    forward, backward, lower = np.zeros((3, is_forward.sum()), np.int64)
    forward[pairs[is_forward]], lower[pairs[is_forward]] = places[is_forward], hard.row[is_forward]
    backward[pairs[hard.row >= hard.neighbour]] = places[hard.row >= hard.neighbour]
    entries = np.zeros((3, ends[-1] * banks), np.int64)
    entries[:, places] = hard.neighbour, separation, np.where(is_forward, backward[pairs], forward[pairs])
    entries[:, soft_at * banks + skews[soft.neighbour]] = soft.neighbour, co, adjacent
    reaches = np.zeros(ends[-1], np.int64)
    np.maximum.at(reaches, np.concatenate([hard_at, soft_at]), np.concatenate([separation - 1, adjacent > 0]))

    rows = dict(
        zip(
            shape.row,
            (skews, calls.first[:-1] * (calls.counts > 0), calls.movable, calls.counts, first, hard_slots, soft_slots),
            strict=True,
        )
    )
    header = _bits(
        {name: shape.slot[name] for name in ("reach", "soft")}, reaches, np.isin(np.arange(ends[-1]), soft_at)
    )
    tables = {
        Table.ROWS: _bits(shape.row, *rows.values()),
        Table.CALLS: _bits(shape.call, calls.channel.clip(min=0), calls.channel >= 0),
        Table.SLOTS: np.hstack([header, _bits(shape.edge, *entries).reshape(-1, banks * bits_of(shape.edge))]),
        Table.PAIRS: _bits(shape.pair, forward, lower),
        Table.CLOSED: in_banks(shape, skews, calls.closed),
    }
    registers = {
        "max_steps": job.max_steps,
        "channels": job.channels,
        "goal": narrowest_band(job),
        "rows": problem.cells,
        "pairs": len(forward),
        "fading": fading_pairs(shape.rule, len(forward), 0) * bool(weighed),
        "copies": 1,
        "weighted": int(bool(weighed)),
        "short": int(not calls.holds_demands),
    }
    return Image(registers, {table: _words(bits) for table, bits in tables.items()}, calls, rows, reaches, hard, places)


def neuron_places(shape: Geometry, skews: Array, channels: int) -> tuple[Array, Array]:
    """For each neuron, the address of its word and its lane there, counted through all banks."""
    word, lane = np.divmod(np.arange(channels), shape.width)
    words = np.array([shape.address(0, each) for each in range(word[-1] + 1)])
    return np.arange(len(skews))[:, None] | words[word], lane ^ skews[:, None] << shape.lane_bits


def in_banks(shape: Geometry, skews: Array, plane: Plane) -> Array:
    bits = np.zeros((shape.words, shape.width), np.uint8)
    bits[neuron_places(shape, skews, plane.shape[1])] = plane
    return bits


def _bits(record: Record, *columns: Array) -> Array:
    parts = []
    for (name, bits), column in zip(record.items(), columns, strict=True):
        assert not (column.astype(np.int64) >> bits).any(), name
        parts.append((column.astype(np.int64)[:, None] >> np.arange(bits) & 1).astype(np.uint8))
    return np.hstack(parts)


def _words(bits: Array) -> Array:
    padded = np.pad(bits, ((0, 0), (0, 32 * words_in(bits.shape[1]) - bits.shape[1])))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4")
