"""Tables in text: comma-separated and the like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile

from ...errors import InputError
from ..text import numbered_lines
from .cleaning import make_table
from .rows import Row, Table, Values, guarded, is_number

# On a tie the comma loses, because it also stands within names, lists and numbers.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_LINES, _SAMPLE_WIDTH = 20, 2000
_END = "\ue000"  # a character for private use, which no table has
_DECLARED = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)  # a first line 'sep=;', as Excel reads it
_WHOLE_WITH_COMMA = r"(?<![^\s;|])[+]?[0-9]+,0+(?![^\s;|])"  # 2,0, whose comma is no delimiter
_RUN_OF_NUMBERS = re.compile(r"[0-9]+([ ,;]+[0-9]+){2,}|[0-9]+ +[0-9]+")
_LIST_LINE = re.compile(r"([^,;|\t:]+)(?::|->)(\s.*)?")  # 'A: B C' or 'A -> B C'
_DASHED_LINE = re.compile(r"^[ |:+]*-{3}[-| :+]*$", re.MULTILINE)  # under a header, as in Markdown


def read_delimited(text: str) -> Table:
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    if "---" in text:
        text = _DASHED_LINE.sub("", text)
    text = _without_annotations(text)
    sample = _sample(text)
    if not declared and _lists_after_colons(sample):
        return make_table(_colon_rows(text), "lines of 'CELL: NEIGHBOURS'")
    delimiter = declared[1] if declared else _delimiter(sample)
    rows = _split(text, delimiter)
    rows = list(map(_run_of_numbers, _aligned(text, rows) if delimiter == " " else rows))
    in_words = "spaces" if delimiter == " " else _DELIMITERS.get(delimiter, repr(delimiter))
    source = f"text delimited by {in_words}"
    return make_table(rows, source, may_be_cut=not text.rstrip(" ").endswith("\n"), delimiter=delimiter)


def _without_annotations(text: str) -> str:
    """Deal with the comments in collections of graphs, and with the attributes that NetworkX writes after each edge."""
    if "%" in text:
        text = re.sub(r"(?m)^%(?= |$)", "#", text)
    if " # " in text:
        text = re.sub(r"(?<=[0-9]) +# [^,;\t\"\n]*(?=\n|$)", "", text)
    if " {" in text:
        text = re.sub(r"(?m) \{(?:'(?:weight|separation)':( [0-9.]+))?\}$", r"\1", text)
        if other := re.search(r"(?m) \{'.*\}$", text):
            line = text.count("\n", 0, other.start()) + 1
            raise InputError(f"line {line}: of an edge's attributes only 'weight' or 'separation' can be read")
    return text


def _sample(text: str) -> list[str]:
    """The first and the last lines, with quoted text taken out."""
    lines = [line for line in text.split("\n") if line.strip("\t ;,") and not line.lstrip('" ').startswith("#")]
    del lines[_SAMPLE_LINES:-_SAMPLE_LINES]
    quoted = re.compile(r'"([^"]*)("|$)')
    return [quoted.sub(lambda m: "0" if is_number(m[1]) else "text", line[:_SAMPLE_WIDTH]) for line in lines]


def _lists_after_colons(lines: list[str]) -> bool:
    """All but a title are 'A: B C'. Names with numbers after them are the rows of a matrix, or demands."""
    matches = [_LIST_LINE.fullmatch(line) for line in lines]
    lists = [match for match in matches if match]
    if len(lists) < 2 or not all(matches[1:]):
        return False
    words = [word for match in lists for word in re.findall(r"[^\s,;]+", match[2] or "")]
    return all(is_number(match[1].strip()) for match in lists) or 2 * sum(map(is_number, words)) < len(words)


def _colon_rows(text: str) -> list[Row]:
    matches = ((at, _LIST_LINE.fullmatch(line)) for at, line in numbered_lines(text))
    rows = [Row(at, [match[1].strip(), (match[2] or "").strip()]) for at, match in matches if match]
    for at, line in numbered_lines(text):
        if at > rows[0].line and line[0] != "#" and not _LIST_LINE.fullmatch(line):
            raise InputError(f"line {at}: expected 'CELL: NEIGHBOURS', not {line!r:.40}")
    return [Row(0, ["cell", "neighbours"]), *rows]


def _delimiter(lines: list[str]) -> str:
    """The mark that most lines have. Spaces delimit only where marks are rare, so names may hold them."""
    if any(re.search(rf"{_WHOLE_WITH_COMMA}[\s;|]+{_WHOLE_WITH_COMMA}", line) for line in lines):
        lines = [re.sub(_WHOLE_WITH_COMMA, "0", line) for line in lines]

    def regularity(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark) for line in lines if mark in (line.strip() if mark == "\t" else line))
        return counts.total(), max(counts.values(), default=0)

    mark = max(_DELIMITERS, key=regularity)
    marked = [[field.strip() for field in line.split(mark)] for line in lines if mark in line]
    spaced = [words for line in lines if mark not in line and len(words := line.split()) > 1]
    if mark == "\t" and _is_padded_with_tabs(marked):
        return " "
    # Each line is a vote, and so is each number that the delimiter sets free.
    for_mark = sum(1 + sum(map(is_number, fields)) for fields in marked)
    for_space = len(spaced)
    for words in spaced:
        numbers = sum(map(is_number, words))
        if 2 * numbers > len(words):
            for_space += numbers
    return mark if for_mark >= for_space and marked else " "


def _is_padded_with_tabs(rows: list[list[str]]) -> bool:
    """Numbers with both spaces and tabs between them, and no header to say that a column holds lists."""
    fields = [field for row in rows for field in row]
    titled = not any(is_number(word) for field in rows[0] for word in field.split()) if rows else False
    return not titled and any(re.fullmatch(r"[0-9]+( +[0-9]+)+", field) for field in fields)


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S \n]", " ", text).replace(" \n", "\n")
    # The csv module reads an open quotation to the end of the file, so a last line shows whether there is one.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for fields in reader:
            joined = "".join(fields)
            if " " in joined or not joined.isprintable():
                fields = [field.strip() for field in fields]
            rows.append(Row(line, fields))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation never closed?") from None
    if (last := rows.pop()).fields != [_END]:
        raise InputError(f"line {last.line}: a quotation is never closed; is the file cut off?")
    return rows


def _aligned(text: str, by_space: list[Row]) -> list[Row]:
    """In columns that are set apart by several spaces, a single space belongs to a name."""

    def is_even(rows: list[Row]) -> bool:
        widths = [len(row.fields) for row in rows if row.fields and not row.fields[0].startswith("#")]
        return len(set(widths[1:])) == 1 and widths[-1] > 1 and widths[-1] - widths[0] in (0, 1)

    def has_a_header(rows: list[Row]) -> bool:
        """Under any titles, a row of words that is as wide as all the rows below it."""
        filled = [row.fields for row in rows if row.fields]
        even = list(takewhile(lambda fields: len(fields) == len(filled[-1]), reversed(filled)))
        return len(even) > 1 and len(even[-1]) > 1 and not any(map(is_number, even[-1]))

    if "  " not in text or '"' in text or is_even(by_space):
        return by_space
    lines = enumerate(text.split("\n"), 1)
    by_gap = [Row(at, re.split(r"\s{2,}", line.strip())) for at, line in lines if line.strip()]
    numbers_apart = not any(_RUN_OF_NUMBERS.fullmatch(field) for row in by_gap for field in row.fields if " " in field)
    is_better = is_even(by_gap) or (has_a_header(by_gap) and not has_a_header(by_space))
    return by_gap if is_better and numbers_apart else by_space


def _run_of_numbers(row: Row) -> Row:
    """A line of demands need not have the delimiter of the matrix."""
    if len(row.fields) == 1 and _RUN_OF_NUMBERS.fullmatch(row.fields[0]):
        return Row(row.line, re.split("[ ,;]+", row.fields[0]))
    return row


def write_delimited(table: Values, delimiter: str = ",", *, comment: str = "") -> str:
    output = io.StringIO()
    if comment:
        output.write(f"# {comment}\n")
    writer = csv.writer(output, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(guarded, table))
    return output.getvalue()


def write_records(records: Sequence[Mapping[str, object]]) -> str:
    return write_delimited([list(records[0]), *(list(record.values()) for record in records)])
