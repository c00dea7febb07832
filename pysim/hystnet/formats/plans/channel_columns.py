"""Which columns of a plan's table hold its channels. Titles such as 'TRX' and 'Frequency' have other meanings too."""

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ..columns.listing import Listing
from ..columns.titles import words_of
from ..tables.rows import is_number, unguard
from . import phrases
from .entries import CONTROL, TRAFFIC
from .phrases import ChannelTitle

HIGHEST_ARFCN = 1023  # in GSM
_ALL_CARRIERS = (None, None)  # what a title means that has neither a role nor a number

Fields = Mapping[int, list[str]]


class ChannelColumns:
    """The columns that hold a plan's channels, chosen among the `free` ones, which come with their filled fields.

    `label` is the column of the cells, and `cells_span_rows` says that a cell may have several rows.

    Attributes:
        kinds: What the title of each such column says, in the order of the carriers.
        index: A column that numbers a cell's rows.
        repeats: Columns that only count or repeat the channels.
    """

    def __init__(self, listing: Listing, free: Fields, problem: Problem, label: int, *, cells_span_rows: bool) -> None:
        self._listing = listing
        self._header = header = listing.header
        self._rows = listing.rows
        self._problem = problem
        self._label = label
        self._cells_span_rows = cells_span_rows
        self._fields = free
        self.index: int | None = None
        self.repeats: list[int] = []
        self.kinds = self._by_title(list(free))
        self._drop_frequencies()
        if any(kind.is_clear and kind.when != "past" for kind in self.kinds.values()):
            self.kinds = {at: kind for at, kind in self.kinds.items() if kind.when != "past"}
        for at in [at for at, kind in self.kinds.items() if not kind.is_clear]:
            if len(self.kinds) > 1 and not self._holds_channels(at):
                del self.kinds[at]
        if not self.kinds:
            raise InputError(f"line {header.line}: no column holds channels; title one 'channel', or 'BCCH' and 'TCH'")
        for carrier in {kind.carrier for kind in self.kinds.values()}:
            self._keep_one([at for at, kind in self.kinds.items() if kind.carrier == carrier])
        control = [at for at, kind in self.kinds.items() if kind.carrier_role == CONTROL]
        listing.refuse_rivals(control, "be the control carrier")
        self.kinds = dict(sorted(self.kinds.items(), key=lambda each: each[1].order))

    def _by_title(self, free: Sequence[int]) -> dict[int, ChannelTitle]:
        header = self._header
        if header.titles[1:] == numbered(len(header.titles) - 1, 0):  # as pandas titles them
            return {at: ChannelTitle(None, at - 1) for at in free}
        found = {at: kind for at in free if (kind := phrases.channel_title(header.title(at)))}
        words = {at: words_of(header.title(at)) for at in free}
        if ["control"] in words.values():  # beside which 'Traffic' is not in erlangs
            found |= {at: ChannelTitle(TRAFFIC, None, is_plural=True) for at in free if words[at] == ["traffic"]}
        likely = [
            at
            for at in free
            if at not in found
            and phrases.is_about_channels(header.title(at))
            and not phrases.is_a_detail(header.title(at))
            if any(field[0].isdigit() for field in self._fields[at])
        ]
        if len(likely) == 1 and not any(kind.is_clear or kind.is_plural for kind in found.values()):
            self._listing.warn_of_a_guess(likely, "the channel")
            found[likely[0]] = ChannelTitle(phrases.carrier_role_named(header.title(likely[0])), None)
        return found

    def _drop_frequencies(self) -> None:
        """Leave out the columns in MHz. Their title says so, or beside another column values such as 935.2 do."""

        def looks_like_one(at: int) -> bool:
            numbers = [float(field.replace(",", ".")) for field in self._fields[at] if is_number(field)]
            has_fractions = any(re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", field) for field in self._fields[at])
            is_titled_so = self._header.title(at).casefold().startswith(("freq", "fréq"))
            return is_titled_so and (has_fractions or min(numbers, default=0) > HIGHEST_ARFCN)

        physical = [
            at
            for at in self.kinds
            if phrases.is_a_frequency(self._header.title(at)) or (len(self.kinds) > 1 and looks_like_one(at))
        ]
        if physical and len(physical) == len(self.kinds):
            raise InputError(
                f"line {self._header.line}: the column {self._header.title(physical[0])!r:.40} holds frequencies, "
                "but a plan needs channel numbers"
            )
        self.kinds = {at: kind for at, kind in self.kinds.items() if at not in physical}

    def _holds_channels(self, at: int) -> bool:
        """Beside other columns, 'TRX' or 'Channels' may instead number the rows, or count the carriers."""
        fields, others = self._fields[at], {other: kind for other, kind in self.kinds.items() if other != at}
        if self.kinds[at].is_plural and any(re.search(r"[0-9][\s,;/|]+[0-9]", field) for field in fields):
            return True
        clear = [kind for kind in others.values() if kind.is_clear]
        another_has_all = any(kind.carrier == _ALL_CARRIERS for kind in clear) or (
            not clear and any("chan" in self._header.title(other).casefold() for other in others)
        )
        numbers_rows = all(re.search("[0-9]", row.at(at)) for row in self._rows) and not self.kinds[at].is_plural
        if (
            another_has_all
            and numbers_rows
            and self.index is None
            and (self._cells_span_rows or set(fields) <= {"0", "1"})
        ):
            self.index = at
            return False
        if fields == [str(sum(len(re.findall("[0-9]+", row.at(other))) for other in others)) for row in self._rows]:
            self.repeats.append(at)
            return False
        if another_has_all or not any(field[0].isdigit() for field in fields):
            return False
        if self._is_the_demand(at):
            raise InputError(
                f"line {self._header.line}: the column {self._header.title(at)!r:.40} could hold channels or count "
                "them; title it 'TCH' or 'demand'"
            )
        return all(kind.carrier == (CONTROL, None) for kind in clear)

    def _is_the_demand(self, at: int) -> bool:
        names = Roster(self._problem.names or numbered(self._problem.cells))
        cells = ((row, names.find(unguard(row.at(self._label)))) for row in self._rows)
        return all(cell is None or row.at(at) == str(self._problem.demand[cell]) for row, cell in cells)

    def _keep_one(self, alike: list[int]) -> None:
        """Of columns that claim the same carrier, such as 'EARFCN' and 'PCI', the band has to single one out."""
        if len({self._header.title(at).casefold() for at in alike}) == 1:
            return  # one title, repeated for each carrier
        if len({tuple(row.at(at) for row in self._rows) for at in alike}) == 1:
            kept = alike[:1]
            self.repeats += alike[1:]
        else:
            band = set(map(str, self._problem.band or ()))
            kept = [at for at in alike if band.intersection(re.sub(r"\D", "", field) for field in self._fields[at])]
            if len(kept) != 1 or any(self.kinds[at].when for at in alike):
                self._listing.refuse_rivals(alike, "hold the channels")
        self.kinds = {at: kind for at, kind in self.kinds.items() if at in kept or at not in alike}
