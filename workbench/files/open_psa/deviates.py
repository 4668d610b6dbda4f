"""Expressions that have random deviates, kept so that `wb.uncertainty` can draw them.

A plain lognormal q or rate becomes an error factor, and its parameter a family, which every kind
of file can hold. Any other expression stays with its element, as its `deviate`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from workbench.elements.curves import Curve, Glm, Scaled
from workbench.elements.element import Z95, Element
from workbench.elements.kind import Deviate, Fixed, Kind, Question
from workbench.errors import ModelError
from workbench.files.open_psa.built_ins import OPERATIONS, QUANTILES, lognormal_sigma

FLOOR = 1e-300  # A written rate is kept above this, which no draw comes near.
AT_MEANS = (
    "The file has random deviates. Results are taken at their means, but for those of "
    "wb.uncertainty, which draws them."
)


class Timed(NamedTuple):
    """A value that depends on time: an operation on numbers and on other such values."""

    kind: str
    arguments: tuple[Any, ...] = ()


TIME = Timed("system-mission-time")


class Mean(float):
    """A value at the means of its deviates, which remembers its operation.

    A deviate itself has a `name`. It is `shared` if it is a parameter, which many events can use.
    """

    kind: str
    arguments: tuple[Any, ...]
    name = ""
    shared = False

    @classmethod
    def of(cls, value: float, kind: str, arguments: tuple[Any, ...]) -> "Mean":
        made = cls(value)
        made.kind, made.arguments = kind, arguments
        return made


def parts_of(value: Any) -> list[Any]:
    """The operations within a value, each once, and after those that it uses."""
    found: dict[int, Any] = {}
    stack = [value] * isinstance(value, Timed | Mean)
    while stack:  # A chain of parameters is too long for recursion.
        inner = (a for a in stack[-1].arguments if isinstance(a, Timed | Mean))
        if waiting := [a for a in inner if id(a) not in found]:
            stack += waiting
        else:
            found.setdefault(id(stack[-1]), stack.pop())
    return list(found.values())


def evaluated(value: Any, t: Any, draws: Mapping[str, np.ndarray] | None = None) -> Any:
    """The value at the times `t`, with each deviate at its quantiles in `draws`, or at its mean."""
    known: dict[int, Any] = {}
    for part in parts_of(value):
        given = [known[id(a)] if id(a) in known else np.float64(a) for a in part.arguments]
        with np.errstate(all="ignore"):
            if part.kind == TIME.kind:
                found = t
            elif draws is None and isinstance(part, Mean):
                found = float(part)
            elif draws is not None and part.kind in QUANTILES:
                found = _quantiles(part, given, draws)
            else:
                found = OPERATIONS[part.kind][0](*given)
        known[id(part)] = np.asarray(found, float)
    return known[id(value)]


def _quantiles(part: Any, given: list[Any], draws: Mapping[str, np.ndarray]) -> Any:
    if isinstance(part, Timed) or (part.kind == "histogram" and any(map(np.ndim, given))):
        raise ModelError(f"the arguments of its <{part.kind}> vary.", "Give it fixed ones.")
    quantile, middle = QUANTILES[part.kind], np.array([0.25, 0.75])
    low, high = quantile(middle, *map(float, part.arguments))
    if not low <= high:
        raise ModelError(
            f"the <{part.kind}> of '{part.name}' has the arguments {part.arguments}.",
            "Give it valid ones: an error factor, for instance, is 1 or more.",
        )
    return quantile(draws[part.name], *given)


@dataclass(frozen=True, eq=False, repr=False)
class Expression(Deviate):
    """An event's expression `value`, which at the means gave the kind `stated`."""

    value: Any
    stated: Kind | None
    inputs: tuple[str, ...]

    def drawn(self, kind: Kind, draws: Mapping[str, np.ndarray], question: Question) -> Kind:
        if (rate := _rate(self.value, self.stated)) is not None:
            factor = evaluated(rate, None, draws) / rate
            _require(factor > 0)
            return kind.varied(factor, question)
        if kind != self.stated:
            raise ModelError(
                "its data were changed, so that its deviates no longer fit them.",
                "Give it an error_factor in their place.",
            )
        if question.t is None and kind.schedule:
            raise ModelError("its tests are uncertain, and so have no long run.", "Give a time t=.")
        q = evaluated(self.value, math.inf if question.t is None else question.t, draws)
        _require(~np.isnan(q))
        return Fixed(None, q)


def _require(sound: np.ndarray) -> None:
    if not sound.all():
        raise ModelError(
            f"its probability has no value in {1 - sound.mean():.2%} of the draws.",
            "Choose deviates that keep its rates and times above 0.",
        )


def _rate(value: Any, kind: Kind | None) -> Mean | None:
    """The rate of failure, if it alone is uncertain, so that a draw only speeds up the life."""
    kind = kind.whole if isinstance(kind, Scaled) else kind
    if not isinstance(value, Timed) or isinstance(kind, Curve) or value.kind == "Weibull":
        return None
    others = list(value.arguments)
    rate = others.pop(int(isinstance(kind, Glm)))
    return rate if _certain(others) and isinstance(rate, Mean) and rate > 0 else None


def _speed(value: Timed, element: Element) -> Mean | None:
    """What divides the scale of a Weibull life, which is how its error factor is written."""
    if value.kind != "Weibull" or element.life is None:
        return None
    scale, *others = value.arguments
    if not (isinstance(scale, Mean) and scale.kind == "div"):
        return None
    *fixed, speed = scale.arguments
    return speed if _certain([*fixed, *others]) else None


def _certain(values: list[Any]) -> bool:
    return not any(isinstance(part, Mean) for each in values for part in parts_of(each))


def error_factor_of(deviate: Mean) -> float | None:
    """The error factor of a sound lognormal deviate whose arguments are fixed."""
    if deviate.kind != "lognormal-deviate" or len(parts_of(deviate)) > 1:
        return None
    with np.errstate(all="ignore"):
        factor = float(f"{np.exp(Z95 * lognormal_sigma(*deviate.arguments)):.14g}")
    return factor if 1 <= factor < math.inf else None


def with_deviates(element: Element, value: Any) -> Element:
    """The element of an expression, with whatever uncertainty that has."""
    if not (deviates := [part for part in parts_of(value) if part.kind in QUANTILES]):
        return element
    one = value if isinstance(value, Mean) else _rate(value, element.kind) or _speed(value, element)
    if isinstance(one, Mean) and one.kind == "max" and one.arguments[1:] == (FLOOR,):
        one = one.arguments[0]
    while isinstance(one, Mean) and one.kind == "mul" and min(one.arguments) > 0:
        uncertain = [each for each in one.arguments if isinstance(each, Mean)]
        one = uncertain[0] if len(uncertain) == 1 else None
    if isinstance(one, Mean) and len(deviates) == 1 and (factor := error_factor_of(one)):
        return replace(element, error_factor=factor, family=one.name if one.shared else None)
    names = tuple(getattr(each, "name", each.kind) for each in deviates)
    return replace(element, deviate=Expression(value, element.kind, names))
