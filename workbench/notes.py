"""The account of what was read: plain sentences, of which some are doubts."""

import warnings
from collections.abc import Iterable, Mapping, Sequence

from workbench.errors import listing


class Doubt(str):
    """A note about something that was read, but may not be what was meant."""


class Undrawn(str):
    """A note about an uncertainty that even `wb.uncertainty` takes at its mean."""


def notes(lists: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """A sentence for each heading that has names under it."""
    return tuple(f"{heading}: {listing(names)}." for heading, names in lists.items() if names)


def warn_of(account: Iterable[str], place: str = "") -> None:
    """Raise one warning with all the doubts, at the line that called the caller."""
    if doubts := [note for note in account if isinstance(note, Doubt)]:
        warnings.warn(f"{place}: " * bool(place) + " ".join(doubts), stacklevel=3)
