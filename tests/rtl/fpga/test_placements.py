"""A near miss of the clock is placed again. Here a table of Fmax by seed stands in for nextpnr."""

import pytest

from hystnet_rtl.boards import BOARDS
from hystnet_rtl.fpga import bitstream


@pytest.mark.parametrize(
    ("reached", "large", "placements", "kept"),
    [
        ([24, 30], False, 1, 1),
        ([23, 19, 25, 30], False, 3, 3),
        ([22, 23, 21, 22, 30], False, 4, 2),
        ([12, 30], False, 1, 1),
        ([23, 30], True, 1, 1),
    ],
    ids=["met at once", "met later", "never met", "far off", "large"],
)
def test_which_placements_are_tried_and_which_is_kept(monkeypatch, reached, large, placements, kept):
    seeds = []

    def place(synthesized, board, mhz, seed, large):
        seeds.append(seed)
        return seed

    monkeypatch.setattr(bitstream, "_place_and_route", place)
    monkeypatch.setattr(bitstream, "_fmax", lambda seed, board, mhz: reached[seed - 1])
    assert bitstream._best_placement(None, BOARDS["icebreaker"], 24, large=large) == (reached[kept - 1], kept)
    assert seeds == list(range(1, placements + 1))
