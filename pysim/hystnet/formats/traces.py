"""Traces of a fixed-point run beside its float reference, as NumPy .npz files."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, located
from ..limits import MAX_FILE_BYTES
from ..rules import CLASSES
from ..runs.rule import Rule
from ..storage import PathLike, write_atomically
from .text import TOO_LARGE, read_bytes, require_version

FORMAT = "hystnet-trace"
VERSION = 2
_SCALARS = ("seed", "channels", "version")


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """The record of a run in fixed point beside the same run in float.

    Arrays have a row for each step, from step 0. A last axis of 2 has fixed point first, and then float.

    Attributes:
        max_error, rms_error: The difference in U over all neurons.
        hamming: How many outputs differ.
        energy, saturations, solved: Steps x 2. Saturations are counted from the start.
        neurons: The (cell, channel) of each followed neuron, from 1.
        potentials: Their U: steps x neurons x 2.
        step_rms_error, step_decisions: The error in U, and the outputs that differ, when float takes only the last
            step, from the fixed-point state. None in a trace of version 1.
    """

    parameters: Rule
    seed: int
    channels: int
    version: str
    max_error: NDArray[Any]
    rms_error: NDArray[Any]
    hamming: NDArray[Any]
    energy: NDArray[Any]
    saturations: NDArray[Any]
    solved: NDArray[Any]
    neurons: NDArray[Any]
    potentials: NDArray[Any]
    step_rms_error: NDArray[Any] | None = None
    step_decisions: NDArray[Any] | None = None

    @property
    def first_divergence(self) -> int | None:
        """The first step at which some V differs."""
        return int(np.flatnonzero(self.hamming)[0]) if self.hamming.any() else None


_ARRAYS = tuple(field.name for field in fields(Trace) if field.name not in ("parameters", *_SCALARS))


def save_trace(trace: Trace, path: PathLike) -> Path:
    header = {"format": FORMAT, "format_version": VERSION, "parameters": asdict(trace.parameters)}
    header |= {name: getattr(trace, name) for name in _SCALARS}
    header["equation"] = trace.parameters.equation
    arrays = {name: array for name in _ARRAYS if (array := getattr(trace, name)) is not None}
    np.savez_compressed(output := io.BytesIO(), header=json.dumps(header), **arrays)
    return write_atomically(path, output.getvalue())


def load_trace(path: PathLike) -> Trace:
    """Read a trace that `hystnet compare` saved."""
    with located(path):
        data = io.BytesIO(read_bytes(Path(path)))
        try:
            if sum(member.file_size for member in zipfile.ZipFile(data).infolist()) > MAX_FILE_BYTES:
                raise InputError(f"unpacked, the trace is {TOO_LARGE}")
            data.seek(0)
            archive = np.load(data, allow_pickle=False)
            header = json.loads(str(archive["header"]))
            if header["format"] != FORMAT:
                raise InputError("this is not a hystnet trace")
            require_version(header["format_version"], "trace", VERSION)
            scalars = {name: header[name] for name in _SCALARS}
            parameters = CLASSES[header.get("equation", "motion")](**header["parameters"])
            return Trace(
                parameters=parameters, **scalars, **{name: archive[name] for name in _ARRAYS if name in archive}
            )
        except InputError:
            raise
        except Exception:  # NumPy lets through whatever its zip and header parsers raise
            raise InputError("this is not a hystnet trace, or it is damaged or cut off") from None
