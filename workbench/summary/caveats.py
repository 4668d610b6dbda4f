"""What the engine says besides its answers, in the form in which a reader is to see it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from workbench.errors import LimitError


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Yield a list which, on leaving, holds the text of each warning raised inside, once.

    Other libraries' remarks to programmers, such as deprecations, are left out.

    >>> with caught_warnings() as notes:
    ...     warnings.warn("The units differ.")
    >>> notes
    ['The units differ.']
    """
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield notes
    ours = (each for each in caught if issubclass(each.category, UserWarning))
    notes += dict.fromkeys(str(each.message) for each in ours)


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a MemoryError inside into a refusal."""
    try:
        yield
    except MemoryError:
        raise LimitError(
            "The work needs more memory than this computer has free.",
            "Work out the model's independent parts one by one, or ask for less.",
        ) from None
