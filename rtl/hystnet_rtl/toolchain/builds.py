"""The cache of what outside tools build. Each entry is a folder, named by a hash of all that went into it."""

import hashlib
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from hystnet.cache import folder_of, mark_used, writable_folder


def cached_build(kind: str, inputs: Sequence[object], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these inputs. It appears whole or not at all.

    Beside it lies a checksum of its files. An entry that has been damaged since is built again.
    """
    folder = folder_of(kind) / hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
    if _is_intact(folder):  # which needs no lock, so a read-only cache serves too
        return mark_used(folder)
    writable_folder(kind)
    with FileLock(folder.with_suffix(".lock")):
        if not _is_intact(folder):  # another process or thread may have built it meanwhile
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix="draft-") as scratch:
                draft = Path(scratch, "build")
                draft.mkdir()
                build(draft)
                if folder.exists():
                    shutil.move(folder, Path(scratch, "damaged"))
                folder.with_suffix(".sum").write_text(_checksum_of_folder(draft))
                draft.rename(folder)
    return folder


def checksum(files: Iterable[Path]) -> str:
    """Changes with the names and the contents of these files. A CRC is quick enough for programs of many megabytes."""
    crc = size = 0
    for file in sorted(files):
        content = file.read_bytes()
        crc = zlib.crc32(content, zlib.crc32(file.name.encode(), crc))
        size += len(content)
    return f"{crc:08x} {size}"


def _checksum_of_folder(folder: Path) -> str:
    return checksum(path for path in folder.rglob("*") if path.is_file())


def _is_intact(folder: Path) -> bool:
    with suppress(OSError):
        return folder.is_dir() and folder.with_suffix(".sum").read_bytes() == _checksum_of_folder(folder).encode()
    return False
