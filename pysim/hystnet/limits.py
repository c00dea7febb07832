"""Bounds on input, checked before anything is allocated. docs/formats.md lists them."""

import numbers

from .errors import InputError

MAX_CELLS = 200_000
MAX_CHANNELS = 100_000
MAX_CHANNEL_NUMBER = 3_279_165  # the highest in 5G (NR-ARFCN)
MAX_PCI = 1007  # the highest in 5G
MAX_SEPARATION = 1_000
MAX_TOTAL_DEMAND = 10_000_000
MAX_NEURONS = 200_000_000
MAX_TABLE_CELLS = 5_000  # a matrix grows with the square
MAX_FILE_BYTES = 128 * 2**20
MAX_COST = 10**12
MAX_COORDINATE = 10**12
MAX_SEED = 2**32 - 1
MAX_STEPS = 2**32 - 1
MAX_HEAT = 7  # of a job, either way from 0


def real(value: object, what: str, low: int, high: int) -> float:
    """`value` as a float, provided that it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        raise InputError(f"{what} is {value!r:.40}, not a number")
    if value < low:
        cause = "it cannot be negative" if low == 0 else f"it must be at least {low}"
        raise InputError(f"{what} is {value!s:.40}; {cause}")
    if not value <= high:
        raise InputError(f"{what} is {value!s:.40}; the limit is {high}")
    return float(value)


def whole(value: object, what: str, low: int, high: int) -> int:
    """`value` as an int, provided that it is a whole number from `low` to `high`."""
    if type(value) is int and low <= value <= high:
        return value
    if (number := real(value, what, low, high)) % 1:
        raise InputError(f"{what} is {value}, not a whole number")
    return int(number)


def require_array_fits(cells: int, channels: int) -> None:
    whole(channels, "the number of channels", 1, MAX_CHANNELS)
    whole(cells * channels, f"the number of neurons ({cells} cells x {channels} channels)", 1, MAX_NEURONS)
