"""What was released stays as it was. tests/released.py made the records, with the code of commit 34ee2f4."""

import json
from dataclasses import replace

import pytest

import hystnet
from tests import released
from tests.support import FIXTURES

RULES = released.rules()
# The base classes of the rules used these to load their own parts. The manual has never offered them.
NEVER_OFFERED = (".make", ".part")


def record(part):
    return json.loads((FIXTURES / "released" / f"{part}.json").read_text())


@pytest.mark.parametrize("name", record("trajectories"))
def test_the_trajectories_are_the_same_bit_for_bit(name):
    assert released.trajectory(RULES[name]) == record("trajectories")[name]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("tuned sync", {"hunger_fall": 9 / 128}),
        ("paper column", {"omega": 4}),
        ("lean sync", {"k_max": 2}),
        ("winner sequential", {"forgetting_shift": 1}),
        ("winner rounds", {"noise": 2}),
    ],
)
def test_a_changed_rule_has_another_trajectory(name, change):
    name += " frac_bits=0 dt=1"
    assert released.trajectory(replace(RULES[name], **change)) != record("trajectories")[name]


def test_the_kernel_takes_the_same_steps():
    assert released.kernel_steps() == record("kernel-steps")


def test_the_rule_and_design_hashes_are_the_same():
    assert released.identities() == record("identities")


@pytest.mark.slow
def test_the_elements_take_the_same_luts():
    assert released.counted_luts() == record("element-luts")


def test_no_public_name_argument_or_option_is_lost():
    lost = set(record("names")) - set(released.public_names())
    assert [name for name in sorted(lost) if not name.endswith(NEVER_OFFERED)] == []


def test_a_design_has_the_attributes_of_each_release():
    """For the paper's first problem, whose widest separation is 5. docs/architecture.md gives the timing."""
    design = released.design_for(hystnet.TUNED, engine="folded", width=3)
    assert (design.reach, design.lookahead, design.words(11), design.tile_width) == (4, 2, 4, 3)
    assert (design.setup_cycles, design.lane_latency, design.word_interval) == (49 + 4, 4, 1)
    assert (design.blueprint.name, design.separations[3][3]) == ("folded", 5)
    assert type(design).of(design.blueprint) == design
