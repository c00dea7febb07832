"""From a design to a bitstream: synthesis, then placing and routing with nextpnr, a check of timing, and packing."""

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
_MOST_PLACEMENTS = 4
_NEAR_MISS = 0.85  # of the clock; placements of the same logic have differed by about so much


@dataclass(frozen=True, kw_only=True)
class Routed:
    """The result of placing and routing a design.

    Attributes:
        bitstream: Its file, or None if timing was missed.
        luts: The logic cells that were placed.
        clock_mhz, fmax_mhz: The clock that it was built for, and the highest that its routing allows.
        routed_sha256: The digest of the routed netlist, which is kept for a family that cannot be decompiled.
    """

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
    """Build into `folder`. A design that does not fit is refused as soon as that shows, by ever closer counts."""
    family, mhz = board.family, mhz or design.clock_mhz(board)
    require_clock(board, mhz)
    _set_aside(folder)
    require_fit(design, board)
    netlist = Netlist(BoardTop(design, board, mhz), "hystnet_top")
    synthesized, resources = synthesize(netlist, family, design.single_port_tables(board), design.lut_tables(board))
    require_fit(design, board, Size(resources.luts, resources.rams))
    if family.registers_take_cells:
        require_fit(design, board, Size(_packed_cells(synthesized, board, mhz), resources.rams))
    large = bool(family.large_arguments) and resources.luts > board.comfortable_luts
    if large:
        log.info("with %s LUTs, placing and routing take 15 minutes or more", f"{resources.luts:,}")
    fmax, routed = _best_placement(synthesized, board, mhz, large=large)

    report = json.loads((routed / "report.json").read_text())
    timing_met = fmax >= mhz
    _copy(routed / _LOG_FILE, folder)
    digests = {}
    if timing_met:
        digests[family.bitstream] = _copy(routed / family.bitstream, folder)
        if not family.decompiles:  # a virtual board then needs the netlist
            digests[ROUTED_FILE] = _copy(routed / ROUTED_FILE, folder)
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
    """Copy a file into `folder`, and return its SHA-256."""
    content = path.read_bytes()
    write_atomically(folder / path.name, content)
    return hashlib.sha256(content).hexdigest()


def _set_aside(folder: Path) -> None:
    """Rename the files of an earlier build, so that none can pass for the result of this one, even if it fails."""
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
    """The logic cells after nextpnr's packing, which alone shows how many flip-flops need a cell to themselves."""

    def pack(folder: Path) -> None:
        (folder / _LOG_FILE).write_text(
            tools.run(board.family.router, folder, *_inputs(synthesized, board, mhz, folder), "--pack-only")
        )
        (folder / NETLIST_FILE).unlink()

    packed = cached_build("nextpnr", (tools.release(board.family.router), synthesized.name, board.device, "pack"), pack)
    output = (packed / _LOG_FILE).read_text()
    cells = 0
    for kind, luts_each in board.family.placed_cells.items():
        counts = re.findall(rf"{kind}:\s*(\d+)", output)
        cells += luts_each * int(counts[-1])
    return cells


def _mend(path: Path, mend: Callable[[Cell], None]) -> None:
    """Apply a family's correction to each cell of the routed netlist in this file."""
    netlist = json.loads(path.read_text())
    for module in netlist["modules"].values():
        for cell in module["cells"].values():
            mend(cell)
    path.write_text(json.dumps(netlist))


def _best_placement(synthesized: Path, board: Board, mhz: int, *, large: bool) -> tuple[float, Path]:
    """Fmax, and the folder of the first placement that meets timing, or else of the best that was tried.

    Placing is random, so a near miss is tried again with the next seed. A large design takes too long for that.
    """
    tried = []
    for seed in range(1, _MOST_PLACEMENTS + 1):
        routed = _place_and_route(synthesized, board, mhz, seed, large=large)
        tried.append((fmax := _fmax(routed, board, mhz), routed))
        if large or not _NEAR_MISS * mhz <= max(tried)[0] < mhz:
            break
        log.info("placement %d of at most %d reaches only %.1f MHz", seed, _MOST_PLACEMENTS, fmax)
    return max(tried)


def _fmax(routed: Path, board: Board, mhz: int) -> float:
    """The highest clock that this placement allows, counting the paths that nextpnr does not time."""
    report, untimed_ns = json.loads((routed / "report.json").read_text()), board.family.untimed_ns
    [clock] = report["fmax"].values()
    # nextpnr works the frequency out from the oscillator's constraint and the PLL's settings.
    if abs(clock["constraint"] - mhz) > 0.01 * mhz:
        raise HystnetError(f"the clock came out at {clock['constraint']:.2f} MHz instead of {mhz}")
    fmax: float = clock["achieved"]
    if any(report["utilization"].get(kind, {}).get("used") for kind in untimed_ns):
        delays = gzip.decompress((routed / f"{_DELAYS_FILE}.gz").read_bytes()).decode()
        fmax = min(fmax, 1000 / longest_path_ns(delays, untimed_ns))
    return fmax


def _place_and_route(synthesized: Path, board: Board, mhz: int, seed: int, *, large: bool) -> Path:
    """Run nextpnr and the packer, unless the cache has their result. Returns the folder that holds it."""
    family, pins = board.family, board.constraints.read_text()
    kept = {}  # nextpnr's options for the files that are needed later, with those files' names
    if not family.decompiles:
        kept["--write"] = ROUTED_NETLIST
    if family.untimed_ns:
        kept["--sdf"] = _DELAYS_FILE
    outputs = {family.routed_option: family.routed_file} | kept
    arguments: tuple[str, ...] = ()
    for option, name in outputs.items():
        arguments += (option, name)
    arguments += ("--seed", str(seed), "--timing-allow-fail", "--report", "report.json", "--log", _LOG_FILE)
    if large:
        arguments += family.large_arguments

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
