"""What each column of a plan's table holds, from its title and, where that is not enough, from what stands under it."""

from ...problems.labels import Roster
from ...problems.problem import Problem
from ..columns.listing import Listing
from ..columns.marks import are_lock_words, yes_or_no
from ..columns.roles import CELL, CHANNEL, CONTROL_OR_TRAFFIC, DEMAND, FROM, LOCKED, TRANSCEIVER
from ..columns.titles import Role, words_of
from ..columns.unread import is_remark
from ..tables.per_cell import names_first
from ..tables.rows import is_number, unguard
from . import phrases
from .channel_columns import ChannelColumns
from .entries import CONTROL

# Like an administrative state, these can be fixed or locked while the channel is not.
_SETTINGS = ("power", "pwr", "ip", "width")


class PlanColumns:
    """The columns of a plan's table that are read. Making it takes them from the listing.

    Attributes:
        labels: The columns that name the cell, the most telling first.
        channels: Those that hold channels, in the order of the carriers.
        carrier_role: One that says which row is the control carrier's.
        fixed: Those that say what may not change.
        index: One that numbers a cell's rows.
        counts: Those that count a cell's carriers.
    """

    def __init__(self, listing: Listing, problem: Problem) -> None:
        self._listing, self._problem = listing, problem
        self._fields = {at: listing.filled_fields(at) for at in self._free}
        self.labels = self._take(CELL, self._labels())
        names = [tuple(row.at(at) for at in self.labels) for row in listing.rows]
        self._cells_span_rows = len(set(names)) < len(names) or not all(map(any, names))
        self.fixed = self._take(LOCKED, [at for at in self._free if self._marks_fixed(at)])
        marking_roles = self._take(CONTROL_OR_TRAFFIC, [at for at in self._free if self._marks_roles(at)])
        self.carrier_role = self._one_that_all_agree_with(marking_roles)
        self.counts = self._take(DEMAND, [at for at, title in self._free.items() if phrases.is_count(title)])
        rest = {at: self._fields[at] for at in self._free}
        found = ChannelColumns(listing, rest, problem, self.labels[0], cells_span_rows=self._cells_span_rows)
        self.channels, self.index = found.kinds, found.index
        listing.take(CHANNEL, *found.kinds, *found.repeats)
        listing.take(TRANSCEIVER, found.index)

    @property
    def _free(self) -> dict[int, str]:
        """The titles of the columns that are not taken yet, apart from remarks."""
        titles = enumerate(self._listing.header.titles)
        return {at: title for at, title in titles if at not in self._listing.taken and not is_remark(title)}

    def _take(self, role: Role, columns: list[int]) -> list[int]:
        self._listing.take(role, *columns)
        return columns

    def _labels(self) -> list[int]:
        """By their titles, unless none of those has a name of the problem's and another column does."""
        header, names = self._listing.header, Roster(self._problem.names or ())
        known = {at: sum(names.find(unguard(f)) is not None for f in self._fields[at]) for at in self._free}
        titled = names_first(header, header.usual_columns(CELL, FROM))
        by_names = [at for at in known if known[at] and not all(map(is_number, self._fields[at]))]
        if by_names and not any(known[at] for at in titled):
            column = max(by_names, key=known.__getitem__)
        elif titled:
            return [at for at in titled if all(row.at(at) for row in self._listing.rows)] or titled
        else:
            first = next((at for at, title in self._free.items() if not phrases.channel_title(title)), 0)
            borrowed = [at for at in header.columns(CELL, FROM) if known[at] > known.get(first, 0)]
            column = borrowed[0] if borrowed else first
        if header.role(column) is not CELL and not header.is_borrowed(column):
            self._listing.warn_of_a_guess([column], "the names of the cells")
        return [column]

    def _marks_fixed(self, at: int) -> bool:
        """By its title, or because it has only words such as 'frozen' and 'free'."""
        if phrases.lock_title(title := self._listing.header.title(at)):
            return True
        is_about_more = any(word.startswith("adm") or word in _SETTINGS for word in words_of(title))
        if says_so := are_lock_words(self._fields[at]) and not is_about_more:
            self._listing.warn_of_a_guess([at], "saying which carriers are fixed")
        return says_so

    def _one_that_all_agree_with(self, columns: list[int]) -> int | None:
        readings = {tuple(phrases.carrier_role_marked(row.at(at)) for row in self._listing.rows) for at in columns}
        if len(readings) > 1:
            self._listing.refuse_rivals(columns, "say which is the control carrier")
        return columns[0] if columns else None

    def _marks_roles(self, at: int) -> bool:
        """Whether the column tells the control carrier from the others, by words such as 'BCCH' or by yes and no."""
        title, fields = self._listing.header.title(at), self._fields[at]
        roles = list(map(phrases.carrier_role_named, fields))
        title_says_so = any(map(CONTROL_OR_TRAFFIC.fits, words_of(title)))
        if fields and None not in roles and (CONTROL in roles or title_says_so):
            if not title_says_so:
                self._listing.warn_of_a_guess([at], "saying which is the control carrier")
            return True
        if not phrases.asks_for_control(title) or None in map(yes_or_no, fields):
            return not fields and words_of(title) == ["role"]
        if not phrases.channel_title(title):
            return True
        if not all(field.isdigit() or field == "-" for field in fields):
            return any(field not in ("-", "n/a", "N/A") for field in fields)
        # Ones and zeros under 'BCCH' mark rows if each row has one channel beside them.
        others = (phrases.channel_title(other) for column, other in self._free.items() if column != at)
        return self._cells_span_rows and any(other and other.is_clear and not other.carrier_role for other in others)
