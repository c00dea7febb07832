"""The standard streams, any of which may be closed, full or without a reader."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from hystnet.errors import HystnetError


def stand_in_for_closed() -> None:
    """Put the null device in the place of each closed stream. Otherwise the next file to be opened would get it."""
    # A file gets the lowest free descriptor, so the order matters.
    if sys.stdin is None:
        sys.stdin = _null_device(os.O_RDONLY, "r")
    if sys.stdout is None:
        sys.stdout = _null_device(os.O_RDONLY, "w")  # writing still fails, so that no result is lost in silence
    if sys.stderr is None:
        sys.stderr = _null_device(os.O_WRONLY, "w")


def _null_device(access: int, mode: str) -> TextIO:
    descriptor = os.open(os.devnull, access)
    os.set_inheritable(descriptor, True)
    return os.fdopen(descriptor, mode, errors="backslashreplace", closefd=False)  # type: ignore[return-value]


@contextmanager
def writing_results() -> Iterator[None]:
    """What is printed inside is flushed at the end. It is an error if standard output cannot take it."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        _give_up(sys.stdout)
    except OSError as error:
        _give_up(sys.stdout)
        cause = "it is closed" if error.errno == errno.EBADF else error.strerror
        raise HystnetError(f"cannot write to standard output: {cause}") from None


def complain(message: str) -> None:
    """Say on standard error, if that is possible, why the command ends."""
    try:
        print(f"hystnet: {message}", file=sys.stderr, flush=True)
    except OSError:
        _give_up(sys.stderr)


def _give_up(stream: TextIO) -> None:
    """Discard what a stream still holds, or Python's own flush at exit would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
