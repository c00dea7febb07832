"""The ports that both engines have."""

from amaranth import Shape, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.network.parameters import MAX_HEAT

from ..design import Design

HEAT = signed(MAX_HEAT.bit_length() + 1)


def potential_shape(design: Design) -> Shape:
    return signed(design.parameters.word_bits)


def column_state(design: Design) -> data.StructLayout:
    """The neurons of one channel, as the probes show them."""
    return data.StructLayout({"u": data.ArrayLayout(potential_shape(design), design.cells), "v": design.cells})


def probe_members(design: Design) -> dict[str, wiring.Member]:
    """The state of `design.width` channels, for the benches. Each port has a tile's worth of `column_state`."""
    ports = -(-design.width // design.tile_width)
    return {"probe": Out(column_state(design).size * design.tile_width).array(ports)}


def separation_members(design: Design) -> dict[str, wiring.Member]:
    """For a programmable design, one port per row of the matrix."""
    if design.matrix is not None:
        return {}
    return {"separation": In(data.ArrayLayout(range(design.max_separation + 1), design.cells)).array(design.cells)}


def engine_members(design: Design) -> dict[str, wiring.Member]:
    """The signature of an engine, less its probes.

    start, stop: Pulses. `start` begins a run from the plan that is stored, and `stop` abandons it.
    seed, max_steps, channels, heat, demand, separation: The job. Hold them steady while `busy`.
    busy, solved, steps: `busy` rises a clock after `start`. The other two hold once it has fallen.
    access: The stored plan and locks, one channel at a time with a bit per cell, while not `busy`.
        Hold `request` and the other inputs until `ready`; `plan` is valid in that clock.
    """
    access = wiring.Signature(
        {
            "request": Out(1),
            "channel": Out(range(max(design.channels, 2))),
            "write_plan": Out(1),
            "write_locks": Out(1),
            "bits": Out(design.cells),
            "ready": In(1),
            "plan": In(design.cells),
        }
    )
    return {
        "start": In(1),
        "stop": In(1),
        "seed": In(32),
        "max_steps": In(32),
        "channels": In(range(design.channels + 1)),
        "heat": In(HEAT),
        "demand": In(data.ArrayLayout(range(design.channels + 1), design.cells)),
        **separation_members(design),
        "access": In(access),
        "busy": Out(1),
        "solved": Out(1),
        "steps": Out(32),
    }
