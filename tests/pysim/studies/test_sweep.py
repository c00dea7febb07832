from dataclasses import replace

import numpy as np
import pytest

from hystnet import LEAN, PAPER, TUNED, Problem, load, trials
from hystnet.kernel.backend import Kernel
from hystnet.studies.published import TABLE_II
from hystnet.studies.sweep import Experiment, Sample, run_fixed_point, run_float, sweep
from tests.support import paper_job


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    experiments = [Experiment(paper_job(1), TUNED, 60), Experiment(paper_job(1), TUNED, 30, run_float)]
    alone = sweep(experiments, workers=1)
    assert sweep(experiments, workers=3) == sweep(experiments, workers=2, dask="local") == alone
    assert alone[0].steps[0] == Kernel(TUNED).run(paper_job(1)).steps
    assert len(set(alone[0].steps)) > 5


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path))
    job, seeds, limit = paper_job(1, max_steps=10**7), [], 60

    def runner(job, parameters):
        if len(seeds) == limit:
            raise KeyboardInterrupt
        seeds.append(job.seed)
        return run_fixed_point(job, parameters)

    experiment = Experiment(job, TUNED, 100, runner)
    with pytest.raises(KeyboardInterrupt):
        sweep([experiment], workers=1)
    [journal] = (tmp_path / "sweeps").iterdir()
    journal.write_text(journal.read_text() + "\n[0, 75, [1")
    seeds, limit = [], None
    resumed = sweep([experiment], workers=1)
    assert len(seeds) == 40
    assert not journal.exists()
    assert resumed == sweep([Experiment(job, TUNED, 100)])


def test_intervals():
    assert Sample([1] * 81 + [None] * 182).share == pytest.approx((0.308, 0.2553, 0.3662), abs=1e-4)  # Newcombe 1998
    assert Sample([10, 20, 30, None]).mean_steps == pytest.approx((20, 8.684, 31.316), abs=1e-3)
    assert Sample([None]).mean_steps is None


@pytest.mark.parametrize("number", range(1, 9))
def test_the_tuned_rule_beats_table_2(number):
    [sample] = sweep([Experiment(paper_job(number), TUNED, 100)])
    assert len(sample.solved) >= 95
    assert sample.mean_steps.value < TABLE_II[f"paper:{number}"][0]


@pytest.mark.parametrize("number", range(1, 9))
def test_the_lean_rule_solves_the_eight_with_their_cells_renumbered(number):
    problem = load(f"paper:{number}")
    order = np.random.default_rng(number).permutation(problem.cells)
    renumbered = Problem(problem.separation[np.ix_(order, order)], np.array(problem.demand)[order])
    assert len(trials(renumbered, problem.channels, parameters=LEAN).solved) >= (80 if number == 2 else 97)


def test_the_papers_rule_needs_another_schedule_than_the_printed_one():
    job = paper_job(7, pin=3)
    printed, column = sweep([Experiment(job, replace(PAPER, schedule="sync"), 20), Experiment(job, PAPER, 20)])
    assert (len(printed.solved), len(column.solved)) == (0, 20)
