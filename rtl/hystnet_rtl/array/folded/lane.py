"""One lane of the folded engine: a processing element per cell, and the memory of its channels."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...core.arithmetic import delayed, registers
from ..circuit import Circuit, Draw
from ..conflicts import count_conflicts
from ..design import ArrayDesign
from ..ports import JobSignature, column_state, word_address


class Lane(wiring.Component):
    """A pipeline that updates the neurons of one channel per clock, and the memories of this lane's channels.

    A word is a run of neighbouring channels, one in each lane, and its number is their address in the memories.
    With a channel's `window` given in clock 0, and L = `design.lane_latency` (4, or 6 if programmable):

        0           the firing neurons in the window are counted (if programmable, in three clocks)
        L - 3       the counts are summed to K, each neuron's number of conflicts
        L - 2       the change in each potential U is formed
        L - 1       U and the outputs V are updated
        L           both are written back

    Ports:
        window (in, 2 x `design.reach` + 1 channels, with a bit per cell): Clock 0: the old outputs of the channels
            around the one to update, lowest first. That one is in the middle.
        occupied (in, 1): Clock 0: there is a channel to update, and it lies within the job's band.
        separation (in, as in `JobSignature`): The separations, if programmable. Hold them steady during a run.
        read_word (in, holds a `word_address`): Clock L - 3: the channel's word, to read its U and its locks.
        terms (in, `circuit.terms` per cell): Clock L - 2: the part of the change in U that a cell's neurons share.
        row_draws (in, `circuit.draw_bits` per cell): Clock L - 2: the top bits of each cell's random byte.
        column_byte (in, 8): Clock L - 2: the channel's random byte.
        muted (in, 1): Clock L - 2: neurons that do not fire ignore their conflicts.
        initialise (in, 1): Clock L - 1: give U its starting value and keep V, in place of a step.
        frozen (in, 1): Clock L - 1: treat every neuron as locked.
        sweeping (in, 1): Clock L - 1: a run is under way. If not, the result is dropped, so a stop writes no more.
        conflict (out, 1): Clock L - 1: a neuron of the channel was firing with K > 0.
        write_word (in, holds a `word_address`): Clock L: the channel's word, to write `state` back. It is also the
            address for `write_plan` and `write_locks`, in their clock.
        state (out, `column_state`): Clock L: the new U and V. V is 0 if the lane was not `occupied`.
        previous (out, a bit per cell): Clock L: the V that `state` replaces.
        written (out, 1): Clock L: `state` is a result, and is being written back.
        write_plan (in, 1): Store `bits` as the outputs at `write_word`, in this clock. Only between runs.
        write_locks (in, 1): Store `bits` as the locks at `write_word`, in this clock. Only between runs.
        bits (in, a bit per cell): With `write_plan` or `write_locks`: the host's data.
        fetch_word (in, holds a `word_address`): A word whose outputs to read. It is sampled in every clock.
        fetched (out, a bit per cell): Those outputs, one clock after `fetch_word`.
    """

    def __init__(self, design: ArrayDesign, circuit: Circuit) -> None:
        self._design, self._circuit = design, circuit
        flags = ("sweeping", "occupied", "initialise", "frozen", "muted", "write_plan", "write_locks")
        super().__init__(
            {
                **dict.fromkeys(flags, In(1)),
                **dict.fromkeys(("fetch_word", "read_word", "write_word"), In(word_address(design))),
                "separation": JobSignature(design).members["separation"],
                "bits": In(design.cells),
                "window": In(data.ArrayLayout(design.cells, 2 * design.reach + 1)),
                "terms": In(data.ArrayLayout(circuit.terms, design.cells)),
                "row_draws": In(data.ArrayLayout(circuit.draw_bits, design.cells)),
                "column_byte": In(8),
                "fetched": Out(design.cells),
                "state": Out(column_state(design, circuit)),
                "previous": Out(design.cells),
                "written": Out(1),
                "conflict": Out(1),
            }
        )

    def _memory(self, m: Module, name: str, width: int, address: Signal, enable: Value, bits: Value) -> Value:
        """A block RAM that stores `bits` at `write_word` on `enable`. Returns the word at `address`, a clock later."""
        # No word is read in the clock in which it is written, so synthesis need not order the two.
        attrs = {"ram_style": "block", "no_rw_check": 1}
        m.submodules[name] = memory = Memory(shape=width, depth=len(word_address(self._design)), init=[], attrs=attrs)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.write_word), write.en.eq(enable), write.data.eq(bits), read.addr.eq(address)]
        return read.data

    def count_conflicts(self, m: Module) -> list[Value]:
        """Each cell's K, in clock L - 2. The programmable engine's lane counts in another way."""
        return count_conflicts(m, self._design, self._circuit.k_max, registers(m), list(self.window))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, circuit, cells = self._design, self._circuit, self._design.cells
        # Block RAM is slow to give its data, so that gets a register before any arithmetic.
        stored_u, locks = Signal(self.state.u.shape(), reset_less=True), Signal(cells, reset_less=True)
        plan_bits = Mux(self.written, self.state.v, self.bits)
        plan_enable = self.written | self.write_plan
        u_bits = len(stored_u.as_value())
        m.d.comb += self.fetched.eq(self._memory(m, "plan", cells, self.fetch_word, plan_enable, plan_bits))
        m.d.sync += stored_u.eq(self._memory(m, "u", u_bits, self.read_word, self.written, self.state.u))
        m.d.sync += locks.eq(self._memory(m, "locks", cells, self.read_word, self.write_locks, self.bits))

        counts = self.count_conflicts(m)
        # The old outputs and `occupied` travel beside the counts: to clock L - 2, and then to clock L - 1.
        early_v = delayed(m, self.window[design.reach], design.lane_latency - 2)
        late_v = delayed(m, early_v, 1)
        arriving = delayed(m, self.occupied, design.lane_latency - 2, reset_less=False)
        occupied = delayed(m, arriving, 1, reset_less=False)
        m.d.sync += [
            self.conflict.eq(arriving & (early_v & Cat(k.any() for k in counts)).any()),
            self.written.eq(occupied & self.sweeping),
            self.previous.eq(late_v),
        ]

        for cell, k in enumerate(counts):
            draw = Draw(self.row_draws[cell], self.column_byte)
            change = circuit.change_in_u(
                m, registers(m), v=early_v[cell], k=k, draw=draw, terms=self.terms[cell], muted=self.muted
            )
            u, v, locked = stored_u[cell], late_v[cell], locks[cell] | self.frozen
            new_u, new_v = circuit.integrate(m, u=u, v=v, change=change)
            if circuit.locks_potential:
                new_u = Mux(locked, u, new_u)
            late_draw = Draw(delayed(m, draw.byte, 1), Const(0, 8))  # its two parts are already combined
            initial_u = circuit.first_potential(v, late_draw)
            m.d.sync += [
                self.state.u[cell].eq(Mux(self.initialise, initial_u, new_u)),
                self.state.v[cell].eq(Mux(self.initialise | locked, v, new_v) & occupied),
            ]
        return m
