"""The parsers of the roles, which make names, numbers, channels, locks and degrees of a column's fields."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import TypeVar

from ...errors import InputError
from ...limits import MAX_CHANNEL_NUMBER, MAX_COORDINATE, MAX_PCI
from ...problems.labels import loosely, tidy
from ..tables.numbers import Column, channel_lists, is_blank
from ..tables.rows import cell_name
from ..text import NO_CHANNEL, parse_real, parse_whole
from .marks import says_locked

Value = TypeVar("Value")

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f\u2028\u2029]")
_WITH_THOUSANDS_MARKS = re.compile(r"[1-9][0-9]{0,2}([.,'\s][0-9]{3})+")
_ANY_NUMBER = re.compile(r"[0-9][0-9.,'\s]*([eE]\+?[0-9]+)?")
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
# A side of the globe, a minus, degrees, minutes, seconds and again a side. Only the degrees must be there.
_DEGREES = re.compile(
    rf"([NSEW]?) ?(-?){_PART}"
    rf"(?: ?[°º](?: ?{_PART} ?['\u2032\u2019](?: ?{_PART} ?(?:[\"\u2033\u201d]|''))?)?)? ?([NSEW]?)"
)


def each_field(parse: Callable[[str], Value]) -> Callable[[Column], Iterator[Value]]:
    """A parser of columns, from one of single fields. Its errors name the line."""

    def parse_column(column: Column) -> Iterator[Value]:
        parsed: dict[str, Value] = {}  # most columns have few different fields
        for field in column.fields:
            if field not in parsed:
                try:
                    parsed[field] = parse(field)
                except InputError as error:
                    raise column.error(field, str(error)) from None
            yield parsed[field]

    return parse_column


def name(field: str) -> str:
    if not (found := tidy(cell_name(field))):
        raise InputError("the name of a cell is missing")
    if _CONTROL_CHARACTER.search(found):
        raise InputError(f"the name {found!r:.40} holds a control character")
    return found


def site(field: str) -> str:
    return "" if is_blank(field) else cell_name(field)


def whole_number(what: str, highest: int) -> Callable[[str], int]:
    return partial(parse_whole, what=what, low=0, high=highest)


def lists_of_channels(column: Column, no_limit: Collection[str]) -> Iterator[list[int | None] | None]:
    """A cell's fixed, blocked or allowed channels. None where a word in `no_limit`, or such as 'n/a', gives none."""
    fields = ["" if field.casefold() in no_limit else field for field in column.fields]
    lists = channel_lists(column._replace(fields=fields), (0, MAX_CHANNEL_NUMBER), is_plural=True)
    for field, channels in zip(column.fields, lists, strict=True):
        if None in channels and any(channels):
            raise column.error(field, f"{field!r:.40} is not a list of channels")
        yield None if field.casefold() in no_limit or None in channels else channels


def lock(field: str, *, yes_means_locked: bool) -> bool:
    if (locked := says_locked(field, yes_means_locked=yes_means_locked)) is None:
        question = "is locked" if yes_means_locked else "may change"
        raise InputError(f"whether the cell {question} is given as {field!r:.40}, which is neither yes nor no")
    return locked


def pci(field: str) -> int | None:
    """A blank, or a word such as 'new', is a cell without one."""
    if is_blank(field) or field.casefold() in NO_CHANNEL:
        return None
    if field == "-1":
        raise InputError("the PCI is -1; for a cell that has none, leave it blank")
    return parse_whole(field, "the PCI", 0, MAX_PCI)


def carriers(column: Column) -> Iterable[str]:
    """A label for each cell's carrier. All that matters is which cells share one, so L1800 serves as well as 1300."""

    def label(field: str) -> str:
        if is_blank(field):
            raise InputError(f"the carrier is missing in the column {column.title!r:.40}")
        if "arfcn" in column.title.casefold() and not _ANY_NUMBER.fullmatch(field):
            raise InputError(f"the carrier is {field!r:.40}, not a number")
        if _WITH_THOUSANDS_MARKS.fullmatch(field):
            return re.sub(r"\D", "", field)
        return loosely(field) if field[0].isdigit() else field

    return each_field(label)(column)


def degrees(field: str, what: str, sides: str = "") -> float:
    """As in 52.5, -13,4, 52.5N or 52°30'15"N, or NaN for a blank. Of the two `sides`, the second is negative."""
    if is_blank(field):
        return math.nan
    field = field.replace("\N{MINUS SIGN}", "-")
    if not (match := _DEGREES.fullmatch(field)):
        return parse_real(field, what, -MAX_COORDINATE, MAX_COORDINATE)
    side_before, minus, *parts, side_after = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = side_before + side_after
    if side and (side not in tuple(sides) or minus):
        hint = "; are latitude and longitude swapped?" if sides and not minus else ""
        raise InputError(f"{what} is {field!r:.40}, which cannot be one{hint}")
    if max(minutes, seconds) >= 60:
        raise InputError(f"{what} is {field!r:.40}, but minutes and seconds stay below 60")
    angle = whole + minutes / 60 + seconds / 3600
    return -angle if minus or (side and side == sides[1]) else angle


def azimuth(field: str) -> float:
    """NaN for a cell that is omnidirectional."""
    return math.nan if field.casefold() == "omni" else degrees(field, "the azimuth")
