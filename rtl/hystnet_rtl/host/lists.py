"""Words as lists of their set bits, which is how the cells that have a channel cross the serial line."""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..protocol import BIT_NUMBER, MAX_REPEATS, MAX_SCRIPT_BYTES, Code
from .bus import Block


def scripts(blocks: Sequence[Block]) -> Iterator[tuple[int, bytes]]:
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
    literal = bytes([Code.LITERAL]) + struct.pack("<I", word)
    return literal if word.bit_count() > len(literal) else bytes(bit for bit in range(32) if word >> bit & 1)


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
