"""Choosing a design among our engines: the one that was asked for, or the fastest that fits a board."""

from collections.abc import Iterator
from contextlib import suppress

from hystnet.errors import InputError, warn
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule
from hystnet.search.pins import rows_and_job
from hystnet.winner.rounds.rule import ROUNDS

from .array.folded import FoldedEngine
from .array.programmable import ProgrammableEngine
from .boards import Board
from .catalogue import ENGINES, usual_rule
from .engine.design import Asked, Design
from .fpga.fit import narrowest_that_fits, widest_comfortable


def as_solved(problem: Problem | None, channels: int | None) -> tuple[Problem | None, int]:
    """The problem as `solve` gives it to a device, and its band: the one given, or else what first-fit needs."""
    if problem is None:
        return None, 0
    _, job = rows_and_job(problem, channels, 0, seed=0, max_steps=0)
    return job.problem, job.channels


def asked_design(
    problem: Problem | None,
    channels: int,
    rule: Rule,
    asked: Asked,
    *,
    engine: str | None,
    usual: type[Design],
    board: Board | None = None,
) -> Design:
    """The design that a command's options describe.

    With no `engine` named, it is the command's `usual` one, unless the rule or the other options exclude that.
    """
    if engine:
        chosen = Design.engine_named(engine)
    elif problem is None:
        chosen = Design.engine_for(rule, preferred=ProgrammableEngine)
    elif asked.width is not None or rule.schedule != "sync":
        chosen = Design.engine_for(rule, preferred=FoldedEngine)
    else:
        chosen = Design.engine_for(rule, preferred=usual)
    design = chosen.sized_for(problem, channels, rule, asked, board)
    if problem:
        design.host().widest_band(problem, channels)  # which refuses a problem that does not fit
    if problem and problem.interference and not rule.weighs_plans:
        warn("this design keeps the separations but ignores the interference, which only --rule winner weighs")
    return design


def fastest_design(problem: Problem, channels: int, board: Board, rule: Rule) -> Design | None:
    """The first engine that leaves the board room to route, as wide as it can be. Failing that, the first that fits."""
    designs = list(_designs_for(problem, channels, board, rule))
    for choose_width in (widest_comfortable, narrowest_that_fits):
        for design in designs:
            if fitting := choose_width(design, board):
                return fitting
    return None


def usual_design(problem: Problem, channels: int, board: Board) -> Design | None:
    """`fastest_design` if no rule is given. With interference it tries the parallel engine, and then the sparse one."""
    in_rounds = fastest_design(problem, channels, board, ROUNDS) if problem.interference else None
    return in_rounds or fastest_design(problem, channels, board, usual_rule(None, problem))


def _designs_for(problem: Problem, channels: int, board: Board, rule: Rule) -> Iterator[Design]:
    for engine in ENGINES:
        with suppress(InputError):  # the problem is too large for this engine, or it runs another rule or schedule
            if engine.is_worth_sizing(problem, board):
                yield engine.sized_for(problem, channels, rule, Asked(), board)
