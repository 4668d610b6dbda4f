"""Notes on how a file or a table was read: plain sentences, some of which are also warnings."""

import warnings
from collections.abc import Iterable, Mapping, Sequence

from workbench.errors import listing


class Doubt(str):
    """A note about something that was read, but may not be what was meant. It is warned of."""


class Undrawn(str):
    """A note about an uncertainty that even `wb.uncertainty` takes at its mean."""


def notes(lists: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """A sentence for each heading that has names under it.

    >>> notes({"Rows that match no element": ["pmup"], "Elements with no row": []})
    ("Rows that match no element: 'pmup'.",)
    """
    return tuple(f"{heading}: {listing(names)}." for heading, names in lists.items() if names)


def warn_of(account: Iterable[str], place: str = "") -> None:
    """Raise one warning with all the doubts among these notes, at the reader's own line."""
    message = " ".join(note for note in account if isinstance(note, Doubt))
    if message:
        warnings.warn(f"{place}: {message}" if place else message, stacklevel=3)
