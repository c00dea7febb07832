"""The layout that GTKWave opens a waveform with: which signals it shows, and which stretch of time."""

import io
import math
from pathlib import Path

from vcd.gtkw import GTKWColor, GTKWSave

from .scenario import Neuron, Report, Sightings
from .simulators import TOP
from .watch import SIGNALS, bit_range

_CONTROL = {"clk": 1, "rst": 1, "start": 1, "stop": 1, "busy": 1, "solved": 1, "steps": 32}
_BITS = _CONTROL | SIGNALS
_WINDOW, _NAMES_PIXELS, _WAVES_PIXELS = (1280, 800), 290, 900
_STEPS_IN_VIEW, _CLOCK_PS = 20, 10_000
_PIXELS_PER_FRAME = 200  # GTKWave's zoom is minus the binary logarithm of the time across so many


def layout(waves: Path, neurons: tuple[Neuron, ...], report: Report, seen: Sightings) -> str:
    """The text of a .gtkw file for the waveform `waves`, in which these `neurons` were watched."""
    save = GTKWSave(text := io.StringIO())
    # The format has no escapes, and some of its lines run programs. So an odd file name is left out.
    if str(waves).isprintable() and '"' not in str(waves):
        save.dumpfile(str(waves))
    begin, end = _view(seen, report.mismatch is not None)
    save.timestart(begin)
    save.size(*_WINDOW)
    zoom = -math.log2((end - begin) * _PIXELS_PER_FRAME / _WAVES_PIXELS)
    save.zoom_markers(zoom, marker=seen.end if report.mismatch else -1)
    save.signals_width(_NAMES_PIXELS)
    save.sst_expanded(False)

    def trace(name: str, alias: str, color: GTKWColor = GTKWColor.normal, number: str = "dec") -> None:
        bits = _BITS[name]
        save.trace(f"{TOP}.{name}{bit_range(bits)}", alias, color, number if bits > 1 else "bin")

    for name in _CONTROL:
        trace(name, name)
    trace("bench_cycle", "cycle")
    trace("bench_step", "model step", GTKWColor.yellow)
    trace("bench_mismatch", "mismatch", GTKWColor.red)
    for at, (cell, channel) in enumerate(neurons):
        note = " (mismatch)" if (cell, channel) == report.neuron else ""
        save.blank(f"cell {cell + 1}, channel {channel + 1}{note}")
        for name, alias in (("u", seen.u_name), ("v", "V")):
            trace(f"watch{at}_{name}", alias, number="signed")
            trace(f"watch{at}_model_{name}", f"model {alias}", GTKWColor.yellow, "signed")
    return text.getvalue()


def _view(seen: Sightings, mismatch: bool) -> tuple[int, int]:
    """The times between which to show the last steps, without the long set-up that comes before the first."""
    steps = (seen.steps[1:] or seen.steps)[-_STEPS_IN_VIEW:] or (seen.end,)
    end = seen.end if mismatch else steps[-1]
    margin = max((end - steps[0]) // len(steps), _CLOCK_PS)
    return max(steps[0] - 2 * margin, 0), end + 2 * margin
