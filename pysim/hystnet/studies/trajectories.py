"""One fixed-point run beside its float reference."""

import numpy as np

from ..formats.traces import Trace
from ..limits import whole
from ..network.job import Job, initial_planes
from ..network.model import Array, Model
from ..network.reference import FloatModel
from ..network.rule import Rule
from ..version import __version__

_FOLLOWED = 4


def follow(job: Job, parameters: Rule, neurons: list[tuple[int, int]] | None = None) -> Trace:
    """Step both until both are solved or out of steps. `neurons` are (cell, channel) pairs from 1."""
    chosen = np.array(neurons or _liveliest(job, parameters), int).reshape(-1, 2)
    for cell, channel in chosen.tolist():
        whole(cell, "the cell of a followed neuron", 1, job.problem.cells)
        whole(channel, "the channel of a followed neuron", 1, job.channels)
    followed = tuple(chosen.T - 1)
    fixed, real = models = Model(job, parameters), FloatModel(job, parameters)
    rows: list[dict[str, object]] = []
    while True:
        fixed_u = fixed.u * 2.0**-parameters.frac_bits
        error, solved = np.abs(fixed_u - real.u), [model.solved for model in models]
        rows.append(
            {
                "max_error": error.max(),
                "rms_error": np.sqrt((error**2).mean()),
                "hamming": np.count_nonzero(fixed.v != real.v),
                "energy": [model.energy for model in models],
                "saturations": [model.saturations for model in models],
                "solved": solved,
                "potentials": np.stack([fixed_u[followed], real.u[followed]], axis=1),
            }
        )
        if all(solved) or fixed.steps == job.max_steps:
            break
        for model in models:
            model.step()
    arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Trace(
        parameters=parameters, seed=job.seed, channels=job.channels, version=__version__, neurons=chosen, **arrays
    )


def error_before_divergence(trace: Trace) -> float:
    """Once an output differs the two follow different paths, and the difference is no longer rounding."""
    return float(trace.max_error[: trace.first_divergence].max())


def _liveliest(job: Job, parameters: Rule) -> list[tuple[int, int]]:
    """The free neurons that flip most often, each from another cell."""
    model = Model(job, parameters)
    flips: Array = np.where(initial_planes(job)[1], -1, 0)
    while not model.solved and model.steps < job.max_steps:
        before = model.v.copy()
        model.step()
        flips += before != model.v
    cells = np.argsort(-flips.max(axis=1), kind="stable")[:_FOLLOWED]
    return [(cell + 1, int(flips[cell].argmax()) + 1) for cell in sorted(cells.tolist())]
