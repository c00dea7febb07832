"""One fixed-point run beside the same run in float, step by step, to see what rounding does to the potentials U.

Once an output differs, the two runs go their own ways, and their difference says nothing about rounding. So there is
also a *shadow*: a float model that is put back into the fixed-point state before each step.
"""

from typing import NamedTuple

import numpy as np

from ..formats.traces import Trace
from ..limits import whole
from ..models import FloatModel, Model
from ..runs.job import Job, initial_flags
from ..runs.numbers import Array
from ..runs.rule import Rule
from ..version import __version__

_FOLLOWED = 4  # neurons, unless the caller names some


class _Shadow:
    """A float model that is put back into the fixed-point state before each step, so that only rounding parts them."""

    def __init__(self, job: Job, rule: Rule) -> None:
        _, locked = initial_flags(job)
        self._model = FloatModel(job, rule)
        self._free = ~locked

    def step_beside(self, fixed: Model) -> tuple[float, int]:
        """Step both. Returns the RMS difference in U over the free neurons, and how many outputs differ."""
        real = self._model
        unit = 2.0**-fixed.parameters.frac_bits
        real.restart_from(fixed)
        fixed.step()
        real.step()
        errors = (fixed.u * unit - real.u)[self._free]
        return float(np.sqrt((errors**2).sum() / max(errors.size, 1))), int(np.count_nonzero(fixed.v != real.v))


class Rounding(NamedTuple):
    """What one step gets wrong in the number format of `parameters`: the RMS error in U, and the share of outputs."""

    parameters: Rule
    step_rms_error: float
    decisions: float

    @property
    def expected(self) -> float:
        """The RMS error of rounding once to the format's last bit."""
        return float(2.0**-self.parameters.frac_bits / np.sqrt(12))


def rounding(job: Job, rule: Rule) -> Rounding:
    """The errors of single steps in the rule's number format, over a whole fixed-point run."""
    fixed, shadow = Model(job, rule), _Shadow(job, rule)
    steps = []
    while not fixed.finished:
        steps.append(shadow.step_beside(fixed))
    errors, decisions = np.array(steps or [(0, 0)]).T
    return Rounding(rule, float(np.sqrt((errors**2).mean())), float(decisions.mean() / fixed.v.size))


def follow(job: Job, rule: Rule, neurons: list[tuple[int, int]] | None = None) -> Trace:
    """Step fixed point and float until both are solved or out of steps, and record how they differ.

    `neurons` are the (cell, channel) pairs, from 1, whose U is recorded too.
    """
    chosen = np.array(neurons or _liveliest(job, rule), int).reshape(-1, 2)
    for cell, channel in chosen.tolist():
        whole(cell, "the cell of a followed neuron", 1, job.problem.cells)
        whole(channel, "the channel of a followed neuron", 1, job.channels)
    followed = tuple(chosen.T - 1)
    fixed, real = models = Model(job, rule), FloatModel(job, rule)
    shadow = _Shadow(job, rule)
    step_error, step_decisions = 0.0, 0
    rows: list[dict[str, object]] = []
    while True:
        fixed_u = fixed.u * 2.0**-rule.frac_bits
        error = np.abs(fixed_u - real.u)
        rows.append(
            {
                "max_error": error.max(),
                "rms_error": np.sqrt((error**2).mean()),
                "step_rms_error": step_error,
                "step_decisions": step_decisions,
                "hamming": np.count_nonzero(fixed.v != real.v),
                "energy": [model.energy for model in models],
                "saturations": [model.saturations for model in models],
                "solved": [model.solved for model in models],
                "potentials": np.stack([fixed_u[followed], real.u[followed]], axis=1),
            }
        )
        if fixed.finished and real.finished:
            break
        step_error, step_decisions = shadow.step_beside(fixed)
        real.step()
    arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Trace(parameters=rule, seed=job.seed, channels=job.channels, version=__version__, neurons=chosen, **arrays)


def _liveliest(job: Job, rule: Rule) -> list[tuple[int, int]]:
    """The free neurons that flip most often, each from another cell."""
    model = Model(job, rule)
    _, locked = initial_flags(job)
    flips: Array = np.where(locked, -1, 0)
    while not model.finished:
        before = model.v.copy()
        model.step()
        flips += before != model.v
    cells = np.argsort(-flips.max(axis=1), kind="stable")[:_FOLLOWED]
    return [(cell + 1, int(flips[cell].argmax()) + 1) for cell in sorted(cells.tolist())]
