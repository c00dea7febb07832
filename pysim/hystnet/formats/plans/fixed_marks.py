"""A column of a plan's table that says which carriers may not change."""

from collections.abc import Collection, Mapping, Sequence

from ..columns.marks import lists_channels, says_locked, yes_or_no
from ..tables.numbers import Column, channel_lists
from . import phrases
from .entries import ANY_CHANNEL, CONTROL, Carrier

ByRow = Sequence[Sequence[Carrier]]  # the carriers in each row of the table


def fixed_channels(
    column: Column, carriers: ByRow, by_number: Mapping[int | None, ByRow], band: Collection[int]
) -> list[list[int]]:
    """Each row's fixed channels, from a column of yes and no, of words such as 'BCCH', or of the channels themselves.

    `by_number` has the carriers under 'TRX 2' and the like, to which a title such as 'TRX 2 fixed' refers.
    """
    yes_means_locked, about = phrases.lock_title(column.title) or phrases.LockTitle(yes_means_locked=True)
    if yes_means_locked and any(map(lists_channels, column.fields)):
        # Among channels, 0 is a channel too, but a word for no is none.
        listed = ["" if yes_or_no(field) is False and not field[:1].isdigit() else field for field in column.fields]
        lists = channel_lists(column._replace(fields=listed), ANY_CHANNEL, is_plural=True, band=band)
        return [[f for f in channels if f is not None] for channels in lists]
    if about and about.number is not None:
        carriers = by_number.get(about.number, [()] * len(carriers))
    has_roles = any(carrier.role for own in carriers for carrier in own)
    found: list[list[int]] = []
    for field, own in zip(column.fields, carriers, strict=True):
        if not _says_fixed(column, field, yes_means_locked):
            found.append([])
            continue
        role = phrases.carrier_role_named(field) or (about and about.carrier_role)
        if not own or (role and not has_roles):
            cause = f"it is not clear which carrier {column.title!r:.40} marks; list the channels under 'fixed'"
            raise column.error(field, cause)
        marked = (carrier.channel for carrier in own if not role or (carrier.role == CONTROL) == (role == CONTROL))
        found.append([f for f in marked if f is not None])
    return found


def _says_fixed(column: Column, field: str, yes_means_locked: bool) -> bool:
    if (locked := says_locked(field, yes_means_locked=yes_means_locked)) is not None:
        return locked
    if yes_means_locked and (phrases.carrier_role_named(field) or field.casefold() == "all"):
        return True
    raise column.error(field, f"{field!r:.40} in the column {column.title!r:.40} is neither yes nor no")
