"""Finding the parts of a matrix whose rows and columns carry the same names, in any order."""

from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from ...problems.labels import Roster, loosely
from ..columns.header import HEADER_ROWS
from ..columns.listing import Listing
from ..columns.roles import CELL, DEMAND, NOT_READ, PER_CELL, SEPARATION
from ..columns.schemas import PROBLEM
from ..columns.unread import could_hold_a_rule
from .layout import CROSSED_OUT, Layout, is_entry, require_square, unpacked
from .per_cell import take_properties
from .rows import Row, cell_names, counts_rows, is_number, unguard


def find_header(rows: Sequence[Row]) -> tuple[int, Row, int] | None:
    """The position of the row that names the cells, that row, and the *corner*: the column that names them again."""
    for at, header in enumerate(rows[:HEADER_ROWS]):
        # A matrix has a row for each title, so there is no need to look further.
        following = rows[at + 1 : at + 1 + len(header.fields) + HEADER_ROWS]
        below = [row for row in following if PROBLEM.role_of(row.at(0)) is not DEMAND or row.at(0) in header.fields]
        if not below:
            break
        if _lacks_corner(header, below):
            header = Row(header.line, ["", *header.fields])
        titles = header.fields
        if 2 * header.filled.count("") > len(header.filled) + 1:
            continue
        corners = [c for c, title in enumerate(titles) if not title or PROBLEM.role_of(title) is CELL]
        others = [
            c for c, title in enumerate(titles) if not is_number(title) and PROBLEM.role_of(title) not in PER_CELL
        ]
        for column in dict.fromkeys(corners[:HEADER_ROWS] + others[:HEADER_ROWS]):
            labels = {row.at(column) for row in below[:HEADER_ROWS] if not is_number(row.at(column))} - {""}
            named_above = any(not labels.isdisjoint(row.fields) for row in rows[:at] if len(row.filled) > 1)
            if not named_above and _labels_match(titles, column, below):
                return at, header, column
    return None


def _lacks_corner(header: Row, below: list[Row]) -> bool:
    """Whether the header starts with the first cell's name, with no field above the names of the rows."""
    titles, labels = [loosely(title) for title in header.filled], [loosely(row.at(0)) for row in below]
    if titles[0] not in labels or titles[0] in titles[1:]:
        return False
    wider = all(len(row.fields) > len(titles) for row in below)
    return not is_number(titles[0]) or (wider and len(labels) > 1 and titles[: len(labels)] == labels)


def _labels_match(titles: list[str], column: int, below: list[Row]) -> bool:
    """Whether most names in this column are titles too, and the columns under those titles hold mostly numbers."""
    roster = Roster("" if at == column else title for at, title in enumerate(titles))
    sample = [row for row in below[:HEADER_ROWS] if len(row.filled) > 1] or below[:1]
    matched = {at for row in sample if row.at(column) and (at := roster.find(row.at(column))) is not None}
    entries = [row.at(at) for row in sample for at in matched]
    numbers = list(filter(is_number, titles))
    return (
        2 * len(matched) > len(sample)
        and 4 * sum(is_entry(entry) or entry in CROSSED_OUT for entry in entries) >= 3 * len(entries)
        and len(set(numbers)) == len(numbers)
        and any(is_number(field) for row in sample for at, field in enumerate(row.fields) if at != column)
    )


