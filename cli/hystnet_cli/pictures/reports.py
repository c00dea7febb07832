"""Self-contained HTML pages."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from matplotlib.figure import Figure

from hystnet import Model, Problem, Result, __version__
from hystnet.network.rule import HysteresisRule
from hystnet.search.construct import Builder
from hystnet.search.pins import pinned_job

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


def solve_page(name: str, problem: Problem, result: Result, summary: str) -> str:
    plan = result.assignment or []
    parts = [
        f"<p>{escape(summary)}. The plan has passed the checker.</p>",
        f"<p>No plan has fewer than {result.lower_bound} channels: {escape(result.bound_reason)}.</p>",
        _picture("The plan", draw_plan(problem, plan)),
    ]
    if result.channels and problem.cells**2 * result.channels <= _MOST_PRODUCTS_PER_STEP:
        # The winner rule's model works through its rows one by one, so it gets fewer steps on a large network.
        steps = (
            500 if isinstance(result.parameters, HysteresisRule) else min(_MOST_PAIR_TURNS // len(problem.pairs), 500)
        )
        job = pinned_job(Builder(problem), result.channels, "auto", seed=result.seed, max_steps=steps)
        parts.append(_picture("Convergence", draw_convergence(Model(job, result.parameters))))
    names = problem.names or range(1, problem.cells + 1)
    rows = [_row("td", (cell, len(row), " ".join(map(str, row)))) for cell, row in zip(names, plan, strict=True)]
    parts += ["<h2>Channels by cell</h2><table>", _row("th", ("Cell", "Demand", "Channels")), *rows, "</table>"]
    return _page(f"Channel plan for {name}", parts, repr(result.parameters))


def compare_page(name: str, findings: Sequence[str], table: str, figures: Mapping[str, Figure]) -> str:
    parts = ["<ul>", *(f"<li>{escape(line)}</li>" for line in findings), "</ul>"]
    parts += [_picture(heading.replace("-", " ").capitalize(), figure) for heading, figure in figures.items()]
    return _page(f"Fixed point against float on {name}", [*parts, f"<pre>{escape(table)}</pre>"])
