"""The header of a list, and the rule that every column is read, named in a warning, or refused."""

from collections.abc import Callable, Collection, Sequence
from itertools import zip_longest

from ...errors import InputError, warn
from .rows import Row, Table, counts_rows, data_rows
from .titles import UNIT, could_be_a_rule, is_remark, names_channels, role_of

HEADER_ROWS = 30  # how far down a header is looked for
_KEEP_ONE = "title the one that does not count 'remarks'"


def header_and_rows(table: Table, at: int) -> tuple[Row, list[Row]]:
    """The titles in row `at`, with a heading that spans them and a row of units joined on; and the rows below."""
    has_subtitles = _has_subtitles(table.rows[at : at + 2])
    at += has_subtitles
    header, start = table.rows[at], at + 1
    titles = list(header.fields)
    above = table.rows[at - 1] if at else Row(0, [])
    if has_subtitles or (above.line == header.line - 1 and len(above.filled) > 1 and not all(header.filled)):
        heading = ""
        for column, title in enumerate(titles):
            heading = above.at(column) or heading
            titles[column] = f"{title} ({heading})" if title and heading != title else title or above.at(column)
    if start < len(table.rows) and _holds_units(table.rows[start], titles):
        units = table.rows[start]
        titles = [f"{title} ({units.at(at)})" if title and units.at(at) else title for at, title in enumerate(titles)]
        start += 1
    rows = data_rows(table, header, start)
    # Then a title of two words has fallen apart, and those after it stand over the wrong columns.
    is_too_wide = table.delimiter == " " and len(titles) > (width := max(len(row.fields) for row in rows))
    are_known = all(role_of(title) or names_channels(title) or title.casefold() == "co" for title in titles)
    if is_too_wide and not (are_known and len(set(titles)) == len(titles)):
        raise InputError(
            f"line {header.line}: there are {len(titles)} titles over {width} fields; delimit them with commas"
        )
    return Row(header.line, titles), rows


def _has_subtitles(rows: Sequence[Row]) -> bool:
    """Under a row of titles, another that divides some of them, and leaves the rest as they are."""
    if len(rows) < 2 or any(field[:1].isdigit() for field in rows[1].fields):
        return False
    pairs = list(zip_longest(*(row.filled for row in rows), fillvalue=""))
    keeps_the_cells = any(role_of(upper) in ("cell", "from") and lower in ("", upper) for upper, lower in pairs)
    return keeps_the_cells and any(lower and not upper for upper, lower in pairs[1:])


def _holds_units(row: Row, titles: Sequence[str]) -> bool:
    """A cell may be called M, so where its name would stand there may only be a word such as 'text'."""
    names = (row.at(at) for at, title in enumerate(titles) if role_of(title) in ("cell", "from", "cell 1"))
    has_no_cell = all(name.strip("()[]").casefold() in ("", "-", "text", "name", "id") for name in names)
    return has_no_cell and all(UNIT.fullmatch(field) for field in row.fields if field)


def could_hold_a_rule(title: str, fields: Sequence[str]) -> str | None:
    """What to do with a column of a problem or of costs that must not be passed over."""
    if names_channels(title) and any(field[:1].isdigit() for field in fields):
        return "could hold channels; a plan in service goes with --start. Title it 'fixed' if these must stay"
    if could_be_a_rule(title):
        return "could hold a hard rule; title it 'separation', 'fixed', 'blocked' or 'allowed'"
    return None


def account_for(
    header: Row,
    rows: Sequence[Row],
    used: Collection[int],
    objection: Callable[[str, Sequence[str]], str | None] = could_hold_a_rule,
) -> None:
    """Of the columns that are not `used`, refuse any that `objection` has something to say about, and name the rest.

    Only remarks and the numbers of the rows go without saying.
    """
    unread = []
    for column, title in enumerate(header.fields):
        if column in used or is_remark(title):
            continue
        fields = [field for row in rows if (field := row.at(column))]
        if not title and (not fields or counts_rows(fields)):
            continue
        name = f"{title!r:.60}" if title else f"column {column + 1}"
        if fields and (cause := objection(title, fields)):
            raise InputError(
                f"line {header.line}: {'the column ' * bool(title)}{name} {cause}, or 'remarks' to leave it out"
            )
        unread.append(name)
    if unread:
        warn(f"line {header.line}: nothing is read from {', '.join(unread)}")


def require_width(header: Row, rows: Sequence[Row]) -> None:
    width = len(header.filled)
    for row in rows:
        if len(row.fields) > width and len(row.filled) > width:
            raise InputError(f"line {row.line}: there are {len(row.filled)} fields under {width} titles")


def require_whole_last_row(table: Table, column: int, what: str) -> None:
    last = table.rows[-1]
    if table.may_be_cut and not last.at(column) and any(row.at(column) for row in table.rows[-2:-1]):
        raise InputError(f"line {last.line}: the last row has no {what} and no line end; is the file cut off?")


def refuse_rivals(header: Row, columns: Sequence[int], what: str, remedy: str = _KEEP_ONE) -> None:
    """If there are several `columns`, each of which could do `what`."""
    if len(columns) > 1:
        first, second = (f"{header.at(at)!r:.40}" for at in columns[:2])
        raise InputError(f"line {header.line}: the columns {first} and {second} could both {what}; {remedy}")


def warn_of_a_guess(header: Row, columns: Sequence[int], what: str) -> None:
    """For columns that are read although their titles do not say so."""
    if titles := [f"{header.at(column)!r:.40}" for column in columns if header.at(column)]:
        warn(f"line {header.line}: {' and '.join(titles)} {'are' if titles[1:] else 'is'} read as {what}")
