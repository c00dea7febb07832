"""The titles in a plan's table, read as phrases. 'New BCCH ARFCN' and 'TRX 2 locked' join the titles of several roles.

Also the words by which a field says whether a carrier is a control carrier or a traffic carrier.
"""

import re
from typing import NamedTuple

from ..columns.marks import yes_or_no
from ..columns.roles import CHANGEABLE, CHANNEL, CONTROL_CHANNEL, DEMAND, LOCKED, TRAFFIC_CHANNEL, TRANSCEIVER
from ..columns.schemas import PLAN
from ..columns.titles import without_brackets, words_of
from .entries import CONTROL, TRAFFIC

# The parts of which the title of a column of channels is made. Where two could start, the first counts.
_PARTS = {
    "channel": CHANNEL.pattern,
    CONTROL: CONTROL_CHANNEL.pattern,
    TRAFFIC: TRAFFIC_CHANNEL.pattern,
    "transceiver": TRANSCEIVER.pattern,
    "past": "old|previous|prev|former",
    "future": "new|planned|proposed|target",
    "filler": "all|assigned|allocated|initial|current|actual|existing|live|used|operating|primary|dl|downlink"
    "|of|de|lists?|numbers?|no|nr|id|index|idx",
    "number": "[0-9]{1,3}(?![0-9])",
}
_ONE_PART = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _PARTS.items()))
_ONLY_PARTS = re.compile(f"(?:{'|'.join(_PARTS.values())})+")
_PLURAL_ENDINGS = ("s", "äle", "aux")  # channels, Kanäle, canaux

# Whole numbers under these titles are known to be no channels.
_DETAIL = re.compile(
    "lac|tac|rac|ci|cid|eci|cgi|bsic|ncc|bcc|tsc|hsn|maio|bsc|rnc|msc|mcc|mnc|enb|enodeb|gnb|site|sector|cell|bts|id|band"
    "|azimuth|height|tilt|power|pwr|eirp|gain|dbm?|width|bandwidth|bw|floor|level|clients?|users|utili[sz]ation|util|load"
    "|erl|erlang|count|year|date|lat|lon|latitude|longitude|x|y|priority|rssi|noise|rsi|prach|vlan|slots?"
)
_ABOUT_CHANNELS = re.compile(
    f"{CHANNEL.pattern}|{CONTROL_CHANNEL.pattern}|tchs?|dch(no)?|trxs?|carriers?|ma|mal|hopping"
)


class ChannelTitle(NamedTuple):
    """What the title of a column of channels says about them.

    Attributes:
        carrier_role: CONTROL or TRAFFIC, if it says which carriers they are for.
        number: The 2 of 'TRX 2'.
        is_clear: The title could not as well be that of a count or an index.
        is_plural: A field may hold several channels.
        when: "past" or "future", for 'old channel' and 'new channel'.
    """

    carrier_role: str | None
    number: int | None
    is_clear: bool = True
    is_plural: bool = False
    when: str | None = None

    @property
    def carrier(self) -> tuple[str | None, int | None]:
        """Which of a cell's carriers it means. With neither a role nor a number, it may mean all of them."""
        return self.carrier_role, self.number

    @property
    def order(self) -> tuple[bool, bool, int]:
        """A title without a number goes before 'TRX 2', but a list of all the channels goes after it."""
        return bool(self.carrier_role), self.is_plural and self.number is None, self.number or 0


def channel_title(title: str) -> ChannelTitle | None:
    """None if this does not title channels. What is in brackets counts if it says more, as in 'ARFCN (BCCH)'."""
    for text in (title, without_brackets(title)):
        words = words_of(text)
        if not _ONLY_PARTS.fullmatch(bare := "".join(words)):
            continue
        parts = {part.lastgroup: part[0] for part in _ONE_PART.finditer(bare)}
        roles = [role for role in (CONTROL, TRAFFIC) if role in parts]
        if len(roles) > 1 or not (roles or parts.keys() & {"channel", "transceiver"}) or is_count(title):
            return None
        number = int(parts["number"]) if "number" in parts else None
        is_plural = "list" in bare or any(word.endswith(_PLURAL_ENDINGS) for word in words) or roles == [TRAFFIC]
        could_count = "channel" not in parts or (is_plural and PLAN.role_of(title) is DEMAND)
        return ChannelTitle(
            carrier_role=roles[0] if roles else None,
            number=number,
            is_clear=bool(roles) or number is not None or not could_count,
            is_plural=is_plural,
            when=next((when for when in ("past", "future") if when in parts), None),
        )
    return None


def is_count(title: str) -> bool:
    """Whether the column counts a cell's carriers. 'No. of TRX' and 'demand' do, but not 'TRX No.' or 'Channels'."""
    words = words_of(title)
    if words[:1] in (["no"], ["number"], ["num"], ["nb"], ["n"]) or "count" in words or title.startswith("#"):
        return is_about_channels(title)
    could_be_channels = re.fullmatch(f"({CHANNEL.pattern}|{TRANSCEIVER.pattern})(no|nr|number)?", "".join(words))
    return PLAN.role_of(title) is DEMAND and not could_be_channels


def is_a_frequency(title: str) -> bool:
    """Whether the column is in MHz or the like. 'Channel (5 GHz)' only says which band is meant."""
    return bool(re.search(r"(?<![0-9])(?<![0-9] )[kmg]hz", title, re.IGNORECASE))


class LockTitle(NamedTuple):
    """What a title such as 'BCCH locked' or 'changeable' says. `about` has the carriers to which it is limited."""

    yes_means_locked: bool
    about: ChannelTitle | None = None


def lock_title(title: str) -> LockTitle | None:
    """A title of a lock, which may have the title of some channels before it, after it or around it."""
    words = [word for word in words_of(without_brackets(title)) if word not in ("is", "flag", "status", "state")]
    for begin in range(len(words)):
        for end in range(len(words), begin, -1):
            lock, rest = "".join(words[begin:end]), " ".join([*words[:begin], *words[end:]])
            if (LOCKED.fits(lock) or CHANGEABLE.fits(lock)) and (not rest or channel_title(rest)):
                return LockTitle(LOCKED.fits(lock), channel_title(rest))
    return None


def carrier_role_named(field: str) -> str | None:
    """CONTROL or TRAFFIC, for a field such as 'BCCH', 'BCCH+SDCCH' or 'TCH/F'."""
    words = words_of(field)
    if any(re.fullmatch("(main|m)?bcchc?|control|ctrl", word) for word in words):
        return TRAFFIC if words[0] in ("non", "not", "no") else CONTROL
    is_traffic = any(re.fullmatch("tch[fhd]?|traffic|sdcch|pdt?ch|normal|hopping|nonbcch", word) for word in words)
    return TRAFFIC if is_traffic else None


def carrier_role_marked(field: str) -> str:
    """CONTROL or TRAFFIC, for a field in a column that marks the control carrier's row, by a word or by a yes."""
    return carrier_role_named(field) or (CONTROL if yes_or_no(field) else TRAFFIC)


def asks_for_control(title: str) -> bool:
    """Whether a yes under this title would mark the control carrier, as under 'Is main BCCH TRX'."""
    return carrier_role_named(title) == CONTROL or bool({"main", "primary"} & set(words_of(title)))


def is_a_detail(title: str) -> bool:
    return any(map(_DETAIL.fullmatch, words_of(title)))


def is_about_channels(title: str) -> bool:
    return any(map(_ABOUT_CHANNELS.fullmatch, words_of(title)))
