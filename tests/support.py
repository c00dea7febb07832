"""Problems, jobs and broken designs that several test modules use."""

import inspect
import io
import json
import textwrap
from pathlib import Path

import numpy as np
import openpyxl
from hypothesis import strategies as st

from hystnet import Job, Problem, load
from hystnet.runs.job import Cooling, as_flags
from hystnet.search.first_fit import FirstFit
from hystnet.search.pins import pinned_job
from hystnet.search.rows import Rows

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
FIXTURES = ROOT / "tests" / "fixtures"
# Valid plans with much room for improvement. They are saved, because a better search would leave less.
HASTY_PLANS = json.loads((FIXTURES / "hasty-plans.json").read_text())


def workbook(merged=(), **sheets):
    """The bytes of an .xlsx file. `merged` are ranges of its last sheet."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(output := io.BytesIO())
    return output.getvalue()


def by_name(problem):
    """What a problem says, whatever the order of its cells."""
    names = problem.names or [str(cell + 1) for cell in range(problem.cells)]
    pairs = {frozenset((names[i], names[p])): value for (i, p), value in problem.pairs.items()}
    return dict(zip(names, problem.demand, strict=True)), pairs


def paper_job(number, *, seed=1, max_steps=500, pin="auto"):
    problem = load(f"paper:{number}")
    return pinned_job(FirstFit(problem), problem.channels, pin, seed=seed, max_steps=max_steps)


def random_matrix(random, cells, widest):
    upper = np.triu(random.integers(0, widest + 1, (cells, cells)) * (random.random((cells, cells)) < 0.7), 1)
    return upper + upper.T + np.diag(random.integers(1, widest + 1, cells))


def random_job(random, matrix, channels, max_steps):
    """Any demands up to the band, a starting plan, and sometimes fixed, blocked or pinned channels."""
    cells = len(matrix)
    demand = random.integers(0, min(channels, 4) + 1, cells)
    fixed = [[] for _ in range(cells)]
    if demand[0] and random.random() < 0.5:
        fixed[0] = [int(random.integers(1, channels + 1))]
    blocked = [[f for f in range(1, channels + 1) if random.random() < 0.1 and f not in row] for row in fixed]
    return Job(
        Problem(matrix, demand, fixed=fixed, blocked=blocked),
        channels,
        seed=int(random.integers(2**32)),
        max_steps=max_steps,
        start=random.random((cells, channels)) < random.choice([0, 0.15, 0.8]),
        pinned=(cells,) if random.random() < 0.2 else (),
        heat=int(random.integers(-7, 8)),
    )


@st.composite
def jobs(draw, *, cells=5, channels=40, widest=6, max_steps=20):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    matrix = random_matrix(random, draw(st.integers(1, cells)), draw(st.integers(1, widest)))
    return random_job(random, matrix, draw(st.integers(1, channels)), max_steps)


def random_network(random, cells=5):
    """Interference, separations by role, lists of channels, and a band with holes that may include channel 0."""
    band = sorted(random.choice([*range(14), *range(975, 985)], random.integers(6, 20), replace=False).tolist())
    pairs = [(i, p) for i in range(cells) for p in range(cells) if i != p]
    costs = {pair: random.choice([0, 0.001, 0.25, 1 / 3, 7], 2).tolist() for pair in pairs if random.random() < 0.6}
    roles = {(i, p): random.integers(0, 4, 4).tolist() for i, p in pairs if i < p and random.random() < 0.3}
    demand = random.integers(0, 4, cells)
    fixed = [[band[-1]] * int(demand[0] > 0 and random.random() < 0.4)] + [[]] * (cells - 1)
    return Problem(
        random_matrix(random, cells, 2),
        demand,
        band=band,
        numbering="plain",
        interference=costs,
        roles=roles,
        fixed=fixed,
        blocked=[[f for f in band[:-1] if random.random() < 0.1] for _ in range(cells)],
        locations=[random.normal(size=2).tolist() if random.random() < 0.8 else None for _ in range(cells)],
    )


def rounds_job(seed, cells, widest=3):
    """A `random_network` as rows, with any start, and sometimes a plan in service or a wider separation."""
    random = np.random.default_rng(seed)
    rows = Rows(random_network(random, cells))
    problem = rows.problem
    if random.random() < 0.3:
        problem = problem.replace(separation={**problem.pairs, (0, int(random.integers(problem.cells))): widest})
    in_service, start = random.random((2, problem.cells, rows.channels)) < 0.15
    cooling = Cooling(random.choice([0.01, 0.3, 5]), in_service, random.choice([0, 0.2, 1e6]))
    return Job(problem, rows.channels, seed=seed, max_steps=int(random.integers(1, 14)), start=start, cooling=cooling)


def star_job():
    """On channel 1, the barriers of 32 fixed cells and a light synapse take the first cell's field once round."""
    costs, leaves = {(0, 33): (0.25, 0), (0, 34): (9, 0)}, dict.fromkeys(((0, leaf) for leaf in range(1, 33)), 1)
    problem = Problem(leaves, [1] * 35, interference=costs, fixed=[[], *[[1]] * 33, [2]])
    return Job(problem, 2, max_steps=2, start=as_flags([[2], *problem.fixed[1:]], 2), cooling=Cooling(1))


@st.composite
def networks(draw, cells=5):
    return random_network(np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, cells)))


class NoisyLine:
    """Flips a bit or drops a byte, in turn. Faults are over 1,100 bytes apart, so that some retry gets through."""

    def __init__(self):
        self.faults, self._quiet, self._chance = 0, 0, np.random.default_rng(1)

    def __call__(self, data):
        received = bytearray()
        for byte in data:
            self._quiet -= 1
            if self._quiet < 0 and self._chance.random() < 0.01:
                self.faults, self._quiet = self.faults + 1, 1100
                received += bytes([byte ^ 1 << self._chance.integers(8)] * (self.faults % 2))
            else:
                received.append(byte)
        return bytes(received)


def geometric_network(cells, *, seed=1, radius=0.25, widest=9):
    """Like the GEOM graphs: points in a square, and the nearer two are, the wider their separation."""
    points = np.random.default_rng(seed).random((cells, 2))
    distance = np.hypot(*(points[:, None] - points).T)
    return Problem(np.ceil(widest * (1 - distance / radius)).clip(min=0).astype(int), [1] * cells)


def is_caught_as_when_released(mismatch, engine, fault):
    """Whether lockstep names the run and the cycle that it named at commit 34ee2f4, which compared clock by clock."""
    released = json.loads((FIXTURES / "released" / "planted-faults.json").read_text())
    return mismatch.startswith(released[engine][fault] + ":")


def plant_fault(monkeypatch, function, right, wrong):
    """Change the source of `function` for the length of one test."""
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(right) == 1, f"{right!r} must occur once in {function.__qualname__}"
    namespace = dict(function.__globals__)
    exec(source.replace(right, wrong), namespace)
    monkeypatch.setattr(function, "__code__", namespace[function.__name__].__code__)
