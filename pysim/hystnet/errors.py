"""The errors that reach a user as one line instead of a traceback."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager


class HystnetError(Exception):
    """Something that was asked for could not be done."""


class InputError(HystnetError, ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""


class InputWarning(UserWarning):
    """A file was read, with an assumption that the user should know about."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def require_extra(extra: str, *modules: str) -> None:
    """Name the optional extra that provides `modules`, if one of them is missing."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise HystnetError(
                f"this needs the '{extra}' extra ({module} is missing): "
                f'in a hystnet checkout, run pip install ".[{extra}]"'
            )
