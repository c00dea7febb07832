"""Blocks that Verilator compiles on their own. The grid's lockstep tests show that they behave rightly."""

import pytest

from hystnet import HystnetError
from hystnet_rtl import Design
from hystnet_rtl.array.grid import GridEngine
from hystnet_rtl.lockstep.runner import run_lockstep
from hystnet_rtl.lockstep.scenario import Run, Scenario
from hystnet_rtl.lockstep.simulators import compile_engine
from tests.support import paper_job

pytestmark = [pytest.mark.slow, pytest.mark.long]


def test_an_output_that_is_wrongly_called_registered_stops_the_simulation(monkeypatch):
    monkeypatch.setattr(GridEngine, "shared_blocks", {"column": ("state", "conflict")})
    job = paper_job(1, pin=0)
    design = Design.for_problem(job.problem, job.channels)
    with pytest.raises(HystnetError, match="lists as registered follows an input"):
        run_lockstep(Scenario(design, (Run(job),)), compile_engine(design, "verilator"))
