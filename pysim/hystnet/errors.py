"""The errors that reach a user as one line instead of a traceback."""

import importlib.util
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_places: ContextVar[str] = ContextVar("places", default="")
_NEWEST_PYTHON_FOR_COCOTB = (3, 14)  # the same as in pyproject.toml and the Makefile


class HystnetError(Exception):
    """Something that was asked for could not be done."""


class InputError(HystnetError, ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""


class DeviceLostError(HystnetError):
    """A board does not answer, or its port has gone."""


class InputWarning(UserWarning):
    """A file was read, with an assumption that the user should know about."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, unless it is '', in front of any input error or warning that arises inside."""
    if place == "":
        yield
        return
    try:
        with warnings_about(place):
            yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def warnings_about(place: object) -> Iterator[None]:
    """Put `place` in front of any warning from `warn` that arises inside."""
    outside = _places.set(f"{_places.get()}{place}: ")
    try:
        yield
    finally:
        _places.reset(outside)


def warn(message: str) -> None:
    """Tell the user of an assumption that was made about the input, as an `InputWarning`."""
    warnings.warn(_places.get() + message, InputWarning, stacklevel=2)


def require_extra(extra: str, *modules: str) -> None:
    """Name the optional extra that provides `modules`, if one of them is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            if module == "cocotb" and sys.version_info[:2] > _NEWEST_PYTHON_FOR_COCOTB:
                raise HystnetError("this needs cocotb, which runs on Python 3.11 to 3.14; install hystnet under one")
            raise HystnetError(
                f"this needs the '{extra}' extra ({module} is missing): "
                f'in a hystnet checkout, run pip install ".[{extra}]"'
            )
