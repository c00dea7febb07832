"""Columns of numbers. What a mark or a unit means is settled once for a whole column, never field by field."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ...limits import MAX_COST, real
from ..text import NUMBER, parse_carriers
from .rows import Row, StoredNumber, StoredPercentage
from .units import is_in_decibels, is_in_percent

_BLANKS = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "n.a.", "nan", "null", "none")
_PERCENT = re.compile(r"\s*%$")
# 1,250 or 1.250: a whole number with a thousands mark, or a fraction.
_TWO_READINGS = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
# A number with thousands marks, such as 1'250 or 1.250.000,5.
_GROUPED = re.compile(
    r"\+?[1-9][0-9]{0,2}(?P<group>[.,'\u2019\s])[0-9]{3}((?P=group)[0-9]{3})*"
    r"(?P<fraction>(?!(?P=group))[.,][0-9]*)?"
)
_WITH_ZERO_DECIMALS = re.compile(r"([0-9]+),0+")
_OTHER_MARK = {".": ",", ",": "."}
_INTERFERENCE = "the interference"

WHAT_A_COST_IS = (
    "a cost is added up over the plan, and more is worse, as with a probability of interference or the traffic affected"
)


class Column(NamedTuple):
    """The fields under one title. `lines` has the line of each, for messages."""

    title: str
    fields: Sequence[str]
    lines: Sequence[int]

    @classmethod
    def of(cls, title: str, rows: Sequence[Row], at: int) -> "Column":
        return cls(title, [row.at(at) for row in rows], [row.line for row in rows])

    def error(self, field: str, cause: str) -> InputError:
        return InputError(f"line {self.lines[self.fields.index(field)]}: {cause}")


def is_blank(field: str) -> bool:
    return field.casefold() in _BLANKS


def is_cost(field: str) -> bool:
    bare = _PERCENT.sub("", field)
    return is_blank(field) or bool(NUMBER.fullmatch(bare) or _GROUPED.fullmatch(bare))


def costs(columns: Sequence[Column], delimiter: str, what: str = _INTERFERENCE) -> list[list[float]]:
    """The costs in the columns of one table, which share a decimal mark. A blank, a dash or n/a is 0."""
    written = [
        {field: field.removesuffix("%").rstrip() for field in dict.fromkeys(column.fields) if not is_blank(field)}
        for column in columns
    ]
    values = []
    for column, numbers in zip(columns, written, strict=True):
        mark = _decimal_mark(column, numbers.values(), [text for each in written for text in each.values()], delimiter)
        found = {field: _cost(column, field, number, mark, what) for field, number in numbers.items()}
        for field in _percentages(column, found):
            found[field] = float(f"{found[field] / 100:.15g}")  # so that 7% is the number that 0.07 is
        values.append([found.get(field, 0.0) for field in column.fields])
    return values


def _decimal_marks(numbers: Collection[str]) -> Iterator[str]:
    """The decimal marks shown by those numbers that can be read in only one way."""
    for number in numbers:
        if not _TWO_READINGS.fullmatch(number):
            grouped = _GROUPED.fullmatch(number)
            if grouped and grouped["group"] in _OTHER_MARK:
                yield _OTHER_MARK[grouped["group"]]
            else:
                yield from (mark for mark in _OTHER_MARK if mark in number)


def _has_two_readings(field: str) -> bool:
    return bool(_TWO_READINGS.fullmatch(field)) and not isinstance(field, StoredNumber)


def _decimal_mark(
    column: Column, numbers: Collection[str], in_the_table: Collection[str], delimiter: str
) -> str | None:
    """The column's decimal mark, or None if no number depends on it. Its own numbers count before the table's."""
    doubtful = list(filter(_has_two_readings, column.fields))
    if not doubtful:
        return None
    marks = set(_decimal_marks(numbers)) or set(_decimal_marks(in_the_table))
    if len(marks) == 1:
        return marks.pop()
    usual = "," if delimiter == ";" else "."
    # Nobody writes 1.250 for a fraction and 980 without decimals in one column.
    has_wholes = any(number.isdigit() and number.strip("0") for number in numbers)
    look_grouped = all("," in field for field in doubtful) and any(field.endswith("0") for field in doubtful)
    if has_wholes and not marks and usual == "." and look_grouped:
        warn(f"the comma of {doubtful[0]!r} in the column {column.title!r:.40} is read as a thousands mark")
        return usual
    for field in doubtful:
        if marks or usual not in field or (has_wholes and (usual == "," or field.endswith("0"))):
            fraction, whole = float(field.replace(",", ".")), re.sub("[.,]", "", field)
            raise column.error(
                field,
                f"{field!r} in the column {column.title!r:.40} is ambiguous: it could be {fraction:g} or {whole}; "
                "save the column without thousands marks, or with other than three decimals",
            )
    return usual


def _cost(column: Column, field: str, number: str, mark: str | None, what: str) -> float:
    if NUMBER.fullmatch(number):
        is_grouped = mark and mark not in field and _has_two_readings(field)
        value = float(re.sub("[.,]", "", number) if is_grouped else number.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(number):
        value = float(number.replace(grouped["group"], "").replace(",", "."))
    elif is_in_decibels(field):
        raise column.error(field, f"{what} is {field!r:.40}, a level in decibels; {WHAT_A_COST_IS}")
    else:
        raise column.error(field, f"{what} is {field!r:.40}, not a number")
    try:
        return value if 0 <= value <= MAX_COST else real(value, what, 0, MAX_COST)
    except InputError as error:
        raise column.error(
            field, f"{error}; {WHAT_A_COST_IS}" if value < 0 and what == _INTERFERENCE else str(error)
        ) from None


def _percentages(column: Column, values: dict[str, float]) -> list[str]:
    """The fields that count in hundredths."""
    marked = [field for field in values if field.endswith("%")]
    bare = [f for f, value in values.items() if value and not f.endswith("%") and not isinstance(f, StoredPercentage)]
    if not is_in_percent(column.title):
        if marked and bare:
            raise column.error(
                bare[0],
                f"{bare[0]!r:.40} is ambiguous, as the column {column.title!r:.40} also has {marked[0]!r:.40}; "
                "write all of it as percentages, or none",
            )
        return marked
    if bare and max(map(values.__getitem__, bare)) <= 1:
        warn(f"the title {column.title!r:.40} says per cent, so {bare[0]} is read as {values[bare[0]] / 100:g}")
    return marked + bare


def channel_lists(
    column: Column, ends: tuple[int, int], *, is_plural: bool, band: Collection[int] = ()
) -> list[list[int | None]]:
    """The channels in each field. None is a word such as 'auto', which holds the place of a carrier without one.

    `ends` are the lowest and highest numbers allowed. Whether 1,023 or 12,0 is one channel or two is settled by the
    other fields, by the `band`, and by whether the title `is_plural`.
    """
    fields = [field for field in dict.fromkeys(column.fields) if any(map(str.isdigit, field))]
    commas = [field for field in fields if _WITH_ZERO_DECIMALS.fullmatch(field) and not _is_grouped(field)]
    if commas and (len(commas) == len(fields) or commas[0].endswith(",00")):
        if is_plural and commas[0].endswith(",0"):
            warn(
                f"{commas[0]!r} in the column {column.title!r:.40} is read as one channel; for two, leave out the comma"
            )
        numbers = {field: field.partition(",")[0] for field in commas}
    elif commas and not is_plural and not any("," in field for field in fields if field not in commas):
        raise column.error(
            commas[0], f"{commas[0]!r} is ambiguous: it could be one channel or two; leave out the comma"
        )
    else:
        grouped = {field: re.sub(r"\D", "", field) for field in fields if _is_grouped(field)}
        in_the_band = all(int(number) in band for number in grouped.values())
        has_a_padded_group = any(re.search(r"\D0", field) for field in grouped)  # no list has 1,023
        has_lists = any(len(re.findall("[0-9]+", field)) > 1 for field in fields if field not in grouped)
        numbers = grouped if (in_the_band or has_a_padded_group) and not has_lists else {}
    found = {}
    for field in dict.fromkeys(column.fields):
        try:
            found[field] = parse_carriers(
                field if isinstance(field, StoredNumber) else numbers.get(field, field), *ends
            )
        except InputError as error:
            raise column.error(field, str(error)) from None
    return [found[field] for field in column.fields]


def _is_grouped(field: str) -> bool:
    """Whether this looks like a whole number with thousands marks, as 1,023 does."""
    if isinstance(field, StoredNumber) or not (grouped := _GROUPED.fullmatch(field)):
        return False
    return not grouped["fraction"] and not re.fullmatch(r"\d+[.,]000", field)
