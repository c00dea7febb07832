import pytest
from amaranth import Module, Signal, signed, unsigned
from amaranth.sim import Simulator

from hystnet_rtl.core.arithmetic import above, below, clamp, uniform


def evaluate(value, inputs, expressions):
    results = []

    async def bench(context):
        for given in inputs:
            context.set(value, given)
            results.append([context.get(expression) for expression in expressions])

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()
    return results


@pytest.mark.parametrize(("shape", "inputs"), [(unsigned(4), range(16)), (signed(4), range(-8, 8))])
def test_comparisons_with_every_limit(shape, inputs):
    value, limits = Signal(shape), range(-11, 19)
    found = evaluate(
        value, inputs, [f for k in limits for f in (above(value, k), below(value, k), clamp(value, k, k + 3))]
    )
    assert found == [[f for k in limits for f in (x > k, x < k, min(max(x, k), k + 3))] for x in inputs]


def test_uniform():
    draw, spans = Signal(8), (0, 1, 2, 7, 30, 255, 1000)
    expected = [[byte * (span + 1) // 256 for span in spans] for byte in range(256)]
    assert evaluate(draw, range(256), [uniform(draw, span) for span in spans]) == expected
