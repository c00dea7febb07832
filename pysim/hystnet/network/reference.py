"""The float64 reference, against which quantisation is measured."""

from .equation import Numbers
from .job import Job
from .model import Model
from .parameters import TUNED
from .rule import Rule


class FloatModel(Model):
    """The same equation and random draws as `Model`, with nothing rounded. `u` holds real potentials.

    With `integer_draws`, the initial U and the noise take whole values only, as they do in the paper.
    """

    def __init__(self, job: Job, parameters: Rule = TUNED, *, integer_draws: bool = False) -> None:
        self._numbers = Numbers.REAL_WITH_WHOLE_DRAWS if integer_draws else Numbers.REAL
        super().__init__(job, parameters)
