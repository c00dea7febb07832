"""The models as a program holds them. The rule makes what is inside."""

from typing import Any

from .neurons.motion.rule import TUNED
from .runs.job import Job
from .runs.numbers import Numbers
from .runs.rule import Rule


class Model:
    """The neurons of a job in fixed point, one `step()` at a time.

    Attributes:
        u: The potentials, cells x channels, as integers in units of 2**-frac_bits.
        v, assignment: The outputs, of which `v[i, j]` gives channel j + 1 to cell i + 1; and each cell's channels.
        excess, conflicts, energy: Each cell's channels beyond its demand, each neuron's conflicts, and their sum.
        solved, finished: The plan is valid; and that, or the steps are used up.
        steps, saturations: How many steps have been taken, and how many updates a limit has cut short.
    """

    _numbers = Numbers.FIXED

    def __init__(self, job: Job, parameters: Rule = TUNED) -> None:
        vars(self)["_network"] = parameters.make("model", job, parameters, self._numbers)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_network"), name)

    def __setattr__(self, name: str, value: object) -> None:
        object.__setattr__(vars(self).get("_network", self), name, value)

    def step(self) -> None:
        """Update every neuron once."""
        self._network.step()

    def run(self) -> bool:
        """Step until `finished`, and say whether it is solved."""
        while not self.finished:
            self.step()
        return bool(self.solved)


class FloatModel(Model):
    """The same equation and random draws as `Model`, with nothing rounded. `u` holds real potentials.

    With `integer_draws`, the initial U and the noise take whole values only, as they do in the paper.
    """

    def __init__(self, job: Job, parameters: Rule = TUNED, *, integer_draws: bool = False) -> None:
        self._numbers = Numbers.REAL_WITH_WHOLE_DRAWS if integer_draws else Numbers.REAL
        super().__init__(job, parameters)
