"""The search for a plan in a given band, or in the narrowest."""

import logging
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..network.job import Engine, Plane
from .clock import Clock
from .construct import Builder
from .pins import Pin, pinned_job
from .strategies import CONSTRUCTIVE, NETWORK, Interleave, Justify, Restart, Shrink, Strategy, Turn, trimmed

log = logging.getLogger(__name__)

_COLD_STEPS = 20_000  # what the network gets to itself when the band is given
_FIRST_WORK, _MOST_WORK = 2_000_000, 64_000_000
_BONUS = 3  # on the share of the strategy that last improved the plan


class BandSearch:
    """Strategies take turns on the best plan so far, in lanes that meet after every turn.

    The same seed and number of lanes give the same sequence of plans; the clock only decides where it ends.
    """

    def __init__(
        self, builder: Builder, engine: Engine, clock: Clock, *, goal: int, pin: Pin, seed: int, max_steps: int
    ) -> None:
        self._builder, self._engine, self._clock = builder, engine, clock
        self._goal, self._pin, self._max_steps = goal, pin, max_steps
        self._random = np.random.default_rng(seed)
        self.best: Plane | None = None
        self.found_by: str | None = None
        self.steps = 0

    @property
    def finished(self) -> bool:
        reached = self.best is not None and self.best.shape[1] <= self._goal
        return reached or self.steps >= self._max_steps or self._clock.expired()

    def try_the_goal(self, time_share: float) -> None:
        """Cold starts in exactly the band that was asked for."""
        restart = Restart(self._builder, self._engine, self._random, self._pin)
        nothing = np.empty((0, self._goal + 1), bool)
        limit = min(_COLD_STEPS, self._max_steps)
        turn = Turn(nothing, self._goal, 2**62, limit, lambda: self._clock.expired(time_share))
        restart.take(turn)
        self.steps += turn.steps
        if turn.best is not nothing:
            self._accept(turn.best, NETWORK)

    def construct(self) -> None:
        if (plan := self._builder.first_plan(self._clock.expired)) is not None:
            self._accept(plan, CONSTRUCTIVE)

    def widen(self) -> None:
        """Get a first plan from the network alone, in a band that grows until it succeeds."""
        channels, steps = self._goal, 500
        while self.best is None and not self.finished:
            seed, steps = int(self._random.integers(2**32)), min(steps, self._max_steps - self.steps)
            job = pinned_job(self._builder, channels, "auto", seed=seed, max_steps=steps, attempt=channels > self._goal)
            outcome = self._engine.run(job, self._clock.expired)
            self.steps += outcome.steps
            if outcome.solved:
                self._accept(trimmed(outcome.firing), NETWORK)
            widest = min(self._builder.widest, self._engine.max_channels)
            channels, steps = max(min(channels + channels // 6 + 1, widest), channels), steps + 100

    def narrow(self, *, lanes: int, threads: int, network_only: bool) -> None:
        if self.finished:
            return
        shares = [self._strategies(random, network_only) for random in self._random.spawn(lanes)]
        # Lanes start at different places in the rota, so that they do not all try the same thing.
        waits = [{s: float((k - lane) % len(row)) for k, s in enumerate(row)} for lane, row in enumerate(shares)]
        work, last_winner = _FIRST_WORK, None
        with ThreadPoolExecutor(threads) as pool:
            while self.best is not None and not self.finished:
                chosen = [min(wait, key=wait.__getitem__) for wait in waits]
                limits = [(self._max_steps - self.steps + lane) // lanes for lane in range(lanes)]
                turns = [Turn(self.best, self._goal, work, limit, self._clock.expired) for limit in limits]
                list(pool.map(lambda strategy, turn: strategy.take(turn), chosen, turns))
                for strategy, turn, share, wait in zip(chosen, turns, shares, waits, strict=True):
                    self.steps += turn.steps
                    if self._accept(turn.best, strategy.found_by):
                        last_winner = type(strategy)
                    wait[strategy] += 6 / (share[strategy] + _BONUS * (type(strategy) is last_winner))
                work = min(work + work // 4, _MOST_WORK)

    def _strategies(self, random: np.random.Generator, network_only: bool) -> dict[Strategy, int]:
        """The strategies of one lane, each with its share of the turns."""
        builder = self._builder
        network: dict[Strategy, int] = {
            Shrink(builder, self._engine, random): 3,
            Restart(builder, self._engine, random, self._pin): 1,
        }
        return network if network_only else {Justify(builder, random): 3, **network, Interleave(builder, random): 1}

    def _accept(self, plan: Plane, found_by: str) -> bool:
        better = self.best is None or plan.shape[1] < self.best.shape[1]
        if better:
            self.best, self.found_by = plan, found_by
            log.info("%6.2f s  %d channels (%s)", self._clock.seconds, plan.shape[1], found_by)
        return better
