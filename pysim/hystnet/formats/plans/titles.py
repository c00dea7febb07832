"""What the titles and the marks in a plan's table mean. docs/formats.md gives examples."""

import re
from typing import NamedTuple

from ..tables.titles import role_of, without_brackets, words_of
from .entries import CONTROL, TRAFFIC

_CHANNEL = (
    "(?:(?:channel|chan|ch|frequency|frequencie|freq|frequenz|fr[eé]quence"
    "|(?:e|u|nr)?arfcn|kanal|kanäle|canal|canaux|pci)s?)"
)
# These name a channel in some tables, and in others count or number the transceivers.
_UNIT = "(?:(?:trx|transceiver|carrier|radio|call|colou?r|plan)s?|^f(?![a-z]))"
_ROLES = {
    CONTROL: "(?:main)?bcch(?:no)?|control|ctrl|beacon",
    TRAFFIC: "tchs?|dch(?:no)?s?|traffic(?=.)|nonbcch",
}
_WHEN = {"past": "old|previous|prev|former", "future": "new|planned|proposed|target"}
_FILLER = (
    "all|assigned|allocated|initial|current|actual|existing|live|used|operating|primary|dl|downlink"
    "|of|de|lists?|numbers?|no|nr|id|index|idx"
)
_PART = re.compile(
    "|".join(
        f"(?P<{name}>{pattern})"
        for name, pattern in {
            "channel": _CHANNEL,
            **_ROLES,
            "unit": _UNIT,
            **_WHEN,
            "filler": _FILLER,
            "number": "[0-9]{1,3}(?![0-9])",
        }.items()
    )
)
_SEQUENCE = re.compile(f"(?:{re.sub(r'[(][?]P<[a-z]+>', '(?:', _PART.pattern)})+")

_FIXED = re.compile(
    "fixed|fix|locked|lock|frozen|freeze|pinned|keep|protected|static|fest|fixiert|gesperrt|fig[eé]e?|fixe|(donot|dont|no)(change|retune|touch|move)"
)
_FREE = re.compile("(change|retun|mov)e?able|free|unlocked|(can|may|allow)(change|retune|move)")
_YES = ("yes", "y", "true", "t", "1", "x", "*", "\N{CHECK MARK}", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "on")
_NO = ("no", "n", "false", "f", "0", "", "-", "nein", "falsch", "non", "faux", "off", "na", "n/a", "nan", "none")
_STAYS = ("fixed", "frozen", "locked", "pinned", "keep", "static", "manual")
_MAY_MOVE = ("free", "unlocked", "unfrozen", "changeable", "movable", "auto", "dynamic", "not fixed", "+")
# Whole numbers under these titles are known to be no channels.
_DETAIL = re.compile(
    "lac|tac|rac|ci|cid|eci|cgi|bsic|ncc|bcc|tsc|hsn|maio|bsc|rnc|msc|mcc|mnc|enb|enodeb|gnb|site|sector|cell|bts|id|band"
    "|azimuth|height|tilt|power|pwr|eirp|gain|dbm?|width|bandwidth|bw|floor|level|clients?|users|utili[sz]ation|util|load"
    "|erl|erlang|count|year|date|lat|lon|latitude|longitude|x|y|priority|rssi|noise|rsi|prach|vlan|slots?"
)
_ABOUT_CHANNELS = re.compile(f"{_CHANNEL}|{_ROLES[CONTROL]}|tchs?|dch(no)?|trxs?|carriers?|ma|mal|hopping")


class ChannelTitle(NamedTuple):
    """Attributes:
    number: That of 'TRX 2'.
    is_clear: The title could not as well be that of a count or an index.
    when: "past" or "future", for 'old channel' and 'new channel'.
    """

    role: str | None
    number: int | None
    is_clear: bool = True
    is_plural: bool = False
    when: str | None = None

    @property
    def order(self) -> tuple[bool, bool, int]:
        """A title without a number goes before 'TRX 2', but a list of all the channels goes after it."""
        return bool(self.role), self.is_plural and self.number is None, self.number or 0


