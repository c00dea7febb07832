"""Any problem or plan, in any shape and order, is read as itself or refused. It is never read as another."""

import csv
import io
import json
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import InputError, Problem
from hystnet.formats import plans
from tests.support import by_name, random_matrix, workbook

NAMES = {
    "plain": ["Ash", "Birch", "Cedar", "Deal", "Elm", "Fir", "Gorse"],
    "spaced": ["Mast 1", "Mast 2", "Mast 12", "Elm Road", "Elm Park", "Top of 9", "Quay"],
    "like titles": ["AP1", "AP2", "AP3", "Site A", "Site B", "cell1", "cell2"],
    "numbers": ["1", "2", "3", "4", "5", "101", "0"],
    "hostile": [
        "cell",
        "demand",
        "to",
        "from",
        "a",
        "A",
        "1",
        "01",
        "2,0",
        "a b",
        "b",
        "x;y",
        "TRX",
        "-",
        "a:2",
        "name",
    ],
}


def shuffled(random, items):
    return [items[at] for at in random.permutation(len(items))]


def with_header(random, header, rows):
    order = random.permutation(len(header))
    return [[row[at] for at in order] for row in [header, *shuffled(random, rows)]]


def matrix_table(random, names, matrix, demand):
    shown = [matrix, np.triu(matrix), np.tril(matrix)][random.integers(3)].astype(object)
    if random.random() < 0.5:
        shown[shown == 0] = ""
    rows = [[name, *row, need] for name, row, need in zip(names, shown.tolist(), demand, strict=True)]
    if np.array_equal(shown, shown.T):
        return with_header(random, ["cell", *names, "demand"], rows), None
    return [["cell", *names, "demand"], *shuffled(random, rows)], None


def demand_table(random, names, matrix, demand):
    rows = list(map(list, zip(names, demand, matrix.diagonal().tolist(), strict=True)))
    return with_header(random, ["cell", "demand", "cosite"], rows)


def matrix_and_demands(random, names, matrix, demand):
    rows = [[name, *row] for name, row in zip(names, matrix.tolist(), strict=True)]
    return with_header(random, ["site", *names], rows), demand_table(random, names, matrix, demand)


def edge_table(random, names, matrix, demand):
    pairs = [shuffled(random, pair) for pair in np.argwhere(np.triu(matrix)).tolist()]
    rows = [[names[i], names[p], int(matrix[i, p])] for i, p in pairs]
    table = with_header(random, ["from", "to", "separation"], rows) if random.random() < 0.7 else shuffled(random, rows)
    return table, demand_table(random, names, matrix, demand)


def neighbour_table(random, names, matrix, demand):
    mark, rows = random.choice([" ", ";", ", "]), []
    for cell, name in enumerate(names):
        others = [other for other in shuffled(random, np.flatnonzero(matrix[cell])) if other != cell]
        lists = mark.join(names[other] for other in others), " ".join(str(matrix[cell, other]) for other in others)
        rows.append([name, *lists, demand[cell], int(matrix[cell, cell])])
    return with_header(random, ["cell", "neighbours", "separations", "demand", "cosite"], rows), None


def bare_matrix(random, names, matrix, demand):
    names[:] = map(str, range(1, len(names) + 1))
    rows = matrix.tolist()
    layouts = [[*rows, demand], [demand, *rows], [[*row, need] for row, need in zip(rows, demand, strict=True)]]
    return [[len(rows)]] * random.integers(2) + layouts[random.integers(3)], None


def as_file(random, table):
    if random.random() < 0.1:
        return workbook(sheet=[[None if field == "" else field for field in row] for row in table])
    output = io.StringIO()
    csv.writer(output, delimiter=random.choice([",", ";", "\t"])).writerows(table)
    return output.getvalue()


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("shape", [matrix_table, matrix_and_demands, edge_table, neighbour_table, bare_matrix])
@settings(max_examples=40)
@given(seed=st.integers(0, 2**32))
def test_problems(read, shape, kind, seed):
    random = np.random.default_rng(seed)
    names = shuffled(random, NAMES[kind])[: random.integers(3 if shape is bare_matrix else 1, 8)]
    matrix, demand = random_matrix(random, len(names), 4), random.integers(0, 6, len(names)).tolist()
    table, demands = shape(random, names, matrix, demand)
    titled = any(field in ("cell", "site", "from") for field in table[0])
    with warnings.catch_warnings(action="ignore"), suppress(*[InputError] * (kind == "hostile" or not titled)):
        found = read(as_file(random, table), demands=demands and as_file(random, demands))
        assert by_name(found) == by_name(Problem(matrix, demand, names=names)), table


def long_plan(random, names, plan):
    rows = [[name, f] for name, row in zip(names, plan, strict=True) for f in row or [""]]
    return as_file(random, with_header(random, ["cell", "channel"], rows))


def listed_plan(random, names, plan):
    rows = [[name, random.choice([" ", ";", ","]).join(map(str, row))] for name, row in zip(names, plan, strict=True)]
    return as_file(random, with_header(random, ["cell", "channels"], rows))


def wide_plan(random, names, plan):
    rows = [[name, *row, *[""] * (3 - len(row))] for name, row in zip(names, plan, strict=True)]
    return as_file(random, with_header(random, ["site", "ch1", "ch2", "ch3"], rows))


def keyed_plan(random, names, plan):
    return json.dumps(dict(zip(names, plan, strict=True)))


def our_plan(random, names, plan):
    problem = Problem({}, [1] * len(names), names=names)
    json_text = plans.as_json({"assignment": plan, "names": problem.names})
    return [json_text, plans.as_csv(problem, plan), plans.as_table(problem, plan, "ours")][random.integers(3)]


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("shape", [long_plan, listed_plan, wide_plan, keyed_plan, our_plan])
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32))
def test_plans(write, shape, kind, seed):
    random = np.random.default_rng(seed)
    names = shuffled(random, NAMES[kind])[: random.integers(1, 8)]
    plan = {name: sorted(random.choice(12, random.integers(4), replace=False) + 1) for name in names}
    content = shape(random, names, [list(map(int, row)) for row in plan.values()])
    reordered = shuffled(random, names)
    with suppress(*[InputError] * (kind == "hostile" and shape is not our_plan)):
        found = plans.read(write(content, "plan"), Problem({}, [1] * len(names), names=reordered)).assignment
        assert list(map(sorted, found)) == [plan[name] for name in reordered], content
