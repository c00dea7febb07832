"""The files that a command line names."""

import re
from argparse import Namespace
from pathlib import Path

from hystnet.errors import InputError
from hystnet.storage import require_writable


def input_files(options: Namespace) -> list[Path]:
    """The files that the command reads, and so must not overwrite."""
    problems = getattr(options, "problem", None)
    others = map(vars(options).get, ("plan", "demands", "interference", "start", "network", "neighbours"))
    names = [*(problems if isinstance(problems, list) else [problems]), *others]
    return [Path(name) for name in names if isinstance(name, str | Path)]


def require_safe_outputs(options: Namespace) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is also an input."""
    files = [vars(options).get(name) for name in ("report", "plot", "save_neighbours")]
    if output := vars(options).get("output"):
        if options.files_in_output and output.exists() and not output.is_dir():
            raise InputError(f"{output}: this is a file; name a folder")
        if options.files_in_output:
            files += [output / name for name in options.files_in_output]
        else:
            files.append(output)
    require_writable(filter(None, files))


def demands(text: str) -> int | str:
    """The value of --demands: one number for all cells, unless it is the name of a file."""
    return int(text) if re.fullmatch("[0-9]{1,9}", text) and not Path(text).is_file() else text
