"""The float64 reference, against which quantisation is measured."""

import numpy as np

from .job import Job
from .model import Array, Model
from .parameters import TUNED, Coefficients, Parameters, real_valued


class FloatModel(Model):
    """The same equation and random draws as `Model`, with nothing rounded. `u` holds real potentials.

    With `integer_draws`, the initial U and the noise take whole values only, as they do in the paper.
    """

    def __init__(self, job: Job, parameters: Parameters = TUNED, *, integer_draws: bool = False) -> None:
        self._integer_draws = integer_draws
        super().__init__(job, parameters)

    def _coefficients(self) -> Coefficients:
        return real_valued(self.parameters)

    def _uniform(self, draws: Array, span: int) -> Array:
        return np.floor(draws / 256 * (span + 1)) if self._integer_draws else draws * (span / 256)

    def _hunger_drive(self, hunger: Array) -> Array:
        return hunger
