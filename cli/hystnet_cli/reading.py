"""Reading the problem as the options ask."""

from argparse import Namespace

from hystnet.formats.problems import Reading, read
from hystnet.problems.problem import Problem


def chosen_reading(options: Namespace, source: str | None = None) -> Reading:
    names = ("encoding", "demands", "shape", "sheet", "take_larger", "band", "interference")
    settings = {name: getattr(options, name) for name in names}
    return read(source or options.problem, **settings)


def chosen_problem(options: Namespace, source: str | None = None) -> Problem:
    return chosen_reading(options, source).problem
