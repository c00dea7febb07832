"""What `solve` says it will do, and the options that it cannot apply."""

from dataclasses import replace

import pytest

from hystnet import LEAN, TUNED, WINNER, InputWarning, Problem, load, solve
from hystnet.kernel.backend import Kernel
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::hystnet.InputWarning")

SMALL, HEAVY, VALLEY = load("paper:1"), load("paper:3"), load(EXAMPLES / "valley.scen")


@pytest.mark.parametrize(
    ("problem", "options", "expected"),
    [
        (SMALL, {}, ["fit winner first-fit"]),
        (SMALL, {"channels": 11}, ["fit tuned winner first-fit"]),
        (HEAVY, {"network_only": True}, ["fit tuned winner"]),
        (SMALL, {"parameters": LEAN}, ["fit lean first-fit"]),
        (SMALL, {"parameters": replace(WINNER, rest=2)}, ["fit winner first-fit"]),
        (SMALL, {"engine": Kernel(TUNED), "network_only": True}, ["fit tuned device"]),
        (SMALL, {"channels": 5, "best_effort": True}, ["fit tuned winner first-fit", "best effort? winner"]),
        (VALLEY, {}, ["pilots winner", "fit? winner", "cool winner"]),
        (VALLEY, {"engine": Kernel(WINNER)}, ["pilots winner", "fit? winner device", "cool winner device"]),
        (SMALL, {"start": [[1]], "channels": 11}, ["repair winner", "fit? winner", "cool winner"]),
    ],
)
def test_the_recipe(problem, options, expected):
    def in_short(stage):
        words = [stage["stage"] + "?" * stage["only_without_a_plan"], *stage["rules"]]
        return " ".join(words + ["first-fit"] * stage["first_fit"] + ["device"] * (stage["on"] == "device"))

    assert list(map(in_short, solve(problem, max_steps=50, **options).recipe)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pin": 1, "parameters": WINNER, "channels": 11}, "--pin has no effect"),
        ({"pin": 1}, "--pin has no effect"),
        ({"start": [[1]], "channels": 11, "network_only": True}, "--network-only does not hold"),
        ({"start": [[1]], "channels": 11, "change_cost": 0}, "--change-cost 0 has no effect"),
        ({"engine": Kernel(TUNED), "parameters": LEAN}, "`parameters` has no effect"),
    ],
)
def test_an_option_that_cannot_apply_is_pointed_out_and_the_search_goes_on(options, message):
    with pytest.warns(InputWarning, match=message):
        assert solve(SMALL, max_steps=5000, **options).solved


@pytest.mark.parametrize(("pin", "expected"), [("auto", (4,)), (0, ()), (2, (4, 1))])
def test_pins_hold_without_a_band(pin, expected):
    jobs = []

    class Watched(Kernel):
        def start(self, job):
            jobs.append(job)
            return super().start(job)

    solve(SMALL, engine=Watched(TUNED), network_only=True, pin=pin, max_steps=2000)
    assert jobs[0].pinned == expected


def test_a_result_says_when_the_host_found_the_plan():
    on_the_device, on_the_host = (solve(SMALL, engine=Kernel(TUNED), network_only=only) for only in (True, False))
    assert (on_the_device.finished_by_host, on_the_host.finished_by_host) == (False, True)
    assert not solve(Problem({}, [1])).finished_by_host
