"""Hopfield's sigmoid neurons with a decay term, in the form that Kunz (1991) applied to channel assignment. Compiled.

The paper claims that its hysteresis neurons beat these, and studies/rivals.py puts that to the test. There is a neuron
for each cell and channel, whose potential U gives an output V anywhere between 0 and 1.
"""

import math
from typing import Any

import numpy as np

from .compiler import compiled

_NEGLIGIBLE = 0.01  # an output tells its neighbours of a change once it has moved this far


@compiled
def settle(
    u: Any, fires: Any, locked: Any, demand: Any, neighbours: Any, coefficients: Any, max_steps: int
) -> tuple[bool, int]:
    """Update one neuron at a time, channel by channel, until the outputs round to a valid plan.

    dU = dt * (bias - decay * U - a * x - K), and V = 1 / (1 + exp(-gain * U)) with a gain that grows. Here x is the sum
    of the cell's outputs minus its demand, and K the sum of the outputs that are too close to this channel.

    `fires` has the starting plan on entry, and the rounded outputs on return. Returns whether they are a valid plan,
    and the steps taken.
    """
    a, bias, decay, dt, gain, growth = coefficients
    offsets, cells, separations = neighbours
    n, m = u.shape
    v, k = np.zeros((n, m)), np.zeros((n, m))
    excess = -demand.astype(np.float64)
    # The same two sums for the rounded outputs, to tell when they are a plan.
    rounded_k = np.zeros((n, m), np.int64)
    rounded_excess = -demand
    conflicts = 0
    for step in range(max_steps + 1):
        for j in range(m):
            for i in range(n):
                if step == 0:
                    output = 1.0 if fires[i, j] else 0.0
                    was_firing = False
                    u[i, j] += 20 * output
                elif locked[i, j]:
                    continue
                else:
                    u[i, j] += dt * (bias - decay * u[i, j] - a * excess[i] - k[i, j])
                    drive = gain * u[i, j]
                    output = 0.0 if drive < -6 else 1 / (1 + math.exp(-drive))
                    was_firing = fires[i, j]
                change = output - v[i, j]
                flip = int(output > 0.5) - int(was_firing)
                if abs(change) < _NEGLIGIBLE and not flip and (output > 0 or change == 0):
                    continue
                v[i, j], fires[i, j] = output, output > 0.5
                excess[i] += change
                rounded_excess[i] += flip
                conflicts += flip * rounded_k[i, j]
                for edge in range(offsets[i], offsets[i + 1]):
                    for q in range(max(j - separations[edge] + 1, 0), min(j + separations[edge], m)):
                        k[cells[edge], q] += change
                        rounded_k[cells[edge], q] += flip
                k[i, j] -= change
                rounded_k[i, j] -= flip
        if conflicts == 0 and not rounded_excess.any():
            return True, step
        gain *= 1 + growth
    return False, max_steps
