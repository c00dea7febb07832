"""Matrix Market files, whose matrix is read as the separations."""

import re

import numpy as np

from ..errors import InputError, located, warn
from ..limits import MAX_CELLS, MAX_SEPARATION
from ..problems.labels import numbered
from .draft import TAKE_LARGER, Draft, Edges, Hints
from .text import numbered_lines, parse_whole

BANNER = re.compile(r"^[^\S\n]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
# What each of the banner's four words may be.
_KINDS = (
    {"matrix"},
    {"coordinate", "array"},
    {"pattern", "integer", "unsigned-integer", "real", "double"},
    {"general", "symmetric"},
)


def read(text: str, hints: Hints) -> Draft:
    if not (banner := BANNER.search(text)):
        raise InputError("line 1: the line '%%MatrixMarket matrix ...' is missing")
    kind = banner[1].lower().split()
    first_line = text.count("\n", 0, banner.start()) + 1
    if len(kind) != len(_KINDS) or not all(word in known for word, known in zip(kind, _KINDS, strict=True)):
        raise InputError(f"line {first_line}: expected a real, general or symmetric matrix, not {' '.join(kind)!r:.60}")
    dense, symmetric = kind[1] == "array", kind[3] == "symmetric"
    lines = ((at, line.split()) for at, line in numbered_lines(text) if at > first_line and line[0] not in "%#")
    number, size = next(lines, (first_line, []))
    with located(f"line {number}"):
        cells, promised = _size(size, dense, symmetric)
    # A dense matrix goes column by column, and if it is symmetric has only its lower triangle.
    places = ((row, column) for column in range(1, cells + 1) for row in range(column if symmetric else 1, cells + 1))
    has_values = kind[2] != "pattern"
    expected = 0 if dense else 2  # numbers in a line: the row and the column, and then any value
    if has_values:
        expected += 1
    edges = Edges()
    try:
        for number, fields in lines:
            if len(fields) != expected:
                raise InputError(f"expected {expected} numbers, not {len(fields)}")
            place = next(places, (1, 1)) if dense else (parse_whole(f, "a cell number", 1, cells) for f in fields[:2])
            row, column = place
            value = parse_whole(fields[-1], "the separation", 0, MAX_SEPARATION) if has_values else 1
            edges.add(number, row - 1, column - 1, value)
        if len(edges) != promised:
            cause = "is the file cut off?" if len(edges) < promised else "correct the line of sizes"
            raise InputError(f"the header promises {promised} entries but the file has {len(edges)}; {cause}")
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None
    if not symmetric and not hints.take_larger and _is_one_triangle(edges):
        hints = Hints(take_larger=True)
    return Draft("a Matrix Market matrix", numbered(cells), edges.merged(lambda cell: cell + 1, hints))


def _size(fields: list[str], dense: bool, symmetric: bool) -> tuple[int, int]:
    if len(fields) != (2 if dense else 3):
        raise InputError("expected the size of the matrix; is the file cut off?")
    rows, columns = (parse_whole(field, "the number of cells", 1, MAX_CELLS) for field in fields[:2])
    if rows != columns:
        raise InputError(f"the matrix is {rows} x {columns}, not square")
    if dense:
        return rows, rows * (rows + 1) // 2 if symmetric else rows * rows
    return rows, parse_whole(fields[2], "the number of entries", 0, MAX_CELLS**2)


def _is_one_triangle(edges: Edges) -> bool:
    """An entry that is not listed is 0. So otherwise each entry of a general matrix needs its mirror image."""
    line, row, column, value = edges.columns()
    above, below = (value > 0) & (row < column), (value > 0) & (row > column)
    if above.any() != below.any():
        warn("only one triangle of the matrix is filled, so it is mirrored")
        return True
    # A row and a column as one number, so that pairs can be looked up.
    key, mirror = (a.astype(np.int64) << 32 | b for a, b in ((row, column), (column, row)))
    unmatched = (above | below) & ~np.isin(mirror, key[value > 0])
    if unmatched.any():
        at = unmatched.argmax()
        raise InputError(
            f"line {line[at]}: the matrix is not symmetric: entry ({row[at] + 1}, {column[at] + 1}) is {value[at]} "
            f"but its mirror image is 0; {TAKE_LARGER}"
        )
    return False
