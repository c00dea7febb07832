"""Results on standard output, and progress on standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


def show(options: Namespace, result: Mapping[str, Any], text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    shown = json.dumps(result, default=str) if options.json else text.rstrip("\n")
    print(shown.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """A table whose first column is aligned left and the others right."""
    texts = [["" if field is None else str(field) for field in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in texts)
    return "\n".join("  ".join(line).rstrip() for line in lines)


@contextmanager
def progress_bar(options: Namespace, label: str, unit: str) -> Iterator[Callable[..., None]]:
    """A function to tell the count done and, if known, the total. Short tasks show nothing."""
    interval = 0.1 if sys.stderr.isatty() else 5
    with tqdm(desc=label, unit=f" {unit}", disable=options.quiet, leave=False, delay=1, mininterval=interval) as bar:

        def report(done: int, total: int | None = None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
