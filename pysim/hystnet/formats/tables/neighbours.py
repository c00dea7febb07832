"""A neighbour list: a row for each cell, with its neighbours in one field, in several, or one to a row."""

import re
from collections.abc import Sequence

from ...errors import InputError, warn
from ...limits import MAX_SEPARATION
from ...problems.labels import Roster, is_rounded_number
from ..draft import Draft, Edges, Hints, some
from ..text import parse_whole
from .cell_index import CellIndex
from .columns import account_for, require_whole_last_row, require_width, warn_of_a_guess
from .edges import separation_column, without_footer
from .per_cell import property_columns, read_properties, require_names_unique_across_sites
from .rows import Row, Table, unguard
from .titles import columns_for, role_of

_WITH_SEPARATION = re.compile(r"(.+?) ?(?:[:=] ?([0-9]+)|\(([0-9]+)\))")
_MARK = re.compile(r"\s*[,;|\n]\s*")
_FILLERS = ("-", "none", "[]", "na", "n/a", "nan", "null", "0", "and", "&")
_MOST_WORDS = 8  # in a name


def read(table: Table, header: Row | None, rows: Sequence[Row], hints: Hints) -> Draft:
    rows = without_footer(rows, hints)
    width = max((len(row.fields) for row in rows), default=0)
    if header:
        owner, lists, columns, weight = _columns(header, rows, width, hints)
        if "demand" in columns:
            require_whole_last_row(table, columns["demand"], "demand")
    else:
        owner, lists, columns, weight = 0, list(range(1, width + 1)), {}, None
    owners = list(dict.fromkeys(unguard(row.at(owner)) for row in rows))
    # Only a plural title, or none, lets a field that is no known name hold several.
    plural = not header or bool(re.search(r"(s|list|with|to)\W*$", header.at(lists[0]), re.IGNORECASE))
    splitter = _Splitter([*dict.fromkeys([*owners, *hints.declared])], plural and (header is not None or width < 3))
    declared = hints.declared or (owners if len(owners) == len(rows) else ())
    index, edges = CellIndex(Hints(take_larger=hints.take_larger, declared=declared)), Edges()

    cells = []
    try:
        for row in rows:
            cells.append(index[row.at(owner)])
        for row, cell in zip(rows, cells, strict=True):
            fields = [row.fields[at] for at in lists[: len(row.fields)] if row.at(at)]
            found = [name for field in fields for name in splitter.split(field)]
            given = _separations("" if weight is None else row.at(weight), len(found))
            for (name, own), shared in zip(found, given, strict=True):
                value = parse_whole(own or shared or "1", "the separation", 0, MAX_SEPARATION)
                edges.add(row.line, cell, index[name], value)
    except InputError as error:
        raise InputError(f"line {row.line}: {error}") from None
    properties = read_properties(rows, cells, columns)
    if lacking := [name for cell, name in enumerate(index.names) if cell not in properties.get("demand", [cell])]:
        warn(f"there is no demand for {some(lacking)}, so 1 is assumed; is the file cut off?")
    return index.draft("a neighbour list", edges, properties)


def _columns(
    header: Row, rows: Sequence[Row], width: int, hints: Hints
) -> tuple[int, list[int], dict[str, int], int | None]:
    """The column of the cell, those of its neighbours, those of its properties, and that of the separations."""
    titles = header.filled
    lists = columns_for(titles, "neighbours")
    others = [at for at, title in enumerate(titles) if at not in lists and role_of(title) is None]
    [owner, *_] = columns_for(titles, "cell", "from", "cell 1") or others or [0]
    lists = lists or [at for at in others if at != owner] or [1]
    columns = property_columns(header, [owner])
    weight = separation_column(header, rows, [owner, *lists, *columns.values()], hints)
    require_names_unique_across_sites(header, rows, owner)
    warn_of_a_guess(header, [at for at in (owner,) if at in others], "the cell")
    warn_of_a_guess(header, [at for at in lists if at in others], "its neighbours")
    account_for(header, rows, [owner, *lists, *columns.values(), *([] if weight is None else [weight])])
    following = range(lists[-1] + 1, width)
    untitled = next((at for at in following if header.at(at)), width)
    if untitled < width or not following:
        require_width(header, rows)
    return owner, [*lists, *range(lists[-1] + 1, untitled)], columns, weight


def _separations(field: str, count: int) -> list[str]:
    values = [field] if re.fullmatch(r"[0-9]*(,0+)?", field) else re.findall(r"[^\s,;|\[\]]+", field)
    if len(values) not in (1, count):
        raise InputError(f"there are {len(values)} separations for {count} neighbours")
    return values * count if len(values) == 1 else values


class _Splitter:
    """Takes a field apart into names, each with its own separation or with ''."""

    def __init__(self, known: list[str], plural: bool) -> None:
        self._known, self._plural = Roster(known), plural
        self._with_marks = [name for name in known if _MARK.search(name)]
        self._names_look_weighted = any(map(_WITH_SEPARATION.fullmatch, known))
        self._has_spaces = any(" " in name for name in known)

    def _is_known(self, name: str) -> bool:
        return self._known.find(unguard(name)) is not None

    def split(self, field: str) -> list[tuple[str, str]]:
        if self._is_known(field) and not (self._plural and " " in field):
            return [(field, "")]
        if is_rounded_number(field):
            return [(field, "")]
        if field.casefold() in _FILLERS:
            return [(field, "")] if field == "0" and all(map(str.isdigit, self._known.names)) else []
        if "/" in field and all(map(self._is_known, field.split("/"))) and not self._is_known(field):
            field = field.replace("/", ";")
        if not self._is_known(field):
            field = re.sub(r": +(?=[0-9])", ":", field)
        if field[0] + field[-1] in ("[]", "{}") and not self._is_known(field):
            field = re.sub("['\"]", "", field[1:-1])
        marked = not self._is_known(field) and _MARK.search(field)
        parts = _MARK.split(field) if marked else self._words(field)
        if marked and any(name in field for name in self._with_marks):
            raise InputError(f"it is not clear which cells {field!r:.40} names; give each neighbour a column or a row")
        return [
            self._with_separation(part)
            for part in parts
            if part and (self._is_known(part) or part.casefold() not in _FILLERS or part == "0")
        ]

    def _with_separation(self, part: str) -> tuple[str, str]:
        match = None if self._is_known(part) else _WITH_SEPARATION.fullmatch(part)
        # Where names themselves look like that, as 1001:2 does, they are taken whole.
        if match and (self._is_known(match[1]) or not self._names_look_weighted):
            return match[1], match[2] or match[3]
        return part, ""

    def _words(self, field: str) -> list[str]:
        words = field.split()
        if not self._has_spaces:
            several = self._plural or all(self._is_known(self._with_separation(word)[0]) for word in words)
            return words if several else [field]
        # ways[k] has up to two ways to make known names of the first k words.
        ways: list[list[list[str]]] = [[[]]]
        for end in range(1, len(words) + 1):
            names = ((at, " ".join(words[at:end])) for at in range(max(end - _MOST_WORDS, 0), end))
            ways.append([[*way, name] for at, name in names if self._is_known(name) for way in ways[at]][:2])
        if len(ways[-1]) == 1:
            return ways[-1][0]
        if not ways[-1] and (len(words) == 1 or not self._plural):
            return [field]
        raise InputError(f"it is not clear which cells {field!r:.40} names; put semicolons between them")
