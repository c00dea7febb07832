"""The syntax of COST 259's files: sections in braces, and in them fields that end in semicolons."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import quote, unquote

from ...errors import InputError, located, warn

OPENING = re.compile(r"(\s|#.*\n)*+FORMAT(\s|#.*\n)*+\{")

_TEXT_OR_COMMENT = re.compile(r"\|[^|]*\||#.*")
_MARK = re.compile(r"[{};]")
_DEEPEST = 2  # a section, and in it a cell or a relation
_EMPTY_TEXT = "%"  # the word that stands for ||. Quoting never gives this sign alone


class Field(NamedTuple):
    """The words before a semicolon."""

    line: int
    words: list[str]


class Block(NamedTuple):
    """What stands in a pair of braces: fields, and further blocks. `head` is the words before the first brace."""

    line: int
    head: list[str]
    fields: list[Field]
    blocks: list["Block"]


def sections(text: str, kind: str) -> dict[str, Block]:
    """The sections by name, provided that the file says it is of this kind."""
    found: dict[str, Block] = {}
    for block in _parse(text):
        name = " ".join(block.head)
        if found.setdefault(name, block) is not block:
            raise InputError(f"line {block.line}: there is a second section {name!r:.40}")
    stated = settings(require(found, "FORMAT"))
    for key in ("TYPE", "VERSION"):
        if key not in stated:
            raise InputError(f"line {found['FORMAT'].line}: the FORMAT has no {key}")
    with at(stated["TYPE"]) as words:
        if words != [kind]:
            raise InputError(f"the TYPE is {' '.join(words)!r:.40}, but this must be a file of TYPE {kind}")
    with at(stated["VERSION"]) as words:
        if not re.fullmatch(r"1(\.[0-9]*)?", version := " ".join(words)):
            raise InputError(f"the VERSION is {version!r:.40}, and only version 1 is read")
    return found


def require(found: dict[str, Block], name: str) -> Block:
    if name not in found:
        raise InputError(f"there is no section {name}; is the file cut off?")
    return found[name]


def warn_of_other_sections(found: dict[str, Block], *read: str) -> None:
    for name in found.keys() - {"FORMAT", "GENERAL_INFORMATION", *read}:
        warn(f"line {found[name].line}: nothing is read from the section {name!r:.40}")


def settings(block: Block) -> dict[str, Field]:
    """Fields that begin with a keyword, without it."""
    if block.blocks:
        raise InputError(f"line {block.blocks[0].line}: no brace belongs here; is one missing before it?")
    found: dict[str, Field] = {}
    for line, (key, *values) in block.fields:
        if key in found:
            raise InputError(f"line {line}: {key:.40} is also on line {found[key].line}")
        found[key] = Field(line, values)
    return found


def entries(section: Block) -> list[Block]:
    if section.fields:
        stray = section.fields[0]
        raise InputError(f"line {stray.line}: expected a brace, not a semicolon, after {' '.join(stray.words)!r:.40}")
    return section.blocks


@contextmanager
def at(field: Field) -> Iterator[list[str]]:
    """The field's words, with its line put before any error or warning that arises inside."""
    with located(f"line {field.line}"):
        yield field.words


def text_of(field: Field | None) -> str:
    return "" if field is None else " ".join(unquote(word) for word in field.words if word != _EMPTY_TEXT)


def as_text(text: str) -> str:
    return f"|{' '.join(text.replace('|', '/').split())}|"


def as_word(text: str) -> str:
    return re.sub(r"[^\w.-]+", "_", text, flags=re.ASCII) or "_"


def heading(kind: str, general: Mapping[str, object]) -> list[str]:
    fields = (f"  {key} {value};" for key, value in general.items())
    return ["FORMAT {", f"  TYPE {kind};", "  VERSION 1.0;", "}", "GENERAL_INFORMATION {", *fields, "}"]


def _without_text(match: re.Match[str]) -> str:
    """A comment goes. Text between bars becomes one word, followed by as many line ends as it had."""
    if match[0].startswith("#"):
        return ""
    word = quote(match[0].strip("|"), safe="") or _EMPTY_TEXT
    return f" {word} " + "\n" * match[0].count("\n")


def _parse(text: str) -> list[Block]:
    text = _TEXT_OR_COMMENT.sub(_without_text, text)
    if (bar := text.find("|")) >= 0:
        line = text.count("\n", 0, bar) + 1
        raise InputError(f"line {line}: the text after a bar is never closed; is the file cut off?")
    text = text.translate(str.maketrans("(),", "   "))
    open_blocks = [Block(1, [], [], [])]  # the first stands for the whole file
    line, start = 1, 0
    for mark in _MARK.finditer(text):
        before = text[start : mark.start()]
        words = before.split()
        start = mark.end()
        line += before.count("\n")
        first_line = line - before.lstrip().count("\n")
        if mark[0] == "{" and len(open_blocks) <= _DEEPEST:
            open_blocks[-1].blocks.append(block := Block(first_line, words, [], []))
            open_blocks.append(block)
        elif mark[0] == "{":
            raise InputError(f"line {line}: the brace that opens on line {open_blocks[-1].line} is never closed")
        elif len(open_blocks) == 1:
            raise InputError(f"line {first_line}: {mark[0]!r} stands outside any section")
        elif mark[0] == "}" and words:
            raise InputError(f"line {first_line}: a semicolon is missing after {' '.join(words)!r:.40}")
        elif mark[0] == "}":
            open_blocks.pop()
        elif words:
            open_blocks[-1].fields.append(Field(first_line, words))
    if len(open_blocks) > 1 or text[start:].strip():
        line += text[start:].rstrip().count("\n")
        raise InputError(f"line {line}: the last section is never closed; is the file cut off?")
    return open_blocks[0].blocks
