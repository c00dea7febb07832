"""What the hosts of the sparse and the parallel engine share: sending tables, and only those that have changed."""

from collections.abc import Collection, Mapping
from typing import ClassVar, TypeVar

import numpy as np

from hystnet.runs.numbers import Array
from hystnet.runs.rule import Rule

from ..engine.bus import Block
from ..engine.host import Host
from ..protocol import OFFSET_BITS
from .register_map import FIRST_TABLE

Table = TypeVar("Table", bound=int)


class TableHost(Host):
    """The host of an engine that is loaded with numbered tables. It remembers what the device holds.

    Attributes:
        changing_tables: The tables that a run alters, and which are therefore sent with every job.
    """

    changing_tables: ClassVar[Collection[int]]

    def __init__(self, rule: Rule) -> None:
        super().__init__(rule)
        self._sent: dict[int, Array] = {}
        self._tables_have_arrived = False

    def _table_writes(self, tables: Mapping[Table, Array]) -> list[Block]:
        # If the last job was cancelled while it was loading, the device may hold any mixture of old and new tables.
        held = self._sent if self._tables_have_arrived else {}
        self._sent = {int(table): words for table, words in tables.items()}
        self._tables_have_arrived = False
        return [
            (FIRST_TABLE + (table << OFFSET_BITS), words.ravel().tolist())
            for table, words in self._sent.items()
            if table in self.changing_tables or table not in held or not np.array_equal(words, held[table])
        ]

    def loaded(self) -> None:
        self._tables_have_arrived = True
