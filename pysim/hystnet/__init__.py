"""Radio channel assignment on an array of hysteresis neurons.

The names in `__all__` are the public interface; docs/api.md shows them in use. Each is imported on first
use, because NumPy and Numba take longer to load than most commands take to run.
"""

import importlib
from typing import TYPE_CHECKING

from .errors import HystnetError, InputError, InputWarning
from .version import __version__

if TYPE_CHECKING:
    from .formats.problems import load, save
    from .formats.traces import load_trace
    from .network.job import Job
    from .network.model import Model
    from .network.parameters import PAPER, TUNED, Parameters
    from .network.reference import FloatModel
    from .problems.checker import Violation, check
    from .problems.problem import Problem
    from .search.solver import Result, solve

__all__ = [
    "PAPER",
    "TUNED",
    "FloatModel",
    "HystnetError",
    "InputError",
    "InputWarning",
    "Job",
    "Model",
    "Parameters",
    "Problem",
    "Result",
    "Violation",
    "__version__",
    "check",
    "load",
    "load_trace",
    "save",
    "solve",
]

_HOMES = {
    "formats.problems": ("load", "save"),
    "formats.traces": ("load_trace",),
    "network.job": ("Job",),
    "network.model": ("Model",),
    "network.parameters": ("PAPER", "TUNED", "Parameters"),
    "network.reference": ("FloatModel",),
    "problems.checker": ("Violation", "check"),
    "problems.problem": ("Problem",),
    "search.solver": ("Result", "solve"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
