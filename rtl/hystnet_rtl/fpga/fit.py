"""Whether a design fits a board, at which width, and what to try if it does not."""

from dataclasses import replace
from itertools import takewhile

from hystnet.errors import HystnetError
from hystnet.rules import RULES

from ..boards import BOARDS, Board
from ..engine.design import Design, Size

# An estimate may be this much too high, so only larger designs are refused without trying synthesis.
_MARGIN = 1.2


def widest_design(design: Design, board: Board) -> Design | None:
    """The same engine, as wide as leaves room to route. Failing that, as narrow as fits at all."""
    return widest_comfortable(design, board) or narrowest_that_fits(design, board)


def widest_comfortable(design: Design, board: Board) -> Design | None:
    """The design at the greatest width that is known to route and meet timing on this board, if there is one."""
    small_enough = takewhile(lambda each: each.is_comfortable_on(board), design.widths())
    return next((each for each in reversed(list(small_enough)) if each.size(board).rams <= board.rams), None)


def narrowest_that_fits(design: Design, board: Board) -> Design | None:
    """The design at the least width for which the chip has enough LUTs and block RAMs, if there is one."""
    small_enough = takewhile(lambda each: each.size(board).luts <= board.luts, design.widths())
    return next((each for each in small_enough if each.size(board).rams <= board.rams), None)


def require_fit(design: Design, board: Board, synthesized: Size | None = None) -> None:
    """Refuse a design that is too large, by its `synthesized` size or else by its estimate, and say what would fit."""
    size = synthesized or design.size(board)
    margin = 1 if synthesized else _MARGIN
    if size.luts > margin * board.luts or size.rams > margin * board.rams:
        raise HystnetError(
            f"this design needs {'' if synthesized else 'about '}{size.luts:,} LUTs and {size.rams} block RAMs, "
            f"but the {board.name} has {board.luts:,} and {board.rams}. "
            f"{_advice_on_the_rule(design, board)}{_advice_on_the_size(design, board)}"
        )
    if board.multipliers and design.multipliers > board.multipliers:  # a chip without any multiplies in LUTs
        raise HystnetError(
            f"this design needs {design.multipliers} multipliers, but the {board.name} has {board.multipliers}: "
            "ask for fewer --copies or a narrower --width"
        )


def _advice_on_the_rule(design: Design, board: Board) -> str:
    """Whether the rule with the fewest bits would help."""
    name, rule = min(RULES.items(), key=lambda entry: entry[1].word_bits)
    if rule.word_bits >= design.parameters.word_bits or not isinstance(rule, design.rule_type):
        return ""
    leaner = replace(design, parameters=rule)
    size = leaner.size(board)
    if size.luts <= board.luts and size.rams <= board.rams:
        return f"With --rule {name} it would fit, in about {size.luts:,} LUTs. "
    if narrower := widest_design(leaner.narrowable(), board):
        return f"With --rule {name} it would fit as {narrower.options}. "
    return f"Nor would it fit with --rule {name}. "


def _advice_on_the_size(design: Design, board: Board) -> str:
    """The widths that would fit, on this board first and then on the others."""
    choices = []
    others = [each for each in BOARDS.values() if each is not board]
    for other in (board, *others):
        fitting = widest_design(design.narrowable(), other)
        if fitting and (other, fitting) != (board, design):
            choices.append(f"--board {other.name} {fitting.options}")
    return f"What would fit: {'; or '.join(choices)}" if choices else "No board holds it: use fewer cells or channels"
