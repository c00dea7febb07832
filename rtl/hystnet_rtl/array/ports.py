"""The ports that the grid, folded and programmable engines share. Directions are as the engine sees them."""

from amaranth import Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.limits import MAX_HEAT

from ..engine.control import ControlSignature
from .circuit import Circuit
from .circuits import circuit_of
from .design import ArrayDesign

HEAT = signed(MAX_HEAT.bit_length() + 1)


class JobSignature(wiring.Signature):
    """The ports that say what to run. Hold every one steady from the clock of `start` until `busy` falls.

    Ports:
        seed (in, 32): The seed of the noise. It is sampled in the clock of `start`.
        max_steps (in, 32): The run gives up after this many steps. With 0 it only checks the stored plan.
        channels (in, holds 0 to `design.channels`): How many channels the plan may use.
        heat (in, 4): Signed, from -7 to 7. The higher it is, the harder a cell that lacks channels pushes for more.
            The lean rule takes it as each cell's starting hunger, from 0 to 3.
        demand (in, for each cell 0 to `design.channels`): How many channels each cell needs.
        separation (in, a port per cell, with 0 to `design.max_separation` for each cell): Entry p of port i is
            the least distance between a channel of cell i and one of cell p. Only the programmable engine has it.
    """

    def __init__(self, design: ArrayDesign) -> None:
        band, cells = range(design.channels + 1), design.cells
        row = data.ArrayLayout(range(design.max_separation + 1), cells)
        super().__init__(
            {
                "seed": In(32),
                "max_steps": In(32),
                "channels": In(band),
                "heat": In(HEAT),
                "demand": In(data.ArrayLayout(band, cells)),
                "separation": In(row).array(design.loaded_rows),
            }
        )


class AccessSignature(wiring.Signature):
    """The host's ports for the stored plan and the locks, one channel at a time, while the engine is not `busy`.

    Hold all inputs from the clock in which `request` rises until `ready`. If `request` falls sooner, the channel is
    either written whole or not at all.

    Ports:
        request (in, 1): Asks for an access. With neither of the next two set, it is a read.
        write_plan (in, 1): With `request`: store `bits` as the cells that use the channel.
        write_locks (in, 1): With `request`: store `bits` as the cells whose use of the channel a run may not change.
        channel (in, holds 0 to `design.channels` - 1): With `request`: the channel, counted from 0.
        bits (in, a bit per cell): With `request`: the data to write.
        ready (out, 1): High for one clock when the access is done. That is 1 clock after `request` rose on the grid,
            and 4 on the folded and programmable engines.
        plan (out, a bit per cell): The cells that use the channel. It is valid with the `ready` of a read.
    """

    def __init__(self, design: ArrayDesign) -> None:
        super().__init__(
            {
                **dict.fromkeys(("request", "write_plan", "write_locks"), In(1)),
                "channel": In(range(max(design.channels, 2))),
                "bits": In(design.cells),
                "ready": Out(1),
                "plan": Out(design.cells),
            }
        )


class ProbeSignature(wiring.Signature):
    """The ports that show the neurons to a test bench. Leave them unconnected in a real design.

    Ports:
        probe (out, `design.probes` ports of `design.tile_width` x `column_state`): Each neuron's potential U
            and output V, lowest channel first. The grid shows the whole band in every clock. The folded and
            programmable engines show one channel for each lane, valid with that lane's bit of `probe_written`.
        probe_written (out, a bit per lane): The lanes whose new state is on `probe` in this clock. Not on the grid.
        probe_word (out, holds a `word_address`): Valid with `probe_written`: lane w shows the channel
            `probe_word * design.width + w`. Not on the grid.
    """

    def __init__(self, design: ArrayDesign) -> None:
        bits = column_state(design, circuit_of(design)).size * design.tile_width
        members = {"probe": Out(bits).array(design.probes)}
        if design.in_sweeps:
            members |= {"probe_written": Out(design.width), "probe_word": Out(word_address(design))}
        super().__init__(members)


class ArrayLogic(wiring.Component):
    """The base of the grid, folded and programmable engines, which all have the same ports.

    The ports of `ControlSignature`, `JobSignature` and `ProbeSignature` are the engine's own, as in `engine.start`.
    Those of `AccessSignature` are under `access`, as in `engine.access.request`. Each is described there.

    Attributes:
        control: The ports of `ControlSignature` again, as one interface for `wiring.connect`.
    """

    start: Signal
    stop: Signal
    busy: Signal
    solved: Signal
    steps: Signal
    seed: Signal
    max_steps: Signal
    channels: Signal
    heat: Signal
    demand: data.View
    separation: list[data.View]
    access: wiring.PureInterface
    probe: list[Signal]

    def __init__(self, design: ArrayDesign) -> None:
        self.design, self.circuit = design, circuit_of(design)
        control, job, probes = ControlSignature(), JobSignature(design), ProbeSignature(design)
        super().__init__({**control.members, **job.members, "access": Out(AccessSignature(design)), **probes.members})
        self.control = control.create()
        for name in control.members:
            setattr(self.control, name, getattr(self, name))


def column_state(design: ArrayDesign, circuit: Circuit) -> data.StructLayout:
    """The neurons of one channel, as the probes show them."""
    return data.StructLayout({"u": data.ArrayLayout(circuit.potential, design.cells), "v": design.cells})


def word_address(design: ArrayDesign) -> range:
    """The addresses of a lane's memories, one for each word of `design.width` channels. It has at least one bit."""
    return range(max(design.words(design.channels), 2))
