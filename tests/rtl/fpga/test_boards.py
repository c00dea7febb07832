import re

import pytest
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from hystnet import TUNED, HystnetError, InputError, load
from hystnet_rtl import Design
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.choice import fastest_design
from hystnet_rtl.fpga import bitstream
from hystnet_rtl.fpga.clocks import require_clock
from hystnet_rtl.fpga.synthesis import Resources
from tests.support import ROOT

PLATFORMS = {
    "icebreaker": ICEBreakerPlatform,
    "hx8k": ICE40HX8KBEVNPlatform,
    "ulx3s": ULX3S_85F_Platform,
    "tangnano9k": TangNano9kPlatform,
}
# Of a board that amaranth-boards lacks, from sipeed_tang_nano_20k.py of LiteX-Boards at 0d2cdd6.
NANO_20K = {"oscillator": "4", "uart_rx": "70", "uart_tx": "69", "led_busy": "15", "led_solved": "16"}
LOCATIONS = {
    "pcf": r"^set_io .*?(\w+) (\w+)$",
    "lpf": r'^LOCATE COMP "(\w+)" SITE "(\w+)"',
    "cst": r'^IO_LOC "(\w+)" (\w+);',
}


def as_others_have_it(board):
    """Its pins, whether its LEDs are active low, and its oscillator's frequency."""
    if board.name == "tangnano20k":
        return NANO_20K, True, 27e6
    platform = PLATFORMS[board.name]()

    def pins(resource, number=0, part=None):
        found = platform.lookup(resource, number)
        return (next(each for each in found.ios if each.name == part) if part else found).ios[0]

    expected = {
        "oscillator": pins(platform.default_clk),
        "uart_rx": pins("uart", part="rx"),
        "uart_tx": pins("uart", part="tx"),
        "led_busy": pins("led", 0),
        "led_solved": pins("led", 1),
        **{port: pins(port.partition("_")[0], part=port.partition("_")[2]) for port in board.held_high},
    }
    numbers = {port: pin.names[0] for port, pin in expected.items()}
    return numbers, expected["led_busy"].invert, platform.default_clk_frequency


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_constraints_agree_with_other_projects(board):
    assert board.constraints.parent == ROOT / "constraints"
    text = board.constraints.read_text()
    located = dict(re.findall(LOCATIONS[board.family.pins_suffix], text, re.M))
    assert (located, board.leds_active_low, board.oscillator_mhz * 1e6) == as_others_have_it(board)
    assert int(re.search(r'(?i)frequency.*oscillator"? (?:is )?(\d+)', text)[1]) == board.oscillator_mhz
    widest = Design.for_problem(load("paper:3"), 381, engine="folded", width=20), Design.sparse(copies=2)
    for mhz in (*(engine.clocks_mhz[board.name] for engine in ENGINES), *(each.clock_mhz(board) for each in widest)):
        require_clock(board, mhz)


@pytest.mark.parametrize(
    ("number", "board", "choice"),
    [(1, "icebreaker", ("grid", 11)), (5, "hx8k", ("folded", 1)), (5, "ulx3s", ("folded", 8)), (5, "icebreaker", None)],
)
def test_the_automatic_choices_are_the_documented_builds(number, board, choice):
    problem = load(f"paper:{number}")
    design = fastest_design(problem, problem.channels, BOARDS[board], TUNED)
    assert (design and (design.engine, design.width)) == choice


def test_a_hopeless_design_is_refused_at_once_with_what_would_fit(tmp_path):
    with pytest.raises(HystnetError, match=r"needs about .* would fit: --board hx8k --engine folded --width 1"):
        bitstream.build_bitstream(Design.for_problem(load("paper:5"), 533), BOARDS["hx8k"], tmp_path)


def test_a_design_that_synthesis_shows_too_large_is_not_routed(tmp_path, monkeypatch):
    monkeypatch.setattr(bitstream, "synthesize", lambda *_: (tmp_path, Resources(8000, 0, 0)))
    with pytest.raises(HystnetError, match="needs 8,000 LUTs"):
        bitstream.build_bitstream(Design.for_problem(load("paper:1"), 11), BOARDS["hx8k"], tmp_path)


def test_a_refusal_says_whether_lean_would_fit_and_sets_older_results_aside(tmp_path):
    for name in ("hystnet.bit", "report.json"):
        (tmp_path / name).write_text("older")
    for number, verdict in (
        (2, "With --rule lean it would fit, in about"),
        (5, "With --rule lean it would fit as --engine folded"),
    ):
        problem = load(f"paper:{number}")
        with pytest.raises(HystnetError, match=verdict):
            bitstream.build_bitstream(Design.for_problem(problem, problem.channels), BOARDS["ulx3s"], tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hystnet.bit.previous", "report.json.previous"]


def test_the_ecp5_pll_keeps_clear_of_its_limits():
    """The phase detector from 10 MHz and the oscillator from 400 to 800, as LiteX has them."""
    settings = BOARDS["ulx3s"].pll.settings(25)
    assert set(range(15, 151, 5)) <= settings.keys()
    made = {}
    for mhz, each in settings.items():
        vco = 25 / each["CLKI_DIV"] * each["CLKFB_DIV"] * each["CLKOP_DIV"]
        assert 25 / each["CLKI_DIV"] > 10
        assert 404 < vco < 792
        made[mhz] = vco / each.get("CLKOS_DIV", each["CLKOP_DIV"])
    assert {mhz: real for mhz, real in made.items() if real != mhz} == {16: 575 / 36, 32: 575 / 18, 80: 637.5 / 8}


def test_each_board_talks_as_fast_as_its_bridge_and_clock_allow():
    rates = [
        BOARDS[name].fast_mbaud(mhz) for name, mhz in (("icebreaker", 12), ("hx8k", 54), ("hx8k", 18), ("ulx3s", 75))
    ]
    assert rates == [4, 12, 6, 3]


def test_an_impossible_clock():
    with pytest.raises(InputError, match="cannot make 61 MHz"):
        require_clock(BOARDS["ulx3s"], 61)
