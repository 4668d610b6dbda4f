"""What is known about one element."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from workbench.errors import ModelError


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
        given = [key for key in ("p", "q", "life") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ModelError(f"'{given[0]}' and '{given[1]}' are both given. Keep one.")
        for key, value in (("p", self.p), ("q", self.q)):
            if value is not None and not (isinstance(value, Real) and 0 <= value <= 1):
                raise ModelError(
                    f"{key} is {value!r}, which is not a probability. Give a number from 0 to 1."
                )

    def __repr__(self) -> str:
        given = [f"{key}={value!r}" for key, value in vars(self).items() if value is not None]
        return f"Element({', '.join(given)})"
