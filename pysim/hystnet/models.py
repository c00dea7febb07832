"""`Model` and `FloatModel`, with which a program follows a run of any rule step by step.

The arithmetic is not here. Each rule makes a NumPy model of its own, such as neurons/motion/model.py, and these classes
give all of those one public face.
"""

from collections.abc import Callable
from typing import Generic, Self, TypeVar, overload

from .neurons.motion.rule import TUNED
from .runs.job import Job, NeuronFlags
from .runs.numbers import Array, Numbers
from .runs.rule import Rule

T = TypeVar("T")


class _Attribute(Generic[T]):
    """A documented attribute of `Model`, whose value is kept by the rule's own model.

    `kept_as` is its name there, if that is another. To read one that the rule does not have is an AttributeError.
    """

    def __init__(self, doc: str, *, kept_as: str | None = None) -> None:
        self.__doc__ = doc
        self._kept_as = kept_as

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, model: None, owner: type) -> Self: ...

    @overload
    def __get__(self, model: "Model", owner: type) -> T: ...

    def __get__(self, model: "Model | None", owner: type) -> Self | T:
        if model is None:
            return self
        value: T
        if self._name in vars(model):
            value = vars(model)[self._name]
        else:
            value = getattr(model._rule_model, self._kept_as or self._name)
        return value

    def __set__(self, model: "Model", value: T) -> None:
        if hasattr(model, "_rule_model") and self._name not in vars(model):
            setattr(model._rule_model, self._kept_as or self._name, value)
        else:  # a subclass has set it before calling Model.__init__, and so has taken the name for its own use
            vars(model)[self._name] = value


class Model:
    """The neurons of a job in fixed point, one `step()` at a time. `parameters` is the rule that they follow.

    Arrays have a row for each cell and a column for each channel. Some attributes belong to only some rules, as their
    descriptions say. The state, such as `u` and `v`, may be changed between steps.
    """

    job = _Attribute[Job]("The job that is being run.")
    parameters = _Attribute[Rule]("The rule that the neurons follow.", kept_as="rule")
    u = _Attribute[Array]("The neurons' potentials, as integers in units of 2**-frac_bits; in float, as real numbers.")
    v = _Attribute[NeuronFlags]("Which neurons fire. `v[i, j]` gives channel j + 1 to cell i + 1.")
    assignment = _Attribute[list[list[int]]]("The plan as it stands: each cell's channels, from 1.")
    excess = _Attribute[Array]("For each cell, its firing neurons minus its demand.")
    conflicts = _Attribute[Array]("For each neuron, how many other firing neurons are too close to its channel.")
    energy = _Attribute[float]("The paper's measure of unmet demands and conflicts. It is 0 for a valid plan.")
    solved = _Attribute[bool]("Whether the plan is valid.")
    finished = _Attribute[bool]("Whether the steps are used up, or a plan with no interference to lower is valid.")
    steps = _Attribute[int]("How many steps have been taken.")
    saturations = _Attribute[int]("How many updates, of a potential or of a weight, a limit has cut short.")

    hunger = _Attribute[Array]("Hysteresis rules: each cell's hunger, which grows while it is short of channels.")
    locked = _Attribute[NeuronFlags]("Hysteresis rules and WINNER: the neurons that the run may not change.")

    best = _Attribute[NeuronFlags | None]("WINNER and ROUNDS: `v` for the best plan so far, or None if there is none.")
    calls = _Attribute[list[list[int]]](
        "WINNER and ROUNDS: for each cell, the channel (from 0) of each carrier that can move.", kept_as="carriers"
    )
    moves = _Attribute[int]("WINNER: how often a carrier has chosen a channel. ROUNDS: how often one has moved.")
    field = _Attribute[Callable[[int], Array]](
        "WINNER and ROUNDS: `field(cell)` is what a carrier of this cell (from 0) would pay on each channel."
    )

    weights = _Attribute[Array]("WINNER: the weight of a conflict for each pair of cells, ordered as `problem.pairs`.")
    lessons = _Attribute[int]("WINNER: how many weight updates there have been.", kept_as="weight_updates")
    cost = _Attribute[float]("WINNER, with interference: what the plan costs, in the units of the synapses.")
    costs = _Attribute[Callable[[int], Array]](
        "WINNER, with interference: `costs(cell)` is what one more carrier would add to `cost`, on each channel."
    )
    narrow = _Attribute[Callable[[int], None]](
        "WINNER: `narrow(channels)` keeps only so many channels, and moves the carriers of the others into them."
    )

    trades = _Attribute[int]("ROUNDS: how many of the `moves` were in trades, in which two cells exchange channels.")
    vetoes = _Attribute[int]("ROUNDS: how many moves were dropped because an earlier one of the round affected them.")

    _numbers = Numbers.FIXED

    def __init__(self, job: Job, parameters: Rule = TUNED) -> None:
        self._rule_model = parameters.make_model(job, self._numbers)
        self.parameters = parameters

    def step(self) -> None:
        """Update every neuron once."""
        self._rule_model.step()

    def run(self) -> bool:
        """Step until `finished`, and say whether it is solved."""
        while not self.finished:
            self.step()
        return bool(self.solved)

    def restart_from(self, fixed: "Model") -> None:
        """For a `FloatModel`: take over the state of a fixed-point model that is at the same step, as real numbers."""
        self._rule_model.restart_from(fixed._rule_model)


class FloatModel(Model):
    """A model with the same equation and random draws as `Model`, in which nothing is rounded.

    With `integer_draws`, the initial U and the noise take whole values only, as they do in the paper.
    """

    def __init__(self, job: Job, parameters: Rule = TUNED, *, integer_draws: bool = False) -> None:
        self._numbers = Numbers.REAL_WITH_WHOLE_DRAWS if integer_draws else Numbers.REAL
        super().__init__(job, parameters)
