"""The engines that come with hystnet. A new one is a line here, and nothing outside its own folder changes."""

from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from .array.folded import FoldedEngine
from .array.grid import GridEngine
from .array.programmable import ProgrammableEngine
from .engine.design import Design
from .parallel import ParallelEngine
from .sparse import SparseEngine

__all__ = ["ENGINES", "Design", "usual_rule"]

# For each rule the fastest comes first, which is the order in which `synth` tries them.
ENGINES: tuple[type[Design], ...] = (GridEngine, FoldedEngine, ProgrammableEngine, SparseEngine, ParallelEngine)
Design.engines = {engine.name: engine for engine in ENGINES}


def usual_rule(engine: str | None, problem: Problem | None = None) -> Rule:
    """The rule to build if none is given: that of the engine that is named, or else one that suits the problem."""
    if engine is not None:
        return Design.engine_named(engine).usual_rule
    return SparseEngine.usual_rule if problem and problem.interference else GridEngine.usual_rule
