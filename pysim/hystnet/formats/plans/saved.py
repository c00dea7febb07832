"""A plan as its file records it, and the file's *opening*: a line with the version, the band and the numbering."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...errors import warn
from ...limits import MAX_CHANNELS
from ...problems.band import as_stepped_runs
from ...problems.numbering import PLAIN, checked_numbering
from ..text import parse_band, parse_whole, require_version

FORMAT = "hystnet-plan"
VERSION = 2  # a plan that needs nothing of it is written as version 1

_RUN = "[0-9]+(?:-[0-9]+(?::[0-9]+)?)?"
_OPENING = re.compile(
    rf"{FORMAT} +([0-9]{{1,6}})(?: +numbering +(\w+))?(?: +channels +([0-9]+))?(?: +band((?: +{_RUN})+))?",
    re.IGNORECASE,
)


class SavedPlan(NamedTuple):
    """A plan as its file records it, with its fixed channels and its band.

    Attributes:
        carriers: Each cell's channels, the control carrier first. None holds the place of one that has no channel.
        fixed: Those of them that may not change.
        channels: The plan keeps within channels 1 to this. If `channels_given`, that was asked for, and not only found.
        band, numbering: The real channels that it was made for.
    """

    carriers: list[list[int | None]]
    fixed: list[list[int]]
    channels: int | None = None
    band: tuple[int, ...] | None = None
    numbering: str = PLAIN
    channels_given: bool = False

    @property
    def assignment(self) -> list[list[int]]:
        """The plan as a result's `assignment` has it: only the carriers that have a channel."""
        return [[f for f in row if f is not None] for row in self.carriers]

    @property
    def without_control(self) -> set[int]:
        """The cells whose control carrier has no channel."""
        return {cell for cell, row in enumerate(self.carriers) if row[:1] == [None]}

    def with_opening(self, text: str) -> "SavedPlan":
        """With what `opening` has recorded in this text, if anything."""
        text = re.sub(r"[^\S\n]", " ", text)
        if not (match := _OPENING.search(text)):
            return self
        version, numbering, channels, runs = match.groups()
        if version != "1" and (rest := re.match(r"[^:\n]*\w", text[match.end() :])):
            warn(f"nothing is read from {rest[0].strip()!r:.40} after '{FORMAT}'")
        require_version(int(version), "plan", VERSION)
        band = parse_band(runs) if runs else None
        return self._replace(
            band=band,
            numbering=checked_numbering((numbering or PLAIN).lower(), band),
            channels=parse_whole(channels, "the number of channels", 1, MAX_CHANNELS) if channels else None,
            channels_given=bool(channels),
        )


def opening(details: Mapping[str, Any], *, has_more_columns: bool = False) -> str:
    """As in 'hystnet-plan 2 numbering gsm band 0-124 975-1023'. A spreadsheet would split it at a comma."""
    parts = [f"numbering {details['numbering']}"] if details.get("numbering", PLAIN) != PLAIN else []
    if band := details.get("band"):
        highest = details.get("channels") or band[-1]
        parts.append(f"band {as_stepped_runs([f for f in band if f <= highest], ' ')}")
    elif details.get("channels_given"):
        parts.append(f"channels {details['channels']}")
    return " ".join([FORMAT, str(VERSION if parts or has_more_columns else 1), *parts])
