"""From a file as someone saved it to text, and from text to numbers."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS, MAX_FILE_BYTES, real, whole
from ..problems.band import checked_band

TOO_LARGE = f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
NUMBER = re.compile(r"[+-]?([0-9]{1,30}([.,][0-9]{0,30})?|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,3})?")

# What may stand between the ends of a run of channels, and before its step.
_DASH = re.compile(r"(?<=[0-9])(-|\s+(-|to)\s+|\s*([\u2010-\u2015\u2212\u2026]|\.\.\.?)\s*)(?=[0-9])")
_STEP = re.compile(r"(?<=[0-9])\s*(:|step)\s*(?=[0-9])")
# Words that hold the place of a channel which is not chosen yet.
NO_CHANNEL = (
    *("-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "na", "n/a", "nan", "null", "none"),
    *("auto", "automatic", "tbd", "new", "unassigned"),
)
_GZIP_FILE = b"\x1f\x8b"  # how such a file begins
_BYTE_ORDER_MARK, _DOS_END_OF_FILE = "\ufeff", "\x1a"
_NOT_IN_WINDOWS_1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is {TOO_LARGE}")
    if data.startswith(_GZIP_FILE):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzip data is damaged or cut off") from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, the file is {TOO_LARGE}")
    return data


def decode(data: bytes, encoding: str | None) -> str:
    """Text with plain line feeds and spaces, whatever the encoding and line endings were."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _guess_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not {encoding} text; name its encoding with --encoding") from None
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    text = text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)
    if "```" in text:  # pasted from a message
        text = re.sub(r"(?m)^```\w* *$", "", text)
    if "\0" in text:
        raise InputError("this is a binary file, not text or an .xlsx workbook")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _guess_encoding(data: bytes) -> str:
    # Digits and spaces dominate these files, so unmarked UTF-16 has a zero in every other byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        if b"\0" not in data:
            warn("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding")
        return "latin-1" if _NOT_IN_WINDOWS_1252.search(data) else "cp1252"
    return "utf-8"


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, with their numbers."""
    for number, line in enumerate(io.StringIO(text), 1):
        if stripped := line.strip():
            yield number, stripped


def parse_whole(field: str, what: str, low: int, high: int) -> int:
    """A whole number written as 2, 2.0, 2,0 or 2e0."""
    if len(field) < 10 and field.isdecimal() and low <= (value := int(field)) <= high:
        return value
    if not NUMBER.fullmatch(field):
        raise InputError(f"{what} is {field!r:.40}, not a number" if field else f"{what} is missing")
    number = Decimal(field.replace(",", "."))
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,]000", field) and number * 1000 < high:
        raise InputError(f"{what} is {field}, which could be {int(number)} or {int(number) * 1000}; write one of those")
    return whole(int(number) if number == int(number) else float(number), what, low, high)


def parse_real(field: str, what: str, low: int, high: int) -> float:
    """A number written as 0.25, 0,25 or 2.5e-1."""
    if not NUMBER.fullmatch(field):
        raise InputError(f"{what} is {field!r:.40}, not a number" if field else f"{what} is missing")
    return value if low <= (value := float(field.replace(",", "."))) <= high else real(value, what, low, high)


def parse_channels(field: str, low: int, high: int, what: str = "channel") -> list[int]:
    """Channels as in '1 6 11', '1;6;11', '[1, 6, 11]', '1-3, 7' or, with a step, '36-64:4'."""
    runs = [_run(part, low, high, what) for part in _parts(field)]
    whole(sum(map(len, runs)), "the number of channels in a list", 0, MAX_CHANNELS)
    return [f for run in runs for f in run]


def parse_carriers(field: str, low: int, high: int) -> list[int | None]:
    """As `parse_channels`, but a word such as 'auto' holds the place of a carrier that has no channel."""
    if field.casefold() in NO_CHANNEL:
        return [None]
    carriers: list[int | None] = []
    for part in _parts(field):
        carriers += [None] if part.casefold() in NO_CHANNEL else _run(part, low, high)
        whole(len(carriers), "the number of channels in a list", 0, MAX_CHANNELS)
    return carriers


def parse_band(text: str) -> tuple[int, ...]:
    try:
        return checked_band(parse_channels(text, 0, MAX_CHANNEL_NUMBER))
    except InputError as error:
        raise InputError(
            f"{error}; write a band as in 1-24, 975-1023,0-124 or, for every 4th channel, 36-64:4"
        ) from None


def _parts(field: str) -> list[str]:
    if field.isdecimal():
        return [field]
    field = _STEP.sub(":", _DASH.sub("-", field))
    for first, last, after in re.findall(r"([0-9]{1,9})-([0-9]{1,9}) */ *([0-9]{1,9})(?![0-9-])", field):
        if 0 < int(after) < int(last):
            raise InputError(
                f"{first}-{last}/{after} could be {first}-{last}:{after}, with a step, or {first}-{last},{after}"
            )
    return re.findall(r"[^\s,;|/\[\](){}]+", field)


def _run(part: str, low: int, high: int, what: str = "channel") -> range:
    run = re.fullmatch(r"([0-9]+)-([0-9]+)(?::([0-9]+))?", part)
    first, last = (parse_whole(end, f"a {what}", low, high) for end in (run.group(1, 2) if run else (part, part)))
    if last < first:
        raise InputError(f"the {what}s {part} run backwards")
    step = parse_whole(run[3], "the step", 1, max(last - first, 1)) if run and run[3] else 1
    channels = range(first, last + 1, step)
    whole(len(channels), "the number of channels in a list", 0, MAX_CHANNELS)
    return channels


def parse_json(text: str) -> Any:
    def without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in members:
            if key in found and found[key] != value:
                raise InputError(f"the key {key!r:.40} is given twice in one object")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON, or cut off: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply or holds an absurdly long number") from None


def require_version(found: object, kind: str, newest: int) -> None:
    if found is None:
        raise InputError("the format version is missing")
    if whole(found, "the format version", 1, 10**6) > newest:
        raise InputError(f"this is version {found} of the {kind} format; upgrade hystnet, which reads up to {newest}")


def require_version_line(text: str, kind: str, newest: int) -> None:
    """Tables that we write open with '# hystnet-KIND VERSION'. Tables that people write need not."""
    if match := re.match(r'[\s"]*# hystnet-(\w+) ([0-9]{1,6})', text, re.IGNORECASE):
        if match[1].lower() != kind:
            raise InputError(f"line 1: this is a hystnet {match[1]}, not a {kind}")
        require_version(int(match[2]), kind, newest)
