"""From a design to a bitstream that meets timing."""

import gzip
import hashlib
import json
import logging
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hystnet.errors import HystnetError
from hystnet.storage import write_atomically

from ..boards import FAMILIES, Board
from ..boards.family import ROUTED_NETLIST, Cell
from ..engine.design import Design, Size
from ..toolchain.builds import cached_build
from ..toolchain.verilog import Netlist
from . import tools
from .block_timing import longest_path_ns
from .clocks import require_clock
from .fit import require_fit
from .synthesis import NETLIST_FILE, synthesize
from .top import BoardTop

log = logging.getLogger(__name__)

REPORT_FILE, _LOG_FILE, _DELAYS_FILE = "report.json", "nextpnr.log", "delays.sdf"
ROUTED_FILE = f"{ROUTED_NETLIST}.gz"


@dataclass(frozen=True, kw_only=True)
class Routed:
    """`luts` are the logic cells that were placed. There is no `bitstream` if timing was missed."""

    bitstream: Path | None
    luts: int
    flip_flops: int
    rams: int
    clock_mhz: int
    fmax_mhz: float
    timing_met: bool
    single_port_rams: int = 0
    bitstream_sha256: str | None = None
    routed_sha256: str | None = None


def build_bitstream(design: Design, board: Board, folder: Path, *, mhz: int | None = None) -> Routed:
    family, mhz = board.family, mhz or design.clock_mhz(board)
    require_clock(board, mhz)
    _set_aside(folder)
    require_fit(design, board)
    netlist = Netlist(BoardTop(design, board, mhz), "hystnet_top")
    synthesized, resources = synthesize(netlist, family, design.single_port_tables(board), design.lut_tables(board))
    require_fit(design, board, Size(resources.luts, resources.rams))
    if family.registers_take_cells:
        require_fit(design, board, Size(_packed_cells(synthesized, board, mhz), resources.rams))
    if large := bool(family.large_arguments) and resources.luts > board.comfortable_luts:
        log.info("with %s LUTs, placing and routing take 15 minutes or more", f"{resources.luts:,}")
    routed = _place_and_route(synthesized, board, mhz, large=large)

    report = json.loads((routed / "report.json").read_text())
    [clock] = report["fmax"].values()
    # nextpnr works the frequency out from the oscillator's constraint and the PLL's settings.
    if abs(clock["constraint"] - mhz) > 0.01 * mhz:
        raise HystnetError(f"the clock came out at {clock['constraint']:.2f} MHz instead of {mhz}")
    fmax = clock["achieved"]
    if any(report["utilization"].get(kind, {}).get("used") for kind in family.untimed_ns):
        delays = gzip.decompress((routed / f"{_DELAYS_FILE}.gz").read_bytes()).decode()
        fmax = min(fmax, 1000 / longest_path_ns(delays, family.untimed_ns))
    timing_met = fmax >= mhz
    _copy(routed / _LOG_FILE, folder)
    kept = (family.bitstream, *[ROUTED_FILE] * (not family.decompiles)) * timing_met
    digests = {name: _copy(routed / name, folder) for name in kept}
    return Routed(
        bitstream=folder / family.bitstream if timing_met else None,
        bitstream_sha256=digests.get(family.bitstream),
        routed_sha256=digests.get(ROUTED_FILE),
        luts=sum(each * report["utilization"][kind]["used"] for kind, each in family.placed_cells.items()),
        flip_flops=resources.flip_flops,
        rams=resources.rams,
        clock_mhz=mhz,
        fmax_mhz=round(fmax, 2),
        timing_met=timing_met,
        single_port_rams=resources.single_port_rams,
    )


def _copy(path: Path, folder: Path) -> str:
    """Returns its SHA-256."""
    content = path.read_bytes()
    write_atomically(folder / path.name, content)
    return hashlib.sha256(content).hexdigest()


def _set_aside(folder: Path) -> None:
    """Whatever becomes of this build, nothing that an earlier one left may pass for its result."""
    for name in (*(family.bitstream for family in FAMILIES.values()), ROUTED_FILE, REPORT_FILE, _LOG_FILE):
        if (older := folder / name).is_file():
            older.replace(folder / f"{name}.previous")


def _inputs(synthesized: Path, board: Board, mhz: int, folder: Path) -> tuple[str, ...]:
    """Put nextpnr's input files into `folder`, and return the arguments that name them."""
    shutil.copy(synthesized / NETLIST_FILE, folder)
    shutil.copy(board.constraints, folder / "pins.txt")
    return (
        *board.device,
        "--json",
        NETLIST_FILE,
        *(each.format(pins="pins.txt", mhz=mhz) for each in board.family.pins_arguments),
    )


def _packed_cells(synthesized: Path, board: Board, mhz: int) -> int:
    """Only packing shows how many flip-flops need a logic cell to themselves."""

    def pack(folder: Path) -> None:
        (folder / _LOG_FILE).write_text(
            tools.run(board.family.router, folder, *_inputs(synthesized, board, mhz, folder), "--pack-only")
        )
        (folder / NETLIST_FILE).unlink()

    packed = cached_build("nextpnr", (tools.release(board.family.router), synthesized.name, board.device, "pack"), pack)
    output = (packed / _LOG_FILE).read_text()
    return sum(
        each * int(re.findall(rf"{kind}:\s*(\d+)", output)[-1]) for kind, each in board.family.placed_cells.items()
    )


def _mend(path: Path, mend: Callable[[Cell], None]) -> None:
    netlist = json.loads(path.read_text())
    for module in netlist["modules"].values():
        for cell in module["cells"].values():
            mend(cell)
    path.write_text(json.dumps(netlist))


def _place_and_route(synthesized: Path, board: Board, mhz: int, *, large: bool) -> Path:
    family, pins = board.family, board.constraints.read_text()
    kept = {} if family.decompiles else {"--write": ROUTED_NETLIST}
    kept |= {"--sdf": _DELAYS_FILE} if family.untimed_ns else {}
    outputs = {family.routed_option: family.routed_file} | kept
    arguments = (
        *(word for output in outputs.items() for word in output),
        *("--seed", "1", "--timing-allow-fail", "--report", "report.json", "--log", "nextpnr.log"),
        *family.large_arguments * large,
    )

    def build(folder: Path) -> None:
        log.info("placing and routing for %d MHz on the %s", mhz, board.name)
        tools.run(family.router, folder, *_inputs(synthesized, board, mhz, folder), *arguments)
        if family.mend:
            _mend(folder / ROUTED_NETLIST, family.mend)
        packer, *options = family.pack
        tools.run(packer, folder, *board.pack_arguments, *options)
        for name in kept.values():
            (folder / f"{name}.gz").write_bytes(gzip.compress((folder / name).read_bytes(), 6, mtime=0))
        for bulky in (NETLIST_FILE, *outputs.values()):
            (folder / bulky).unlink()

    inputs = tools.release(family.router), synthesized.name, board.device, pins, arguments
    return cached_build("nextpnr", inputs, build)
