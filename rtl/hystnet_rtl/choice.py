"""Choosing a design: the one that was asked for, or the fastest that fits a board."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from hystnet.errors import HystnetError, InputError
from hystnet.network.rule import Rule
from hystnet.network.rules import RULES
from hystnet.problems.problem import Problem, separations_of

from .boards import BOARDS, Board
from .core.blueprint import Blueprint, Size
from .design import Design
from .engines import ENGINES, FOLDED, PROGRAMMABLE, blueprint_type
from .host.driver import require_fit as require_capacity

# An estimate may be this much too high, so only larger designs are refused without trying synthesis.
_MARGIN = 1.2
_FEWEST_LUTS_PER_CELL, _FEWEST_LUTS_PER_PAIR = 50, 2


def asked_design(
    problem: Problem | None, channels: int, parameters: Rule, *, engine: str | None, width: int | None, usual: str
) -> Design:
    """With no engine named, the `usual` one unless the other options rule it out."""
    needs_folding = width is not None or parameters.schedule != "sync"
    implied = PROGRAMMABLE if problem is None else FOLDED if needs_folding else usual
    design = Design.of(blueprint_type(engine or implied).for_problem(problem, channels, parameters, width))
    if problem:
        require_capacity(design.identity, problem, channels)
    return design


def fastest_design(problem: Problem, channels: int, board: Board, parameters: Rule) -> Design | None:
    """Of the engines that are built for one problem, the first that is likely to fit."""
    pairs = len(separations_of(problem).value)
    if problem.cells * _FEWEST_LUTS_PER_CELL + pairs * _FEWEST_LUTS_PER_PAIR > board.luts:
        return None
    blueprints = list(_blueprints(problem, channels, parameters))
    for choose in (_widest_comfortable, _narrowest):
        for blueprint in blueprints:
            if fitting := choose(blueprint, board):
                return Design.of(fitting)
    return None


def widest_design(design: Design, board: Board) -> Design | None:
    """The same engine, as wide as leaves room to route."""
    fitting = _widest_comfortable(design.blueprint, board) or _narrowest(design.blueprint, board)
    return Design.of(fitting) if fitting else None


def _blueprints(problem: Problem, channels: int, parameters: Rule) -> Iterator[Blueprint]:
    for name in ENGINES:
        with suppress(InputError):  # too large for this engine, or another schedule
            if not (blueprint := blueprint_type(name).for_problem(problem, channels, parameters)).loaded_rows:
                yield blueprint


def _widest_comfortable(blueprint: Blueprint, board: Board) -> Blueprint | None:
    small_enough = takewhile(lambda each: each.is_comfortable_on(board), blueprint.widths())
    return next((each for each in reversed(list(small_enough)) if each.size(board).rams <= board.rams), None)


def _narrowest(blueprint: Blueprint, board: Board) -> Blueprint | None:
    small_enough = takewhile(lambda each: each.size(board).luts <= board.luts, blueprint.widths())
    return next((each for each in small_enough if each.size(board).rams <= board.rams), None)


def require_fit(design: Design, board: Board, synthesized: Size | None = None) -> None:
    size, margin = (synthesized, 1) if synthesized else (design.blueprint.size(board), _MARGIN)
    if size.luts <= margin * board.luts and size.rams <= margin * board.rams:
        return
    foldable = replace(design, engine=FOLDED)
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
    if rule.word_bits >= design.parameters.word_bits:
        return ""
    leaner = replace(design, parameters=rule)
    if (size := leaner.blueprint.size(board)).luts <= board.luts and size.rams <= board.rams:
        return f"With --rule {name} it would fit, in about {size.luts:,} LUTs. "
    if folded := widest_design(replace(leaner, engine=FOLDED), board):
        return f"With --rule {name} it would fit as {folded.blueprint.options}. "
    return f"Nor would it fit with --rule {name}. "
