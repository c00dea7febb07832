"""What an array engine's ports must show in each clock of a run, according to the NumPy model.

A run has three phases. In the set-up, the engine seeds its noise. Then come its passes over the array: the first gives
U its starting value, and each later one is a step. In the last clock `busy` is low. On the grid a pass takes one clock,
and the probes always show every neuron. On a folded engine a pass is a sweep of many clocks, and the probes show each
word of channels in the clock in which it is written.

The forecast comes in stretches of many clocks, so that the scoreboard can compare them with a few array operations.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import islice
from typing import NamedTuple

import numpy as np

from hystnet.models import Model
from hystnet.runs.numbers import Array

from .design import ArrayDesign

ANY_VALUE = -1  # of a port that is not checked in this clock
_BITS_PER_STRETCH = 2**20  # of the probes; more would fall out of the processor's cache


@dataclass(frozen=True)
class Stretch:
    """What is expected in some consecutive clocks. Every array has an entry for each clock.

    Attributes:
        ports: The values of the small ports, by name, in the order in which to check them.
        step: The model's step, for messages.
        first_channel: The channel that the probes' first column stands for.
        u_columns, v_columns: In how many of the probes' columns U is to be checked, and V.
        u, v: The neurons in those columns, as clocks x columns x cells. U is only for the cells that the job has.
    """

    ports: dict[str, Array]
    step: Array
    first_channel: Array
    u_columns: Array
    v_columns: Array
    u: Array
    v: Array

    def __len__(self) -> int:
        return len(self.step)

    def __getitem__(self, clocks: slice) -> "Stretch":
        ports = {name: values[clocks] for name, values in self.ports.items()}
        return Stretch(ports, *(getattr(self, field.name)[clocks] for field in fields(self)[1:]))


class _Pass(NamedTuple):
    """One pass: what the port `steps` reads during it, and the model's step and neurons that the probes show."""

    steps_port: int
    step: int
    u: Array
    v: Array


class Forecast:
    """The stretches of one run, in their order. Making them steps the `model` to the end of its job."""

    def __init__(self, design: ArrayDesign, model: Model) -> None:
        self._design, self._model = design, model
        self._channels = model.job.channels
        self._u_type = np.int16 if design.parameters.word_bits < 16 else np.int64
        self._most_clocks = max(
            _BITS_PER_STRETCH // (design.width * design.cells * (design.parameters.word_bits + 1)), 1
        )

    def stretches(self) -> Iterator[Stretch]:
        design = self._design
        setup = self._setup()
        for first in range(0, len(setup), self._most_clocks):
            yield setup[first : first + self._most_clocks]
        passes = self._sweeps() if design.in_sweeps else self._grid_passes()
        at_once = max(self._most_clocks // design.cycles_per_step(self._channels), 1)
        while some := list(islice(passes, at_once)):
            last = some[-1]
            yield self._stretch_of(some)
        yield self._end(last)

    def _setup(self) -> Stretch:
        """The grid shows the plan that was loaded, and does so for one clock more, in which U gets its first value."""
        design = self._design
        clocks = design.setup_cycles if design.in_sweeps else design.setup_cycles + 1
        u, v = (np.broadcast_to(each[:, 0], (clocks, *each.shape[2:])) for each in self._as_words([self._now(0)]))
        zeros = np.zeros(clocks, int)
        ports = {"busy": zeros + 1, "solved": zeros, "steps": zeros}
        if design.in_sweeps:
            return Stretch(ports | {"probe_written": zeros}, zeros, zeros, zeros, zeros, u, v)
        return Stretch(ports, zeros, zeros, zeros, zeros + self._channels, u, v)

    def _grid_passes(self) -> Iterator[_Pass]:
        model = self._model
        yield self._now(model.steps)
        while not model.finished:
            model.step()
            yield self._now(model.steps)
        self._solved = model.solved

    def _sweeps(self) -> Iterator[_Pass]:
        """A sweep finds out whether the plan is valid while it already computes the next step.

        So the hardware makes one step more than the run has, and the model has to make that step too.
        """
        model = self._model
        yield self._now(0)
        is_last = False
        while not is_last:
            steps, is_last = model.steps, model.finished
            self._solved = is_last and model.solved
            if steps == model.job.max_steps:
                model.locked[:] = True  # at the step limit the hardware locks every neuron, and only checks the plan
            model.step()
            yield self._now(steps)

    def _now(self, steps_port: int) -> _Pass:
        model = self._model
        return _Pass(steps_port, model.steps, model.u.astype(self._u_type), model.v.copy())

    def _as_words(self, passes: list[_Pass]) -> tuple[Array, Array]:
        """U and V as passes x words x columns x cells. Neurons that the job does not use are idle."""
        design, cells = self._design, self._model.job.problem.cells
        words = design.words(self._channels)
        u = np.zeros((len(passes), words * design.width, cells), self._u_type)
        v = np.zeros((len(passes), words * design.width, design.cells), bool)
        u[:, : self._channels] = np.array([each.u for each in passes]).transpose(0, 2, 1)
        v[:, : self._channels, :cells] = np.array([each.v for each in passes]).transpose(0, 2, 1)
        return u.reshape(len(passes), words, design.width, -1), v.reshape(len(passes), words, design.width, -1)

    def _stretch_of(self, passes: list[_Pass]) -> Stretch:
        design, count = self._design, len(passes)
        clocks = design.cycles_per_step(self._channels)
        # For each clock of one pass: the word that the probes show, and how many of its channels lie in the band.
        word = np.full(clocks, ANY_VALUE)
        word[design.clocks_of_words(self._channels)] = range(design.words(self._channels))
        columns = np.where(word == ANY_VALUE, 0, np.minimum(self._channels - word * design.width, design.width))

        steps = np.repeat([each.steps_port for each in passes], clocks)
        ports = {"busy": np.ones_like(steps), "solved": np.zeros_like(steps), "steps": steps}
        if design.in_sweeps:
            lanes_type = np.int64 if design.width < 63 else object  # a bit for each lane
            ports["probe_written"] = np.tile(np.array([2**each - 1 for each in columns.tolist()], lanes_type), count)
            ports["probe_word"] = np.tile(word, count)
        u, v = (each[:, word].reshape(len(steps), *each.shape[2:]) for each in self._as_words(passes))
        return Stretch(
            ports,
            step=np.repeat([each.step for each in passes], clocks),
            first_channel=np.tile(word.clip(min=0) * design.width, count),
            u_columns=np.tile(columns, count),
            # The grid also shows the channels beyond the band, which must stay idle.
            v_columns=np.tile(columns, count) if design.in_sweeps else np.full_like(steps, design.width),
            u=u,
            v=v,
        )

    def _end(self, last: _Pass) -> Stretch:
        """The clock in which `busy` has fallen. The grid still shows its last step, and a folded engine nothing."""
        shown = self._stretch_of([last])[-1:]
        ports = {"busy": np.array([0]), "solved": np.array([int(self._solved)]), "steps": np.array([last.steps_port])}
        return Stretch(ports, shown.step, shown.first_channel, shown.u_columns, shown.v_columns, shown.u, shown.v)
