"""What is known about one element."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from workbench import checks
from workbench.elements.kind import Deviate, Fixed, Kind
from workbench.errors import ModelError, located, suggestion

_VALUES = ("p", "q", "life", "process", "curve")  # an element has at most one of these
Z95 = 1.6448536269514722  # The logarithm of an error factor is so many standard deviations.
_OF_A_LIFE = ("tested_every", "first_test", "standby")


@dataclass(frozen=True)
class Element:
    """The data of one element.

    Parameters
    ----------
    p, q : float
        The probability that it works, or that it fails.
    life, repair : law
        The laws of the time to failure and of the time to repair. Give one of `p`, `q` and `life`.
    label : str
        Its name in words.
    tested_every, first_test : float
        The interval between proof tests, and the time of the first, which is one interval by
        default. A failure stays hidden until a test, which mends it or starts its `repair`.
    standby : mapping
        Makes it a group of like `units` (2), of which `needed` (1) must run. A waiting unit fails
        at `dormancy` (0) times the rate, and starts with the probability `switch` (1). `crews`
        (one for each unit) repair them. `life` and `repair` are then those of one unit.
    process : SemiMarkov
        In place of a life: the element is down while this process is in a failed state.
    curve
        In place of a life: a probability that varies in time, as read from an Open-PSA file.
    error_factor : float
        For `wb.uncertainty`: its q, or the speed of its life, is multiplied by a lognormal factor
        of mean 1, whose 95% point is so many times its median.
    family : str
        The elements of one family share a draw of their error factors.
    deviate
        In place of an error factor: any other uncertainty, as read from an Open-PSA file.

    Examples
    --------
    >>> Element(q=0.01, label="pump")
    Element(q=0.01, label='pump')
    """

    p: float | None = None
    q: float | None = None
    life: Any = None
    repair: Any = None
    label: str | None = None
    _: KW_ONLY
    tested_every: float | None = None
    first_test: float | None = None
    standby: Any = None
    process: Any = None
    curve: Kind | None = None
    error_factor: float | None = None
    family: str | None = None
    deviate: Deviate | None = None

    def __post_init__(self) -> None:
        if len(given := self._given(KEYS)) > 1:
            self._refuse_clashes()
        for key, value in (("p", self.p), ("q", self.q)):
            if value is not None and not is_probability(value):
                raise not_a_probability(key, value)
        for key, text in (("label", self.label), ("family", self.family)):
            if not isinstance(text, str | None):
                raise ModelError(f"{key} is {text!r:.60}.", "Give it as text.")
        if not isinstance(self.deviate, Deviate | None):
            raise ModelError(f"deviate is {self.deviate!r:.60}.", "Give an `error_factor` instead.")
        if not isinstance(self.curve, Kind | None):
            raise ModelError(f"curve is {self.curve!r:.60}.", "Give a law as `life` instead.")
        for key in given:
            if key in ("life", "repair", "process", "error_factor") or key in _OF_A_LIFE:
                object.__setattr__(self, key, _checked(key, getattr(self, key)))

    def _refuse_clashes(self) -> None:
        values = self._given(_VALUES)
        beside = self._given(_OF_A_LIFE) if values not in ([], ["life"]) else []
        rivals = ("tested_every", "standby"), ("process", "repair"), ("error_factor", "deviate")
        for clash in (values + beside, *map(self._given, rivals)):
            if len(clash) > 1:
                raise ModelError(f"'{clash[0]}' and '{clash[1]}' are both given.", "Keep one.")

    @classmethod
    def of(cls, given: Any) -> "Element":
        """An element from itself, from a mapping of its arguments, or from None."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping | None):
            raise ModelError(
                f"{given!r:.60} does not say what it is.", "Write {'p': 0.9} or the like."
            )
        if unknown := [key for key in given or () if key not in KEYS]:
            cause = f"'{unknown[0]}' is not a key of an element."
            raise ModelError(cause, suggestion(unknown[0], KEYS))
        return cls(**(given or {}))

    @property
    def has_value(self) -> bool:
        """Whether it has a probability, a life or something that stands for one."""
        return bool(self._given(_VALUES))

    @property
    def ages(self) -> bool:
        """Whether its probability depends on the time."""
        return self.life is not None or self.process is not None or self.curve is not None

    @property
    def mends(self) -> bool:
        """Whether it ages, and its data tell how it comes back after a failure."""
        if self.life is not None:
            return self.repair is not None or self.tested_every is not None
        return self.kind is not None and self.kind.mends

    @property
    def is_uncertain(self) -> bool:
        """Whether `wb.uncertainty` draws its data."""
        return self.deviate is not None or (self.error_factor or 1) > 1

    @property
    def spread(self) -> tuple[Any, ...]:
        """Its uncertainty, which the members of a common-cause group must have alike."""
        return (self.error_factor, self.family, self.deviate) if self.is_uncertain else ()

    @cached_property
    def kind(self) -> Kind | None:
        """What answers the questions about it, or None if it has no value."""
        if self.p is not None or self.q is not None:
            return Fixed(_number(self.p), _number(self.q))
        if self.life is None and self.process is None:
            return self.curve
        from workbench.elements.choice import aging_kind

        data = self._given(("life", "repair", "process", *_OF_A_LIFE))
        return aging_kind(**{key: getattr(self, key) for key in data})

    def filled(self, other: "Element") -> "Element":
        """This element, with its gaps filled from `other` where that makes no contradiction."""
        closed = set(self._given(KEYS))
        if self.has_value:
            closed.update(_VALUES, () if self.life is not None else _OF_A_LIFE)
        if self.has_value or self.error_factor is not None:
            closed.add("deviate")
        if self.deviate is not None:
            closed.update(("error_factor", "family"))
        if self.process is not None:
            closed.add("repair")
        if self.standby is not None:
            closed.update(("tested_every", "first_test"))
        if self.tested_every is not None:
            closed.add("standby")
        gaps = {key: getattr(other, key) for key in other._given(KEYS) if key not in closed}
        return replace(self, **gaps) if gaps else self

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make it."""
        return {key: getattr(self, key) for key in self._given(KEYS)}

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def __repr__(self) -> str:
        return f"Element({', '.join(f'{k}={v!r}' for k, v in self.arguments().items())})"


KEYS = tuple(field.name for field in fields(Element))


def _checked(key: str, value: Any) -> Any:
    if key in ("tested_every", "first_test"):
        with located("", key):
            return checks.amount(key, value, zero=key == "first_test")
    if key == "error_factor":
        with located("", key):
            if isinstance(value, Real) and float(value) < 1:
                remedy = "Give 1 or more: it is the ratio of the 95% point to the median."
                raise ModelError(f"'error_factor' is {float(value):g}.", remedy)
            return checks.amount(key, value)
    from workbench.elements.choice import READERS

    with located(key, key):
        return READERS[key](value)


def _number(value: Any) -> Any:
    """A float, unless the value is exact. NumPy's narrower floats would round 1 − q."""
    exact = value is None or isinstance(value, Fraction) or checks.is_symbolic(value)
    return value if exact else float(value)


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
