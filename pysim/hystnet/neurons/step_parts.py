"""The four functions that a hysteresis rule gives to the compiled steps in steps.py.

They are only declared here. motion/kernel.py and lean/kernel.py each fill them in with `implements`, and when Numba
compiles the steps it picks the version that goes with the type of `rule`, which holds the rule's coefficients.

U is a neuron's potential, V whether it fires, `k` its count of conflicts and `draw` its random byte. `x` is its cell's
firing neurons minus its demand.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

# The flags of a neuron. FIRING is the sign bit, so that a blend instruction can test it.
FIRING = -128
LOCKED = 1


def start(rule: Any, firing: bool, draw: int) -> int:
    """A neuron's first U."""
    raise NotImplementedError


def row_terms(rule: Any, x: int, hunger: int, heat: int, step: int) -> Any:
    """Whatever the neurons of a row have in common in this step."""
    raise NotImplementedError


def neuron(rule: Any, terms: Any, u: Any, flags: Any, k: Any, draw: Any) -> Any:
    """The next U and whether V flips, for one neuron or a vector of them. `terms` is what `row_terms` gave."""
    raise NotImplementedError


def next_hunger(rule: Any, hunger: int, x: int) -> int:
    """A cell's hunger after this step."""
    raise NotImplementedError


def implements(stub: Callable[..., Any], coefficients: type) -> Callable[[Callable[..., Any]], None]:
    """A decorator: the function takes the place of `stub` wherever `rule` is of the type `coefficients`.

    It becomes part of the compiled steps. It may not allocate, and so needs no reference counting.
    """

    def register(function: Callable[..., Any]) -> None:
        options = {"forceinline": True, "error_model": "numpy", "_nrt": False}

        @overload(stub, jit_options=options, strict=False)
        def choose(rule: Any, *_: Any) -> Any:
            return function if getattr(rule, "instance_class", None) is coefficients else None

    return register
