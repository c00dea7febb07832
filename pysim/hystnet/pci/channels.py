"""The PCIs of the cells that may change, as the channels of a problem."""

import numpy as np
from numpy.typing import NDArray

from .clashes import both_ways
from .moduli import ModulusTask
from .network import NONE, NR_PCIS, Flags, Ints


class PciChannels:
    """A translation between PCIs and the rows and channels (from 0) of a channel assignment problem.

    Each cell that is not locked has a row. The PCIs are sorted into *groups*, such as those with one residue, and each
    cell may take only the PCIs of its own group. So one channel stands for a different PCI in each group, and cells of
    different groups cannot clash.

    Args:
        channel, group: The channel and the group of each PCI in the range.
        group_of_cell: The group of each cell, locked or not.

    Attributes:
        free, row_of: The cell of each row, and the row of each cell that has one.
        is_open: For each row and channel, whether the cell may have that PCI.
        stays, shuffles: Likewise, whether the cell has that PCI in service, and whether taking it would be a shuffle.
        apart: The pairs of rows whose channels must differ.
    """

    def __init__(self, task: ModulusTask, channel: Ints, group: Ints, group_of_cell: Ints) -> None:
        locked, old = task.network.locked, task.network.in_service
        self._old = old
        self.free = np.flatnonzero(~locked)
        self.row_of = (~locked).cumsum() - 1

        groups, index = np.unique(np.concatenate([group, group_of_cell[self.free]]), return_inverse=True)
        index_of_pci, index_of_row = index[: len(group)], index[len(group) :]
        pcis_by_group = np.full((len(groups), channel.max() + 1), NONE, np.int16)
        pcis_by_group[index_of_pci, channel] = task.pci_range
        self._pcis = pcis_by_group[index_of_row]  # for each row and channel
        self._channel_of = np.zeros(len(NR_PCIS), np.int64)
        self._channel_of[task.pci_range] = channel

        ends = both_ways(task.apart)
        cell, other = ends[:, ~locked[ends[0]]]
        held_by_locked_cells = self._marked(cell[locked[other]], old[other[locked[other]]])
        self.is_open = (self._pcis != NONE) & ~held_by_locked_cells
        self.stays = self._marked(self.free, old[self.free])
        self.shuffles = self._marked(cell, old[other]) & ~self.stays
        first, second = group_of_cell[task.apart].T
        self.apart = self.row_of[task.apart[(first == second) & ~locked[task.apart].any(axis=1)]]

    @classmethod
    def with_residues(cls, task: ModulusTask, residues: Ints) -> "PciChannels":
        """The translation in which each cell can take only the PCIs that have its residue."""
        group = task.pci_range % task.settled_modulus * task.modulus + task.pci_range % task.modulus
        channel = np.tril(group[:, None] == group, -1).sum(axis=1)  # the number of lower PCIs in the same group
        return cls(task, channel, group, task.settled * task.modulus + residues)

    @classmethod
    def of_the_range(cls, task: ModulusTask) -> "PciChannels":
        """The translation in which the residues are still free. Each channel has the same residue as its PCI."""
        offset = task.pci_range[0] // task.modulus * task.modulus
        return cls(task, task.pci_range - offset, task.pci_range % task.settled_modulus, task.settled)

    def penalty(self, shuffle: float, change: float) -> NDArray[np.float32]:
        """What each row pays on each channel, at these prices. A cell that has to change anyway pays for no change."""
        changes = ~self.stays & self.stays.any(axis=1, keepdims=True)
        return np.asarray(np.float32(shuffle) * self.shuffles + np.float32(change) * changes, np.float32)

    def plan(self, channels: Ints) -> Ints:
        """The PCIs of all cells, from the channel of each row."""
        plan = self._old.copy()
        plan[self.free] = self._pcis[np.arange(len(channels)), channels]
        return plan

    def channels_in(self, plan: Ints) -> Ints:
        """The channel of each row, from the PCIs of all cells."""
        return self._channel_of[plan[self.free]]

    def _marked(self, cells: Ints, pcis: Ints) -> Flags:
        """A flag for each row and channel, which is set where one of `cells` meets its entry in `pcis`."""
        rows, channels = self.row_of[cells], self._channel_of[pcis]
        is_there = (self._pcis[rows, channels] == pcis) & (pcis != NONE)
        flags = np.zeros(self._pcis.shape, bool)
        flags[rows[is_there], channels[is_there]] = True
        return flags
