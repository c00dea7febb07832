"""Radio channel assignment on an array of hysteresis neurons.

The names in `__all__` are the public interface; docs/api.md shows them in use. Each is imported on first
use, because NumPy and Numba take longer to load than most commands take to run.
"""

from typing import TYPE_CHECKING

from .errors import HystnetError, InputError, InputWarning
from .lazy import lazy_names
from .version import __version__

if TYPE_CHECKING:
    from .formats.problems import load
    from .formats.saving import save
    from .formats.traces import load_trace
    from .models import FloatModel, Model
    from .neurons.lean.rule import LEAN
    from .neurons.motion.rule import PAPER, TUNED, Parameters
    from .problems.checker import Violation, check
    from .problems.problem import Problem
    from .problems.scoring import interference
    from .runs.job import Job
    from .runs.rule import Rule
    from .search.changes import Change
    from .search.result import Result
    from .search.solver import solve
    from .studies.compare import Comparison, compare
    from .studies.trials import Trials, trials
    from .winner.rounds.rule import ROUNDS
    from .winner.rule import WINNER

__all__ = [
    "LEAN",
    "PAPER",
    "ROUNDS",
    "TUNED",
    "WINNER",
    "Change",
    "Comparison",
    "FloatModel",
    "HystnetError",
    "InputError",
    "InputWarning",
    "Job",
    "Model",
    "Parameters",
    "Problem",
    "Result",
    "Rule",
    "Trials",
    "Violation",
    "__version__",
    "check",
    "compare",
    "interference",
    "load",
    "load_trace",
    "save",
    "solve",
    "trials",
]

_HOMES = {
    "formats.problems": ("load",),
    "formats.saving": ("save",),
    "formats.traces": ("load_trace",),
    "runs.job": ("Job",),
    "neurons.lean.rule": ("LEAN",),
    "neurons.motion.rule": ("PAPER", "TUNED", "Parameters"),
    "models": ("FloatModel", "Model"),
    "runs.rule": ("Rule",),
    "winner.rule": ("WINNER",),
    "winner.rounds.rule": ("ROUNDS",),
    "problems.checker": ("Violation", "check"),
    "problems.problem": ("Problem",),
    "problems.scoring": ("interference",),
    "search.changes": ("Change",),
    "search.result": ("Result",),
    "search.solver": ("solve",),
    "studies.compare": ("Comparison", "compare"),
    "studies.trials": ("Trials", "trials"),
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES, __all__)
