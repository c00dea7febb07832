"""Words as lists of their set bits, which is how the cells that have a channel cross the serial line."""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..engine.bus import Block
from ..protocol import BIT_NUMBER, MAX_REPEATS, MAX_SCRIPT_BYTES, MAX_WORDS, Code

_WORD_BYTES, _LITERAL_BYTES = 4, 5


def shortest_writes(blocks: Sequence[Block]) -> Iterator[tuple[int, bytes] | Block]:
    """The same writes in the same order: as the codes of frames, or as they are where that is shorter."""
    for are_dense, run in groupby(blocks, lambda block: _is_dense(block[1])):
        plain = list(run)
        listed = [] if are_dense else list(_scripts(plain))
        yield from listed if 0 < len(listed) <= sum(-(-len(words) // MAX_WORDS) for _, words in plain) else plain


def _is_dense(words: Sequence[int]) -> bool:
    """A block that fits one frame does not count, because as a list it can share that with others."""
    codes = sum(min(word.bit_count(), _LITERAL_BYTES + 1) for word, _ in groupby(words))
    return len(words) > MAX_WORDS and codes > _WORD_BYTES * len(words)


def _scripts(blocks: Sequence[Block]) -> Iterator[tuple[int, bytes]]:
    """Writes of words at addresses, as the start address and the codes of each frame."""
    start, codes, following = 0, b"", None
    for address, words in blocks:
        for word, run in groupby(words):
            count = len(list(run))
            for repeats in (min(MAX_REPEATS, count - done) for done in range(0, count, MAX_REPEATS)):
                jump = b"" if address == following else _loaded(address) + bytes([Code.GO_TO])
                stored = _stored(word, repeats)
                if not codes or len(codes + jump + stored) > MAX_SCRIPT_BYTES:
                    if codes:
                        yield start, codes
                    start, codes, jump = address, b"", b""
                codes += jump + stored
                following = address = address + repeats
    if codes:
        yield start, codes


def _loaded(word: int) -> bytes:
    if word.bit_count() > _LITERAL_BYTES:
        return bytes([Code.LITERAL]) + struct.pack("<I", word)
    return bytes(bit for bit in range(32) if word >> bit & 1)


def _stored(word: int, repeats: int) -> bytes:
    codes = _loaded(word)
    if repeats == 1 and codes and codes[0] != Code.LITERAL:
        return codes[:-1] + bytes([Code.LAST_BIT | codes[-1]])
    return codes + bytes([Code.STORE | repeats - 1])


def listed_words(codes: bytes) -> list[int]:
    """The words of an answer, which has only bits, last bits, and `STORE` for an empty word."""
    words, word = [], 0
    for code in codes:
        word |= (code < Code.LITERAL) << (code & BIT_NUMBER)
        if code >= Code.LAST_BIT:
            words.append(word)
            word = 0
    return words
