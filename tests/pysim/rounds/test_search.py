"""`solve` in rounds, judged by the checker and the stand-alone score."""

from dataclasses import replace

import pytest

from hystnet import ROUNDS, InputError, InputWarning, check, interference, load, solve
from tests.support import EXAMPLES, HASTY_PLANS

VALLEY = load(EXAMPLES / "valley.scen")
RULE = replace(ROUNDS, elements=4)


def test_the_rounds_improve_on_the_pilots_and_are_repeatable():
    result, again = (solve(VALLEY, parameters=RULE, max_steps=5000) for _ in range(2))
    assert (check(VALLEY, result.assignment), result.assignment) == ([], again.assignment)
    assert (result.found_by, result.parameters, result.steps) == ("winner", RULE, 5000)
    assert result.interference < interference(VALLEY, HASTY_PLANS["valley"])
    assert [(stage["stage"], stage["on"]) for stage in result.recipe][-1] == ("cool", "host")


def test_a_retune_is_made_only_where_it_pays_and_never_to_a_kept_carrier():
    old = HASTY_PLANS["valley"]
    keep = [row[:1] for row in old[:12]] + [[]] * 12
    cheap, dear = (
        solve(VALLEY, parameters=RULE, start=old, keep=keep, change_cost=price, max_steps=3000) for price in (1e-3, 9)
    )
    assert (dear.assignment, dear.found_by) == (old, "repair")
    assert cheap.interference + 1e-3 * len(cheap.changes) < interference(VALLEY, old)
    assert [row[:1] for row in cheap.assignment[:12]] == keep[:12]


def test_without_anything_to_weigh_the_rounds_are_refused():
    with pytest.raises(InputError, match="need interference or a plan in service"):
        solve(load("paper:1"), parameters=ROUNDS)


def test_threads_are_not_ignored_in_silence():
    with pytest.warns(InputWarning, match="--jobs has no effect"):
        solve(VALLEY, parameters=RULE, max_steps=50, threads=2)
