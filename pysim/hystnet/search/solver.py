"""The way from a problem to a checked plan: `solve` makes rows, chooses a recipe, runs it, and checks the plan."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import cast

from numba.core import event

from ..errors import HystnetError, warn
from ..kernel import workshop
from ..limits import require_array_fits
from ..problems.checker import check
from ..problems.problem import Plan, Problem
from ..problems.scoring import interference
from ..runs.backend import Engine
from ..runs.rule import Rule
from .bounds import Bound
from .budget import Budget, Clock
from .changes import aligned
from .effort import effort_of
from .forecast import parts_for
from .pins import Pin
from .recipe import choose_recipe, unused_options
from .record import BY_FIRST_FIT, BY_PILOT_RUNS, BY_REPAIR
from .request import Request
from .result import Result
from .rows import Carriers, Rows
from .stages import Search
from .watched_engine import WatchedEngine, report_loss

log = logging.getLogger(__name__)

# In seconds past the time limit.
_GRACE = 0.2  # an overrun that is not worth planning for
_MOST_OVERRUN = 0.8  # what a first plan may take
_SIGNAL_POLL = 0.1  # seconds; a signal that lands on another thread does not wake a wait


def solve(
    problem: Problem,
    channels: int | None = None,
    *,
    time_limit: float | None = None,
    max_steps: int | None = None,
    seed: int = 1,
    network_only: bool = False,
    parameters: Rule | None = None,
    pin: Pin = "auto",
    threads: int | None = None,
    engine: Engine | None = None,
    best_effort: bool = False,
    start: Plan | Carriers | None = None,
    keep: Plan | Carriers | None = None,
    change_cost: float | None = None,
) -> Result:
    """Find a plan within `channels` or the problem's band, or else in as few channels as possible.

    The search ends at the lower bound, after `time_limit` seconds (10 by default), after `max_steps` steps of the
    neurons in all, or on Ctrl-C, and returns the best plan so far. `network_only` leaves first-fit out. `parameters`
    is the rule; without it, the demands decide. `engine` runs the neurons on a board or a simulation
    from `hystnet_rtl.connect` or `connect_simulated`, with the rule that it was built for.

    With neither limit given, the search also ends once it has long stopped gaining, as it soon does on a small problem.

    With interference or a `start`, it looks for the plan that costs least, and uses all of a given time limit. If
    `max_steps` is given it uses those, which is repeatable, and has no time limit by default.

    Args:
        best_effort: If no valid plan is found, return the one with the fewest violations.
        start, keep, change_cost: The plan in service, those of its channels that must stay, and what a retune
            costs in the units of the interference.
    """
    request = Request(
        problem=problem,
        channels=channels,
        time_limit=time_limit,
        max_steps=max_steps,
        seed=seed,
        neurons_only=network_only,
        rule=parameters,
        pin=pin,
        threads=threads,
        engine=engine,
        best_effort=best_effort,
        start=cast(Carriers | None, start),  # the request checks these two, and makes lists of them
        keep=cast(Carriers | None, keep),
        change_cost=change_cost,
    )
    return carry_out(request)


def carry_out(request: Request) -> Result:
    """Make the search that `solve` was asked for."""
    budget = Budget(request.seconds, request.max_steps, paced_by_both=request.paced_by_both)
    clock = budget.clock
    engine = request.engine
    rows = Rows(request.problem, request.channels, request.keep)
    forecast = partial(parts_for, request, rows)
    with event.install_listener("numba:compile", clock), workshop.compiling_ahead(forecast, request.cores):
        bound = rows.bound(thorough=budget.has_time_to_spare and not request.weighs_plans)
        goal = rows.channels or max(bound.channels, 1)
        require_array_fits(rows.problem.cells, goal)
        possible = bound.possible and goal >= bound.channels
        device = WatchedEngine(engine, clock, rows.problem, max(goal, bound.channels)) if engine else None

        stages = choose_recipe(request, rows.problem, has_a_band=rows.channels is not None)
        log.info("recipe: %s", "; then ".join(map(str, stages)))
        for message in unused_options(request, stages):
            warn(message)

        effort = effort_of(rows.problem, goal)
        # End early enough that the last step and the check still fit the time limit.
        budget = replace(budget, until=budget.until - max(effort.longest_step + effort.checking - _GRACE, 0))
        search = Search(request, rows, goal, stages, budget, device)
        least = clock.seconds + effort.first_plan + effort.checking
        if possible and least > request.seconds + _MOST_OVERRUN:
            log.warning("a network this large needs a time limit of about %.0f s for its first checked plan", least + 1)
        else:
            run_interruptibly(clock, partial(search.run, a_valid_plan_may_exist=possible))
    if device and device.loss:
        if search.record.plan is None:
            raise device.loss
        report_loss(device.loss)
    return _checked_result(request, rows, bound, search, possible)


def _checked_result(request: Request, rows: Rows, bound: Bound, search: Search, possible: bool) -> Result:
    """The search's best plan in real channels, checked and scored against the problem as it was given."""
    problem, record = request.problem, search.record
    plan = span = suffered = changes = None
    violations = []
    if record.plan is not None:
        plan = rows.plan(record.plan)
        if request.start is not None:
            plan, changes = aligned(problem, request.start, plan)
        span = max(max(row, default=0) for row in plan)
        suffered = interference(problem, plan) if problem.costs else 0.0
        violations = check(problem, plan, channels=span if rows.highest is None else rows.highest)
        if violations and not search.gave_up:
            raise HystnetError(f"the {record.found_by} step returned an invalid plan: {violations[0].message}")
        if problem.stated_channels and span > problem.stated_channels:
            warn(f"the plan needs {span} channels, but the problem's band has only {problem.stated_channels}")

    solved = plan is not None and not violations
    if not solved:
        status = "not found" if possible else "infeasible"
    elif request.weighs_plans:
        costs_nothing = not suffered and not any(change.is_retune for change in changes or ())
        status = "optimal" if costs_nothing else "feasible"
    else:
        status = "optimal" if (rows.channels or span) == bound.channels else "feasible"
    found_by_host = search.gave_up or record.found_by in (BY_FIRST_FIT, BY_PILOT_RUNS, BY_REPAIR)
    return Result(
        solved=solved,
        status=status,
        channels=span if rows.highest is None else rows.highest,
        band=problem.band,
        span=span,
        assignment=plan,
        violations=violations,
        interference=suffered,
        changes=changes,
        history=list(record.history),
        found_by=record.found_by,
        steps=record.clock.steps,
        lower_bound=rows.number(bound.channels),
        bound_cells=bound.cells,
        bound_reason=bound.reason,
        seconds=record.clock.seconds,
        interrupted=record.clock.interrupted,
        stopped_gaining=record.clock.stopped_gaining,
        seed=request.seed,
        threads=request.cores,
        parameters=record.rule,
        recipe=[stage.as_shown for stage in search.stages],
        dropped_pairs=getattr(request.engine, "dropped_pairs", 0),
        finished_by_host=bool(request.engine) and found_by_host,
    )


def run_interruptibly(clock: Clock, search: Callable[[], None]) -> None:
    """Search on another thread, so that Ctrl-C never lands in the middle of a run or a compilation."""
    with ThreadPoolExecutor(1) as pool:
        ready = threading.Event()
        pool.submit(ready.wait)  # holds the search back until Ctrl-C is being caught
        future = pool.submit(search)
        try:
            ready.set()
            while not future.done():
                wait([future], _SIGNAL_POLL)
        except KeyboardInterrupt:
            clock.interrupted = True
            workshop.cancel()
        finally:
            ready.set()
        if isinstance(future.exception(), KeyboardInterrupt):  # it was waiting for a part of the kernel
            clock.interrupted = True
        else:
            future.result()
