from dataclasses import replace

import pytest

from hystnet import PAPER, TUNED, InputError


def test_widths():
    assert (PAPER.word_bits, TUNED.word_bits) == (6, 5)
    assert [replace(TUNED, frac_bits=bits).word_bits for bits in (-1, 3)] == [4, 8]


def test_rounding_is_to_the_nearest_with_ties_away_from_zero():
    rule = replace(PAPER, a=0.375, b=0.3, ltp=-5.125, frac_bits=2).coefficients()
    assert (rule.a, rule.b, rule.ltp, rule.u_max) == (2, 1, -21, 120)


def test_without_its_heuristic_u_saturates_at_the_word():
    rule = replace(PAPER.without("u_saturation"), int_bits=8).coefficients()
    assert (rule.u_min, rule.u_max, rule.start_low) == (-128, 127, -30)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"int_bits": 5}, "needs 6 integer bits"),
        ({"ltp": 6}, "ltp <= utp"),
        ({"schedule": "random"}, "not one of"),
        ({"dt": float("nan")}, "dt"),
        ({"frac_bits": 40}, "limit is 12"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        replace(PAPER, **changes)
