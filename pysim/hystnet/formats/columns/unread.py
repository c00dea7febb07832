"""Signs that a column which nothing is read from may matter, so that the table is better refused than read without it.

Such a test is an *objection*. It is given a column's title and its fields that are not blank, and answers with what
the column could be and how to title it, or with None.
"""

import re
from collections.abc import Callable, Sequence

from .roles import ALLOWED, BLOCKED, CARRIERS, COSITE, FIXED, REMARKS, SEPARATION
from .schemas import PROBLEM
from .titles import bare_title, words_of

Objection = Callable[[str, Sequence[str]], str | None]

_LOCK_WORD = "fix|fixed|lock|locked|frozen|freeze|pinned"
_RULE_WORD = re.compile(
    "sep|sep[ae]rations?|spacing|gap|guard(band)?|offset|abstand|constraints?|must|hard|never|exceptions?|illegal"
    f"|forbid(den)?|prohibited|block(ed)?|barred|exclu(de|ded|sion|sions)|allow(ed)?|permitted|reserved|{_LOCK_WORD}"
)
# Fewer titles than a plan's reader knows, because beside a problem 'EARFCN' or 'Frequenz' is most often just the band.
_LIKE_A_PLAN = re.compile(
    f"(assigned|allocated|current|old|new)?({CARRIERS}|ch|f|bcch|tch|dch|pci|colou?rs?)"
    f"{CARRIERS}?(list|numbers?|no|assigned)?[0-9]*|plan"
)


def is_remark(title: str) -> bool:
    """Whether a column or a sheet with this title may be left out without a warning."""
    return REMARKS.fits(title) or title == "#"


def could_be_a_plan(title: str) -> bool:
    """Whether this could title a cell's channels themselves. 'TRX' could, although it may also say how many."""
    return bool(_LIKE_A_PLAN.fullmatch(bare_title(title)))


def could_be_a_rule(title: str) -> bool:
    has_a_rule_word = any(map(_RULE_WORD.fullmatch, words_of(title)))
    return has_a_rule_word or PROBLEM.role_of(title) in (SEPARATION, COSITE, FIXED, BLOCKED, ALLOWED)


def could_hold_a_rule(title: str, fields: Sequence[str]) -> str | None:
    """The objection for a problem or its costs."""
    if could_be_a_plan(title) and any(field[:1].isdigit() for field in fields):
        return "could hold channels; a plan in service goes with --start. Title it 'fixed' if these must stay"
    if could_be_a_rule(title):
        return "could hold a hard rule; title it 'separation', 'fixed', 'blocked' or 'allowed'"
    return None


def could_lock_cells(title: str, _fields: Sequence[str]) -> str | None:
    """The objection for a table of cells in PCI planning, as to 'locked by ops'."""
    has_a_lock_word = any(re.fullmatch(f"{_LOCK_WORD}|keep", word) for word in words_of(title))
    return "could lock cells; title it 'locked'" if has_a_lock_word else None
