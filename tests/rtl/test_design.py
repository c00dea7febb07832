from dataclasses import replace

from hystnet import PAPER, TUNED, load
from hystnet_rtl import Design
from hystnet_rtl.array.design import matrix_of
from hystnet_rtl.engine.identity import matrix_hash, rule_hash


def test_the_hashes_in_existing_bitstreams_stay_valid():
    assert (rule_hash(TUNED), rule_hash(PAPER)) == (0xB2B948AB, 0xE39E6305)
    assert matrix_hash(matrix_of(load("paper:1"))) == 0x89B225E6


def test_the_design_hash_tells_builds_apart():
    design = Design.for_problem(load("paper:3"), 600, engine="folded")
    others = [
        replace(design, width=2),
        replace(design, channels=601),
        replace(design, parameters=replace(TUNED, utp=3)),
        Design.for_problem(load("paper:4"), 600, engine="folded"),
    ]
    assert len({each.hash for each in (design, *others)}) == 5
