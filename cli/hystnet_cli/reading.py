"""Reading the problem, and a plan for it, as the options ask."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from hystnet.errors import warn, warnings_about
from hystnet.formats import plans
from hystnet.formats.plans import SavedPlan
from hystnet.formats.problems import Options, Reading, read, warn_of_doubts
from hystnet.problems.band import as_stepped_runs
from hystnet.problems.numbering import PLAIN
from hystnet.problems.problem import Problem


def _read(options: Namespace, source: str, plan: Path | None = None) -> Reading:
    return read(source, Options(*(getattr(options, name) for name in Options._fields)), plan)


def chosen_reading(options: Namespace, source: str | None = None) -> Reading:
    """Read `source`, or else the options' problem, and warn of whatever had to be guessed about its file."""
    reading = _read(options, source or options.problem)
    warn_of_doubts(source or options.problem, reading)
    return reading


def chosen_problem(options: Namespace, source: str | None = None) -> Problem:
    return chosen_reading(options, source).problem


def reading_options(options: Namespace) -> list[str]:
    """The options for reading a problem that were given, as they are typed."""
    given = {f"--{name.replace('_', '-')}": getattr(options, name) for name in Options._fields}
    return [flag if value is True else f"{flag}={value}" for flag, value in given.items() if value not in (None, False)]


def optional_problem(options: Namespace) -> Problem | None:
    """The problem, for a command that can do without one."""
    if options.problem:
        return chosen_problem(options)
    for given in reading_options(options):
        warn(f"{given.partition('=')[0]} has no effect without a problem")
    return None


def reading_and_plan(options: Namespace, path: Path, *, is_in_service: bool) -> tuple[Reading, SavedPlan]:
    """Read the problem, and the plan at `path`.

    The problem takes the band and the numbering that the plan records, unless the options give others.
    """
    reading = _read(options, options.problem, path)
    problem = reading.problem
    plan = plans.read(path, problem, encoding=options.encoding, older=is_in_service, title=reading.title)
    with warnings_about(path):
        if plan.band and options.band is None and _takes_the_band(problem, plan.band, options.channels, is_in_service):
            problem = problem.replace(band=plan.band)
        if plan.numbering not in (PLAIN, problem.numbering) and reading.has_a_numbering:
            warn(f"the plan was made with --numbering {plan.numbering}, but the numbering here is {problem.numbering}")
        elif plan.numbering != PLAIN:
            problem = problem.replace(numbering=plan.numbering)
            reading = reading._replace(has_a_numbering=True)
    reading = reading._replace(problem=problem)
    warn_of_doubts(options.problem, reading)
    return reading, plan


def _takes_the_band(problem: Problem, band: tuple[int, ...], channels: int | None, is_in_service: bool) -> bool:
    """Whether the problem is to take the `band` that a plan records. That can narrow its own, but never widens it.

    For a plan in service, there is a warning if the two differ.
    """
    own: Sequence[int] = problem.band or ()
    if is_in_service and not own and problem.stated_channels:
        own = range(1, problem.stated_channels + 1)
    if is_in_service and not own and channels and channels > band[-1]:  # --channels asks for a wider one
        own = range(1, channels + 1)
        takes = False
    else:
        takes = not own or set(band) < set(own)
    if is_in_service and own and tuple(own) != band:
        theirs, ours = (as_stepped_runs(each) for each in (band, own))
        outcome = (
            f"so the new one keeps to that; --band {ours:.80} opens all" if takes else f"but the band is now {ours:.80}"
        )
        warn(f"the plan was made for the band {theirs:.80}, {outcome}")
    return takes
