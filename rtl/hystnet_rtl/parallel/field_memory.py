"""The memory in which an element of the parallel engine keeps its neurons. It can add to one of them in every clock.

A neuron's field is its own co-channel sum, plus the adjacent-channel sums of the two beside it. scan.py adds those up
as it reads them, so a carrier that leaves or takes a channel changes just one word of each neighbouring row.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import delayed
from ..core.memories import scratch
from ..tables.records import Record, bits_of


class Fields(wiring.Component):
    """A RAM of neurons, with an adder. Each has its output, and the sums of the co-channel and adjacent-channel costs.

    An update takes three clocks from read to write, so the last two results bypass the memory.

    Ports:
        address (in, `address_bits`): The neuron to read in this clock, and perhaps to change.
        word (out, a neuron): That neuron, two clocks after `address`, with every earlier change in it.
        synapses (in, `Geometry.synapses`): One clock after `address`: what to add, and whether the output flips.
        subtracts (in, 1): With `synapses`: take them away instead.
        applies (in, 1): Two clocks after `address`: make the change.
        loads (in, 1): Write `load_word` at `load_address` in this clock. No update may be under way.
        load_address (in, `address_bits`): See `loads`.
        load_word (in, a neuron): See `loads`.
    """

    def __init__(self, address_bits: int, neuron: Record, synapses: Record) -> None:
        self.memory = scratch(bits_of(neuron), 2**address_bits)
        super().__init__(
            {
                **dict.fromkeys(("address", "load_address"), In(address_bits)),
                **dict.fromkeys(("subtracts", "applies", "loads"), In(1)),
                "synapses": In(data.StructLayout(synapses)),
                "load_word": In(data.StructLayout(neuron)),
                "word": Out(data.StructLayout(neuron)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fields = self.memory
        read, write = self.memory.read_port(), self.memory.write_port()
        word, result = Signal(self.word.shape(), reset_less=True, name="latest"), Signal(self.word.shape())
        # To subtract, it adds the complement and a carry.
        carry = delayed(m, self.subtracts, 1)
        for part in ("co", "adjacent"):
            change = delayed(m, self.synapses[part] ^ self.subtracts.replicate(len(word[part])), 1)
            m.d.comb += result[part].eq(word[part] + change + carry)
        m.d.comb += result.firing.eq(word.firing ^ delayed(m, self.synapses.flips, 1))

        last = delayed(m, self.address, 1)
        before_last = delayed(m, last, 1)
        follows = delayed(m, self.address == last, 1) & self.applies
        meets_the_write = delayed(m, (self.address == before_last) & self.applies, 1)
        m.d.sync += word.eq(Mux(follows, result, Mux(meets_the_write, delayed(m, Cat(result), 1), read.data)))
        m.d.comb += [
            read.addr.eq(self.address),
            self.word.eq(word),
            write.en.eq(self.applies | self.loads),
            write.addr.eq(Mux(self.loads, self.load_address, before_last)),
            write.data.eq(Mux(self.loads, self.load_word, result)),
        ]
        return m
