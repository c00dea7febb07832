"""Choosing a design: the one that was asked for, or the fastest that fits a board."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from hystnet.errors import HystnetError, InputError, warn
from hystnet.problems.problem import Problem
from hystnet.rules import RULES
from hystnet.runs.rule import Rule
from hystnet.search.pins import rows_and_job
from hystnet.winner.rounds.rule import ROUNDS

from .boards import BOARDS, Board
from .core.blueprint import Asked, Blueprint, Size
from .design import Design
from .engines import ENGINES, FOLDED, PROGRAMMABLE, blueprint_type, engine_for, usual_parameters
from .host.driver import jobs_for

# An estimate may be this much too high, so only larger designs are refused without trying synthesis.
_MARGIN = 1.2


def as_solved(problem: Problem | None, channels: int | None) -> tuple[Problem | None, int]:
    """The rows that `solve` gives a device, and their band: that which is given, or else what first-fit needs."""
    if problem is None:
        return None, 0
    _, job = rows_and_job(problem, channels, 0, seed=0, max_steps=0)
    return job.problem, job.channels


def asked_design(
    problem: Problem | None,
    channels: int,
    parameters: Rule,
    asked: Asked,
    *,
    engine: str | None,
    usual: str,
    board: Board | None = None,
) -> Design:
    """With no engine named, the `usual` one unless the rule or the other options rule it out."""
    needs_folding = asked.width is not None or parameters.schedule != "sync"
    implied = PROGRAMMABLE if problem is None else FOLDED if needs_folding else usual
    kind = blueprint_type(engine or engine_for(parameters, implied))
    design = Design.of(kind.for_board(board, problem, channels, parameters, asked))
    if problem:
        jobs_for(design).widest_band(problem, channels)
    if problem and problem.interference and not parameters.weighs_plans:
        warn("this design keeps the separations but ignores the interference, which only --rule winner weighs")
    return design


def fastest_design(problem: Problem, channels: int, board: Board, parameters: Rule) -> Design | None:
    """Of the engines that are built for one problem, the first that is likely to fit."""
    blueprints = list(_blueprints(problem, channels, board, parameters))
    for choose in (_widest_comfortable, _narrowest):
        for blueprint in blueprints:
            if fitting := choose(blueprint, board):
                return Design.of(fitting)
    return None


def usual_design(problem: Problem, channels: int, board: Board) -> Design | None:
    """`fastest_design` if no rule is given. With interference, the sparse engine is the second choice."""
    in_rounds = fastest_design(problem, channels, board, ROUNDS) if problem.interference else None
    return in_rounds or fastest_design(problem, channels, board, usual_parameters(None, problem))


def widest_design(design: Design, board: Board) -> Design | None:
    """The same engine, as wide as leaves room to route."""
    fitting = _widest_comfortable(design.blueprint, board) or _narrowest(design.blueprint, board)
    return Design.of(fitting) if fitting else None


def _blueprints(problem: Problem, channels: int, board: Board, parameters: Rule) -> Iterator[Blueprint]:
    for kind in map(blueprint_type, ENGINES):
        with suppress(InputError):  # too large for this engine, or another rule or schedule
            if kind.is_worth_sizing(problem, board):
                yield kind.for_board(board, problem, channels, parameters, Asked())


def _widest_comfortable(blueprint: Blueprint, board: Board) -> Blueprint | None:
    small_enough = takewhile(lambda each: each.is_comfortable_on(board), blueprint.widths())
    return next((each for each in reversed(list(small_enough)) if each.size(board).rams <= board.rams), None)


def _narrowest(blueprint: Blueprint, board: Board) -> Blueprint | None:
    small_enough = takewhile(lambda each: each.size(board).luts <= board.luts, blueprint.widths())
    return next((each for each in small_enough if each.size(board).rams <= board.rams), None)


def require_fit(design: Design, board: Board, synthesized: Size | None = None) -> None:
    size, margin = (synthesized, 1) if synthesized else (design.blueprint.size(board), _MARGIN)
    if size.luts <= margin * board.luts and size.rams <= margin * board.rams:
        if 0 < board.multipliers < (needed := design.blueprint.multipliers):
            raise HystnetError(
                f"this design needs {needed} multipliers, but the {board.name} has {board.multipliers}: "
                "ask for fewer --copies or a narrower --width"
            )
        return
    foldable = Design.of(design.blueprint.narrowable())
    options = [
        f"--board {other.name} {fitting.blueprint.options}"
        for other in dict.fromkeys([board, *BOARDS.values()])
        if (fitting := widest_design(foldable, other)) and (other, fitting) != (board, design)
    ]
    raise HystnetError(
        f"this design needs {'' if synthesized else 'about '}{size.luts:,} LUTs and {size.rams} block RAMs, "
        f"but the {board.name} has {board.luts:,} and {board.rams}. {_with_the_leanest_rule(design, board)}"
        + (f"What would fit: {'; or '.join(options)}" if options else "No board holds it: use fewer cells or channels")
    )


def _with_the_leanest_rule(design: Design, board: Board) -> str:
    name, rule = min(RULES.items(), key=lambda entry: entry[1].word_bits)
    if rule.word_bits >= design.parameters.word_bits or rule.family != design.blueprint.family:
        return ""
    leaner = replace(design, parameters=rule)
    if (size := leaner.blueprint.size(board)).luts <= board.luts and size.rams <= board.rams:
        return f"With --rule {name} it would fit, in about {size.luts:,} LUTs. "
    if folded := widest_design(Design.of(leaner.blueprint.narrowable()), board):
        return f"With --rule {name} it would fit as {folded.blueprint.options}. "
    return f"Nor would it fit with --rule {name}. "
