"""The cocotb test of the engine in scanner.py."""

import cocotb
from scanner import as_number, inputs_of

from hystnet import Model
from hystnet_rtl.lockstep.ports import Ports
from hystnet_rtl.lockstep.reporting import read_scenario, reporting


@cocotb.test()
async def scanner_equals_model(dut):
    scenario, ports = read_scenario(), Ports(dut)
    await ports.reset()
    async with reporting(scenario, ports) as report:
        for run in scenario.runs:
            model, counts = Model(run.job, scenario.design.parameters), report.next_run()
            ports.drive(**inputs_of(run.job))
            await ports.pulse("start")
            while True:
                ports.expect(busy=1, steps=model.steps, taken=as_number(model.v))
                await ports.clock()
                counts.cycles += 1
                counts.compared += model.v.size
                if model.finished:
                    break
                model.step()
            ports.expect(busy=0, solved=model.solved)
            counts.solved, counts.steps = model.solved, model.steps
