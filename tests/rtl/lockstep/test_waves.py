import re
from dataclasses import replace
from itertools import count

import pytest
from cocotb_tools.runner import Icarus

from hystnet import ROUNDS, TUNED, WINNER, InputError, Job, Model, Problem, load
from hystnet.runs.job import Cooling
from hystnet_rtl import Design, simulate
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.lockstep.layout import layout
from hystnet_rtl.lockstep.scenario import Report, Run, Scenario, Sightings
from hystnet_rtl.lockstep.simulators import Program, compile_engine
from hystnet_rtl.lockstep.waves import layout_file, run_with_waves
from hystnet_rtl.parallel import ParallelEngine, field_memory, scan
from hystnet_rtl.sparse import maximum
from tests.rtl.cases import long
from tests.rtl.waveforms import Layout, Waveform, at_each_step
from tests.support import paper_job, plant_fault

COSTS = {(0, 1): (0.5, 0.25), (1, 2): (1, 0), (2, 0): (0.3, 0.1)}
COOLING = Job(Problem({(0, 0): 2, (1, 2): 1}, [2, 1, 1], interference=COSTS), 5, max_steps=4, cooling=Cooling(2))


def design_and_job(engine):
    if engine == "sparse":
        sizes = {"cells": 4, "neurons": 32, "calls": 8, "edges": 32, "pairs": 10, "width": 2, "banks": 2}
        return Design.sparse(parameters=WINNER, channels=8, max_separation=3, **sizes), COOLING
    if engine == "parallel":
        sizes = {"rows": 2, "neurons": 32, "calls": 4, "slots": 16, "rounds": 4}
        return ParallelEngine.with_capacity(ROUNDS, elements=2, channels=15, max_separation=3, **sizes), COOLING
    job = paper_job(1)
    if engine == "programmable":
        return Design.programmable(cells=5, channels=12, max_separation=5), job
    return Design.for_problem(job.problem, job.channels, engine=engine, width=3), job


@pytest.fixture
def simulator(request, monkeypatch):
    """Icarus is made to write VCD into its file, as only GTKWave could read its FST here."""
    if request.param == "icarus":
        request.getfixturevalue("icarus")
        command = Icarus._test_command
        monkeypatch.setattr(Icarus, "_test_command", lambda self: [[*command(self)[0], "-vcd"]])
    return request.param


def record(design, job, simulator, folder):
    program = compile_engine(design, simulator, waves=True)
    report = run_with_waves(Scenario(design, (Run(job),)), program, file := folder / program.waves)
    return report, Waveform(file), Layout(layout_file(file))


