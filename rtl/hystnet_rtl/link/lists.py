"""The host's side of the serial protocol's *lists*, which send a word as the numbers of its set bits.

A plan has a bit for each cell and channel, and is mostly zeros, so as a list it takes about one byte for each carrier.
`Code` in ../protocol.py gives the meaning of each byte, and bridge.py is the device's side.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil

from ..engine.bus import Block
from ..protocol import BIT_NUMBER, MAX_LIST_BYTES, MAX_REPEATS, MAX_WORDS, Code

_WORD_BYTES = 4
_LITERAL_BYTES = 1 + _WORD_BYTES  # the code LITERAL, and the word


def shortest_writes(blocks: Sequence[Block]) -> Iterator[tuple[int, bytes] | Block]:
    """The same writes in the same order: as lists, an address and codes for each frame, unless those take longer."""
    for are_dense, neighbours in groupby(blocks, lambda block: _is_dense(block[1])):
        plain = list(neighbours)
        plain_frames = sum(ceil(len(words) / MAX_WORDS) for _, words in plain)
        listed = [] if are_dense else list(_as_lists(plain))
        if listed and len(listed) <= plain_frames:
            yield from listed
        else:
            yield from plain


def _is_dense(words: Sequence[int]) -> bool:
    """Whether a block's codes would be longer than its words.

    A block that fits one frame is never dense, because as a list it can share that frame with others.
    """
    codes = sum(min(word.bit_count(), _LITERAL_BYTES + 1) for word, _ in groupby(words))
    return len(words) > MAX_WORDS and codes > _WORD_BYTES * len(words)


def _as_lists(blocks: Sequence[Block]) -> Iterator[tuple[int, bytes]]:
    """The start address and the codes of each frame that it takes to write these blocks."""
    start = 0
    codes = b""
    next_address = None  # where the device would store a word without a GO_TO
    for address, word, repeats in _repeated_words(blocks):
        jump = b"" if address == next_address else _loaded(address) + bytes([Code.GO_TO])
        stored = _stored(word, repeats)
        if codes and len(codes + jump + stored) <= MAX_LIST_BYTES:
            codes += jump + stored
        else:  # a new frame has its address in its header
            if codes:
                yield start, codes
            start, codes = address, stored
        next_address = address + repeats
    if codes:
        yield start, codes


def _repeated_words(blocks: Sequence[Block]) -> Iterator[tuple[int, int, int]]:
    """The address, the word and the length of each stretch of equal words that one STORE can write."""
    for address, words in blocks:
        for word, equal in groupby(words):
            count = len(list(equal))
            for done in range(0, count, MAX_REPEATS):
                yield address + done, word, min(MAX_REPEATS, count - done)
            address += count


def _loaded(word: int) -> bytes:
    """The codes that build up a word: one for each set bit, or a literal if that is shorter."""
    if word.bit_count() > _LITERAL_BYTES:
        return bytes([Code.LITERAL]) + struct.pack("<I", word)
    return bytes(Code.BIT | bit for bit in range(32) if word >> bit & 1)


def _stored(word: int, repeats: int) -> bytes:
    """The codes that build up a word and store it so many times."""
    codes = _loaded(word)
    if repeats == 1 and codes and codes[0] != Code.LITERAL:
        return codes[:-1] + bytes([Code.LAST_BIT | codes[-1]])
    return codes + bytes([Code.STORE | (repeats - 1)])


def listed_words(codes: bytes) -> list[int]:
    """The words in the answer to READ_LIST. Its only codes are BIT, LAST_BIT, and STORE for a word of 0."""
    words, word = [], 0
    for code in codes:
        if code < Code.LITERAL:  # BIT or LAST_BIT
            word |= 1 << (code & BIT_NUMBER)
        if code >= Code.LAST_BIT:  # LAST_BIT or STORE
            words.append(word)
            word = 0
    return words
