"""From a problem and a board to a bitstream and its report."""

import json
import logging
import shlex
from dataclasses import asdict, dataclass
from pathlib import Path

from hystnet.errors import InputError
from hystnet.network.parameters import TUNED
from hystnet.network.rule import Rule
from hystnet.network.rules import name_of
from hystnet.problems.problem import Problem
from hystnet.search.pins import single_job
from hystnet.storage import PathLike, write_atomically
from hystnet.version import __version__

from ..boards import BOARDS
from ..choice import asked_design, fastest_design, widest_design
from ..design import Design
from ..engines import FOLDED
from .bitstream import REPORT_FILE, Routed, build_bitstream

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Build(Routed):
    """The speeds are computed from the clock and the cycles per step, for the problem that was given."""

    design: Design
    board: str
    cycles_per_step: int
    steps_per_second: int
    updates_per_second: int
    baud: int
    load_command: str | None

    def report(self) -> dict[str, object]:
        """What report.json holds."""
        design = self.design
        named = {"engine": design.blueprint.name, "width": design.width, "design_hash": f"0x{design.hash:08X}"}
        figures = {name: value for name, value in vars(self).items() if value is not design}
        return (
            figures
            | named
            | {"rule": name_of(design.parameters), "parameters": asdict(design.parameters), "version": __version__}
        )


def synthesize(
    problem: Problem | None,
    channels: int | None = None,
    *,
    board: str,
    folder: PathLike = "build/synth",
    parameters: Rule = TUNED,
    engine: str | None = None,
    width: int | None = None,
    clock_mhz: int | None = None,
) -> Build:
    """What `hystnet synth` does: the fastest engine that fits, or with no problem the programmable one."""
    if board not in BOARDS:
        raise InputError(f"the board is {board!r}, not one of {', '.join(BOARDS)}")
    target = BOARDS[board]
    band = single_job(problem, channels, 0, seed=0, max_steps=0).channels if problem else 0
    design = asked_design(problem, band, parameters, engine=engine, width=width, usual=FOLDED)
    if width is None:
        chosen = (
            fastest_design(problem, band, target, parameters)
            if problem and not engine
            else widest_design(design, target)
        )
        design = chosen or design
    log.info("%s, on the %s", design.blueprint.description, board)
    routed = build_bitstream(design, target, Path(folder), mhz=clock_mhz)

    cells, band = (problem.cells, band) if problem else (design.cells, design.channels)
    speed = routed.clock_mhz * 1e6 / design.cycles_per_step(band)
    build = Build(
        **vars(routed),
        design=design,
        board=board,
        cycles_per_step=design.cycles_per_step(band),
        steps_per_second=round(speed),
        updates_per_second=round(speed * band * cells),
        baud=10**6 * target.fast_mbaud(routed.clock_mhz),
        load_command=shlex.join([*target.load_command, str(routed.bitstream)]) if routed.bitstream else None,
    )
    write_atomically(Path(folder, REPORT_FILE), json.dumps(build.report(), default=str, indent=2) + "\n")
    return build
