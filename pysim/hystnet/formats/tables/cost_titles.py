"""Which columns of a table of interference hold the two cells, and which the costs."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...problems.labels import Roster
from .columns import HEADER_ROWS, refuse_rivals, warn_of_a_guess
from .numbers import WHAT_A_COST_IS, is_cost
from .rows import Row, unguard
from .titles import (
    NOT_CELLS,
    columns_for,
    could_be_a_rule,
    end_columns,
    is_in_decibels,
    role_of,
    without_brackets,
    words_of,
)

CO, ADJACENT, EITHER = "co-channel", "adjacent-channel", "either"
USUAL_TITLES = ["cell", "interferer", "co", "adjacent"]

_MEASURE = (
    "(interference|interf|intf|int|costs?|penalty|prob(ability|abilit[eé])?|value|weight|overlap|impact|score|rating"
    "|traffic|area|coupling|brouillage|interf[eé]rence|interferenz|st[oö]rung|kosten|wahrscheinlichkeit)"
)
_FILLER = (
    "(ch|chan|channel|canal|freq|frequency|affected|interfered|of|in|p|pct|percent|percentage"
    "|erl|erlang|km2|ratio|factor|1|1st|first)"
)
_KINDS = {
    CO: re.compile(f"(co|cci|gleichkanal|same(?=.))({_FILLER}|{_MEASURE})*"),
    ADJACENT: re.compile(f"(adj|adjacent|aci|nachbarkanal|(next|neighbou?r(ing)?)(?=ch))({_FILLER}|{_MEASURE})*"),
}
_KNOWN_WORD = re.compile(f"{_FILLER}|{_MEASURE}+|same")
# Beside 'co' or 'adjacent', these show that the column is about something else.
_NO_COST = re.compile("cells?|sites?|sectors?|sited|located|names?|ids?|list|bcch|arfcn|2|2nd|second")


class CostColumns(NamedTuple):
    """`kind` is a column that says, row by row, which of the two kinds the one cost is."""

    cell: int
    interferer: int
    co: int | None
    adjacent: int | None
    kind: int | None


def kind_of(title: str) -> str | None:
    """CO or ADJACENT, or EITHER for a title such as 'Interference'."""
    words = words_of(title)
    if could_be_a_rule(title) or any(map(_NO_COST.fullmatch, words)):
        return None
    joined = ["".join(words[at : at + count]) for at in range(len(words)) for count in (1, 2)]
    kinds = [kind for kind, pattern in _KINDS.items() if any(map(pattern.fullmatch, joined))]
    if len(kinds) == 1:
        return kinds[0]
    return EITHER if any(re.fullmatch(f"{_MEASURE}+", word) for word in words) else None


def _is_plain(title: str) -> bool:
    words = words_of(without_brackets(title))
    return all(_KNOWN_WORD.fullmatch(word) or any(kind.fullmatch(word) for kind in _KINDS.values()) for word in words)


def lists_costs(titles: Sequence[str]) -> bool:
    """Whether a table that could be any kind of problem is a list of interference."""
    kinds = set(map(kind_of, titles))
    has_ends = bool(end_columns(titles) or (columns_for(titles, "cell", "from") and _interferers(titles)))
    says_so = any(kind_of(title) == EITHER and re.search("interf|cost|penalt|prob", title, re.I) for title in titles)
    return {CO, ADJACENT} <= kinds or (has_ends and (CO in kinds or says_so))


def _interferers(titles: Sequence[str]) -> list[int]:
    return [at for at in columns_for(titles, "to", "cell 2", "neighbours") if kind_of(titles[at]) is None]


def find_header(rows: Sequence[Row]) -> int | None:
    """In a table that is known to hold costs."""
    candidates = []
    for at, row in enumerate(rows[:HEADER_ROWS]):
        if len(titles := row.filled) > 2 and not any(map(is_cost, filter(None, titles))):
            ends = bool(_interferers(titles)) + bool(columns_for(titles, "cell", "from", "cell 1"))
            candidates.append((ends, sum(map(bool, map(kind_of, titles))), -at))
    ends, costs, at = max(candidates, key=lambda each: (each[1] > 1, each[0] + each[1], each[2]), default=(0, 0, 0))
    return -at if ends or costs else None


def cost_columns(header: Row, rows: Sequence[Row], known: Roster | None) -> CostColumns:
    """`known` are the cells of the problem, if it is not this table that makes them known."""
    titles = header.filled
    sample = [[field for row in rows[:1000] if (field := row.at(at))] for at in range(len(titles))]
    says_kind = [
        at for at, fields in enumerate(sample) if fields and all(kind_of(f) in _KINDS and _is_plain(f) for f in fields)
    ]
    is_text = [bool(fields) and not any(map(is_cost, fields)) for fields in sample]
    kinds = [
        None if at in says_kind or role_of(title) in ("from", "to") else kind_of(title)
        for at, title in enumerate(titles)
    ]
    kinds = [None if is_text[at] and (kind == EITHER or role_of(titles[at])) else kind for at, kind in enumerate(kinds)]
    co, adjacent = (_only(header, kinds, kind) for kind in _KINDS)
    if co is None:
        co = _only(header, kinds, EITHER)
    costs = [at for at in (co, adjacent) if at is not None]
    in_decibels = [at for at in (costs or range(len(titles))) if is_in_decibels(titles[at])]
    for at in in_decibels[:1]:
        raise InputError(
            f"line {header.line}: the column {titles[at]!r:.40} is in decibels (dB), which cannot be added up; "
            f"{WHAT_A_COST_IS}. A C/I of x dB could be given as 10^(-x/10)"
        )
    if not costs:
        raise InputError(
            f"line {header.line}: no column is titled as a cost; expected the titles {', '.join(USUAL_TITLES)}"
        )
    for at in costs:
        if not _is_plain(titles[at]):
            warn_of_a_guess(header, [at], f"the {CO if at == co else ADJACENT} cost")
    kind = says_kind[0] if says_kind and costs == [co] and kinds[costs[0]] == EITHER else None
    free = [at for at, title in enumerate(titles) if at not in (*costs, kind) and role_of(title) not in NOT_CELLS]
    return CostColumns(*_ends(header, sample, free, known), co, adjacent, kind)


def _only(header: Row, kinds: Sequence[str | None], kind: str) -> int | None:
    found = [at for at, each in enumerate(kinds) if each == kind]
    for is_better in (lambda title: not is_in_decibels(title), _is_plain):
        found = [at for at in found if is_better(header.at(at))] or found
    remedy = f"title the one that counts {'adjacent' if kind == ADJACENT else 'co'!r}, and the other 'remarks'"
    refuse_rivals(header, found, "be the same cost", remedy)
    return found[0] if found else None


def _ends(header: Row, sample: Sequence[Sequence[str]], free: list[int], known: Roster | None) -> tuple[int, int]:
    """By their titles, and among several by the names in them. Failing titles, only two columns may be left."""
    titles = header.filled

    def share_known(at: int) -> float:
        if not known:
            return 1
        return sum(known.find(unguard(field)) is not None for field in sample[at]) / max(len(sample[at]), 1)

    def best(columns: list[int]) -> list[int]:
        return sorted((at for at in columns if at in free), key=lambda at: -share_known(at))[:1]

    titled = [
        best(columns_for(titles, "from", "cell 1", "cell")),
        best(columns_for(titles, "to", "cell 2", "neighbours")),
    ]
    named = [at for at in free if titles[at] and (share_known(at) > 0 if known else not all(map(is_cost, sample[at])))]
    rest = [at for at in (named if len(named) > 1 else free) if [at] not in titled]
    if len(rest) != titled.count([]) > 0:
        raise InputError(
            f"line {header.line}: expected the titles {', '.join(USUAL_TITLES)}; "
            "it is not clear which columns name the two cells"
        )
    guessed = rest[: titled.count([])]
    cell, interferer = (found[0] if found else rest.pop(0) for found in titled)
    untitled = (end for end, found in zip(("the cell", "its interferer"), titled, strict=True) if not found)
    warn_of_a_guess(header, guessed, " and ".join(untitled))
    return cell, interferer
