"""What is known about one element."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.errors import ModelError, located, suggestion

_KEYS = ("p", "q", "life", "repair", "label")


@dataclass(frozen=True)
class Curve:
    """A probability of being down that varies in time, but is not the law of a life."""

    down: Callable[[Any], Any]
    kind: str

    def cdf(self, t: Any) -> Any:
        return np.broadcast_to(self.down(t), np.shape(t))

    def sf(self, t: Any) -> Any:
        return 1 - self.cdf(t)

    def __repr__(self) -> str:
        return self.kind


@dataclass(frozen=True)
class Element:
    """The data of one element: one of `p` (works), `q` (fails) and `life`, and a label.

    `life` and `repair` are laws of the time to failure and the time to repair.

    >>> Element(q=0.01, label="pump")
    Element(q=0.01, label='pump')
    """

    p: float | None = None
    q: float | None = None
    life: Any = None
    repair: Any = None
    label: str | None = None

    def __post_init__(self) -> None:
        if (self.p is None) + (self.q is None) + (self.life is None) < 2:
            given = [key for key in _KEYS if getattr(self, key) is not None]
            raise ModelError(f"'{given[0]}' and '{given[1]}' are both given.", "Keep one.")
        for key, value in (("p", self.p), ("q", self.q)):
            if value is not None and not is_probability(value):
                raise not_a_probability(key, value)
        if not isinstance(self.label, str | None):
            raise ModelError(f"label is {self.label!r:.60}.", "Give it as text.")
        if self.life is not None or self.repair is not None:
            from workbench.laws.compound import as_law

            for key in ("life", "repair"):
                if not isinstance(law := getattr(self, key), Curve | None):
                    with located(key):
                        object.__setattr__(self, key, as_law(law))

    @classmethod
    def of(cls, given: Any) -> "Element":
        """An element from itself, from a mapping of its arguments, or from None."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping | None):
            raise ModelError(
                f"{given!r:.60} does not say what it is.", "Write {'p': 0.9} or the like."
            )
        for key in (given or {}).keys() - _KEYS:
            raise ModelError(f"'{key}' is not a key of an element.", suggestion(key, _KEYS))
        return cls(**(given or {}))

    @property
    def has_value(self) -> bool:
        """Whether it has one of `p`, `q` and `life`."""
        return self.p is not None or self.q is not None or self.life is not None

    def filled(self, other: "Element") -> "Element":
        """This element, with its gaps filled from `other`."""
        keys = _KEYS[3:] if self.has_value else _KEYS
        gaps = {key: getattr(other, key) for key in keys if getattr(self, key) is None}
        gaps = {key: value for key, value in gaps.items() if value is not None}
        return replace(self, **gaps) if gaps else self

    def __repr__(self) -> str:
        given = [f"{key}={value!r}" for key, value in vars(self).items() if value is not None]
        return f"Element({', '.join(given)})"


def is_probability(value: Any) -> bool:
    try:
        return not isinstance(value, bool | np.bool_ | np.ndarray) and bool(0 <= value <= 1)
    except (TypeError, ValueError):
        return False


def not_a_probability(what: str, value: Any) -> ModelError:
    shown = value.item() if isinstance(value, np.generic) else value
    return ModelError(
        f"{what} is {shown!r:.60}, which is not a probability.", "Give a number from 0 to 1."
    )
