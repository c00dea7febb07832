"""The user's cache folder, for things that take long to make and can be made again, such as simulators.

It has a subfolder for each of KINDS. `hystnet cache` lists and prunes the entries in those.
"""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

from .errors import HystnetError

KINDS = {
    "kernel": "compiled solver",
    "verilog": "Verilog, and the Yosys that writes it",
    "verilator": "simulators",
    "icarus": "simulators",
    "yosys": "synthesized netlists",
    "nextpnr": "bitstreams",
    "decompiled": "circuits of bitstreams",
    "yowasp": "compiled FPGA tools, if they have no cache of their own",
    "sweeps": "unfinished sweeps",
    "logs": "output of tools that failed",
}
# $HYSTNET_CACHE may be a folder with other things in it, so only what has our kind of name is ours.
_ENTRY = re.compile(r"[0-9a-f]{16,24}(\.jsonl)?|[\w.+-]+-[0-9]+\.log|draft-\w{8}")
_SECONDS_PER_DAY = 86_400


class Entry(NamedTuple):
    """One file or folder in the cache, with its key in KINDS and its size in bytes."""

    kind: str
    path: Path
    size: int
    days_unused: float


def cache_root() -> Path:
    return Path(os.environ.get("HYSTNET_CACHE") or platformdirs.user_cache_path("hystnet")).absolute()


def folder_of(kind: str) -> Path:
    """The subfolder for one of KINDS. Every user of the cache comes through here, so `prune` can miss no kind."""
    if kind not in KINDS:
        raise ValueError(f"{kind!r} is not among the KINDS of the cache")
    return cache_root() / kind


def writable_folder(kind: str) -> Path:
    """The subfolder for one of KINDS. It is made if need be, and it is an error if nothing can be written there."""
    folder = folder_of(kind)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        cause = None if os.access(folder, os.W_OK) else "the cache is read-only"
    except OSError as error:
        cause = error.strerror
    if cause:
        raise HystnetError(f"{folder}: {cause}; set HYSTNET_CACHE to a writable folder")
    return folder


def mark_used(path: Path) -> Path:
    """Note that an entry has been used just now, so that pruning spares it."""
    with suppress(OSError):
        os.utime(path)
    return path


def entries() -> Iterator[Entry]:
    for kind in KINDS:
        for path in sorted(folder_of(kind).glob("*")):
            with suppress(FileNotFoundError):  # another process may be at work here
                if _ENTRY.fullmatch(path.name) and not path.is_symlink():
                    size = sum(file.lstat().st_size for file in (path, *path.rglob("*")) if file.is_file())
                    yield Entry(kind, path, size, (time.time() - path.stat().st_mtime) / _SECONDS_PER_DAY)


def prune(days: float) -> list[Entry]:
    """Remove what has not been used for so long. A draft is spared for a day, as it may be a build under way."""

    def is_old(entry: Entry) -> bool:
        is_draft = entry.path.name.startswith("draft-")
        return entry.days_unused >= (max(days, 1) if is_draft else days)

    old = list(filter(is_old, entries()))
    for entry in old:
        try:
            if entry.path.is_dir():
                # Renamed first, so that nobody takes half an entry for a whole one.
                shutil.rmtree(entry.path.rename(entry.path.with_name(f"draft-{os.urandom(4).hex()}")))
                for suffix in (".lock", ".sum"):  # of a build by an outside tool
                    entry.path.with_suffix(suffix).unlink(missing_ok=True)
            else:
                entry.path.unlink(missing_ok=True)
        except OSError as error:
            raise HystnetError(f"{entry.path}: cannot remove: {error.strerror}") from None
    return old
