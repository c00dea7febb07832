"""The words and signs with which a field says yes or no, in any table."""

import re
from collections.abc import Iterable

_YES = ("yes", "y", "true", "t", "1", "x", "*", "\N{CHECK MARK}", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "on")
_NO = ("no", "n", "false", "f", "0", "", "-", "nein", "falsch", "non", "faux", "off", "na", "n/a", "nan", "none")
# These say whether something is locked, whatever the title above them is.
_LOCKED = ("fixed", "frozen", "locked", "pinned", "keep", "static", "manual")
_NOT_LOCKED = ("free", "unlocked", "unfrozen", "changeable", "movable", "auto", "dynamic", "not fixed", "+")


def _one_of(word: str, true: tuple[str, ...], false: tuple[str, ...]) -> bool | None:
    if word in true:
        return True
    return False if word in false else None


def yes_or_no(field: str) -> bool | None:
    """None if the field says neither. A spreadsheet may have turned 1 and 0 into 1.0 and 0,00."""
    return _one_of(re.sub(r"(?<=^[01])[.,]0+$", "", field.casefold()), _YES, _NO)


def lock_word(field: str) -> bool | None:
    """True for a word such as 'frozen', False for one such as 'free', and None for any other."""
    return _one_of(field.casefold(), _LOCKED, _NOT_LOCKED)


def are_lock_words(fields: Iterable[str]) -> bool:
    """Whether a column has only words such as 'frozen' and 'free', and locks something. It then needs no title."""
    marks = set(map(lock_word, fields))
    return True in marks and None not in marks


def says_locked(field: str, *, yes_means_locked: bool) -> bool | None:
    """For a field under a title such as 'locked', or such as 'changeable'. A blank never locks."""
    if (locked := lock_word(field)) is not None:
        return locked
    if (answer := yes_or_no(field)) is not None:
        return bool(field) and answer == yes_means_locked
    return None


def lists_channels(field: str) -> bool:
    """Whether a field under a title such as 'locked' gives the channels themselves, and not yes or no."""
    return yes_or_no(field) is None and field[0] in "[0123456789"
