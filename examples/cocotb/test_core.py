"""A bench for the core that `hystnet export paper:1` writes. Run it with `make SIM=icarus` or `SIM=verilator`."""

import cocotb
from cocotb.clock import Clock

import hystnet
from hystnet_rtl import Design
from hystnet_rtl.testbench import ArrayScoreboard, WishboneDriver, WishboneScoreboard

PROBLEM = hystnet.load("paper:1")  # the Makefile exports the core for the same problem
DESIGN = Design.for_problem(PROBLEM, PROBLEM.channels)


@cocotb.test()
@cocotb.parametrize(seed=[1, 2, 3])
async def core_equals_model(dut, seed):
    Clock(dut.clk, 10, "ns").start()
    driver = WishboneDriver(dut, DESIGN, dut.clk)
    registers = WishboneScoreboard(driver)
    neurons = ArrayScoreboard(dut.engine, DESIGN, dut.clk)
    await driver.reset()
    await registers.check_identity()

    job = hystnet.Job(PROBLEM, PROBLEM.channels, seed=seed, max_steps=500)
    following = cocotb.start_soon(neurons.follow(job))  # compares every neuron on every clock
    solved, steps, plan = await driver.run(job)
    await following
    await registers.check_result()  # the status, the steps, the clocks and the plan
    neurons.check_plan(plan)
    assert solved, f"no valid plan in {steps} steps"
