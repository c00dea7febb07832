"""The colours and the style that all figures share, and how a figure is made and saved."""

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from hystnet.errors import InputError
from hystnet.storage import write_atomically

# From the Okabe-Ito palette, which stays distinct in the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#666666"

matplotlib.rcParams.update(
    {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "axes.titlelocation": "left",
        "legend.frameon": False,
        "text.parse_math": False,  # a cell's name may have dollar signs in it
        "axes.formatter.use_mathtext": False,
    }
)


def new_figure(height: float, rows: int = 1, columns: int = 1, *, width: float = 10, **grid: Any) -> tuple[Figure, Any]:
    """A figure and its axes, as from `pyplot.subplots`. Sizes are in inches."""
    figure = Figure((width, height), dpi=100, layout="constrained")
    return figure, figure.subplots(rows, columns, **grid)


def rendered(figure: Figure, kind: str = "png") -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format=kind)
    return output.getvalue()


def save(figure: Figure, path: Path) -> Path:
    kind = path.suffix.lower()[1:]
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return write_atomically(path, rendered(figure, kind))
