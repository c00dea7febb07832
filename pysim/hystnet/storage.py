"""Where files go, and how they get there without damaging what is already there."""

import os
import secrets
import shutil
from pathlib import Path

import platformdirs

from .errors import HystnetError

PathLike = str | os.PathLike[str]


def cache_folder(*parts: str) -> Path:
    """A folder in the user's cache, or under $HYSTNET_CACHE. Anything in it can be deleted."""
    root = os.environ.get("HYSTNET_CACHE") or platformdirs.user_cache_path("hystnet")
    folder = Path(root, *parts).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HystnetError(f"{folder}: {error.strerror}; set HYSTNET_CACHE to a writable folder") from None
    return folder


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Replace `path` in one move, so that a crash or a full disk leaves the old file whole."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be renamed over
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise HystnetError(f"{path}: cannot write: {error.strerror}") from None
    return Path(path)


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".hystnet-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
