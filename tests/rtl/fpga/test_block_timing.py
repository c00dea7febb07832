import pytest

from hystnet_rtl.fpga.block_timing import longest_path_ns


def ps(number):
    return f"({number}:{number}:{number})"


def cell(kind, name, *entries):
    return f'(CELL\n (CELLTYPE "{kind}")\n (INSTANCE {name})\n {" ".join(entries)})\n'


def sdf(*more_wires):
    """A register, a LUT, two multipliers in a row, and the same register again."""
    wires = [("r/O", "l/I0", 500), ("l/O", "m/A_0", 700), ("m/O_0", "n/A_0", 300), ("n/O_0", "r/I1", 900), *more_wires]
    block = [f"(IOPATH CLK O_0 {ps(100)})", f"(SETUPHOLD (posedge A_0) (posedge CLK) {ps(100)} {ps(0)})"]
    return (
        cell("top", "", *(f"(INTERCONNECT {source} {sink} {ps(delay)})" for source, sink, delay in wires))
        + cell("LC", "r", f"(IOPATH CLK O {ps(1400)})", f"(SETUPHOLD (posedge I1) (posedge CLK) {ps(1200)} {ps(0)})")
        + cell("LC", "l", f"(IOPATH I0 O {ps(1000)})")
        + cell("DSP", "m", *block)
        + cell("DSP", "n", *block)
    )


def test_paths_worked_by_hand():
    to_the_first, from_the_second = 1.4 + 0.5 + 1 + 0.7 + 0.1, 0.1 + 0.9 + 1.2
    assert longest_path_ns(sdf(), {}) == pytest.approx(to_the_first)  # as nextpnr has it
    whole = to_the_first + 9 + 0.5 + 9 + from_the_second
    assert longest_path_ns(sdf(), {"DSP": 9}) == pytest.approx(whole)
    assert longest_path_ns(sdf(("pll/OUT", "m/CLK", 900)), {"DSP": 9}) == pytest.approx(whole)


def test_a_block_with_a_clock_may_feed_itself():
    looped = sdf(("pll/OUT", "m/CLK", 900), ("n/O_0", "m/A_0", 0))
    assert longest_path_ns(looped, {"DSP": 9}) > 2 * 9


@pytest.mark.parametrize(("pin", "longest"), [("B_0", 41.5 + 9 + 0.5 + 9 + 2.2), ("AHOLD", 41.5 + 9)])
def test_the_enable_of_an_input_register_does_not_lead_through_the_multiplier(pin, longest):
    """A slow wire from the register reaches the first multiplier after 1.4 + 40 ns, and its setup takes 0.1 more."""
    setup = cell("DSP", "m", f"(SETUPHOLD (posedge {pin}) (posedge CLK) {ps(100)} {ps(0)})")
    delays = sdf(("pll/OUT", "m/CLK", 900), ("r/O", f"m/{pin}", 40_000)) + setup
    assert longest_path_ns(delays, {"DSP": 9}) == pytest.approx(longest)
