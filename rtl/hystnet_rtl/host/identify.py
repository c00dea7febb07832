"""Which rule a device was built for, from the hash that it gives."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

from hystnet.errors import InputError
from hystnet.network.parameters import HEURISTICS
from hystnet.network.rule import SCHEDULES, Rule
from hystnet.network.rules import RULES

from ..design import rule_hash

_FRAC_BITS = (*range(13), -1, -2, -3)


def identify(hashed: int, dt: float = 1) -> Rule | None:
    """Any rule that the command line can build, except that an Euler step other than 1 has to be given."""
    return next((rule for rule in _candidates(dt) if rule_hash(rule) == hashed), None)


def _candidates(dt: float) -> Iterator[Rule]:
    subsets = [subset for size in range(len(HEURISTICS) + 1) for subset in combinations(HEURISTICS, size)]
    for off, frac_bits, schedule, base in product(subsets, _FRAC_BITS, SCHEDULES, RULES.values()):
        with suppress(InputError):  # not every rule has every format or heuristic
            rule = replace(base, frac_bits=frac_bits, schedule=schedule, dt=dt)
            for heuristic in off:
                rule = rule.without(heuristic)
            yield rule
