import pytest
from amaranth import Const, Module, Signal, signed, unsigned
from amaranth.sim import Simulator

from hystnet_rtl.core.arithmetic import above, below, clamp, uniform
from hystnet_rtl.core.nearby import any_one, buffered, count_ones, select_one


def evaluate(value, inputs, expressions, m=None):
    results = []

    async def bench(context):
        for given in inputs:
            context.set(value, given)
            results.append([context.get(expression) for expression in expressions])

    simulator = Simulator(m or Module())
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


@pytest.mark.parametrize("width", [1, 2, 3, 5, 7, 8])
def test_the_trees_of_neighbours(width):
    m, value = Module(), Signal(width)
    bits, selected = list(value), [Const(at % 2, 1) for at in range(width)]
    trees = [count_ones(m, bits), any_one(m, bits), select_one(m, selected, bits), buffered(value)]
    expected = [[x.bit_count(), x > 0, x & 0xAA > 0, x] for x in range(2**width)]
    assert evaluate(value, range(2**width), trees, m) == expected
