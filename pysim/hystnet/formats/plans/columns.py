"""What each column of a plan's table holds, from its title and, where that is not enough, from what stands under it."""

from collections.abc import Sequence

from ...problems.labels import Roster
from ...problems.problem import Problem
from ..tables.columns import refuse_rivals, warn_of_a_guess
from ..tables.rows import Row, is_number, unguard
from ..tables.titles import columns_for, is_name_title, is_remark, words_of
from . import titles
from .channel_columns import ChannelColumns
from .entries import CONTROL

# Like an administrative state, these can be fixed or locked while the channel is not.
_SETTINGS = ("power", "pwr", "ip", "width")


class PlanColumns:
    """Attributes:
    labels: The columns that name the cell, the most telling first.
    channels: Those that hold channels, in the order of the carriers.
    role: One that says which row is the control carrier's.
    fixed: Those that say what may not change.
    index: One that numbers a cell's rows.
    counts: Those that count a cell's carriers.
    """

    def __init__(self, header: Row, rows: Sequence[Row], problem: Problem) -> None:
        self._header, self._rows, self._problem = header, rows, problem
        self._free = {at: title for at, title in enumerate(header.filled) if not is_remark(title)}
        self._fields = {at: [field for row in rows if (field := row.at(at))] for at in self._free}
        self.labels = self._take(self._labels())
        names = [tuple(row.at(at) for at in self.labels) for row in rows]
        self._is_long = len(set(names)) < len(names) or not all(map(any, names))
        self.fixed = self._take([at for at in self._free if self._marks_fixed(at)])
        self.role = self._role(self._take([at for at in self._free if self._marks_roles(at)]))
        self.counts = self._take([at for at, title in self._free.items() if titles.is_count(title)])
        rest = {at: self._fields[at] for at in self._free}
        found = ChannelColumns(header, rows, rest, problem, self.labels[0], is_long=self._is_long)
        self.channels, self.index = found.kinds, found.index
        self._take([at for at in (*found.kinds, *found.repeats, found.index) if at is not None])

    @property
    def used(self) -> list[int]:
        return [at for at in range(len(self._header.filled)) if at not in self._free]

    def _take(self, columns: list[int]) -> list[int]:
        for at in columns:
            self._free.pop(at, None)
        return columns

    def _labels(self) -> list[int]:
        header, names = self._header, Roster(self._problem.names or ())
        known = {at: sum(names.find(unguard(f)) is not None for f in self._fields[at]) for at in self._free}
        titled = sorted(columns_for(header.filled, "cell", "from"), key=lambda at: not is_name_title(header.at(at)))
        by_names = [at for at in known if known[at] and not all(map(is_number, self._fields[at]))]
        if by_names and not any(known[at] for at in titled):
            found = [max(by_names, key=known.__getitem__)]
        elif not titled:
            found = [at for at, title in self._free.items() if not titles.channel_title(title)][:1] or [0]
        else:
            return [at for at in titled if all(row.at(at) for row in self._rows)] or titled
        guessed = [at for at in found if not columns_for([header.at(at)], "cell")]
        warn_of_a_guess(header, guessed, "the names of the cells")
        return found

    def _marks_fixed(self, at: int) -> bool:
        if titles.fixed_title(title := self._free[at]):
            return True
        marks = list(map(titles.as_fixed_mark, self._fields[at]))
        is_about_more = any(word.startswith("adm") or word in _SETTINGS for word in words_of(title))
        if says_so := True in marks and None not in marks and not is_about_more:
            warn_of_a_guess(self._header, [at], "saying which carriers are fixed")
        return says_so

    def _role(self, columns: list[int]) -> int | None:
        if len({tuple(titles.role_in(row.at(at)) for row in self._rows) for at in columns}) > 1:
            refuse_rivals(self._header, columns, "say which is the control carrier")
        return columns[0] if columns else None

    def _marks_roles(self, at: int) -> bool:
        title, fields = self._free[at], self._fields[at]
        roles = list(map(titles.as_role, fields))
        says_so = bool({"role", "type", "kind", "usage", "purpose", "function"} & set(words_of(title)))
        if fields and None not in roles and (CONTROL in roles or says_so):
            warn_of_a_guess(self._header, [at] * (not says_so), "saying which is the control carrier")
            return True
        if not titles.asks_for_control(title) or None in map(titles.as_flag, fields):
            return not fields and words_of(title) == ["role"]
        if not titles.channel_title(title) or not all(field.isdigit() or field == "-" for field in fields):
            return any(field not in ("-", "n/a", "N/A") for field in fields) or not titles.channel_title(title)
        # Ones and zeros under 'BCCH' mark rows if each row has one channel beside them.
        others = (titles.channel_title(other) for column, other in self._free.items() if column != at)
        return self._is_long and any(other and other.is_clear and not other.role for other in others)
