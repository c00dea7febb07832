"""Where the parts of a matrix are, and its entries as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...limits import MAX_SEPARATION
from ..columns.titles import Role
from ..text import parse_whole
from .rows import Row, is_number

BLANK = -1  # in place of a separation that is not given
CROSSED_OUT = ("x", "X")  # what some people put on the diagonal
_BLANKS = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


@dataclass
class Layout:
    """The parts of a matrix, still as text.

    Attributes:
        entries: The square of separations, with the columns in the order of the rows.
        columns: For a role such as the demand, a row of one field for each cell.
        column_order: Where each cell's column was in the file.
        unused: The titles of other columns.
    """

    entries: list[Row]
    names: list[str] | None = None
    columns: dict[Role, list[Row]] = field(default_factory=dict)
    column_order: Sequence[int] = ()
    unused: Sequence[str] = ()


def is_entry(text: str) -> bool:
    """Whether this could stand in a matrix: a number, a blank or a dash."""
    return text in _BLANKS or is_number(text)


def unpacked(rows: Sequence[Row], *, before: int = 0, after: int = 0) -> list[Row]:
    """If the rows hold one triangle with nothing in place of the other, the same with blanks there.

    `before` and `after` fields on either side are not part of the matrix.
    """
    cells = len(rows)
    if cells < 2 or len(rows[0].filled) == len(rows[-1].filled):
        return list(rows)
    filled = [row.filled for row in rows]
    counts = [len(fields) - before - after for fields in filled]
    if counts == list(range(cells, 0, -1)) and all(map(all, (fields[before:] for fields in filled))):
        gaps = [before] * cells
    elif counts == list(range(1, cells + 1)) or (not after and before and counts == list(range(cells))):
        gaps = [len(fields) - after for fields in filled]
    else:
        return list(rows)
    return [
        Row(row.line, [*fields[:gap], *[""] * (cells - count), *fields[gap:]])
        for row, fields, count, gap in zip(rows, filled, counts, gaps, strict=True)
    ]


def require_square(rows: Sequence[Row], least: int, most: int) -> None:
    """Each row has from `least` to `most` fields."""
    for number, row in enumerate(rows, 1):
        if len(row.fields) < least or any(row.fields[most:]):
            have = len(rows) + (len(row.fields) - least if len(row.fields) < least else len(row.filled) - most)
            cause = "; is the file cut off?" if have < len(rows) and number == len(rows) else ""
            raise InputError(
                f"line {row.line}: row {number} has {max(have, 0)} separations but needs {len(rows)}{cause}"
            )


class _Parsed(dict[str, int]):
    """The number for each field, parsed when first asked for. A matrix has millions of fields but few different."""

    def __missing__(self, text: str) -> int:
        self[text] = parse_whole(text, "the separation", 0, MAX_SEPARATION)
        return self[text]


def as_numbers(entries: Sequence[Row]) -> NDArray[np.int16]:
    parsed = _Parsed(dict.fromkeys(_BLANKS, BLANK))
    matrix = np.empty((len(entries), len(entries)), np.int16)
    for row, (line, fields) in enumerate(entries):
        if fields[row] in CROSSED_OUT:
            fields = [*fields[:row], "", *fields[row + 1 :]]
        try:
            matrix[row] = np.fromiter(map(parsed.__getitem__, fields), np.int16, len(entries))
        except InputError as error:
            column = next(at for at, text in enumerate(fields) if text not in parsed)
            raise InputError(f"line {line}: entry ({row + 1}, {column + 1}): {error}") from None
    return matrix
