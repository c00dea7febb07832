"""The HTML of a map, and of the page around it."""

from collections.abc import Collection, Iterable, Sequence
from html import escape
from importlib.resources import files

from hystnet import __version__

from .content import Sector, View
from .data import as_json

_SCRIPTS = ("camera", "shapes", "painter", "screen", "gestures", "legend", "details", "search", "main")
# The browser itself then refuses every request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def map_page(
    title: str,
    sectors: Sequence[Sector],
    views: Sequence[View],
    *,
    kinds: Sequence[str] = (),
    hidden: Collection[str] = (),
    opens_on: int = -1,
    summary: str = "",
    footer: str = "",
) -> str:
    """A whole page with one map.

    Args:
        kinds: The kinds of conflict, the most serious first, which gets the boldest line. Each is counted in the
            legend even if there is none of it. Other kinds follow as they occur.
        hidden: The kinds that are drawn only for the picked sector, until the user asks for them all.
        opens_on: The index of the view that is shown first.
        summary, footer: Text above and below the map.
    """
    section = map_section(sectors, views, kinds=kinds, hidden=hidden, opens_on=opens_on)
    paragraph = f"<p>{escape(summary)}</p>" if summary else ""
    return html_page(title, [paragraph, section], footer)


def map_section(
    sectors: Sequence[Sector],
    views: Sequence[View],
    *,
    kinds: Sequence[str] = (),
    hidden: Collection[str] = (),
    opens_on: int = -1,
) -> str:
    """The map of `map_page` as a part for `html_page`. A page can hold one."""
    data = as_json(sectors, views, kinds, hidden)
    scripts = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    first_view = range(len(views))[opens_on]  # a negative index counts from the end
    return (
        f"<style>{_asset('map.css')}</style>\n{_asset('map.html')}"
        f'<script type="application/json" id="map-data" data-opens-on="{first_view}">{data}</script>\n'
        f'<script type="module">\n{scripts}</script>'
    )


def html_page(title: str, parts: Iterable[str], footer: str = "") -> str:
    """A whole page that needs no other file. `parts` are HTML. The title and the footer are text."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{escape(title)}</title><style>{_asset('page.css')}</style></head><body>\n<h1>{escape(title)}</h1>\n"
        + "\n".join(parts)
        + f"\n<footer>Made by hystnet {__version__}. {escape(footer)}</footer></body></html>\n"
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")
