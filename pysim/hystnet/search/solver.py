"""From a problem to a checked plan."""

import logging
import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from numba.core import event

from ..errors import HystnetError, InputError, warn
from ..kernel.engine import Kernel
from ..limits import MAX_SEED, require_array_fits, whole
from ..network.job import Engine, as_assignment
from ..network.parameters import TUNED
from ..network.rule import Rule
from ..network.winner_parameters import GENTLE, WINNER, Winner
from ..problems.checker import check
from ..problems.problem import Problem, band_of, require_problem, separations_of
from ..version import __version__
from .band import BandSearch, Neurons
from .bounds import lower_bound
from .clock import Clock
from .construct import Builder
from .effort import effort_of
from .pins import Pin

log = logging.getLogger(__name__)

# Seconds past the time limit: what is not worth planning for, and what a first plan may take.
_GRACE, _MOST_OVERRUN = 0.2, 0.8
_SIGNAL_POLL = 0.1  # seconds; a signal that lands on another thread does not wake a wait
_THOROUGH_SECONDS = 3  # a shorter search has no time to spare for the tightest bound
_HEAVY_DEMAND = 12  # channels per cell on average, from which the array and first-fit still have something to add


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` found, and what it takes to repeat the search.

    Attributes:
        status: "optimal", "feasible", "infeasible" (the bound rules a plan out) or "not found".
        channels: The band that was asked for, or else the narrowest that was found.
        span: The highest channel that the plan uses. None without a plan.
        assignment: Each cell's channels, from 1. It has passed `check`. None without a plan.
        found_by: "winner", "network" for a hysteresis rule, or "constructive". None without a plan.
        parameters: The rule that found the plan, or else the one that was tried first.
        steps: The network's steps, over all restarts.
        seconds: What counts towards the time limit, which compiling on first use does not.
        lower_bound, bound_cells, bound_reason: No plan is narrower, because of these cells.
    """

    solved: bool
    status: str
    channels: int | None
    assignment: list[list[int]] | None
    found_by: str | None
    steps: int
    lower_bound: int
    bound_cells: tuple[int, ...]
    bound_reason: str
    seconds: float
    interrupted: bool
    seed: int
    threads: int
    parameters: Rule
    version: str = __version__
    span: int | None = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve(
    problem: Problem,
    channels: int | None = None,
    *,
    time_limit: float = 10.0,
    max_steps: int | None = None,
    seed: int = 1,
    network_only: bool = False,
    parameters: Rule | None = None,
    pin: Pin = "auto",
    threads: int | None = None,
    engine: Engine | None = None,
) -> Result:
    """Find a plan within `channels`, or in as few channels as possible.

    The search ends at the lower bound, after `time_limit` seconds, after `max_steps` steps of the network
    in all, or on Ctrl-C, and returns the best plan so far. `network_only` leaves first-fit out. Without
    `parameters`, the rules are chosen by the problem's demands. `engine` runs the network somewhere else than in the
    compiled kernel, with its own parameters.
    """
    require_problem(problem)
    if not time_limit > 0:
        raise InputError(f"the time limit is {time_limit}; it must be above 0")
    if channels is not None:
        require_array_fits(problem.cells, channels)
    if pin != "auto":
        whole(pin, "the number of pinned cells", 0, problem.cells)
    seed = whole(seed, "the seed", 0, MAX_SEED)
    steps = 2**62 if max_steps is None else whole(max_steps, "the step limit", 1, 2**62)
    cores = available_cores() if threads is None else whole(threads, "the number of threads", 1, 1024)
    neurons = _neurons(problem, parameters, engine)

    clock = Clock(time_limit)
    with event.install_listener("numba:compile", clock):
        bound = lower_bound(problem, thorough=time_limit >= _THOROUGH_SECONDS)
        goal = int(channels or max(bound.channels, 1))
        require_array_fits(problem.cells, goal)
        effort = effort_of(problem, goal)
        clock.reserve = max(effort.longest_step + effort.checking - _GRACE, 0)
        search = BandSearch(Builder(problem), neurons, clock, goal=goal, pin=pin, seed=seed, max_steps=steps)
        possible = bound.possible and goal >= bound.channels
        if possible and (least := clock.seconds + effort.first_plan + effort.checking) > time_limit + _MOST_OVERRUN:
            log.warning("a network this large needs a time limit of about %.0f s for its first checked plan", least + 1)
        elif possible:
            # Two lanes whatever the engine and the machine, so that all give the same plan for the same band.
            lanes = 2 if channels and network_only and (engine or parameters) else cores
            _run_interruptibly(
                clock, search, 0 if channels is None else _share(neurons, network_only), network_only, lanes, cores
            )

    plan = search.best if search.best is not None and search.best.shape[1] <= (channels or 2**62) else None
    assignment, span, status = None, None, "not found" if possible else "infeasible"
    if plan is not None:
        assignment, span, channels = as_assignment(plan), plan.shape[1], channels or plan.shape[1]
        status = "optimal" if channels == bound.channels else "feasible"
        if violations := check(problem, assignment, channels=channels):
            raise HystnetError(f"the {search.found_by} step returned an invalid plan: {violations[0].message}")
        if span > (band := band_of(problem) or span):
            warn(f"the plan needs {span} channels, but the problem's band has only {band}")
    return Result(
        solved=plan is not None,
        status=status,
        channels=channels,
        span=span,
        assignment=assignment,
        found_by=None if plan is None else search.found_by,
        steps=search.steps,
        lower_bound=bound.channels,
        bound_cells=bound.cells,
        bound_reason=bound.reason,
        seconds=clock.seconds,
        interrupted=clock.interrupted,
        seed=seed,
        threads=cores,
        parameters=search.rule,
    )


def _neurons(problem: Problem, parameters: Rule | None, engine: Engine | None) -> Neurons:
    heavy = sum(problem.demand) >= _HEAVY_DEMAND * problem.cells
    if engine:
        return Neurons(engine, ())
    if isinstance(parameters, Winner):
        return Neurons(None, (parameters,), narrows=heavy)
    if parameters:
        return Neurons(Kernel(parameters), ())
    is_colouring = not heavy and separations_of(problem).value.max() == 1
    return Neurons(Kernel(TUNED), (WINNER, GENTLE) if is_colouring else (WINNER,), narrows=heavy)


def _share(neurons: Neurons, network_only: bool) -> float:
    """Of the time, for cold starts in a band that is given."""
    return 0.1 if neurons.winners else 1 if network_only else 0.3


def _run_interruptibly(
    clock: Clock, search: BandSearch, time_share: float, network_only: bool, lanes: int, threads: int
) -> None:
    """Search on another thread, so that Ctrl-C never lands in the middle of a run or a compilation."""

    def stages() -> None:
        if time_share:
            search.try_the_goal(time_share)
        if not network_only and search.best is None:
            search.construct()
        if network_only:
            search.repeat_a_part(lanes=lanes, threads=threads)
        search.widen()
        search.narrow(lanes=lanes, threads=threads, network_only=network_only)

    with ThreadPoolExecutor(1) as pool:
        ready = threading.Event()
        pool.submit(ready.wait)  # holds the search back until Ctrl-C is being caught
        future = pool.submit(stages)
        try:
            ready.set()
            while not future.done():
                wait([future], _SIGNAL_POLL)
        except KeyboardInterrupt:
            clock.interrupted = True
        finally:
            ready.set()
        future.result()
