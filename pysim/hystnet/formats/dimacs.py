"""DIMACS .col files: graph colouring and bandwidth multicolouring."""

import re
import warnings

from ..errors import InputError, InputWarning
from ..limits import MAX_CELLS, MAX_CHANNELS, MAX_SEPARATION
from ..problems.problem import Problem
from .text import numbered_lines, parse_whole

HEADER = re.compile(r"^[^\S\n]*p[^\S\n]+[a-z]+[^\S\n]+[0-9]", re.IGNORECASE | re.MULTILINE)
_NAME = re.compile(r"c hystnet-name (\S+) (.+)")


def read(text: str) -> Problem:
    reader = _Reader()
    number = 1
    for number, line in numbered_lines(text):
        try:
            reader.take(number, line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return reader.finish(number, ends_in_newline=text.endswith("\n"))


def write(problem: Problem) -> str:
    lines = [f"c hystnet-name {cell} {name}" for cell, name in enumerate(problem.names or (), 1)]
    lines.append(f"p band {problem.cells} {len(problem.pairs)}")
    # Demands go first: the header counts only edges, so this way a cut anywhere is noticed.
    lines += [f"n {cell} {demand}" for cell, demand in enumerate(problem.demand, 1)]
    lines += [f"e {first + 1} {second + 1} {value}" for (first, second), value in problem.pairs.items()]
    return "\n".join(lines) + "\n"


class _Reader:
    def __init__(self) -> None:
        self.cells = 0
        self.promised_edges = 0
        self.edge_lines = 0
        self.weighted_lines = 0
        self.last_fields: list[str] = []
        # Each value is kept with its line, for the message if a later line contradicts it.
        self.pairs: dict[tuple[int, int], tuple[int, int]] = {}
        self.demands: dict[int, tuple[int, int]] = {}
        self.names: dict[int, str] = {}

    def take(self, number: int, line: str) -> None:
        if name := _NAME.fullmatch(line):
            self.names[parse_whole(name[1], "the cell", 1, MAX_CELLS) - 1] = name[2]
        if line[0] in "cC#%":
            return
        self.last_fields = line.lower().split()
        match self.last_fields:
            case ["p", *_] if self.cells:
                raise InputError("there is a second 'p' line")
            case ["p", "edge" | "edges" | "col" | "band", cells, edges]:
                self.cells = parse_whole(cells, "the number of cells", 1, MAX_CELLS)
                self.promised_edges = parse_whole(edges, "the number of edges", 0, MAX_CELLS**2)
            case ["p", *_]:
                raise InputError(f"expected 'p edge', 'p col' or 'p band' and two counts, not {line!r:.40}")
            case ["e" | "n", *_] if not self.cells:
                raise InputError("data comes before the 'p' line")
            case ["e", first, second, *weight] if len(weight) < 2:
                self._take_edge(number, self._cell(first), self._cell(second), weight)
            case ["n", cell, demand]:
                value = parse_whole(demand, "the demand", 0, MAX_CHANNELS)
                earlier, at = self.demands.setdefault(self._cell(cell), (value, number))
                if earlier != value:
                    raise InputError(f"cell {cell} has demand {value} here but {earlier} on line {at}")
            case _ if self.cells:  # anything above the header is a title
                raise InputError(f"expected 'e CELL CELL [SEPARATION]' or 'n CELL DEMAND', not {line!r:.40}")

    def _cell(self, field: str) -> int:
        cell = parse_whole(field, "a cell number", 0, 10**9)
        if not 1 <= cell <= self.cells:
            raise InputError(f"cell {cell} is out of range: the cells are 1 to {self.cells}")
        return cell - 1

    def _take_edge(self, number: int, first: int, second: int, weight: list[str]) -> None:
        value = parse_whole(weight[0], "the separation", 0, MAX_SEPARATION) if weight else 1
        earlier, at = self.pairs.setdefault((min(first, second), max(first, second)), (value, number))
        if earlier != value:
            raise InputError(
                f"cells {first + 1} and {second + 1} have separation {value} here but {earlier} on line {at}"
            )
        self.edge_lines += 1
        self.weighted_lines += len(weight)

    def finish(self, last_line: int, *, ends_in_newline: bool) -> Problem:
        if not self.cells:
            raise InputError(f"line {last_line}: the file ends without a 'p edge', 'p col' or 'p band' line")
        # Published files count listed lines or distinct edges, with self-loops or without.
        distinct = sum(first != second for first, second in self.pairs)
        if not distinct <= self.promised_edges <= self.edge_lines:
            cause = "is the file cut off?" if self.edge_lines < self.promised_edges else "correct the 'p' line"
            raise InputError(
                f"line {last_line}: the header promises {self.promised_edges} edges "
                f"but the file has {self.edge_lines}; {cause}"
            )
        bare_last_edge = self.last_fields[0] == "e" and len(self.last_fields) == 3
        if not ends_in_newline and bare_last_edge and self.weighted_lines == self.edge_lines - 1 > 0:
            raise InputError(f"line {last_line}: only the last edge has no separation; is the file cut off?")
        listed = len(self.demands)
        if self.last_fields[0] == "n" and 1 < listed < self.cells and list(self.demands) == list(range(listed)):
            message = f"demands stop at cell {listed} of {self.cells}, so the rest are 1; is the file cut off?"
            warnings.warn(message, InputWarning, stacklevel=1)
        cells = range(self.cells)
        return Problem(
            {pair: value for pair, (value, _) in self.pairs.items()},
            [self.demands.get(cell, (1, 0))[0] for cell in cells],
            names=[self.names.get(cell, str(cell + 1)) for cell in cells] if self.names else None,
        )
