"""A search's result in words."""

from hystnet import Change, Problem, Result
from hystnet.problems.band import as_stepped_runs
from hystnet.rules import RULES


def summary_of(result: Result, problem: Problem) -> str:
    effort = f"{result.steps} steps, {result.seconds:.2f} s{', interrupted' * result.interrupted}, seed {result.seed}"
    band = f"the band {as_stepped_runs(result.band)}" if result.band else f"{result.channels} channels"
    if result.status == "infeasible":
        failure = _why_there_is_none(result, band)
    else:
        failure = f"no plan found{f' in {band}' if result.channels else ''}"
        failure += f"; the lower bound is {result.lower_bound}" * (not result.band)
    if result.span is None:
        return failure if result.status == "infeasible" else f"{failure} ({effort})"
    scores = [f"interference {result.interference:.6g}"] * bool(problem.interference)
    if result.changes is not None:
        scores.append(counted(sum(change.is_retune for change in result.changes), "carrier") + " retuned")
    if not result.solved:
        best = ", ".join([counted(len(result.violations), "violation"), *scores])
        return f"INVALID, a best effort with {best}; {failure} ({effort})"
    if scores or result.band:
        verdict = ", ".join([f"valid in {band}", *scores])
    else:
        gap = result.span - result.lower_bound
        verdict = f"gap {gap} to the lower bound of {result.lower_bound}" if gap else "optimal"
        if result.span != result.channels:
            band, verdict = f"spans {result.span} of the {band}", verdict if gap else "which is the lower bound"
        verdict = f"{band}, {verdict}"
    finder = f"the {result.found_by} {'rule' if result.found_by in RULES else 'step'}"
    if result.finished_by_host:
        finder += " on the host"
    elif result.dropped_pairs:
        finder += f", which had no room for {counted(result.dropped_pairs, 'faint pair')}"
    return f"{verdict}, found by {finder} ({effort})"


def _why_there_is_none(result: Result, band: str) -> str:
    if result.channels is None or result.channels >= result.lower_bound:
        return f"there is no plan: {result.bound_reason}"
    needed = "" if result.band else f", as {result.lower_bound} are needed"
    return f"no plan fits in {band}{needed}: {result.bound_reason}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def describe(change: Change, problem: Problem) -> str:
    if change.is_retune:
        return f"{problem.label(change.cell - 1)} retunes from {change.old} to {change.new}"
    what = f"gives up {change.old}" if change.new is None else f"gains {change.new}"
    return f"{problem.label(change.cell - 1)} {what}"


def notes(result: Result, problem: Problem) -> str:
    """Comments for the end of a plan's table."""
    lines = [violation.message for violation in result.violations]
    lines += [describe(change, problem) for change in result.changes or ()]
    return "".join(f"# {line}\n" for line in lines)
