"""DIMACS files, as text or binary: graph colouring, list colouring and bandwidth multicolouring."""

import re
from typing import Any

import numpy as np

from ..errors import InputError, located, warn
from ..limits import MAX_CELLS, MAX_CHANNELS, MAX_SEPARATION
from ..problems.problem import Problem
from ..problems.separations import merged
from .draft import Draft, Edges, Hints, Properties
from .text import numbered_lines, parse_whole

HEADER = re.compile(r"^[^\S\n]*p[^\S\n]+(edges?|col|band|cnf)[^\S\n]+[0-9]", re.IGNORECASE | re.MULTILINE)
_STARTS_A_COMMENT = "cC#%"
_NAME = re.compile(r"c hystnet-name (\S+) (.+)")
_PREAMBLE_LENGTH = re.compile(rb" *([0-9]{1,8}) *\r?\n(?=[cp]\s)")


def read(text: str, hints: Hints) -> Draft:
    reader = _Reader(text)
    reader.require_whole(ends_in_newline=text.endswith("\n"))
    first_number = reader.first_number()
    separations = reader.edges.merged(str, hints)
    reader.require_edge_count(int(np.count_nonzero(separations.first != separations.second)))
    shifted = separations._replace(first=separations.first - first_number, second=separations.second - first_number)
    return Draft("a DIMACS graph", reader.cell_names(), shifted, reader.properties(first_number))


def is_binary(data: bytes) -> bool:
    """The binary form opens with the length of its preamble, which ends with a whole line."""
    length = _PREAMBLE_LENGTH.match(data)
    return length is not None and not re.search(rb"\n *e +[0-9]+ +[0-9]", data[: length.end() + int(length[1]) + 200])


def read_binary(data: bytes) -> Draft:
    """After the preamble, row i of the lower triangle takes i // 8 + 1 bytes, highest bit first."""
    length = _PREAMBLE_LENGTH.match(data)
    assert length
    body = length.end() + int(length[1])
    reader = _Reader("\n" + data[length.end() : body].decode(errors="replace"))
    sizes = np.arange(reader.cells) // 8 + 1
    packed = np.frombuffer(data[body:], np.uint8)
    if len(packed) != sizes.sum():
        raise InputError(
            f"byte {len(data)}: {reader.cells} cells need {sizes.sum()} bytes after the preamble but there are "
            f"{len(packed)}; is the file cut off, or was it copied as text?"
        )
    used = np.flatnonzero(packed)
    which, bit = np.nonzero(np.unpackbits(packed[used, None], axis=1))
    rows = np.searchsorted(sizes.cumsum(), used[which], "right")
    columns = 8 * (used[which] - (sizes.cumsum() - sizes)[rows]) + bit
    edges = int(np.count_nonzero(columns < rows))
    if (columns > rows).any() or reader.promised_edges not in (edges, 2 * edges, len(rows), edges + len(rows)):
        raise InputError(f"the header promises {reader.promised_edges} edges but the bits hold {edges}; it is damaged")
    separations = merged(rows, columns, np.ones(len(rows)))
    return Draft("a binary DIMACS graph", reader.cell_names(), separations, reader.properties(1))


def write(problem: Problem) -> str:
    lines = [f"c hystnet-name {cell} {name}" for cell, name in enumerate(problem.names or (), 1)]
    lines.append(f"p band {problem.cells} {len(problem.pairs)}")
    # Edges go last: the header counts only those, so this way a cut anywhere is noticed.
    lines += [f"n {cell} {demand}" for cell, demand in enumerate(problem.demand, 1)]
    lines += [" ".join(map(str, ("f", cell, *row))) for cell, row in enumerate(problem.allowed, 1) if row is not None]
    lines += [f"e {first + 1} {second + 1} {value}" for (first, second), value in problem.pairs.items()]
    return "\n".join(lines) + "\n"


