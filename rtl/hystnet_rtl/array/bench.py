"""The cocotb test of the paper's array. It is what `make sim` runs.

The simulated hardware and the NumPy model get the same job and the same seed. Then, on every clock, each neuron's
potential U and output V must be equal in the two, and so must the ports `busy`, `solved` and `steps`. There is no
tolerance: the first difference ends the test, and is reported with its clock, its cell and its channel.

The driver (driver.py) loads a job through the engine's ports, and the scoreboard (scoreboard.py) does the comparing.
Both are public, in `hystnet_rtl.testbench`, and examples/cocotb shows them in a bench that you can copy.

A *job* is a problem with a seed, a step limit and a *band*, which is the number of channels that it may use. A *run* is
one job on the hardware, and a *scenario* is a design with the runs to make on it.

`hystnet sim` builds the hardware, hands this test its scenario, and gets a report back. You can also run the test
yourself, on the Verilog of `make_engine` for one of the paper's problems: name that with a plusarg such as
`+problem=paper:2`.
"""

from typing import Any

import cocotb

import hystnet
from hystnet.runs.job import as_plan
from hystnet.search.pins import single_job

from ..engine.design import Asked
from ..lockstep.reporting import is_started_by_the_runner, read_scenario, reporting, show_progress
from ..lockstep.scenario import Run, RunReport, Scenario
from .driver import ArrayDriver
from .grid import GridEngine
from .scoreboard import ArrayScoreboard


@cocotb.test()
async def array_equals_model(dut: Any) -> None:
    scenario = read_scenario() if is_started_by_the_runner() else papers_problem()
    driver = ArrayDriver(dut, scenario.design)
    scoreboard = ArrayScoreboard(dut, scenario.design)
    scoreboard.on_progress = show_progress
    await driver.reset()
    async with reporting(scenario, scoreboard.ports) as report:
        for run in scenario.runs:  # one after another, with no reset in between
            await check(run, driver, scoreboard, report.next_run())


async def check(run: Run, driver: ArrayDriver, scoreboard: ArrayScoreboard, report: RunReport) -> None:
    """Make one run. Some runs are cut short in a given clock, by a reset or by `stop`, to test those two inputs."""
    cut = run.stop_after if run.reset_after is None else run.reset_after
    await driver.start(run.job)
    try:
        # This clocks the hardware and steps the model. It raises a MismatchError at the first difference.
        await scoreboard.follow(run.job, until=cut)
    finally:
        report.cycles, report.compared = scoreboard.cycles, scoreboard.compared

    if not scoreboard.ports.read("busy"):
        report.solved, report.steps, plan = await driver.finish()
        scoreboard.check_plan(plan)
        report.assignment = as_plan(plan)
    elif run.reset_after is not None:
        await driver.reset()
    else:
        await driver.stop()


def papers_problem() -> Scenario:
    """Three seeds of the problem that the plusarg `problem` names, on its grid with the rule `tuned`."""
    problem = hystnet.load(str(cocotb.plusargs.get("problem", "paper:1")))
    # The band is the paper's. As there, the busiest cell may be *pinned*: its channels are set before the run.
    jobs = [single_job(problem, channels=None, pin="auto", seed=seed, max_steps=2000) for seed in (1, 2, 3)]
    design = GridEngine.sized_for(problem, jobs[0].channels, hystnet.TUNED, asked=Asked())  # `Asked` holds any options
    return Scenario(design, tuple(map(Run, jobs)))
