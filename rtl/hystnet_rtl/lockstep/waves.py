"""A run in lockstep that leaves a waveform, and a layout to read it by."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from hystnet.storage import require_writable, write_atomically

from .layout import layout
from .runner import run_lockstep
from .scenario import WATCHED, Report, Scenario
from .simulators import Program


def layout_file(waves: Path) -> Path:
    return waves.with_suffix(".gtkw")


def run_with_waves(
    scenario: Scenario, program: Program, waves: Path, progress: Callable[[int], None] | None = None
) -> Report:
    """Run a scenario, and write its waveform and layout. It runs twice, since only the end of a run tells which neurons
    to show.
    """
    require_writable([waves, layout_file(waves)])
    scout = run_lockstep(replace(scenario, watched=()), program, progress=progress)
    assert scout.sightings
    neurons = tuple(dict.fromkeys(filter(None, (scout.neuron, *scout.sightings.latest))))[:WATCHED]
    report = run_lockstep(replace(scenario, watched=neurons), program, waves=waves, progress=progress)
    assert report.sightings
    write_atomically(layout_file(waves), layout(waves, neurons, report, report.sightings))
    return report
