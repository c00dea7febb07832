"""The cells of a list, which are known only from being mentioned."""

import re

import numpy as np

from ...errors import InputError
from ...limits import MAX_CELLS
from ...problems.labels import Roster, loosely, tidy
from ..draft import Draft, Edges, Hints, Properties
from .rows import cell_name, unguard

# 7.0 or 1.000000e+03, as some programs write the whole number that names a cell.
_FLOAT_OF_A_WHOLE = re.compile(r"[0-9]+[.,]0+|[0-9]\.[0-9]{6,}e\+[0-9]{2}")


class CellIndex(dict[str, int]):
    """The cells that a list has mentioned so far. `index[field]` is the number of a cell, added if it is new."""

    def __init__(self, hints: Hints) -> None:
        super().__init__()
        self._hints = hints
        self._declared = Roster(hints.declared)
        self._numbers: dict[str, int] = {}
        self._spellings: dict[str | int, str] = {}

    def __missing__(self, field: str) -> int:
        name = tidy(unguard(field) if self._hints.written_by_us else cell_name(field))
        if not name:
            raise InputError("the name of a cell is missing")
        if _FLOAT_OF_A_WHOLE.fullmatch(name) and (value := float(name.replace(",", "."))).is_integer():
            exact = self._declared.find(name)
            name = name if exact is not None and self._declared.names[exact] == name else str(int(value))
        declared = self._declared.find(name)
        earlier = self._spellings.setdefault(loosely(name) if declared is None else declared, name)
        if declared is None and earlier != name:
            raise InputError(
                f"{name!r:.40} and {earlier!r:.40} may be one cell or two; spell them alike, "
                "or list both in a file for --demands"
            )
        name = earlier
        self[field] = self._numbers.setdefault(name, len(self._numbers))
        if len(self._numbers) > MAX_CELLS:
            raise InputError(f"there are more than {MAX_CELLS} cells, which is the limit")
        return self[field]

    @property
    def names(self) -> list[str]:
        return list(self._numbers)

    def draft(self, read_as: str, edges: Edges, properties: Properties) -> Draft:
        """Cells come in the order in which they are first mentioned, unless all are numbers."""
        names = self.names
        if all(name.isascii() and name.isdigit() for name in names) and not self._hints.written_by_us:
            unmentioned = (name for at, name in enumerate(self._hints.declared) if at not in self._spellings)
            names = sorted({*names, *filter(str.isdigit, unmentioned)}, key=lambda name: (len(name), name))
            place = {name: at for at, name in enumerate(names)}
            moved = np.array([place[name] for name in self._numbers], np.int32)
            ends = edges.columns()[1:3]
            ends[:] = moved[ends]
            properties = {role: {int(moved[c]): v for c, v in values.items()} for role, values in properties.items()}
        separations = edges.merged(lambda cell: f"{names[cell]!r:.40}", self._hints)
        return Draft(read_as, names, separations, properties, lists_every_cell=False)
