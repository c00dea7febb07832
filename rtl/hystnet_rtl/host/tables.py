"""The tables that a device holds, so that only those that differ need cross the line."""

from collections.abc import Collection, Mapping
from typing import Generic, TypeVar

import numpy as np

from hystnet.runs.numbers import Array

from ..protocol import OFFSET_BITS
from .bus import Block

Table = TypeVar("Table", bound=int)


class DeviceTables(Generic[Table]):
    """They begin at the address `first`. A run alters those that are `changing`, so they are always sent."""

    def __init__(self, first: int, changing: Collection[Table]) -> None:
        self._first, self._changing = first, changing
        self._sent: Mapping[Table, Array] = {}
        self.have_arrived = False

    def writes(self, tables: Mapping[Table, Array]) -> list[Block]:
        """Until `have_arrived` is set, the device may hold any mixture of the old tables and these."""
        known, self._sent, self.have_arrived = self._sent if self.have_arrived else {}, tables, False
        return [
            (self._first + (table << OFFSET_BITS), words.ravel().tolist())
            for table, words in tables.items()
            if table in self._changing or table not in known or not np.array_equal(words, known[table])
        ]
