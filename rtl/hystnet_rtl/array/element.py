"""The processing element: one neuron, as hardware.

Each cell of a radio network demands some number of channels, and channels that are too close to each other conflict.
The array has a neuron for each cell and channel: a cell's neurons are a *row*, and a channel's are a *column*.
A neuron is two registers:

    V   Its output, one bit. At 1 it *fires*, which gives the channel to the cell. At 0 it is *idle*.
    U   Its potential: a running total of pushes up and down.

In each clock of a run, all the neurons of the grid take one step at once. For each of them:

    1. Logic outside this file looks at the present outputs. The row compares its firing neurons with the cell's
       demand, and sends the resulting push as `terms`: upwards if the cell has too few channels. The column sends the
       conflict count K: how many other firing neurons are too close to this channel.
    2. The element works out the change in U: the row's push, plus some noise, minus a penalty for each conflict.
    3. It adds that change to U, and clamps the sum to the range of U.
    4. V becomes 1 if the sum is above an upper *trip point*, and 0 if it is below a lower one. In between, V stays as
       it is. That is the hysteresis, which keeps neurons from flipping to and fro.

Nothing in these four is registered, so the new U and V show in the next clock. The run ends when every cell has its
demand and no firing neuron has a conflict. The outputs are then the plan.

This file has the two registers, and decides when they are written. The arithmetic of 2 to 4 depends on the rule, and
comes from a `Circuit`. With it, the element equals that rule's NumPy model in pysim/hystnet/, bit for bit:

    Rule            Circuit               Model
    paper, tuned    circuits/motion.py    neurons/motion/model.py
    lean            circuits/lean.py      neurons/lean/model.py

bench.py is the cocotb test that compares the two in every clock. grid/tile.py wires the elements into columns, and
folded/lane.py uses the same circuits in a pipeline, with U and V in block RAM.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import wires
from .circuit import Circuit, Draw


class Element(wiring.Component):
    """One neuron, which stands for one cell on one channel. All inputs are sampled together, in every clock.

    Ports:
        initialise (in, 1): Begin a run: U has its starting value in the next clock. That value depends on V, so `load`
            the plan first. This overrides a step of U.
        step (in, 1): Take one step of the rule. The new U and V show in the next clock.
        locked (in, 1): With `step`: keep V as it is, as for a channel that the cell must use or must not use. U is
            kept too if `circuit.locks_potential`.
        muted (in, 1): With `step`: an idle neuron takes `k` as 0. This is the paper's omega heuristic, which lets a
            run out of a dead end by ignoring conflicts for a few steps. Other rules leave it unused.
        load (in, 1): V is `load_v` in the next clock, which is how the host writes a plan. This overrides a step of V.
        load_v (in, 1): With `load`: the new V.
        k (in, holds 0 to `circuit.k_max`): With `step`: the conflict count K.
        terms (in, `circuit.terms`): With `step`: the row's push, which all the neurons of the cell share. Its fields
            are the rule's own, such as one push for idle neurons and one for those that fire.
        row_draw (in, `circuit.draw_bits`): With `step` or `initialise`: the top bits of the cell's random byte.
            A rule that looks only at the top bits of its noise thus needs fewer wires along the row.
        column_byte (in, 8): Likewise, the channel's random byte. The neuron's noise is the XOR of the two,
            aligned at their top bits: a `row_draw` of 3 bits meets bits 7 to 5.
        u (out, `circuit.potential`): The potential U, straight from its register. A reset does not clear it.
        v (out, 1): The output V, likewise. It is 1 if the neuron fires, which means that the cell uses the channel.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        super().__init__(
            {
                **dict.fromkeys(("initialise", "step", "locked", "muted", "load", "load_v"), In(1)),
                "k": In(range(circuit.k_max + 1)),
                "terms": In(circuit.terms),
                "row_draw": In(circuit.draw_bits),
                "column_byte": In(8),
                "u": Out(circuit.potential),
                "v": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        circuit = self._circuit
        draw = Draw(self.row_draw, self.column_byte)

        # The two registers have no reset. It would cost a LUT on each enable, and before every run the host loads V
        # and `initialise` sets U.
        u = Signal.like(self.u, name="potential", reset_less=True)
        v = Signal(name="firing", reset_less=True)
        m.d.comb += [self.u.eq(u), self.v.eq(v)]

        # The circuit has two halves, so that a pipeline can put registers between them. `wires` passes values
        # straight through in their place.
        change = circuit.change_in_u(m, wires(m), v=v, k=self.k, draw=draw, terms=self.terms, muted=self.muted)
        new_u, new_v = circuit.integrate(m, u=u, v=v, change=change)

        # With `paper` and `tuned`, a lock disables both registers. With `lean`, it feeds V back to itself while U goes
        # on, which lets a whole column share its clock enables.
        step = self.step
        if circuit.locks_potential:
            step = self.step & ~self.locked
        else:
            new_v = Mux(self.locked, v, new_v)

        with m.If(self.initialise | step):
            m.d.sync += u.eq(Mux(self.initialise, circuit.first_potential(v, draw), new_u))
        with m.If(self.load | step):
            m.d.sync += v.eq(Mux(self.load, self.load_v, new_v))
        return m