def cycle_at(time, waves, control):
    """As the messages count: from 0, in the clock after `start`."""
    edges = [edge for edge in waves.rises(control["clk"]) if edge <= time]
    [start] = [edge for edge in edges if waves.at(edge, control["start"])]
    return len(edges) - 1 - edges.index(start)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "simulator"),
    [
        ("grid", "verilator"),
        ("folded", "icarus"),
        *long(("programmable", "icarus"), ("sparse", "icarus"), ("parallel", "verilator")),
    ],
    indirect=["simulator"],
)
def test_the_neurons_shown_are_those_of_the_model(tmp_path, engine, simulator):
    design, job = design_and_job(engine)
    report, waves, shown = record(design, job, simulator, tmp_path)
    assert (report.mismatch, shown.marker, len(shown.neurons)) == (None, -1, 4)
    assert {"clk", "start", "busy", "solved", "steps"} < set(shown.rows[""])
    assert {name for rows in shown.rows.values() for name in rows.values()} <= set(waves.codes)
    if simulator == "verilator":  # GTKWave refuses a VCD file that has a colon anywhere but in a range
        assert [name for name in waves.codes if ":" in re.sub(r"\[-?\d+:\d+\]$", "", name)] == []

    name, sign = ("field", -1) if job is COOLING else ("U", 1)
    for (cell, channel), rows in shown.neurons.items():
        model, at, outputs = Model(job, design.parameters), (cell - 1, channel - 1), set()
        traces = at_each_step(waves, shown, *(rows[each] for each in (name, f"model {name}", "V", "model V")))
        for step in range(1, report.runs[0].steps + 1):
            outputs.add(model.v[at])
            model.step()
            assert traces[step] == (sign * model.u[at],) * 2 + (model.v[at],) * 2
        assert len({*outputs, model.v[at]}) == 2  # no idle neuron takes up room
        assert {rows[name], rows[f"model {name}"]} <= shown.signed


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
def test_the_marker_is_where_a_planted_fault_first_acts(tmp_path, monkeypatch, simulator):
    plant_fault(monkeypatch, MotionCircuit.integrate, "above(unbounded, rule.utp)", "above(unbounded, rule.utp + 1)")
    found = simulate(load("paper:1"), simulator=simulator, waves=tmp_path / "a b")
    right, wrong = Model(found.job, TUNED), Model(found.job, replace(TUNED, utp=TUNED.utp + 1))
    step = next(step for step in count(1) if (right.step(), wrong.step()) and (right.v != wrong.v).any())
    cell, channel = (int(each[0]) + 1 for each in (right.v != wrong.v).nonzero())

    waves, shown = Waveform(found.waves), Layout(found.layout)
    control, rows = shown.rows[""], shown.rows[f"cell {cell}, channel {channel} (mismatch)"]
    cycle = found.design.cycles(11, step) - 1
    assert cycle_at(shown.marker, waves, control) == waves.at(shown.marker, control["cycle"]) == cycle
    assert found.mismatch.startswith(f"cycle {cycle}: cell {cell}, channel {channel}: V is 0")
    assert waves.rises(control["mismatch"]) == [shown.marker]
    assert [waves.at(shown.marker, rows[name]) for name in ("U", "V", "model V")] == [TUNED.utp + 1, 0, 1]
    own = f"hystnet_engine.tile0.column{channel - 1}.element{cell - 1}.u[4:0]"
    assert all(waves.at(time, own) == u for time, u in waves.changes(rows["U"])[1:])


FAULTS = {
    "sparse move": (maximum._least, "other_key < key", "other_key > key"),
    "parallel field": (field_memory.Fields.elaborate, "change + carry", "change"),
    "parallel move": (scan.Scan.elaborate, "seen.noisy < rival.noisy", "seen.noisy > rival.noisy"),
}


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_field_or_move_is_marked(tmp_path, monkeypatch, simulator, fault):
    plant_fault(monkeypatch, *FAULTS[fault])
    report, waves, shown = record(*design_and_job(fault.split()[0]), simulator, tmp_path)
    assert report.mismatch.startswith(f"cycle {cycle_at(shown.marker, waves, shown.rows[''])}: ")
    [(heading, rows)] = [each for each in shown.rows.items() if each[0].endswith(" (mismatch)")]
    if fault.endswith("field"):
        hardware, model = (waves.at(shown.marker, rows[name]) for name in ("field", "model field"))
        assert f"{heading[:-11]}: the field is {hardware} in the hardware but {model} in" in report.mismatch
    else:
        wanted = re.search(r"in the hardware but .*'(?:channel|new)': (\d+)", report.mismatch)
        assert f"channel {int(wanted[1]) + 1} " in heading


@pytest.mark.parametrize(("name", "is_named"), [("Zürich {1}", True), ('a"b', False), ("a\n^>1 program\n", False)])
def test_a_files_name_cannot_add_lines_to_a_layout(tmp_path, name, is_named):
    plain, other = (
        layout(tmp_path / f"{each}.vcd", ((0, 0),), Report(), Sightings((), (), 0, "U")).splitlines()
        for each in ("plain", name)
    )
    assert other == [f'[dumpfile] "{tmp_path / name}.vcd"'] * is_named + plain[1:]


def test_a_layout_that_cannot_be_written_is_refused_before_the_run(tmp_path):
    (tmp_path / "dump.gtkw").mkdir()
    with pytest.raises(InputError, match=r"dump\.gtkw: this is a folder"):
        run_with_waves(Scenario(design_and_job("grid")[0], ()), Program("none", tmp_path), tmp_path / "dump.vcd")
