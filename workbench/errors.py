"""The errors that bad input raises, and the limits past which work is refused."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

MAX_FILE_BYTES = 50_000_000
MAX_NESTING = 200
MAX_ELEMENTS = 20_000
MAX_NODES = 30_000_000
MAX_TERMS = 100_000

# A message that opens with one of these has a capital alone, and none after a place.
_OPENING = re.compile(r"(?i)(a|an|both|each|nesting|no|the|there|this|two) ")


class ModelError(ValueError):
    """Bad input of any kind. The message names the place, the cause and the remedy.

    >>> import workbench as wb
    >>> wb.reliability(wb.formula("a & b"), p=1.5)
    Traceback (most recent call last):
    workbench.errors.ModelError: p is 1.5, which is not a probability. Give a number from 0 to 1.
    """

    def __str__(self) -> str:
        text = super().__str__()
        return text[0].upper() + text[1:] if _OPENING.match(text) else text


class LimitError(ModelError):
    """The work would pass a stated limit. The message names it, and the way round it.

    >>> import workbench as wb
    >>> wb.example("power-plant").system(max_nodes=10)
    Traceback (most recent call last):
    workbench.errors.LimitError: The decision diagram needs more than 10 nodes. ...
    """


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any ModelError raised inside."""
    try:
        yield
    except ModelError as error:
        text = str(error)
        text = text[0].lower() + text[1:] if _OPENING.match(text) else text
        raise type(error)(f"{place}: {text}") from None


def not_an_element(name: object, elements: Iterable[str]) -> ModelError:
    return ModelError(f"'{name}' is not an element.{suggestion(name, elements) or ' Declare it.'}")


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that offers the nearest known name or lists a few."""
    names = {str(other).casefold(): str(other) for other in known}
    if close := get_close_matches(str(name).casefold(), names, n=1):
        return f" Did you mean '{names[close[0]]}'?"
    return f" Choose from {listing(names.values())}." if names else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quoted names for a message, cut short when there are many."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
