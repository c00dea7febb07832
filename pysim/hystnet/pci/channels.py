"""The PCIs of the cells that may change, as the channels of a problem."""

import numpy as np
from numpy.typing import NDArray

from .clashes import both_ways
from .moduli import ModulusTask
from .network import NONE, NR_PCIS, Flags, Ints


class PciChannels:
    """Each free cell has a row, and each PCI of the cell's kind a slot in it. Cells of different kinds cannot clash.

    Args:
        slot, kind: Those of each PCI in the range.
        kind_of_cell: For all cells.

    Attributes:
        is_open, stays, shuffles: For each row and slot: the cell may have it, has it in service, or would shuffle.
        apart: The pairs of rows whose channels must differ.
    """

    def __init__(self, task: ModulusTask, slot: Ints, kind: Ints, kind_of_cell: Ints) -> None:
        locked, old = task.network.locked, task.network.in_service
        self._old, self.free, self.row_of = old, np.flatnonzero(~locked), (~locked).cumsum() - 1
        kinds, index = np.unique(np.concatenate([kind, kind_of_cell[self.free]]), return_inverse=True)
        table = np.full((len(kinds), slot.max() + 1), NONE, np.int16)
        table[index[: len(kind)], slot] = task.pci_range
        self._pcis, self._slot_of = table[index[len(kind) :]], np.zeros(len(NR_PCIS), np.int64)
        self._slot_of[task.pci_range] = slot

        cell, other = (ends := both_ways(task.apart))[:, ~locked[ends[0]]]
        self.is_open = (self._pcis != NONE) & ~self._marked(cell[locked[other]], old[other[locked[other]]])
        self.stays = self._marked(self.free, old[self.free])
        self.shuffles = self._marked(cell, old[other]) & ~self.stays
        first, second = kind_of_cell[task.apart].T
        self.apart = self.row_of[task.apart[(first == second) & ~locked[task.apart].any(axis=1)]]

    @classmethod
    def with_residues(cls, task: ModulusTask, residues: Ints) -> "PciChannels":
        kind = task.pci_range % task.settled_modulus * task.modulus + task.pci_range % task.modulus
        slot = np.tril(kind[:, None] == kind, -1).sum(axis=1)
        return cls(task, slot, kind, task.settled * task.modulus + residues)

    @classmethod
    def of_the_range(cls, task: ModulusTask) -> "PciChannels":
        """The channels have the residues of their PCIs."""
        return cls(
            task,
            task.pci_range - task.pci_range[0] // task.modulus * task.modulus,
            task.pci_range % task.settled_modulus,
            task.settled,
        )

    def penalty(self, shuffle: float, change: float) -> NDArray[np.float32]:
        changes = ~self.stays & self.stays.any(axis=1, keepdims=True)
        return np.asarray(np.float32(shuffle) * self.shuffles + np.float32(change) * changes, np.float32)

    def plan(self, channels: Ints) -> Ints:
        """The PCIs of all cells."""
        plan = self._old.copy()
        plan[self.free] = self._pcis[np.arange(len(channels)), channels]
        return plan

    def channels_in(self, plan: Ints) -> Ints:
        return self._slot_of[plan[self.free]]

    def _marked(self, cells: Ints, pcis: Ints) -> Flags:
        rows, channels = self.row_of[cells], self._slot_of[pcis]
        is_there = (self._pcis[rows, channels] == pcis) & (pcis != NONE)
        flags = np.zeros(self._pcis.shape, bool)
        flags[rows[is_there], channels[is_there]] = True
        return flags
