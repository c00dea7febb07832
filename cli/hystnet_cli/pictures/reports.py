"""Self-contained HTML pages."""

import base64
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from hystnet import Model, Problem, Result, __version__
from hystnet.problems.labels import numbered
from hystnet.problems.numbering import positions_in
from hystnet.problems.scoring import relation_costs
from hystnet.search.construct import Builder
from hystnet.search.pins import pinned_job
from hystnet.search.rows import Rows

from ..summaries import describe
from .interference import draw_channel_use, draw_history, draw_map
from .plan_chart import draw_plan
from .settling import draw_convergence
from .style import rendered

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff }
body { max-width: 1000px; margin: 2rem auto; padding: 0 1rem }
h1 { overflow-wrap: anywhere }
img { max-width: 100% }
pre { overflow-x: auto }
table { border-collapse: collapse }
th, td { padding: .2rem .8rem .2rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #ddd }
footer { color: #666; margin-top: 2rem; font-size: 14px }
"""
# Beyond this the model would take longer than the search did.
_MOST_PRODUCTS_PER_STEP, _MOST_PAIR_TURNS = 50_000_000, 100_000
_WORST = 10


def _page(title: str, parts: Iterable[str], footer: str = "") -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>\n<h1>{escape(title)}</h1>\n"
        + "\n".join(parts)
        + f"\n<footer>Made by hystnet {__version__}. {escape(footer)}</footer></body></html>\n"
    )


def _picture(heading: str, figure: Figure) -> str:
    data = base64.b64encode(rendered(figure)).decode()
    return f'<h2>{heading}</h2><img alt="{heading}" src="data:image/png;base64,{data}">'


def _row(tag: str, fields: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(field))}</{tag}>" for field in fields) + "</tr>"


def _table(heading: str, titles: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([f"<h2>{heading}</h2><table>", _row("th", titles), *(_row("td", row) for row in rows), "</table>"])


def _list(heading: str, lines: Sequence[str]) -> str:
    return f"<h2>{heading}</h2><ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""


def solve_page(name: str, problem: Problem, result: Result, summary: str) -> str:
    plan, names = result.assignment or [], problem.names or numbered(problem.cells)
    parts = [f"<p>{escape(summary)}. The plan has {'passed' if result.solved else 'FAILED'} the checker.</p>"]
    if not (problem.interference or problem.band):
        parts.append(f"<p>No plan has fewer than {result.lower_bound} channels: {escape(result.bound_reason)}.</p>")
    parts.append(_list("What is broken", [violation.message for violation in result.violations]))
    if problem.interference:
        parts += _interference(problem, result, names)
    parts.append(_picture("The plan", draw_plan(problem, plan, result.violations)))
    if result.solved and not problem.interference and result.changes is None:
        parts += _convergence(Rows(problem, result.channels or None), result)
    parts.append(_list("What changed", [describe(change, problem) for change in result.changes or ()]))
    rows = ((cell, len(row), " ".join(map(str, row))) for cell, row in zip(names, plan, strict=True))
    parts.append(_table("Channels by cell", ("Cell", "Demand", "Channels"), rows))
    return _page(f"Channel plan for {name}", parts, repr(result.parameters))


def _convergence(rows: Rows, result: Result) -> Iterator[str]:
    problem, channels = rows.problem, rows.channels
    if channels and problem.cells**2 * channels <= _MOST_PRODUCTS_PER_STEP:
        # The winner rule's model works through its rows one by one, so it gets fewer steps on a large network.
        steps = min(_MOST_PAIR_TURNS // len(problem.pairs), 500) if result.parameters.weighs_plans else 500
        job = pinned_job(Builder(problem), channels, "auto", seed=result.seed, max_steps=steps)
        yield _picture("Convergence", draw_convergence(Model(job, result.parameters)))


def _interference(problem: Problem, result: Result, names: Sequence[str]) -> Iterator[str]:
    plan = result.assignment or []
    costs, (cells, interferers) = relation_costs(problem, plan), np.array(list(problem.interference)).T
    suffered, caused = (np.bincount(end, costs, problem.cells) for end in (cells, interferers))
    by_pair = Counter[tuple[int, int]]()
    for at in np.flatnonzero(costs):
        by_pair[min(cells[at], interferers[at]), max(cells[at], interferers[at])] += costs[at]
    worst_cells = [cell for cell in np.argsort(-suffered, kind="stable")[:_WORST] if suffered[cell]]
    worst_pairs = by_pair.most_common(_WORST)

    def between(first: int, second: int, apart: int) -> str:
        ours, theirs = (
            zip(plan[cell], positions_in(plan[cell], problem.numbering), strict=True) for cell in (first, second)
        )
        close = ((f, g) for (f, here), (g, there) in product(ours, theirs) if abs(here - there) == apart)
        return ", ".join(f"{f} and {g}" if apart else str(f) for f, g in close)

    if result.history:
        yield _picture("Interference over time", draw_history(result.history, result.interference or 0))
    by_cell = ((names[i], f"{suffered[i]:.4g}", f"{caused[i]:.4g}", " ".join(map(str, plan[i]))) for i in worst_cells)
    yield _table("The worst cells", ("Cell", "Suffers", "Causes", "Channels"), by_cell)
    pairs = ((names[i], names[p], f"{v:.4g}", between(i, p, 0), between(i, p, 1)) for (i, p), v in worst_pairs)
    yield _table("The worst pairs", ("Cell", "Cell", "Both ways", "Shared channels", "Adjacent channels"), pairs)
    yield _picture("Channel use", draw_channel_use(problem, plan, result.channels or 1))
    if problem.locations:
        yield _picture("Map", draw_map(problem, suffered, [pair for pair, _ in worst_pairs]))


def compare_page(name: str, findings: Sequence[str], table: str, figures: Mapping[str, Figure]) -> str:
    parts = ["<ul>", *(f"<li>{escape(line)}</li>" for line in findings), "</ul>"]
    parts += [_picture(heading.replace("-", " ").capitalize(), figure) for heading, figure in figures.items()]
    return _page(f"Fixed point against float on {name}", [*parts, f"<pre>{escape(table)}</pre>"])
