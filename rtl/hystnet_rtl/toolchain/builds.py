"""Running outside tools, and keeping what they build under a hash of what went in."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from hystnet.cache import cache_root, mark_used, writable_folder
from hystnet.errors import HystnetError
from hystnet.storage import write_atomically


def cached_build(kind: str, inputs: Sequence[object], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these inputs. It appears whole or not at all, and never changes."""
    folder = cache_root() / kind / hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
    if folder.exists():  # which needs no lock, so a read-only cache serves too
        return mark_used(folder)
    writable_folder(kind)
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix="draft-") as scratch:
                draft = Path(scratch, "build")
                draft.mkdir()
                build(draft)
                draft.rename(folder)
    return folder


@contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """For libraries that take their settings only from this process's variables. None removes one."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in changes}
    apply(changes)
    try:
        yield
    finally:
        apply(before)


def require_program(name: str, package: str) -> str:
    if path := shutil.which(name):
        return path
    raise HystnetError(f"{name} is missing: install it (Debian, Ubuntu: apt install {package})")


def run_tool(command: Sequence[str | Path], folder: Path, env: Mapping[str, str] | None = None) -> str:
    """The output of a tool. If it fails, the error has its complaint and names the whole log."""
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise tool_failure(Path(command[0]).name, f"{done.stdout}\nexit status {done.returncode}")
    return done.stdout


def tool_failure(tool: str, output: str) -> HystnetError:
    try:
        where = f" (the log is {write_atomically(writable_folder('logs') / f'{tool}-{os.getpid()}.log', output)})"
    except HystnetError:
        where = ""
    return HystnetError(f"{tool} failed: {_complaint(output)[:300]}{where}")


def _complaint(output: str) -> str:
    """The line that says why. A log's last line is often only the tool taking its leave."""
    lines = [line.strip() for line in output.splitlines() if line.strip()] or ["no output"]
    if any(
        re.search(r"(?i)cannot allocate memory|mmap failed|MemoryError|bad_alloc|out of memory", line) for line in lines
    ):
        return "out of memory; the WebAssembly tools reserve over 8 GB of address space, so raise any 'ulimit -v'"
    for pattern in (
        r"^[\w.]*(Error|Exception): ",
        r"(?i)\berror\b[:-]",
        r"\b(ERROR|CRITICAL)\b",
        r"(?i)\berror\b|cannot",
    ):
        if found := [line for line in lines if re.search(pattern, line)]:
            return found[-1 if pattern.startswith("^") else 0]  # of chained Python errors, the last was raised
    return lines[-1]