def channel_title(title: str) -> ChannelTitle | None:
    """What is in brackets counts if it says more, as in 'ARFCN (BCCH)'."""
    for text in (title, without_brackets(title)):
        words = words_of(text)
        if not _SEQUENCE.fullmatch(bare := "".join(words)):
            continue
        parts = {part.lastgroup: part[0] for part in _PART.finditer(bare)}
        roles = [role for role in _ROLES if role in parts]
        if len(roles) > 1 or not (roles or parts.keys() & {"channel", "unit"}) or is_count(title):
            return None
        number = int(parts["number"]) if "number" in parts else None
        is_plural = "list" in bare or any(word.endswith(("s", "äle", "aux")) for word in words) or roles == [TRAFFIC]
        could_count = "channel" not in parts or (is_plural and role_of(title) == "demand")
        return ChannelTitle(
            role=roles[0] if roles else None,
            number=number,
            is_clear=bool(roles) or number is not None or not could_count,
            is_plural=is_plural,
            when=next((when for when in _WHEN if when in parts), None),
        )
    return None


def is_count(title: str) -> bool:
    """As 'No. of TRX' and 'demand' are, but not 'TRX No.' or 'Channels'."""
    words = words_of(title)
    if words[:1] in (["no"], ["number"], ["num"], ["nb"], ["n"]) or "count" in words or title.startswith("#"):
        return is_about_channels(title)
    return role_of(title) == "demand" and not re.fullmatch(f"({_CHANNEL}|{_UNIT})(no|nr|number)?", "".join(words))


def is_a_frequency(title: str) -> bool:
    """In MHz or the like. 'Channel (5 GHz)' only says which band is meant."""
    return bool(re.search(r"(?<![0-9])(?<![0-9] )[kmg]hz", title, re.IGNORECASE))


def fixed_title(title: str) -> tuple[bool, str] | None:
    """Whether a yes under it means fixed or free, and the rest of the title, as 'bcch' of 'BCCH locked'."""
    words = [word for word in words_of(without_brackets(title)) if word not in ("is", "flag", "status", "state")]
    for begin in range(len(words)):
        for end in range(len(words), begin, -1):
            for pattern, means_fixed in ((_FIXED, True), (_FREE, False)):
                rest = " ".join([*words[:begin], *words[end:]])
                if pattern.fullmatch("".join(words[begin:end])) and (not rest or channel_title(rest) or rest == "cell"):
                    return means_fixed, "" if rest == "cell" else rest
    return None


def as_flag(field: str) -> bool | None:
    word = re.sub(r"(?<=^[01])[.,]0+$", "", field.casefold())
    return True if word in _YES else False if word in _NO else None


def as_fixed_mark(field: str) -> bool | None:
    """For words that need no title to say what they mean."""
    return True if field.casefold() in _STAYS else False if field.casefold() in _MAY_MOVE else None


def as_role(field: str) -> str | None:
    """Of a field such as 'BCCH', 'BCCH+SDCCH' or 'TCH/F'."""
    words = words_of(field)
    if any(re.fullmatch("(main|m)?bcchc?|control|ctrl", word) for word in words):
        return TRAFFIC if words[0] in ("non", "not", "no") else CONTROL
    is_traffic = any(re.fullmatch("tch[fhd]?|traffic|sdcch|pdt?ch|normal|hopping|nonbcch", word) for word in words)
    return TRAFFIC if is_traffic else None


def role_in(field: str) -> str:
    """In a column that marks the control carrier's row, by a word or by a yes."""
    return as_role(field) or (CONTROL if as_flag(field) else TRAFFIC)


def asks_for_control(title: str) -> bool:
    """As 'Is main BCCH TRX' does, if what stands under it is yes or no."""
    return as_role(title) == CONTROL or bool({"main", "primary"} & set(words_of(title)))


def is_a_detail(title: str) -> bool:
    return any(map(_DETAIL.fullmatch, words_of(title)))


def is_about_channels(title: str) -> bool:
    return any(map(_ABOUT_CHANNELS.fullmatch, words_of(title)))
