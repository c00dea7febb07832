"""A band of real channel numbers, which may have holes in it and may include channel 0."""

from collections.abc import Iterable
from itertools import groupby

from ..errors import InputError
from ..limits import MAX_CHANNELS, whole


def checked_band(channels: object) -> tuple[int, ...]:
    if isinstance(channels, str) or not isinstance(channels, Iterable):
        raise InputError(f"the band must be a list of channels, such as range(16, 36), not {channels!r:.40}")
    if not (band := {whole(f, "a channel of the band", 0, MAX_CHANNELS) for f in channels}):
        raise InputError("the band has no channels")
    return tuple(sorted(band))


def as_runs(channels: Iterable[int], between: str = ",") -> str:
    """Ascending channels as in '16-35,68'."""
    runs = ([f for _, f in run] for _, run in groupby(enumerate(channels), lambda each: each[1] - each[0]))
    return between.join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
