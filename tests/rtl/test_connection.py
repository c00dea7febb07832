"""A board from Python."""

import pytest

from hystnet import LEAN, InputError, load, solve
from hystnet_rtl import Design, connect, connect_simulated
from hystnet_rtl.virtual.board import VirtualBoard

pytestmark = pytest.mark.slow

PROBLEM = load("paper:1")


def test_a_board_and_its_simulation_give_the_kernels_plan():
    options = {"channels": 11, "network_only": True, "seed": 4, "time_limit": 600}
    expected = solve(PROBLEM, parameters=LEAN, **options)
    with VirtualBoard(Design.for_problem(PROBLEM, 32, engine="folded", parameters=LEAN)) as virtual:
        with pytest.raises(InputError, match="must be a rule"):
            connect(virtual.port, "lean")
        with pytest.raises(InputError, match="another rule"):
            connect(virtual.port, LEAN.with_format(2))
        # The port is held exclusively, so each must have let go of it.
        for open_it in (lambda: connect(virtual.port), lambda: connect(virtual.port), lambda: connect_simulated(LEAN)):
            with open_it() as engine:
                result = solve(PROBLEM, engine=engine, **options)
            assert (result.assignment, result.steps, result.parameters) == (expected.assignment, expected.steps, LEAN)
            assert (result.recipe[0]["on"], result.finished_by_host, result.dropped_pairs) == ("device", False, 0)
