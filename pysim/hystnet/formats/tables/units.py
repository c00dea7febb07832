"""The units that a title or a field may state."""

import re

# What a row of units under the titles may hold.
UNIT = re.compile(
    r"[(\[].{0,20}[)\]]|-|%|per ?cent|dbm?|[kmg]hz|k?m[2²]?|deg(rees)?|°|m?erl(angs?)?|channels?|arfcn|units?"
    r"|probability|fraction|text|name|id|y(es)?/no?",
    re.IGNORECASE,
)
# A separation is a number of channels, so it can have none of these.
PHYSICAL_UNIT = re.compile(r"(?<![a-z])([kmg]?hz|k?m|db|miles?)(?![a-z])", re.IGNORECASE)

_DECIBELS = re.compile(
    r"(?<![a-z])(dbm?|decibels?|c ?(/|2|to) ?[ia]|cir|si?nr|sir|rsr[pq]|rssi|rx ?lev\w*|path ?loss|signal)(?![a-z])",
    re.IGNORECASE,
)
_PERCENT = re.compile(r"%|(?<![a-z])(per ?cent(age)?|pct|prozent)(?![a-z])", re.IGNORECASE)


def is_in_percent(text: str) -> bool:
    return bool(_PERCENT.search(text))


def is_in_decibels(text: str) -> bool:
    """True for a level or a ratio such as 'C/I', but not for the probability that it is too low, as in 'C/I < 9 dB'."""
    return bool(_DECIBELS.search(text)) and not is_in_percent(text) and not re.search("prob|<", text, re.IGNORECASE)
