"""Which rule a device was built for, from the hash that it gives."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

from hystnet.errors import InputError
from hystnet.rules import ALL_SCHEDULES, VARIANTS
from hystnet.runs.rule import Rule

from ..design import rule_hash

_FRAC_BITS = (*range(13), -1, -2, -3)


def identify(hashed: int, dt: float = 1) -> Rule | None:
    """Any rule that the command line can build, except that an Euler step other than 1 has to be given."""
    return next((rule for rule in _candidates(dt) if rule_hash(rule) == hashed), None)


def _candidates(dt: float) -> Iterator[Rule]:
    most = max(len(rule.heuristics) for rule in VARIANTS)
    variants = [
        (rule, off) for size in range(most + 1) for rule in VARIANTS for off in combinations(rule.heuristics, size)
    ]
    for (base, off), frac_bits, schedule in product(variants, _FRAC_BITS, ALL_SCHEDULES):
        with suppress(InputError):  # not every rule has every format or schedule
            rule = replace(base, frac_bits=frac_bits, schedule=schedule, dt=dt)
            for heuristic in off:
                rule = rule.without(heuristic)
            yield rule
