"""Which columns of a table of interference hold the two cells, and which the costs."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from ...problems.labels import Roster
from ..columns import roles
from ..columns.header import Header
from ..columns.listing import Listing
from ..columns.roles import ADJACENT_COST, ANY_COST, CELL, CELL_A, CELL_B, CO_COST, FROM, NEIGHBOURS, TO
from ..columns.schemas import COSTS
from ..columns.titles import Role, without_brackets, words_of
from ..columns.unread import could_be_a_rule
from .edges import pair_columns
from .numbers import WHAT_A_COST_IS, is_cost
from .rows import Row, unguard
from .units import is_in_decibels

USUAL_TITLES = ["cell", "interferer", "co", "adjacent"]

_KINDS = (CO_COST, ADJACENT_COST)
_VICTIMS, _INTERFERERS = (FROM, CELL_A, CELL), (TO, CELL_B, NEIGHBOURS)
_SAMPLE = 1000  # rows that show what a column holds
# Beside 'co' or 'adjacent', these show that the column is about something else.
_NO_COST = re.compile("cells?|sites?|sectors?|sited|located|names?|ids?|list|bcch|arfcn|2|2nd|second")


class CostColumns(NamedTuple):
    """Where the parts of a list of costs are.

    Attributes:
        cell: The cell that suffers the interference.
        kind: In a list with a single column of costs, one that says for each row which kind of cost that is.
    """

    cell: int
    interferer: int
    co: int | None
    adjacent: int | None
    kind: int | None


def kind_of(title: str) -> Role | None:
    """The cost that a title speaks of: CO_COST, ADJACENT_COST, or ANY_COST for a title such as 'Interference'."""
    words = words_of(title)
    if could_be_a_rule(title) or any(map(_NO_COST.fullmatch, words)):
        return None
    words_and_pairs = [*words, *map("".join, pairwise(words))]
    kinds = [kind for kind in _KINDS if any(map(kind.fits, words_and_pairs))]
    if len(kinds) == 1:
        return kinds[0]
    return ANY_COST if any(map(ANY_COST.fits, words)) else None


def _is_plain(title: str) -> bool:
    """Whether every word of a title is one that the title of a cost can have."""
    return all(
        re.fullmatch(f"{roles.COST_FILLER}|same", word) or any(kind.fits(word) for kind in (*_KINDS, ANY_COST))
        for word in words_of(without_brackets(title))
    )


def lists_costs(header: Header) -> bool:
    """Whether a table that could be any kind of problem is a list of interference."""
    kinds = set(map(kind_of, header.titles))
    has_a_pair = bool(pair_columns(header) or (header.columns(CELL, FROM) and _interferers(header)))
    says_so = any(
        kind_of(title) is ANY_COST and re.search("interf|cost|penalt|prob", title, re.IGNORECASE)
        for title in header.titles
    )
    return kinds.issuperset(_KINDS) or (has_a_pair and (CO_COST in kinds or says_so))


def _interferers(header: Header) -> list[int]:
    """'Adjacent' could title neighbours, but here it is a cost."""
    return [column for column in header.columns(*_INTERFERERS) if kind_of(header.title(column)) is None]


def find_header(rows: Sequence[Row]) -> int | None:
    """In a table that is known to hold costs, the row that titles two costs, or else the most costs and cells."""
    scores: dict[int, tuple[bool, int]] = {}
    for at, header in COSTS.possible_headers(rows):
        if len(header.titles) > 2 and not any(map(is_cost, filter(None, header.titles))):
            cells = bool(header.columns(*_VICTIMS)) + bool(_interferers(header))
            costs = sum(kind_of(title) is not None for title in header.titles)
            if cells or costs:
                scores[at] = (costs > 1, cells + costs)
    return max(scores, key=scores.__getitem__, default=None)


def take_cost_columns(listing: Listing, known: Roster | None) -> CostColumns:
    """`known` are the cells of the problem, if it is not this table that makes them known."""
    header, titles = listing.header, listing.header.titles
    sample = [[field for row in listing.rows[:_SAMPLE] if (field := row.at(at))] for at in range(len(titles))]
    says_kind = [
        at for at, fields in enumerate(sample) if fields and all(kind_of(f) in _KINDS and _is_plain(f) for f in fields)
    ]
    kinds = [None if at in says_kind else _kind_of_column(header, at, fields) for at, fields in enumerate(sample)]
    co, adjacent = (_only(listing, kinds, kind) for kind in _KINDS)
    if co is None:
        co = _only(listing, kinds, ANY_COST)
    costs = [at for at in (co, adjacent) if at is not None]
    if in_decibels := [at for at in (costs or range(len(titles))) if is_in_decibels(titles[at])]:
        raise InputError(
            f"line {header.line}: the column {titles[in_decibels[0]]!r:.40} is in decibels (dB), which cannot be added "
            f"up; {WHAT_A_COST_IS}. A C/I of x dB could be given as 10^(-x/10)"
        )
    if not costs:
        raise InputError(
            f"line {header.line}: no column is titled as a cost; expected the titles {', '.join(USUAL_TITLES)}"
        )
    for role, at in ((CO_COST, co), (ADJACENT_COST, adjacent)):
        listing.take(role, at)
        if at is not None and not _is_plain(titles[at]):
            listing.warn_of_a_guess([at], f"the {role.name}")
    kind = says_kind[0] if says_kind and costs == [co] and kinds[costs[0]] is ANY_COST else None
    listing.take(roles.KIND_OF_COST, kind)
    cell, interferer = _pair(listing, sample, known)
    listing.take(FROM, cell)
    listing.take(TO, interferer)
    return CostColumns(cell, interferer, co, adjacent, kind)


def _kind_of_column(header: Header, at: int, fields: Sequence[str]) -> Role | None:
    """Names under 'adjacent' or 'area' are no costs. Names under 'co' are left to be refused as faulty costs."""
    kind, role = kind_of(header.title(at)), header.role(at)
    holds_text = bool(fields) and not any(map(is_cost, fields))
    if role in (FROM, TO) or (holds_text and (kind is ANY_COST or role)):
        return None
    return kind


def _only(listing: Listing, kinds: Sequence[Role | None], kind: Role) -> int | None:
    """The one column of this kind. Of several, those in decibels give way, and then those with unusual titles."""
    found = [at for at, each in enumerate(kinds) if each is kind]
    found = [at for at in found if not is_in_decibels(listing.header.title(at))] or found
    found = [at for at in found if _is_plain(listing.header.title(at))] or found
    remedy = f"title the one that counts {'adjacent' if kind is ADJACENT_COST else 'co'!r}, and the other 'remarks'"
    listing.refuse_rivals(found, "be the same cost", remedy)
    return found[0] if found else None


def _pair(listing: Listing, sample: Sequence[Sequence[str]], known: Roster | None) -> tuple[int, int]:
    """The columns of the cell and its interferer: by their titles, and among several by the names in them.

    For each of the two that no title names, exactly one other column must be left.
    """
    header = listing.header
    free = [at for at, role in enumerate(header.roles) if at not in listing.taken and role not in roles.NOT_CELLS]

    def share_known(at: int) -> float:
        if not known:
            return 1
        return sum(known.find(unguard(field)) is not None for field in sample[at]) / max(len(sample[at]), 1)

    def by_title(wanted: Sequence[Role]) -> int | None:
        columns = [at for at in header.columns(*wanted) if at in free]
        columns = [at for at in columns if share_known(at) > 0 or not header.is_borrowed(at)]
        return max(columns, key=share_known, default=None)

    def holds_names(at: int) -> bool:
        return share_known(at) > 0 if known else not all(map(is_cost, sample[at]))

    found = {"the cell": by_title(_VICTIMS), "its interferer": by_title(_INTERFERERS)}
    missing = [what for what, at in found.items() if at is None]
    named = [at for at in free if header.title(at) and holds_names(at)]
    rest = [at for at in (named if len(named) > 1 else free) if at not in found.values()]
    if missing and len(rest) != len(missing):
        raise InputError(
            f"line {header.line}: expected the titles {', '.join(USUAL_TITLES)}; "
            "it is not clear which columns name the two cells"
        )
    listing.warn_of_a_guess(rest[: len(missing)], " and ".join(missing))
    cell, interferer = (rest.pop(0) if at is None else at for at in found.values())
    return cell, interferer
