"""`solve` in rounds, judged by the checker and the stand-alone score."""

from dataclasses import replace
from itertools import chain, repeat
from types import SimpleNamespace

import pytest

from hystnet import ROUNDS, InputError, InputWarning, Problem, check, interference, load, solve
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import Cooling, Job, as_plan
from hystnet.search import budget
from hystnet.winner.rounds import seating
from hystnet.winner.rounds.backend import RoundsKernel
from tests.support import EXAMPLES, HASTY_PLANS

VALLEY = load(EXAMPLES / "valley.scen")
RULE = replace(ROUNDS, elements=4)


def test_the_rounds_improve_on_the_pilots_and_are_repeatable():
    result, again = (solve(VALLEY, parameters=RULE, max_steps=5000) for _ in range(2))
    assert (check(VALLEY, result.assignment), result.assignment) == ([], again.assignment)
    assert (result.found_by, result.parameters, result.steps) == ("winner", RULE, 5000)
    assert result.interference < interference(VALLEY, HASTY_PLANS["valley"])
    assert [(stage["stage"], stage["on"]) for stage in result.recipe][-1] == ("cool", "host")


def test_a_retune_is_made_only_where_it_pays_and_never_to_a_kept_carrier():
    old = HASTY_PLANS["valley"]
    keep = [row[:1] for row in old[:12]] + [[]] * 12
    cheap, dear = (
        solve(VALLEY, parameters=RULE, start=old, keep=keep, change_cost=price, max_steps=3000) for price in (1e-3, 9)
    )
    assert (dear.assignment, dear.found_by) == (old, "repair")
    assert cheap.interference + 1e-3 * len(cheap.changes) < interference(VALLEY, old)
    assert [row[:1] for row in cheap.assignment[:12]] == keep[:12]


def test_replanning_reheats_the_best_plan_so_far_and_ever_hotter():
    class Recording(Kernel):
        def run(self, job, cancelled):
            jobs.append(job)
            return super().run(job, cancelled)

    jobs, price = [], 1e-3
    solve(VALLEY, engine=Recording(RULE), start=HASTY_PLANS["valley"], change_cost=price, max_steps=6000)
    dearer, *reheats = (job.cooling for job in jobs)
    assert (dearer.change_cost > price, {cooling.change_cost for cooling in reheats}) == (True, {price})
    temperatures = [cooling.first_temperature for cooling in reheats]
    assert (len(temperatures), sorted(set(temperatures)), temperatures[-1]) == (
        4,
        temperatures,
        dearer.first_temperature,
    )
    costs = [
        interference(job.problem, as_plan(job.start)) + price * (job.cooling.in_service & ~job.start).sum()
        for job in jobs
    ]
    assert (costs, costs[-1] < costs[0]) == (sorted(costs, reverse=True), True)


def test_without_anything_to_weigh_the_rounds_are_refused():
    with pytest.raises(InputError, match="need interference or a plan in service"):
        solve(load("paper:1"), parameters=ROUNDS)


def test_threads_are_not_ignored_in_silence():
    with pytest.warns(InputWarning, match="--jobs has no effect"):
        solve(VALLEY, parameters=RULE, max_steps=50, threads=2)


def test_a_job_can_be_cancelled_at_any_point_of_its_seating():
    def run_until_asked(times):
        answers = chain(repeat(False, times), repeat(True))
        return RoundsKernel(RULE).run(job, lambda: next(answers))

    job = Job(Problem({}, [1] * 10), 3, max_steps=1)
    # It asks for each chain that it makes, and again for each that it seats. Here each cell is a chain.
    assert not any(run_until_asked(times).firing.any() for times in range(2 * 10))
    assert run_until_asked(1000).firing.sum() == 10


def test_a_job_that_resumes_is_not_seated_again(monkeypatch):
    job = Job(Problem({}, [1] * 4, interference={(0, 1): (1, 0)}), 3, max_steps=5, cooling=Cooling(1))
    kernel = RoundsKernel(RULE)
    first = kernel.run(job)
    monkeypatch.delattr(seating, "_spread")
    again = kernel.run(replace(job, cooling=Cooling(1, resumes=True)))
    assert (again.solved, as_plan(again.firing)) == (True, as_plan(first.firing))


def test_a_search_whose_time_runs_out_during_the_seating_keeps_the_pilots_plan(monkeypatch):
    def seat_slowly(*arguments, spread=seating._spread):
        now.append(100)
        order = spread(*arguments)
        finished.append(order)
        return order

    now, finished = [0], []
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: now[-1]))
    monkeypatch.setattr(seating, "_spread", seat_slowly)
    result = solve(VALLEY, parameters=RULE, time_limit=2)
    assert (result.solved, result.found_by, now, finished) == (True, "pilot", [0, 100], [])
