"""An element's fields: a memory that can add to one word in every clock."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...core.arithmetic import delayed
from ...core.memories import scratch


class Fields(wiring.Component):
    """Each neuron has two sums: of co-channel synapses, and of those that its two neighbours in the band feel.

    An update takes three clocks from read to write, so the last two results are passed round the memory.

    Ports:
        address (in, `address_bits`): The word to read in this clock, and perhaps to change.
        word (out, two sums): That word, two clocks after `address`, with every earlier change in it.
        synapse (in, two sums): What to add to it, one clock after `address`.
        subtracts (in, 1): With `synapse`: take it away instead.
        applies (in, 1): Two clocks after `address`: make the change.
        loads (in, 1): Write `load_word` at `load_address` in this clock. No update may be under way.
        load_address (in, `address_bits`): See `loads`.
        load_word (in, two sums): See `loads`.
    """

    def __init__(self, address_bits: int, field_bits: int) -> None:
        sums = data.StructLayout({"co": field_bits, "adjacent": field_bits})
        self.memory = scratch(sums.size, 2**address_bits)
        super().__init__(
            {
                **dict.fromkeys(("address", "load_address"), In(address_bits)),
                **dict.fromkeys(("synapse", "load_word"), In(sums)),
                **dict.fromkeys(("subtracts", "applies", "loads"), In(1)),
                "word": Out(sums),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fields = self.memory
        read, write = self.memory.read_port(), self.memory.write_port()
        word, change, result = (
            Signal(self.word.shape(), reset_less=True, name=name) for name in ("held", "change", "sum")
        )
        m.d.sync += change.eq(Mux(self.subtracts, ~self.synapse.as_value(), self.synapse))
        carry = delayed(m, self.subtracts, 1)
        m.d.comb += [result[part].eq(word[part] + change[part] + carry) for part in ("co", "adjacent")]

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
