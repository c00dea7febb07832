"""Results on standard output, and progress on standard error."""

import json
import logging
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .streams import writing_results

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LINES = 5  # of progress, in a file or a pipe
# On a terminal, a text of more than so many lines is cut down to its first few.
_MOST_LINES = 40
_FIRST_LINES = 11


def show(options: Namespace, result: Mapping[str, Any], text: str) -> None:
    """Print a command's `result` as JSON if --json is given, and otherwise its `text`."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = json.dumps(result, default=str) if options.json else text.rstrip("\n")
    with writing_results():
        print(shown.encode(encoding, "backslashreplace").decode(encoding))


def abridged(text: str, rest: str, *, keep_last: int = 0) -> str:
    """On a terminal, only the start of a long text and its last lines, then how to get the `rest`."""
    lines, width = text.splitlines(), shutil.get_terminal_size().columns
    if not sys.stdout.isatty() or sum(len(line) // width + 1 for line in lines) <= _MOST_LINES:
        return text
    first, last = lines[: min(_FIRST_LINES, len(lines) - keep_last)], lines[len(lines) - keep_last :]
    cut = (line if len(line) <= width else line[: width - 4].rpartition(" ")[0] + " ..." for line in first[1:])
    more = len(lines) - len(first) - keep_last
    left_out = f"{more:,} more lines" if more else "lines are cut short"
    return "\n".join([first[0], *cut, f"... {left_out}; {rest}", *last])


def plan_text(table: str, saved: Path | None) -> str:
    """A plan's table as it is to be printed. `saved` is the file that has all of it, if there is one."""
    rest = f"all of it is in {saved}" if saved else "-o FILE saves all of it, and a pipe gets all of it"
    return abridged(table, rest)


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """A table whose first column is aligned left and the others right."""
    texts = [["" if field is None else str(field) for field in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in texts)
    return "\n".join("  ".join(line).rstrip() for line in lines)


@contextmanager
def progress_bar(options: Namespace, label: str, unit: str) -> Iterator[Callable[..., None]]:
    """A function to tell the count done and, if known, the total. Short tasks show nothing.

    A terminal gets a bar. A file or a pipe cannot take a line back, so it gets a whole line now and then.
    """
    if options.quiet or not sys.stderr.isatty():
        yield _progress_in_lines(label, unit)  # which --quiet silences, as it does the rest of the log
        return
    with tqdm(desc=label, unit=f" {unit}", leave=False, delay=1) as bar:

        def report(done: int, total: int | None = None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report


def _progress_in_lines(label: str, unit: str) -> Callable[..., None]:
    began = shown = time.monotonic()

    def report(done: int, total: int | None = None) -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            count = f"{done:,} of {total:,}" if total else f"{done:,}"
            log.info("%s: %s %s after %.0f s", label, count, unit, shown - began)

    return report
