"""Compares a simulated array engine with the NumPy model, in every neuron and on every clock."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from hystnet.models import Model
from hystnet.runs.job import Job, NeuronFlags
from hystnet.runs.numbers import Array

from ..engine.design import Design
from ..lockstep.mismatch import MismatchError, require_equal
from ..lockstep.ports import Ports
from .circuits import circuit_of
from .design import require_array
from .forecast import ANY_VALUE, Forecast, Stretch

_MOST_CLOCKS_BEFORE_A_RUN = 1_000_000  # far more than loading the largest job takes, even over a slow bus


class ArrayScoreboard:
    """Watches an array engine, and raises a `MismatchError` where it first departs from the model.

    It only reads the engine's outputs, so the engine may sit anywhere in a larger design and be driven by anything.

    Args:
        dut: The engine's handle in the simulator. In an exported core, that is `dut.engine`.
        design: What the engine was made from.
        clock: Its clock signal, which the test keeps running. Without one, the scoreboard makes the clock itself.

    Attributes:
        cycles: The clocks of the last run that were checked, which after a mismatch is the clock that has it.
        on_progress: Is told the step from time to time.
        compared: How many values of U it has compared in that run, each with its V.
    """

    def __init__(self, dut: Any, design: Design, clock: Any = None) -> None:
        self._design = require_array(design)
        self._u_is_signed = circuit_of(self._design).potential.signed
        self._probes = [f"probe__{at}" for at in range(self._design.probes)]
        self.ports = Ports(dut, clock)
        self._waits_for_the_start = clock is not None
        self.on_progress: Callable[[int], None] = lambda step: None
        self.cycles = self.compared = 0

    async def follow(self, job: Job, *, until: int | None = None) -> None:
        """Check a run of this job to its end, or only `until` that clock of it.

        With a `clock`, this waits for the run to start, so start it before the driver: `cocotb.start_soon`. Without
        one, await it just after the driver's `start`.
        """
        self.cycles = self.compared = 0
        self._model = Model(job, self._design.parameters)
        if self._waits_for_the_start:
            await self._wait_until_busy()
        first = 0  # the clock with which the next stretch begins
        for stretch in self._in_pieces(_ahead(Forecast(self._design, self._model).stretches())):
            if until is not None:
                stretch = stretch[: until + 1 - first]
            names = [*stretch.ports, *self._probes]
            samples = await self.ports.record(names, len(stretch)) if first else self.ports.sample(names)
            self._check(stretch, samples, first)
            self.on_progress(int(stretch.step[-1]))
            first += len(stretch)
            if until is not None and first > until:
                return

    def check_plan(self, plan: NeuronFlags) -> None:
        """Compare the plan that a driver has read back after the run with the model's."""
        self.ports.watch.show(self._model.steps, v=(plan, self._model.v))
        require_equal("V as read back", plan, self._model.v, self._model.steps)

    async def _wait_until_busy(self) -> None:
        for _ in range(_MOST_CLOCKS_BEFORE_A_RUN):
            if self.ports.sample(["busy"])["busy"].item() == 1:
                return
            await self.ports.clock()
        raise MismatchError("the run never starts")

    def _in_pieces(self, stretches: Iterator[Stretch]) -> Iterator[Stretch]:
        """The first clock comes alone, as it has already begun. For a waveform, so does every other."""
        for number, stretch in enumerate(stretches):
            if self.ports.watch.is_drawn:
                yield from (stretch[clock : clock + 1] for clock in range(len(stretch)))
            elif number == 0:
                yield from filter(len, (stretch[:1], stretch[1:]))
            else:
                yield stretch

    def _check(self, expected: Stretch, samples: Mapping[str, Array], first: int) -> None:
        """Find the first wrong clock of a stretch with a few array operations, and only then work out what to say."""
        u, v, undefined = self._neurons(samples, cells=expected.u.shape[2])
        column = np.arange(self._design.width)
        has_u, has_v = column < expected.u_columns[:, None], column < expected.v_columns[:, None]
        wrong = (has_u & _any_differs(u, expected.u) | has_v & (undefined | _any_differs(v, expected.v))).any(axis=1)
        for name, values in expected.ports.items():
            wrong |= (values != ANY_VALUE) & (samples[name] != _as_bits(values, samples[name].shape[1])).any(axis=1)

        clock = int(wrong.argmax()) if wrong.any() else len(expected) - 1
        self.cycles = first + clock
        self.compared += int(expected.u_columns[: clock if wrong.any() else None].sum()) * u.shape[2]
        if wrong.any() or self.ports.watch.is_drawn:
            try:
                self._check_ports(expected, samples, clock)
                self._check_neurons(expected, u[clock], v[clock], undefined[clock], clock)
            except MismatchError as mismatch:
                mismatch.cycle = self.cycles
                raise
            assert not wrong.any(), "a difference was found, but could not be named"

    def _check_ports(self, expected: Stretch, samples: Mapping[str, Array], clock: int) -> None:
        for name, values in expected.ports.items():
            if values[clock] == ANY_VALUE:
                continue
            bits = (samples[name][clock, ::-1] + ord("0")).tobytes().decode()
            if not set(bits) <= {"0", "1"}:
                raise MismatchError(f"{name} is {bits} in the hardware")
            if int(bits, 2) != values[clock]:
                raise MismatchError(f"{name} is {int(bits, 2)} in the hardware but {values[clock]} in the model")

    def _check_neurons(self, expected: Stretch, u: Array, v: Array, undefined: Array, clock: int) -> None:
        step, first_channel = int(expected.step[clock]), int(expected.first_channel[clock])
        u_columns, v_columns = expected.u_columns[clock], expected.v_columns[clock]
        if undefined[:v_columns].any():
            raise MismatchError(f"column {undefined.argmax() + 1} of the probes is undefined in the hardware")
        pairs = {}
        if u_columns:
            pairs["u"] = u[:u_columns].T, expected.u[clock, :u_columns].T
        if v_columns:
            pairs["v"] = v[:v_columns].T, expected.v[clock, :v_columns].T
            self.ports.watch.show(step, first_channel, **pairs)
        for name, (hardware, model) in pairs.items():
            require_equal(name.upper(), hardware, model, step, first_channel)

    def _neurons(self, samples: Mapping[str, Array], cells: int) -> tuple[Array, Array, Array]:
        """From the probes: U of the first `cells` and V, as clocks x columns x cells; and which columns have an X.

        For each column, the probes have every cell's U and then every cell's V, lowest bit first.
        """
        design, u_bits = self._design, self._design.parameters.word_bits
        bits = np.hstack([samples[name] for name in self._probes])
        bits = bits.reshape(len(bits), -1, design.cells * (u_bits + 1))[:, : design.width]
        undefined = bits.max(axis=2) > 1 if bits.max() > 1 else np.zeros(bits.shape[:2], bool)
        u: Array = bits[:, :, u_bits - 1 : cells * u_bits : u_bits].astype(np.int16 if u_bits < 16 else np.int64)
        if self._u_is_signed:
            u = -u
        for bit in reversed(range(u_bits - 1)):
            u += u
            u += bits[:, :, bit : cells * u_bits : u_bits]
        return u, bits[:, :, design.cells * u_bits :], undefined


def _ahead(stretches: Iterator[Stretch]) -> Iterator[Stretch]:
    """The same stretches. Each is made on another thread, while the simulator is at work on the one before."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, stretches, None)
        while (stretch := coming.result()) is not None:
            coming = thread.submit(next, stretches, None)
            yield stretch


def _any_differs(hardware: Array, model: Array) -> Array:
    """For each clock and column, whether any of its cells differs."""
    different = hardware != model
    return different.any(axis=2) if different.any() else np.zeros(different.shape[:2], bool)


def _as_bits(values: Array, width: int) -> Array:
    bits: Array = (values[:, None] >> np.arange(width).astype(values.dtype)) & 1
    return bits
