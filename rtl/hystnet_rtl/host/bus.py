"""What the host needs of a way to the registers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

Block = tuple[int, Sequence[int]]  # words, and the address of the first


class Bus(ABC):
    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...

    @abstractmethod
    def idle(self) -> None:
        """Let a run make progress between two looks at its status."""

    def write_blocks(self, blocks: Sequence[Block]) -> None:
        for address, words in blocks:
            self.write(address, words)

    def read_plane(self, address: int, count: int, *, bits: int) -> list[int]:
        """Words in which about so many `bits` are set."""
        return self.read(address, count)
