"""A band of real channel numbers, which may have holes in it and may include channel 0."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from ..errors import InputError
from ..limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS, whole

_SHORTEST_STEPPED_RUN = 6


def checked_band(channels: object) -> tuple[int, ...]:
    """The caller's channels as a band: distinct and ascending. It is an error if they cannot be one."""
    if isinstance(channels, str) or not isinstance(channels, Iterable):
        raise InputError(f"the band must be a list of channels, such as range(16, 36), not {channels!r:.40}")
    if not (band := {whole(f, "a channel of the band", 0, MAX_CHANNEL_NUMBER) for f in channels}):
        raise InputError("the band has no channels")
    whole(len(band), "the number of channels in the band", 1, MAX_CHANNELS)
    return tuple(sorted(band))


def as_runs(channels: Iterable[int], between: str = ",") -> str:
    """Ascending channels as text, with consecutive ones joined as in '16-35,68'."""
    runs: list[list[int]] = []
    for channel in channels:
        if runs and channel == runs[-1][-1] + 1:
            runs[-1].append(channel)
        else:
            runs.append([channel])
    return between.join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def as_stepped_runs(channels: Sequence[int], between: str = ",") -> str:
    """Ascending channels as text like that of `as_runs`, with long and evenly spaced runs written as in '36-64:4'."""
    pieces = []
    written = 0  # how many of the channels the pieces cover
    last = 0
    for step, equal_gaps in groupby(high - low for low, high in pairwise(channels)):
        first = max(last, written)
        last += len(list(equal_gaps))
        if step > 1 and last - first + 1 >= _SHORTEST_STEPPED_RUN:
            pieces += [as_runs(channels[written:first], between), f"{channels[first]}-{channels[last]}:{step}"]
            written = last + 1
    pieces.append(as_runs(channels[written:], between))
    return between.join(piece for piece in pieces if piece)
