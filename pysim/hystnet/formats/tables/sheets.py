"""Choosing among the sheets of a workbook: one with the separations, and perhaps one with the demands."""

import re
import warnings
from collections.abc import Collection
from dataclasses import replace

from ...errors import InputError, located, warn
from ...problems.labels import Roster
from ..columns.roles import DEMAND
from ..columns.schemas import PROBLEM
from ..columns.unread import is_remark
from ..draft import CellTable, Draft, Hints
from . import per_cell, shapes
from .rows import Table, is_number
from .shapes import Shape


def read_problem(sheets: dict[str, Table], chosen: str | None, hints: Hints) -> Draft:
    found = {title: _shape(title, table, hints) for title, table in sheets.items()}
    title = named_sheet(sheets, chosen) if chosen else _problem_sheet(sheets, found, hints)
    demands = None if hints.has_demands else _demand_sheet({t: s for t, s in found.items() if t != title})
    if demands:
        with located(f"sheet {demands!r}"):
            hints = replace(hints, has_demands=True, declared=per_cell.read(sheets[demands]).names or ())
    with located(f"sheet {title!r}"):
        draft = shapes.read(sheets[title], hints)
    if demands:
        with located(f"sheet {demands!r}"):
            draft.add(per_cell.read(sheets[demands], Roster(draft.names)), overrule=False)
        draft.read_as += f", and demands from sheet {demands!r}"
    if not chosen:
        for other in sheets.keys() - {title, demands}:
            if sum(is_number(field) for row in sheets[other].rows for field in row.fields) >= len(draft.names) > 1:
                warn(f"sheet {other!r} has numbers in it, but nothing is read from it")
    return draft


def read_demands(sheets: dict[str, Table], known: Roster | None, *, is_also_the_plan: bool) -> CellTable:
    """From the only sheet, or else from the one that is titled as demands."""
    title: str | None = next(iter(sheets))
    if len(sheets) > 1:
        title = _demand_sheet({name: _shape(name, table, Hints()) for name, table in sheets.items()})
    if title is None:
        raise InputError("no sheet has columns titled 'cell' and 'demand'")
    with located(title and f"sheet {title!r}"):
        return per_cell.read(sheets[title], known, is_also_the_plan=is_also_the_plan)


def named_sheet(sheets: dict[str, Table], name: str) -> str:
    titles = list(sheets)
    if (at := Roster(titles).find(name)) is None:
        raise InputError(
            f"no sheet with anything in it is called {name!r:.40}; there are {', '.join(map(repr, titles))}"
        )
    return titles[at]


def warn_of_unread_sheets(sheets: dict[str, Table], read: Collection[str]) -> None:
    if others := [title for title in sheets if title not in read and not is_remark(title)]:
        warn(f"nothing is read from the {'sheets' if len(others) > 1 else 'sheet'} {', '.join(map(repr, others))}")


def _shape(title: str, table: Table, hints: Hints) -> Shape:
    """What a sheet seems to hold, from its rows and from its title."""
    try:
        with warnings.catch_warnings(action="ignore"):
            shape = shapes.recognise(table.rows, replace(hints, shape=None))
    except InputError:
        shape = Shape("unclear")
    if shape.name == "demands" and re.search("plan$|assign|result", title, re.IGNORECASE):
        return Shape("demands")  # a plan has the titles of demands too
    only_demands = PROBLEM.role_of(title) is DEMAND or PROBLEM.header(table.rows[0]).roles == [DEMAND]
    narrow = len(table.rows) <= 2 or all(len(row.filled) <= 2 for row in table.rows)
    return Shape("demands", titled=True) if only_demands and narrow and not shape.titled else shape


def _demand_sheet(found: dict[str, Shape]) -> str | None:
    titles = [title for title, shape in found.items() if shape.name == "demands" and shape.titled]
    if len(titles) > 1:
        raise InputError(f"sheets {titles[0]!r} and {titles[1]!r} each hold demands; keep one, or give --demands")
    return titles[0] if titles else None


def _problem_sheet(sheets: dict[str, Table], found: dict[str, Shape], hints: Hints) -> str:
    """A sheet whose titles say that it holds a problem counts even if it is faulty, lest another stand in for it."""
    others = [title for title, shape in found.items() if shape.name != "demands"] or list(sheets)
    if len(others) == 1:
        return others[0]
    drafts = {}
    for title in others:
        try:
            with warnings.catch_warnings(action="ignore"):
                drafts[title] = shapes.read(sheets[title], replace(hints, has_demands=True)).finish()
        except InputError:
            continue
    numeric = {t for t in drafts if found[t].name == "matrix" and len(sheets[t].rows[-1].filled) > 1}
    titles = [t for t in others if found[t].titled or t in numeric or (sheets[t].flaw and found[t].name == "matrix")]
    titles = [t for t in titles if found[t].titled or t in drafts or len(sheets[t].rows) > 2] or list(drafts)
    if len({drafts.get(title, title) for title in titles}) > 1:
        raise InputError(f"sheets {' and '.join(map(repr, titles))} each hold a problem; choose one with --sheet")
    return titles[0] if titles else max(others, key=lambda title: len(sheets[title].rows))