class _Reader:
    """A parser for the lines of a DIMACS file.

    Cells keep the file's numbers until it is known whether those start at 0 or at 1.
    """

    def __init__(self, text: str) -> None:
        self.cells = self.promised_edges = self._weighted_edges = self._line = 0
        self.edges = Edges()
        self._kind = ""
        self._last_fields: list[str] = []
        # Each value is kept with its line, for the message if a later line contradicts it.
        self._values: dict[str, dict[int, tuple[Any, int]]] = {}
        self._names: dict[int, str] = {}
        try:
            for self._line, line in numbered_lines(text):
                self._take(line)
        except InputError as error:
            raise InputError(f"line {self._line}: {error}") from None
        if not self.cells:
            raise InputError(f"line {self._line}: the file ends without a 'p edge', 'p col' or 'p band' line")

    def _take(self, line: str) -> None:
        if line[0] in _STARTS_A_COMMENT:
            if name := _NAME.fullmatch(line):
                self._names[parse_whole(name[1], "the cell", 1, MAX_CELLS)] = name[2]
            return
        self._last_fields = line.lower().split()
        match self._last_fields:
            case ["e", first, second] if self.cells:
                self.edges.add(self._line, self._cell(first), self._cell(second), 1)
            case ["e", first, second, weight] if self.cells:
                value = parse_whole(weight, "the separation", 0, MAX_SEPARATION)
                self.edges.add(self._line, self._cell(first), self._cell(second), value)
                self._weighted_edges += 1
            case ["p", *_] if self.cells:
                raise InputError("there is a second 'p' line")
            case ["p", "edge" | "edges" | "col" | "band" as kind, cells, edges]:
                self._kind, self.cells = kind, parse_whole(cells, "the number of cells", 1, MAX_CELLS)
                self.promised_edges = parse_whole(edges, "the number of edges", 0, MAX_CELLS**2)
            case ["p", *_]:
                raise InputError(f"expected 'p edge', 'p col' or 'p band' and two counts, not {line!r:.40}")
            case ["e" | "n" | "f", *_] if not self.cells:
                raise InputError("data comes before the 'p' line")
            case ["n", cell, demand]:
                self._set("demand", cell, parse_whole(demand, "the demand", 0, MAX_CHANNELS))
            case ["f", cell, *channels]:
                self._set("allowed", cell, sorted({parse_whole(f, "a channel", 1, MAX_CHANNELS) for f in channels}))
            case ["d" | "v" | "x", _, *_]:  # how the graph was generated
                pass
            case _ if self.cells:  # anything above the header is a title
                raise InputError(
                    f"expected 'e CELL CELL [SEPARATION]', 'n CELL DEMAND' or 'f CELL CHANNEL...', not {line!r:.40}"
                )

    def _cell(self, field: str) -> int:
        cell = parse_whole(field, "a cell number", 0, 10**9)
        if cell > self.cells:
            raise InputError(self._out_of_range(cell))
        return cell

    def _out_of_range(self, cell: int) -> str:
        return f"cell {cell} is out of range: the cells are 1 to {self.cells}"

    def _set(self, role: str, cell: str, value: object) -> None:
        earlier, at = self._values.setdefault(role, {}).setdefault(self._cell(cell), (value, self._line))
        if earlier != value:
            raise InputError(f"cell {cell} has {role} {value} here but {earlier} on line {at}")

    def _lines_with(self, cell: int) -> list[int]:
        lines, first, second, _ = self.edges.columns()
        in_edges = lines[(first == cell) | (second == cell)][:1].tolist()
        return sorted([*in_edges, *(values[cell][1] for values in self._values.values() if cell in values)])

    def first_number(self) -> int:
        """Whether the file counts its cells from 0 or from 1."""
        if not (zeros := self._lines_with(0)):
            return 1
        with located(f"line {zeros[0]}"):
            if self._lines_with(self.cells):
                raise InputError(self._out_of_range(0))
            warn("the cells are numbered from 0; hystnet counts from 1, so each is shown one higher")
        return 0

    def require_whole(self, *, ends_in_newline: bool) -> None:
        """Look at the last line for signs that the file is cut off."""
        kind, *numbers = self._last_fields
        with located(f"line {self._line}"):
            others_have_one = self._weighted_edges == len(self.edges) - 1 > 0
            if not ends_in_newline and (kind, len(numbers)) == ("e", 2) and others_have_one:
                raise InputError("only the last edge has no separation; is the file cut off?")
            role = {"n": "demand", "f": "allowed"}.get(kind, "")
            listed = list(self._values.get(role, ()))
            if 1 < len(listed) < self.cells and listed == list(range(listed[0], listed[-1] + 1)) and listed[0] < 2:
                rest = "the rest are 1" if kind == "n" else "the rest may use any channel"
                what = "demands" if kind == "n" else "lists of channels"
                warn(f"{what} stop at cell {listed[-1]} of {self.cells}, so {rest}; is the file cut off?")

    def require_edge_count(self, distinct: int) -> None:
        """Published files count listed lines or distinct edges, with self-loops or without, once or twice."""
        promised, listed = self.promised_edges, len(self.edges)
        with located(f"line {self._line}"):
            if promised == 2 * distinct == 2 * listed > 0 and self._kind != "band":
                warn(f"the header promises {promised} edges and there are {listed}, so it counts each from both ends")
            elif not distinct <= promised <= listed:
                cause = "is the file cut off?" if listed < promised else "correct the 'p' line"
                raise InputError(f"the header promises {promised} edges but the file has {listed}; {cause}")

    def cell_names(self) -> list[str]:
        return [self._names.get(cell, str(cell)) for cell in range(1, self.cells + 1)]

    def properties(self, first_number: int) -> Properties:
        return {
            role: {cell - first_number: value for cell, (value, _) in values.items()}
            for role, values in self._values.items()
        }
