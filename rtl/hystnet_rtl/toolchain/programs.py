"""Finding and running outside programs, and saying why one has failed."""

import atexit
import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hystnet.cache import writable_folder
from hystnet.errors import HystnetError
from hystnet.storage import write_atomically

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Builds run side by side. One program more than there are cores keeps them all busy, and memory within bounds.
_TURNS = threading.Semaphore(CORES + 1)
_running: set[subprocess.Popen[str]] = set()


def require_program(name: str, package: str) -> str:
    if path := shutil.which(name):
        return path
    raise HystnetError(f"{name} is missing: install it (Debian, Ubuntu: apt install {package})")


def run_tool(
    command: Sequence[str | Path], folder: Path, env: Mapping[str, str | None] | None = None, *, name: str | None = None
) -> str:
    """Run a tool in `folder`, and return its output. If it fails, the error has its complaint and names the whole log.

    `env` has changes to this process's variables. None removes one. `name` is the tool's, if it is not the command.
    """
    variables = {name: value for name, value in {**os.environ, **(env or {})}.items() if value is not None}
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with _TURNS, subprocess.Popen(command, cwd=folder, env=variables, text=True, errors="replace", **pipes) as tool:
        _running.add(tool)
        try:
            output, _ = tool.communicate()
        finally:
            tool.kill()  # if an interrupt has cut the wait short
            _running.discard(tool)
    if tool.returncode in (-signal.SIGINT, -signal.SIGTERM):  # what stops us reaches the tool too, and is not its fault
        raise KeyboardInterrupt
    if tool.returncode:
        raise tool_failure(name or Path(command[0]).name, f"{output}\nexit status {tool.returncode}")
    return str(output)


@atexit.register
def _stop_the_tools_of_other_threads() -> None:
    for tool in list(_running):
        tool.terminate()


def tool_failure(tool: str, output: str) -> HystnetError:
    """The error for a tool that has failed with this output, which is saved as a log."""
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
