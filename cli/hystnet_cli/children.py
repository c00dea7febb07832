"""The programs that a command has started, such as compilers and simulators, and those that they have started.

A terminal sends Ctrl-C to all of them. Any other signal reaches only the command, which has to pass it on.
"""

import gc
import os
import subprocess
from contextlib import suppress
from pathlib import Path


def send_to_all(signal: int) -> None:
    # Not every child is ours: in `hystnet ... > >(tee log)`, the shell makes `tee` one. Ours each have a Popen,
    # which may be deep inside a library.
    family = [each.pid for each in gc.get_objects() if type(each) is subprocess.Popen and _is_running(each)]
    if not family:
        return
    parents = _parents()
    for member in family:  # which grows as it is read
        family.extend(process for process, parent in parents.items() if parent == member)
    for member in family:
        with suppress(OSError):  # it has just ended
            os.kill(member, signal)


def _is_running(child: "subprocess.Popen[bytes]") -> bool:
    has_started = getattr(child, "pid", None) is not None
    return has_started and child.poll() is None


def _parents() -> dict[int, int]:
    """The id of each process's parent, as far as the system tells."""
    parents = {}
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # it has just ended
            after_the_name = (path / "stat").read_bytes().rpartition(b")")[2]
            parents[int(path.name)] = int(after_the_name.split()[1])
    if not parents:  # as on macOS
        with suppress(OSError, subprocess.CalledProcessError):
            table = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid="], text=True)
            parents = {int(process): int(parent) for process, parent in map(str.split, table.splitlines())}
    return parents
