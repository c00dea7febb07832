"""The checker and the score stand alone, down to their own account of where GSM's channels lie."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

from hystnet import Problem, check, interference
from hystnet.problems import checker, numbering, scoring, spectrum

JUDGES = (checker, scoring, spectrum)
# What they may take from the rest: the problem as it was given, the finding of cells by name, errors and limits.
HARMLESS = {
    "hystnet.errors.InputError",
    "hystnet.limits.MAX_CHANNEL_NUMBER",
    "hystnet.problems.labels.in_cell_order",
    "hystnet.problems.labels.is_frame",
    "hystnet.problems.problem.Plan",
    "hystnet.problems.problem.Problem",
    "hystnet.problems.problem.require_problem",
    "hystnet.problems.separations.Separations",
}


def nodes_of(module):
    return ast.walk(ast.parse(Path(module.__file__).read_text("utf-8")))


def imported_by(module):
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.__package__)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def test_they_import_nothing_that_computes_for_the_search():
    own = {module.__name__ for module in JUDGES}
    names = {name for module in JUDGES for name in imported_by(module) if name.startswith("hystnet")}
    assert {name for name in names if name.rpartition(".")[0] not in own} == HARMLESS


@pytest.mark.parametrize("module", JUDGES)
def test_they_do_not_read_the_arrays_that_a_problem_derives_for_the_search(module):
    attributes = {node.attr for node in nodes_of(module) if isinstance(node, ast.Attribute)}
    assert not attributes & {"neighbours", "pair_of_edge", "cosite", "has_channel_lists"}


@pytest.mark.parametrize(
    ("channel", "downlink_mhz"),
    [
        (0, 935.0),
        (124, 959.8),
        (128, 869.2),
        (251, 893.8),
        (259, 460.6),
        (293, 467.4),
        (306, 489.0),
        (340, 495.8),
        (350, 851.0),
        (425, 866.0),
        (438, 777.2),
        (511, 791.8),
        (512, 1805.2),
        (885, 1879.8),
        (940, 918.2),
        (975, 925.2),
        (1023, 934.8),
    ],
)
def test_a_gsm_channel_lies_at_its_downlink_frequency(channel, downlink_mhz):
    assert spectrum.position_of(channel, "gsm") == round(downlink_mhz / 0.2)
    assert spectrum.position_of(channel, "plain") == channel


def test_the_checker_and_the_search_agree_on_every_number():
    numbers = np.arange(-3, 1100)
    assert spectrum.positions_of(numbers, "gsm").tolist() == numbering.positions(numbers, "gsm").tolist()
    assert spectrum.GSM_CHANNELS == numbering.ARFCNS


def test_a_mistake_in_the_table_of_the_search_does_not_reach_them(monkeypatch):
    problem = Problem({(0, 1): 2}, [1, 1], band=[1023, 0], numbering="gsm", interference={(0, 1): (1, 0.25)})
    monkeypatch.setattr(numbering, "_SHIFTS", np.zeros_like(numbering._SHIFTS))
    assert numbering.positions_in([1023, 0], "gsm") == [1023, 0]
    [violation] = check(problem, [[1023], [0]])
    assert violation.message == "channel 1023 of cell 1 and channel 0 of cell 2 are 1 apart but need 2"
    assert interference(problem, [[1023], [0]]) == 0.25
