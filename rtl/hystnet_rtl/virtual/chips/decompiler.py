"""From an iCE40 bitstream alone to its board and its cells."""

import hashlib
import importlib
import json
import logging
import re
import sys
import warnings
from pathlib import Path
from types import ModuleType

from hystnet.errors import HystnetError, InputError

from ...boards import BOARDS, ICE40, Board
from ...fpga import tools
from ...toolchain.builds import cached_build
from ...toolchain.programs import require_program
from . import icestorm
from .cells import Cell, Cells

log = logging.getLogger(__name__)

_PREAMBLE = bytes.fromhex("7EAA997E")  # begins an iCE40's configuration, after an optional comment
_LONGEST_COMMENT = 4096
_CELLS_FILE = "cells.json"


def is_ice40(bitstream: bytes) -> bool:
    return _PREAMBLE in bitstream[:_LONGEST_COMMENT]


def decompile(bitstream: bytes) -> tuple[Board, Cells]:
    """The board and the cells. The result is cached, by the bitstream and by all the files that interpret it."""
    library = icebox_file()

    def build(folder: Path) -> None:
        text = unpack(bitstream, folder)
        board = _board_of(text.read_text(errors="replace"))
        log.info("decompiling the bitstream; later runs reuse that")
        package = board.device[board.device.index("--package") + 1]
        pins = dict(re.findall(r"(?m)^set_io .*?(\w+) (\w+)$", board.constraints.read_text()))
        cells, ports = icestorm.Configuration(_imported(library), text, package, pins).cells()
        (folder / _CELLS_FILE).write_text(
            json.dumps([board.name, [list(vars(cell).values()) for cell in cells], ports])
        )
        text.unlink()

    readers = [library, Path(icestorm.__file__), *(board.constraints for board in _boards())]
    digests = [hashlib.sha256(data).hexdigest() for data in (bitstream, *map(Path.read_bytes, readers))]
    name, cells, ports = json.loads((cached_build("decompiled", digests, build) / _CELLS_FILE).read_text())
    found = [Cell(place, kind, settings, _tuples(pins)) for place, kind, settings, pins in cells]
    return BOARDS[name], Cells(found, _tuples(ports))


def unpack(bitstream: bytes, folder: Path) -> Path:
    """A file in `folder` with the bitstream in IceStorm's text form."""
    tools.find("iceunpack")  # so that a missing tool is not blamed on the file
    (folder / "chip.bin").write_bytes(bitstream)
    try:
        tools.run("iceunpack", folder, "chip.bin", "chip.asc")
    except HystnetError as error:
        raise InputError(f"this iCE40 bitstream is damaged or cut off: {error}") from None
    (folder / "chip.bin").unlink()
    return folder / "chip.asc"


def _boards() -> list[Board]:
    return [board for board in BOARDS.values() if board.family is ICE40]


def _board_of(text: str) -> Board:
    """The board that has the device which this unpacked bitstream names. It says "5k" where nextpnr says "--up5k"."""
    device = re.findall(r"(?m)^\.device (\w+)", text)[-1]
    for board in _boards():
        if re.fullmatch(f"--[a-z][a-z]{device}", board.device[0]):
            return board
    raise InputError(f"this bitstream is for an iCE40 {device.upper()}, which none of hystnet's boards has")


def _tuples(pins: dict[str, list[int]]) -> dict[str, tuple[int, ...]]:
    return {pin: tuple(nets) for pin, nets in pins.items()}


def icebox_file() -> Path:
    """Where icebox.py is. IceStorm installs that library beside its scripts, and not for any Python to find."""
    script = Path(require_program("icebox_vlog", "fpga-icestorm")).resolve()
    for folder in (script.parent, script.parents[1] / "libexec"):
        if (folder / "icebox.py").is_file():
            return folder / "icebox.py"
    raise HystnetError(f"IceStorm's icebox.py is not beside {script} (Debian, Ubuntu: apt install fpga-icestorm)")


def _imported(library: Path) -> ModuleType:
    sys.path.append(str(library.parent))
    try:
        with warnings.catch_warnings(action="ignore"):  # newer Pythons dislike the escapes in its patterns
            return importlib.import_module(library.stem)
    finally:
        sys.path.remove(str(library.parent))
