"""A search's result in words."""

from typing import TYPE_CHECKING

from hystnet import Change, Problem, Result
from hystnet.problems.band import as_stepped_runs
from hystnet.rules import RULES

if TYPE_CHECKING:
    from hystnet import pci


def summary_of(result: Result, problem: Problem) -> str:
    """One line that says what the search found, how good that is, and what it took."""
    effort = f"{result.steps} steps, {effort_in_words(result)}"
    band = f"the band {as_stepped_runs(result.band)}" if result.band else f"{result.channels} channels"
    if result.span is None:
        failure = _failure(result, band)
        return failure if result.status == "infeasible" else f"{failure} ({effort})"
    scores = []
    if problem.interference:
        scores.append(f"interference {result.interference:.6g}")
    if result.changes is not None:
        scores.append(counted(sum(change.is_retune for change in result.changes), "carrier") + " retuned")
    if not result.solved:
        best = ", ".join([counted(len(result.violations), "violation"), *scores])
        return f"INVALID, a best effort with {best}; {_failure(result, band)} ({effort})"
    if scores or result.band:
        verdict = ", ".join([f"valid in {band}", *scores])
    else:
        verdict = _against_the_bound(result, result.span)
    return f"{verdict}, found by {_finder(result)} ({effort})"


def effort_in_words(result: "Result | pci.Result") -> str:
    """How long a search took, why it ended if that was early, and its seed."""
    cause = ""
    if result.interrupted:
        cause = ", interrupted"
    elif result.stopped_gaining:
        cause = ", stopped gaining"
    return f"{result.seconds:.2f} s{cause}, seed {result.seed}"


def _against_the_bound(result: Result, span: int) -> str:
    """How many channels a valid plan uses, and how far that is from the lower bound."""
    gap = span - result.lower_bound
    fills_the_band = span == result.channels
    width = f"{span} channels" if fills_the_band else f"spans {span} of the {result.channels} channels"
    if gap:
        return f"{width}, gap {gap} to the lower bound of {result.lower_bound}"
    return f"{width}, optimal" if fills_the_band else f"{width}, which is the lower bound"


def _finder(result: Result) -> str:
    """What found the plan."""
    finder = f"the {result.found_by} {'rule' if result.found_by in RULES else 'step'}"
    if result.finished_by_host:
        return f"{finder} on the host"
    if result.dropped_pairs:
        return f"{finder}, which had no room for {counted(result.dropped_pairs, 'faint pair')}"
    return finder


def _failure(result: Result, band: str) -> str:
    """Why the result has no valid plan."""
    if result.status == "infeasible":
        return _why_there_is_none(result, band)
    failure = f"no plan found in {band}" if result.channels else "no plan found"
    return failure if result.band else f"{failure}; the lower bound is {result.lower_bound}"


def _why_there_is_none(result: Result, band: str) -> str:
    if result.channels is None or result.channels >= result.lower_bound:
        return f"there is no plan: {result.bound_reason}"
    needed = "" if result.band else f", as {result.lower_bound} are needed"
    return f"no plan fits in {band}{needed}: {result.bound_reason}"


def counted(count: int, thing: str) -> str:
    """A count with its noun, as in "1 carrier" or "2 carriers"."""
    return f"1 {thing}" if count == 1 else f"{count} {thing}s"


def describe(change: Change, problem: Problem) -> str:
    """A change in words, as in "cell 3 retunes from 7 to 9"."""
    if change.is_retune:
        return f"{problem.label(change.cell - 1)} retunes from {change.old} to {change.new}"
    what = f"gives up {change.old}" if change.new is None else f"gains {change.new}"
    return f"{problem.label(change.cell - 1)} {what}"


def notes(result: Result, problem: Problem) -> str:
    """Comments for the end of a plan's table."""
    lines = [violation.message for violation in result.violations]
    lines += [describe(change, problem) for change in result.changes or ()]
    return "".join(f"# {line}\n" for line in lines)
