"""What a job needs of a sparse engine's capacity, and whether it fits.

The host refuses a job that does not, with a message that says what is short. The one exception is too many *synapses*,
which are the interference costs as whole numbers: the faintest of those may be left out.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.backend import NO_HARDWARE_REPLANS
from hystnet.runs.job import Job
from hystnet.runs.numbers import Array
from hystnet.winner.carriers import field_bits
from hystnet.winner.coefficients import WinnerCoefficients
from hystnet.winner.synapses import cooling_of, synapses_of

from ..tables.records import power_of_two
from .geometry import Geometry
from .slots import Edges, separation_edges, slot_counts

_MOST_DROPPED = 0.05  # the largest share of the synapses' total that may be left out


class SynapseEdges(NamedTuple):
    """A job's synapses: their edges, and the co-channel and adjacent-channel cost of each in the engine's units."""

    edges: Edges
    co: Array
    adjacent: Array


def synapse_edges(job: Job, rule: WinnerCoefficients) -> SynapseEdges:
    if not (cooling := cooling_of(job)):
        nothing = np.zeros(0, np.int64)
        return SynapseEdges(Edges(nothing, nothing), nothing, nothing)
    if cooling.in_service is not None:
        raise InputError(NO_HARDWARE_REPLANS)
    offsets, cells, co, adjacent, _ = synapses_of(job.problem, job.channels, cooling, rule, exact=True)
    rows = np.repeat(np.arange(job.problem.cells), np.diff(offsets))
    return SynapseEdges(Edges(rows, cells), co // rule.synapse_step, adjacent // rule.synapse_step)


def needs_of(problem: Problem, channels: int, rule: WinnerCoefficients, width: int) -> dict[str, int]:
    """The least of each size that holds this problem, but for those that depend on the banks or on the temperature."""
    demand, separations = np.minimum(problem.demand, channels), problem.neighbours.separations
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
    """The width of a field of interference that cannot overflow.

    At worst, each neighbour has one carrier on the same channel and one on each side of it.
    """
    return int(np.bincount(rows, co + 2 * adjacent).max(initial=0)).bit_length()


def require_room(geometry: Geometry, problem: Problem, channels: int, skews_of: Callable[[Problem], Array]) -> None:
    """Refuse a problem that does not fit. Its synapses are not counted, as they depend on the temperature."""
    needs = needs_of(problem, channels, geometry.rule, geometry.width)
    if needs["cells"] <= geometry.cells:  # for a far larger problem the skews would take long to choose
        needs["edges"] = (
            int(slot_counts(separation_edges(problem), skews_of(problem), geometry.banks).sum()) * geometry.banks
        )
    require(geometry, **needs, cost_bits=int(problem.costs is not None))


def require(geometry: Geometry, **needs: int) -> None:
    """Refuse these needs, by the names of the sizes, if any is more than the engine has."""
    room = vars(geometry) | vars(geometry.capacity)
    if needs.get("cost_bits") and not geometry.has_costs:
        raise InputError("the problem has interference, but the device was built without fields for it")
    named = {name: f"{need:,} {name.replace('_', ' ')}" for name, need in needs.items()}
    named["calls"] = f"{needs.get('calls', 0):,} carriers"
    named["max_separation"] = f"a separation of {needs.get('max_separation')}"
    if short := [f"{named[name]} (it has {room[name]:,})" for name, need in needs.items() if need > room[name]]:
        advice = "`hystnet info PROBLEM --rule winner` says which boards hold it, and `hystnet synth` builds for it"
        raise InputError(f"the problem does not fit the device: it needs {', '.join(short)}. {advice}")


def without_the_faintest(job: Job, geometry: Geometry, skews: Array) -> tuple[Job, int, float]:
    """The job with as many synapses as there is room for; how many pairs it loses; and their share of the total.

    If too much would be lost, the job stays whole, and is refused later.
    """
    if not (cooling := cooling_of(job)):
        return job, 0, 0
    (rows, neighbours), co, adjacent = synapse_edges(job, geometry.rule)
    weight = np.maximum(co, adjacent) * geometry.rule.synapse_step
    room = geometry.slots - slot_counts(separation_edges(job.problem), skews, geometry.banks).sum()
    for faintest in np.union1d(weight, [cooling.faintest]).tolist():
        kept = weight > faintest
        share = weight[~kept].sum() / max(weight.sum(), 1)
        if share > _MOST_DROPPED:
            break
        if slot_counts(Edges(rows[kept], neighbours[kept]), skews, geometry.banks).sum() <= room:
            return replace(job, cooling=cooling._replace(faintest=faintest)), int((~kept).sum()) // 2, float(share)
    return job, 0, 0
