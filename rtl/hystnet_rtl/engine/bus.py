"""What the host needs of a way to a device's registers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

Block = tuple[int, Sequence[int]]  # an address, and the words from there on


class Bus(ABC):
    """Reads and writes 32-bit words at consecutive addresses: over a serial line, or in a simulation."""

    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...

    @abstractmethod
    def idle(self) -> None:
        """Let a run make progress between two reads of its status."""

    def write_blocks(self, blocks: Sequence[Block]) -> None:
        for address, words in blocks:
            self.write(address, words)

    def read_mostly_zeros(self, address: int, count: int, *, ones: int) -> list[int]:
        """Like `read`, for words in which only about so many bits are `ones`. A slow line can send those as a list."""
        return self.read(address, count)
