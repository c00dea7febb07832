"""The role of a column, and how a title is compared with the titles that a role has."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

from ..tables.numbers import Column

NO_TITLE = "(?!)"  # a pattern that matches nothing
_IN_BRACKETS = r"\(.*?\)|\[.*?\]"
_LONGEST_TITLE, _LONGEST_PHRASE = 80, 200  # characters that are looked at


def bare_title(title: str) -> str:
    """The form in which titles are compared: in lower case, without spaces, signs or what is in brackets."""
    return re.sub(rf"{_IN_BRACKETS}|[\W_]", "", title[:_LONGEST_TITLE].casefold())


def without_brackets(title: str) -> str:
    return re.sub(_IN_BRACKETS, "", title)


def words_of(title: str) -> list[str]:
    """The words and numbers of a title, in lower case. 'CoChannel_cost2' has four, but 'km2' and '1st' stay whole."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", title[:_LONGEST_PHRASE])
    return re.findall(r"[^\W\d_]+2?(?<=km2)|[^\W\d_]+|[0-9]+(?:st|nd)?", spaced.casefold())


class Planning(Enum):
    """The two kinds of planning, whose tables use some words differently.

    'Antenna' may name the cell in a table for channel planning, but in an LTE export it is the model of the antenna.
    With 'ECI' it is the other way round. So in a role's titles, a word can be marked as usual in only one kind. A
    table of the other kind *borrows* the titles with that word: they count only where its usual ones are missing.
    """

    CHANNELS = "(?#channels)"  # the marks are comments in a regular expression
    PCIS = "(?#pcis)"

    @property
    def other(self) -> "Planning":
        return Planning.PCIS if self is Planning.CHANNELS else Planning.CHANNELS

    def only(self, words: str) -> str:
        """The pattern `words`, marked as usual only in this kind of planning."""
        return f"(?:{self.value}(?:{words}))"

    def usual_part(self, pattern: str) -> re.Pattern[str]:
        """The pattern without the words that are usual only in the other kind of planning."""
        return re.compile(pattern.replace(self.other.value, NO_TITLE))


@dataclass(frozen=True, eq=False, repr=False)
class Role:
    """What a column holds, such as each cell's demand, in whichever table it stands.

    Attributes:
        name: What messages call it.
        titles: Regular expressions for the `bare_title` of such a column, the most telling first.
        parse: Makes a value of each field. None if the fields can be read only together with other columns.
        default: What every row has if the table has no such column.
        if_absent: A warning for that case, if the default may not be what the user meant.
        can_replace: Another role whose column this one's can stand in for, as 'source' can for 'cell'.
    """

    name: str
    titles: Sequence[str]
    parse: Callable[[Column], Iterable[Any]] | None = None
    default: Any = None
    if_absent: str | None = None
    can_replace: "Role | None" = None

    @cached_property
    def _patterns(self) -> dict[Planning, list[re.Pattern[str]]]:
        return {planning: [planning.usual_part(title) for title in self.titles] for planning in Planning}

    @property
    def pattern(self) -> str:
        """All the titles as one regular expression, from which longer titles can be built."""
        return f"(?:{'|'.join(self.titles)})"

    def rank(self, bare: str, planning: Planning) -> int | None:
        """The place in `titles` of a bare title, or None if it is not usual for this role in that kind of planning."""
        return next((at for at, pattern in enumerate(self._patterns[planning]) if pattern.fullmatch(bare)), None)

    def fits(self, title: str) -> bool:
        """Whether this is one of the role's titles, in either kind of planning."""
        bare = bare_title(title)
        return any(self.rank(bare, planning) is not None for planning in Planning)

    def values(self, column: Column) -> Iterable[Any]:
        assert self.parse, f"{self} has no parser"
        return self.parse(column)

    def __repr__(self) -> str:
        return f"<Role: {self.name}>"
