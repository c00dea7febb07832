"""Running outside tools, and keeping what they build under a hash of what went in."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from hystnet.errors import HystnetError
from hystnet.storage import cache_folder, write_atomically


def cached_build(kind: str, inputs: Sequence[object], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these inputs. It appears whole or not at all, and never changes."""
    folder = cache_folder(kind) / hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix="draft-") as scratch:
                draft = Path(scratch, "build")
                draft.mkdir()
                build(draft)
                draft.rename(folder)
    return folder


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
    log = write_atomically(cache_folder("logs") / f"{tool}-{os.getpid()}.log", output)
    lines = output.strip().splitlines() or ["no output"]
    complaint = next((line for line in lines if re.search(r"(?i)\berror\b[:-]", line)), lines[-1])
    return HystnetError(f"{tool} failed: {complaint.strip()[:200]} (the log is {log})")
