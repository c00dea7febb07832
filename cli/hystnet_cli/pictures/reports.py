"""The HTML reports of `solve` and `compare`, each of which is one file with its pictures inside."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure

from hystnet import Model, Problem, Result
from hystnet.formats.plans import SavedPlan
from hystnet.problems.labels import numbered
from hystnet.search.first_fit import FirstFit
from hystnet.search.pins import pinned_job
from hystnet.search.rows import Rows

from ..maps import html_page
from ..summaries import describe
from .breakdown import InterferenceBreakdown
from .channel_map import channel_map
from .interference import draw_channel_use, draw_history
from .plan_chart import draw_plan
from .settling import draw_convergence
from .style import rendered

# The limits on the picture of convergence, beyond which the model would take longer than the search did.
_MOST_PRODUCTS_PER_STEP = 50_000_000  # cells x cells x channels
_MOST_PAIR_TURNS = 100_000  # pairs of neighbours x steps
_WORST = 10  # cells and pairs that are listed


def _picture(heading: str, figure: Figure) -> str:
    data = base64.b64encode(rendered(figure)).decode()
    return f'<h2>{heading}</h2><img alt="{heading}" src="data:image/png;base64,{data}">'


def _row(tag: str, fields: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(field))}</{tag}>" for field in fields) + "</tr>"


def _table(heading: str, titles: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([f"<h2>{heading}</h2><table>", _row("th", titles), *(_row("td", row) for row in rows), "</table>"])


def _list(heading: str, lines: Sequence[str]) -> str:
    return f"<h2>{heading}</h2><ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""


def solve_page(name: str, problem: Problem, result: Result, summary: str, start: SavedPlan | None) -> str:
    plan, names = result.assignment or [], problem.names or numbered(problem.cells)
    parts = [f"<p>{escape(summary)}. The plan has {'passed' if result.solved else 'FAILED'} the checker.</p>"]
    if not (problem.interference or problem.band):
        parts.append(f"<p>No plan has fewer than {result.lower_bound} channels: {escape(result.bound_reason)}.</p>")
    if problem.locations:
        parts += ["<h2>Map</h2>", channel_map(problem, result, start)]
    parts.append(_list("What is broken", [violation.message for violation in result.violations]))
    if problem.interference:
        parts += _interference(problem, result, names)
    parts.append(_picture("The plan", draw_plan(problem, plan, result.violations)))
    if result.solved and not problem.interference and result.changes is None:
        parts += _convergence(Rows(problem, result.channels or None), result)
    parts.append(_list("What changed", [describe(change, problem) for change in result.changes or ()]))
    rows = ((cell, len(row), " ".join(map(str, row))) for cell, row in zip(names, plan, strict=True))
    parts.append(_table("Channels by cell", ("Cell", "Demand", "Channels"), rows))
    return html_page(f"Channel plan for {name}", parts, repr(result.parameters))


def _convergence(rows: Rows, result: Result) -> Iterator[str]:
    """A picture of the energy of one cold start in the result's band, unless the problem is too large."""
    problem, channels = rows.problem, rows.channels
    if channels and problem.cells**2 * channels <= _MOST_PRODUCTS_PER_STEP:
        # The winner rule's model works through its rows one by one, so it gets fewer steps on a large network.
        steps = min(_MOST_PAIR_TURNS // len(problem.pairs), 500) if result.parameters.weighs_plans else 500
        job = pinned_job(FirstFit(problem), channels, "auto", seed=result.seed, max_steps=steps)
        yield _picture("Convergence", draw_convergence(Model(job, result.parameters)))


def _interference(problem: Problem, result: Result, names: Sequence[str]) -> Iterator[str]:
    """The report's sections on interference: its history, the worst cells and pairs, and the use of the channels."""
    plan = result.assignment or []
    breakdown = InterferenceBreakdown(problem, plan)
    suffered, caused = breakdown.suffered, breakdown.caused
    worst_cells = [cell for cell in np.argsort(-suffered, kind="stable")[:_WORST] if suffered[cell]]
    if result.history:
        yield _picture("Interference over time", draw_history(result.history, result.interference or 0))
    by_cell = ((names[i], f"{suffered[i]:.4g}", f"{caused[i]:.4g}", " ".join(map(str, plan[i]))) for i in worst_cells)
    yield _table("The worst cells", ("Cell", "Suffers", "Causes", "Channels"), by_cell)
    pairs = (
        (names[i], names[p], f"{value:.4g}", breakdown.shared(i, p), breakdown.adjacent(i, p))
        for (i, p), value in breakdown.pairs[:_WORST]
    )
    yield _table("The worst pairs", ("Cell", "Cell", "Both ways", "Shared channels", "Adjacent channels"), pairs)
    yield _picture("Channel use", draw_channel_use(problem, plan, result.channels or 1))


def compare_page(name: str, findings: Sequence[str], table: str, figures: Mapping[str, Figure]) -> str:
    parts = ["<ul>", *(f"<li>{escape(line)}</li>" for line in findings), "</ul>"]
    parts += [_picture(heading.replace("-", " ").capitalize(), figure) for heading, figure in figures.items()]
    return html_page(f"Fixed point against float on {name}", [*parts, f"<pre>{escape(table)}</pre>"])
