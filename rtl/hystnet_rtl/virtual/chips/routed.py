"""The routed netlist that synth keeps beside a bitstream that cannot be decompiled."""

import gzip
import hashlib
import json
import zlib
from pathlib import Path

from hystnet.errors import InputError

from ...boards import BOARDS, Board
from ...fpga.bitstream import REPORT_FILE, ROUTED_FILE
from .cells import Cells, from_nextpnr


def routed_beside(path: Path, bitstream: bytes) -> tuple[Board, Cells]:
    """The board and the cells of the bitstream at `path`. The digests in its report tie the netlist to it."""
    written = _beside(path, REPORT_FILE)
    try:
        report = json.loads(written)
        board, built = BOARDS[report["board"]], report.get("bitstream_sha256")
    except (ValueError, KeyError, TypeError):
        raise InputError(f"the {REPORT_FILE} beside it is not one that synth wrote") from None
    if built != hashlib.sha256(bitstream).hexdigest():
        raise InputError(
            f"this is not the bitstream that the {REPORT_FILE} beside it describes, so no routed netlist is known "
            "to belong to it; run synth again"
        )
    packed = _beside(path, ROUTED_FILE)
    if report.get("routed_sha256") not in (None, hashlib.sha256(packed).hexdigest()):
        raise InputError(f"the {ROUTED_FILE} beside it is from another build; run synth again")
    try:
        return board, from_nextpnr(json.loads(gzip.decompress(packed)))
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"the {ROUTED_FILE} beside it is damaged; run synth again") from None


def _beside(path: Path, name: str) -> bytes:
    try:
        return path.with_name(name).read_bytes()
    except OSError as error:
        raise InputError(
            f"this is no iCE40 bitstream, and any other needs the {name} that synth wrote beside it: {error.strerror}"
        ) from None
