"""Finding cells by name, so that nothing with labels is ever read by position."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..limits import whole

_WHOLE = re.compile(r"\+?0*([0-9]{1,30}?)([.,]0*)?")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+[01][0-9]")
_SHORTENED = re.compile(r"[1-9](?:[.,]([0-9]+))?[eE]\+([0-9]{2})")


def tidy(name: str) -> str:
    """A name without spaces at its ends, and with one spelling for each accented letter."""
    return unicodedata.normalize("NFC", name.strip())


def is_rounded_number(name: str) -> bool:
    """Whether a name is a long id of which a spreadsheet has kept only the first digits, such as 2.62011E+14."""
    if not (match := _SHORTENED.fullmatch(name)):
        return False
    decimals, exponent = len(match[1] or ""), int(match[2])
    return exponent > decimals and (decimals > 0 or exponent > 10)  # R writes 100000 as 1e+05


def loosely(name: str) -> str:
    """What remains of a name however it is typed: in either case, with any spaces, as 7 or as 7.0."""
    if number := _WHOLE.fullmatch(name):
        return number[1]
    if _SCIENTIFIC.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Roster:
    """A list of names in which to look one up: as it is spelt, or else as it is typed loosely, if only one fits."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self._exact = {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for index, key in enumerate(map(loosely, self.names)):
            loose[key] = None if key in loose else index
        return loose

    def find(self, name: str) -> int | None:
        found = self._exact.get(name)
        if found is None:
            found = self._exact.get(tidy(name))
        return self._loose.get(loosely(name)) if found is None else found

    def index(self, name: str) -> int:
        if (found := self.find(name)) is None:
            raise InputError(f"no cell is named {name!r:.40}")
        return found

    def order_of(self, labels: Iterable[object]) -> list[int] | None:
        """Where each label is in the roster, if they are the same names in some order."""
        found = [-1 if (index := self.find(str(label))) is None else index for label in labels]
        return found if sorted(found) == list(range(len(self.names))) else None


def cell_finder(cells: int, names: Sequence[str] | None) -> Callable[[object], int]:
    """A function that takes a cell's name or index to its index, and refuses a cell that there is not."""
    roster = Roster(names or ())
    return lambda cell: roster.index(cell) if isinstance(cell, str) else whole(cell, "a cell index", 0, cells - 1)


def numbered(cells: int, first: int = 1) -> list[str]:
    """The names that cells have when they are known only by their numbers."""
    return list(map(str, range(first, first + cells)))


def is_series(value: Any) -> bool:
    """Whether this is a pandas Series, without importing pandas."""
    return hasattr(value, "iloc") and value.ndim == 1


def is_frame(value: Any) -> bool:
    """Whether this is a pandas DataFrame, without importing pandas."""
    return hasattr(value, "iloc") and value.ndim == 2


def names_in(index: Iterable[object]) -> list[str] | None:
    """A pandas index as names, unless it only counts from 0."""
    labels = list(index)
    counts = all(isinstance(label, numbers.Integral) for label in labels) and set(labels) == set(range(len(labels)))
    return None if counts else list(map(str, labels))


def in_cell_order(values: Any, names: Sequence[str] | None, what: str) -> list[Any]:
    """One value for each cell. A mapping or a Series is keyed by the names, or by numbers from 0 or from 1."""
    if isinstance(values, Mapping) or is_series(values):
        keys, given = [key for key, _ in values.items()], [value for _, value in values.items()]
        for known in (names, numbered(len(keys), 0), numbered(len(keys))):
            if known and (order := Roster(known).order_of(keys)):
                return [given[at] for at in sorted(range(len(order)), key=order.__getitem__)]
        if not names:
            raise InputError(f"{what} are keyed by labels, but the cells have no names; give names=[...]")
        roster = Roster(names)
        for key in keys:
            if roster.find(str(key)) is None:
                raise InputError(f"{what} are given for {key!r:.40}, but no cell has that name")
        raise InputError(f"{what} must name each of the {len(names)} cells once")
    if isinstance(values, Set | str) or is_frame(values) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, a dict or a Series with an entry per cell, not {values!r:.40}")
    return list(values.tolist() if hasattr(values, "tolist") else values)