def lay_out(header: Row, corner: int, rows: Sequence[Row], above: Sequence[Row], written_by_us: bool) -> Layout:
    """`rows` follow the header, and those `above` it may hold the demands."""
    titles = header.fields[: max(len(header.filled), corner + 1)]
    roster = Roster("" if at == corner else title for at, title in enumerate(titles))
    body: list[Row] = []
    demand_rows = [row for row in above if PROBLEM.role_of(row.at(corner)) is DEMAND and is_number(row.filled[-1])]
    for row in rows:
        if row.at(corner) and roster.find(row.at(corner)) is not None:
            body.append(row)
        elif PROBLEM.role_of(row.at(corner)) is DEMAND:
            demand_rows.append(row)
        elif row.fields != header.fields and any(map(is_number, row.fields)):  # anything else is a note
            body.append(row)
    last = body[-1]
    if not corner and len(list(filter(None, last.fields))) == len(titles) - 1 == len(body) - 1 and is_entry(last.at(0)):
        demand_rows.append(Row(last.line, ["", *filter(None, body.pop().fields)]))  # one more row, without a label
    columns = _columns(header, corner, roster, body, written_by_us)
    listing = Listing(PROBLEM.header(header), body)
    listing.take(CELL, corner)
    listing.take(SEPARATION, *columns)
    properties = take_properties(listing)
    unused = _unused(header, body, set(listing.taken))
    listing.account_for_the_rest(could_hold_a_rule)

    used = max([*columns, *properties.values()]) + 1
    in_order = columns == list(range(columns[0], columns[0] + len(columns)))
    if in_order and corner < columns[0] and not unused and all(at <= columns[-1] + 1 for at in properties.values()):
        if not properties and not demand_rows and all(len(row.filled) == used + 1 for row in body):
            properties = {DEMAND: used}  # one more column, without a title
            used += 1
            titles = [*titles, "demand"]
        body = unpacked(body, before=columns[0], after=used - columns[-1] - 1)
    needed = max([*columns, properties.get(DEMAND, 0)]) + 1
    require_square(body, needed, len(titles))
    take = slice(columns[0], columns[-1] + 1)
    entries = [Row(line, fields[take] if in_order else [fields[at] for at in columns]) for line, fields in body]
    names = [unguard(row.at(corner)) for row in body] if written_by_us else cell_names(body, corner)
    layout = Layout(entries, names, column_order=columns, unused=unused)
    layout.columns = {role: [Row(row.line, [row.at(at)]) for row in body] for role, at in properties.items()}
    for row in demand_rows:
        if DEMAND in layout.columns:
            raise InputError(f"line {row.line}: the demands are given a second time")
        layout.columns[DEMAND] = [Row(row.line, [row.at(at)]) for at in columns]
    return layout


def _columns(header: Row, corner: int, roster: Roster, body: list[Row], written_by_us: bool) -> list[int]:
    """The column of each row's cell."""
    titles, labels = header.filled, [row.at(corner) for row in body]
    following = range(corner + 1, corner + 1 + len(labels))
    if (
        written_by_us and titles[following.start : following.stop] == labels
    ):  # even if a cell is named like another column
        return list(following)
    found = [roster.find(label) if label else None for label in labels]
    spare = [
        at
        for at in sorted(set(range(len(titles))) - {corner, *found})
        if titles[at] and not PROBLEM.role_of(titles[at])
    ]
    seen: dict[int, int] = {}
    for number, (row, column) in enumerate(zip(body, found, strict=True), 1):
        if column is None and spare:
            counted = spare[0] + 1 if spare[0] < corner else spare[0]  # from 1, and without the corner
            raise InputError(
                f"line {row.line}: row {number} is {row.at(corner)!r:.40} "
                f"but column {counted} is {titles[spare[0]]!r:.40}"
            )
        if column is None:
            raise InputError(
                f"line {header.line}: the header names {len(set(found) - {None})} cells but {len(body)} rows follow; "
                f"remove totals and notes, such as line {row.line}"
            )
        if seen.setdefault(column, row.line) != row.line:
            raise InputError(f"line {row.line}: {row.at(corner)!r:.40} is also the name of line {seen[column]}")
    uses = Counter(roster.names)
    for column in seen:
        if uses[titles[column]] > 1:
            raise InputError(f"line {header.line}: two columns are titled {titles[column]!r:.40}")
    return list(seen)


def _unused(header: Row, body: list[Row], used: set[int]) -> list[str]:
    """The titles of the other columns. One that could hold separations is refused, as its row may have been lost."""
    unused = []
    for at, title in enumerate(header.filled):
        if at in used or not (title or any(row.at(at) for row in body)):
            continue
        could_be_a_cell = all(is_entry(field := row.at(at)) and (not field or field.isdigit()) for row in body)
        numbers_rows = not title and counts_rows([row.at(at) for row in body])
        if could_be_a_cell and not numbers_rows and PROBLEM.role_of(title) not in (CELL, *NOT_READ):
            raise InputError(
                f"line {header.line}: the column {title!r:.40} has no row of that name; title it 'demand' or "
                "'remarks' if it holds those, or is the file cut off?"
            )
        unused.append(title)
    return unused
