"""From a problem and a board to a bitstream and its report."""

import json
import logging
import shlex
from dataclasses import asdict, dataclass
from pathlib import Path

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.rules import name_of
from hystnet.runs.rule import Rule
from hystnet.storage import PathLike, write_atomically
from hystnet.version import __version__

from .array.folded import FoldedEngine
from .boards import BOARDS, Board
from .catalogue import usual_rule
from .choice import as_solved, asked_design, fastest_design, usual_design
from .engine.design import Asked, Design
from .fpga.bitstream import REPORT_FILE, Routed, build_bitstream
from .fpga.fit import widest_design

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Build(Routed):
    """What `synthesize` built: the design, its bitstream, the resources that it uses, and its speed.

    The speeds are computed from the clock and the cycles per step, for the problem that was given. The sparse and the
    parallel engine have None there, as their steps vary.

    Attributes:
        updates_per_second: Steps per second, times the number of neurons.
        baud: The fastest rate of its serial line.
        load_command: The shell command that loads the bitstream into the board.
    """

    design: Design
    board: str
    cycles_per_step: int | None
    steps_per_second: int | None
    updates_per_second: int | None
    baud: int
    load_command: str | None

    def report(self) -> dict[str, object]:
        """What report.json holds."""
        design = self.design
        figures = {name: value for name, value in vars(self).items() if name != "design"}
        return figures | {
            "engine": design.name,
            "width": design.width,
            "design_hash": f"0x{design.hash:08X}",
            "capacity": design.sizes,
            "rule": name_of(design.parameters),
            "parameters": asdict(design.parameters),
            "version": __version__,
        }


def _design(
    problem: Problem | None, channels: int, board: Board, rule: Rule | None, engine: str | None, asked: Asked
) -> Design:
    """The design that was asked for. Whatever was left open is chosen to be the fastest that fits the board."""
    has_sizes = asked != Asked()
    if problem and not (rule or engine or has_sizes) and (usual := usual_design(problem, channels, board)):
        return usual
    rule = rule or usual_rule(engine, problem)
    design = asked_design(problem, channels, rule, asked, engine=engine, usual=FoldedEngine, board=board)
    if has_sizes:
        return design
    if problem and not engine:
        return fastest_design(problem, channels, board, rule) or design
    return widest_design(design, board) or design


def synthesize(
    problem: Problem | None,
    channels: int | None = None,
    *,
    board: str,
    folder: PathLike = "build/synth",
    parameters: Rule | None = None,
    engine: str | None = None,
    width: int | None = None,
    clock_mhz: int | None = None,
    copies: int | None = None,
) -> Build:
    """What `hystnet synth` does: the fastest engine that fits, or with no problem one that is loaded at run time."""
    if board not in BOARDS:
        raise InputError(f"the board is {board!r}, not one of {', '.join(BOARDS)}")
    target = BOARDS[board]
    problem, band = as_solved(problem, channels)
    design = _design(problem, band, target, parameters, engine, Asked(width, copies))
    log.info("%s, on the %s", design.description, board)
    routed = build_bitstream(design, target, Path(folder), mhz=clock_mhz)

    cycles = steps_per_second = updates_per_second = None
    if design.has_fixed_timing:
        cells, band = (problem.cells, band) if problem else (design.cells, design.channels)
        cycles = design.cycles_per_step(band)
        step_rate = routed.clock_mhz * 1e6 / cycles
        steps_per_second = round(step_rate)
        updates_per_second = round(step_rate * band * cells)
    build = Build(
        **vars(routed),
        design=design,
        board=board,
        cycles_per_step=cycles,
        steps_per_second=steps_per_second,
        updates_per_second=updates_per_second,
        baud=10**6 * target.fast_mbaud(routed.clock_mhz),
        load_command=shlex.join([*target.load_command, str(routed.bitstream)]) if routed.bitstream else None,
    )
    write_atomically(Path(folder, REPORT_FILE), json.dumps(build.report(), default=str, indent=2) + "\n")
    return build
