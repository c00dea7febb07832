"""Finding out what a device is, from its registers: which engine it has, and which rule."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

from hystnet.errors import HystnetError, InputError
from hystnet.rules import ALL_SCHEDULES, VARIANTS, name_of
from hystnet.runs.rule import Rule

from .. import protocol
from ..engine.bus import Bus
from ..engine.design import Design
from ..engine.identity import Identity, Nameplate, rule_hash

_FRAC_BITS = (*range(13), -1, -2, -3)  # all that a rule may have, the likeliest first


def read_nameplate(
    bus: Bus, engines: Sequence[type[Design]], rule: Rule | None, dt: float
) -> tuple[Nameplate, list[type[Design]]]:
    """What the device says of itself, and those of the `engines` that have its version of the register map.

    If a `rule` is given, the device must have been built for it. `dt` is the Euler step of its build.
    """
    identity = Identity(*bus.read(protocol.Register.MAGIC, len(Identity._fields)))
    if identity.magic != protocol.MAGIC:
        raise HystnetError("the device is not a hystnet solver")
    possible = [engine for engine in engines if engine.version == identity.version]
    if not possible:
        raise HystnetError(f"the device speaks protocol {identity.version}; upgrade hystnet to drive it")
    rule = _rule_of(identity, rule, dt)
    capacity = tuple(bus.read(protocol.CAPACITY, possible[0].capacity_length))
    return Nameplate(identity, rule, capacity), possible


def _rule_of(device: Identity, expected: Rule | None, dt: float) -> Rule:
    """The device's rule, which it gives only as a hash. It must be the `expected` one, if there is one."""
    if expected and rule_hash(expected) == device.rule_hash:
        return expected
    if not (found := identify(device.rule_hash, dt)):
        raise InputError("the device was built for another rule than any known here: give the --dt of its build")
    if expected:
        raise InputError(
            f"the device was built for another rule ({_as_options(found)}); leave the rule's options out to use it"
        )
    return found


def _as_options(rule: Rule) -> str:
    """The options with which the command line makes this rule."""
    options = f"--rule {name_of(rule) or '...'} --schedule {rule.schedule} --frac-bits {rule.frac_bits}"
    if switched_off := [name for name in rule.heuristics if rule.without(name) == rule]:
        return options + "".join(f" --without {name.replace('_', '-')}" for name in switched_off)
    return f"{options}, with all its heuristics" if rule.heuristics else options


def identify(hashed: int, dt: float = 1) -> Rule | None:
    """The rule that has this hash, among all that the command line can make with the Euler step `dt`."""
    return next((rule for rule in _known_rules(dt) if rule_hash(rule) == hashed), None)


def _known_rules(dt: float) -> Iterator[Rule]:
    """Each rule in every format and on every schedule. Those with the fewest heuristics switched off come first."""
    most = max(len(rule.heuristics) for rule in VARIANTS)
    variants: list[tuple[Rule, tuple[str, ...]]] = []
    for how_many in range(most + 1):
        for base in VARIANTS:
            variants += [(base, switched_off) for switched_off in combinations(base.heuristics, how_many)]
    for (base, switched_off), frac_bits, schedule in product(variants, _FRAC_BITS, ALL_SCHEDULES):
        with suppress(InputError):  # not every rule has every format or schedule
            rule = replace(base, frac_bits=frac_bits, schedule=schedule, dt=dt)
            for heuristic in switched_off:
                rule = rule.without(heuristic)
            yield rule
