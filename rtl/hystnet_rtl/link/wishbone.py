"""The bus: Wishbone B4 classic, with 32-bit data, 32-bit granularity and word addresses."""

from amaranth.lib.wiring import In, Out, Signature

from ..protocol import ADDRESS_BITS

# As the initiator sees it. The names are those of amaranth-soc, which is not on PyPI. `sel` is there so that
# byte-addressed buses connect; with a granularity of 32 bits it selects nothing.
WISHBONE = Signature(
    {
        "cyc": Out(1),
        "stb": Out(1),
        "we": Out(1),
        "adr": Out(ADDRESS_BITS),
        "dat_w": Out(32),
        "dat_r": In(32),
        "sel": Out(4),
        "ack": In(1),
    }
)
