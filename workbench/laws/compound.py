"""Mixtures and sums of laws, and `as_law`, which admits whatever can stand for a law."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from workbench.checks import shares
from workbench.errors import MAX_TERMS, LimitError, ModelError
from workbench.laws.derived import Numerical, Stretched
from workbench.laws.families import Constant, Exponential, Gamma, Lognormal, Uniform, Weibull
from workbench.laws.frozen import Frozen, Modern
from workbench.laws.law import Component, Law
from workbench.numerics.quadrature import Function, Piecewise, convolve

__all__ = ["Law", "Mixture", "Sum", "as_law", "stretched", "with_mean"]

_MAX_VALUES = 1000


def as_law(value: Any) -> Law:
    """A law as it is, or the law of a frozen `scipy.stats` distribution.

    >>> from scipy import stats
    >>> as_law(stats.weibull_min(2, scale=1000))
    weibull(shape=2, scale=1000)
    """
    if isinstance(value, Law):
        value.require_finite()
        return value
    if hasattr(value, "as_law"):  # This is a time to failure, which layers above this one make.
        return as_law(value.as_law())
    if getattr(value, "numargs", None) == 0:  # A histogram needs no parameters to be frozen.
        value = value()
    given: dict[str, Any] = {}
    if hasattr(value, "iccdf") and not isinstance(value, type):
        name, value = str(value), Modern(value)
    elif hasattr(value, "dist") and hasattr(value, "kwds"):
        names = [*(value.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        name, given = value.dist.name, dict(zip(names, value.args, strict=False)) | value.kwds
    else:
        raise ModelError(
            f"{value!r:.60} is not a law.",
            "Give one such as wb.laws.exponential(mean=2), or a distribution of scipy.stats with "
            "its parameters.",
        )
    low, high = value.support()
    if np.ndim(low) or np.isnan(low):
        raise ModelError(
            f"the parameters of '{name}' are {given}.", "Give one valid number for each."
        )
    if low < 0 and (negative := value.cdf(-1e-300)) > 1e-15:
        raise ModelError(
            f"the law '{name}' is negative with probability {negative:.3g}, and a time cannot be.",
            "Cut it off at 0, as scipy.stats.truncnorm does.",
        )
    family = getattr(value, "dist", value)
    if hasattr(family, "pmf") or (family is value and np.isinf(value.pdf(value.ppf(0.5)))):
        return _discrete(name, value)
    scale = given.get("scale", 1)
    if hasattr(family, "_hbins"):  # A histogram is exactly a mixture of uniform laws.
        ends = given.get("loc", 0) + scale * family._hbins
        bins = zip(np.diff(value.cdf(ends)), ends, ends[1:], strict=False)
        return Mixture([(weight, Uniform(a, b)) for weight, a, b in bins if weight > 0])
    match name, low:
        case "uniform", _:
            return Uniform(low, high)
        case "expon", 0:
            return Exponential(mean=scale)
        case "gamma" | "erlang", 0:
            return Gamma(given["a"], scale)
        case "weibull_min", 0:
            return Weibull(given["c"], scale)
        case "lognorm", 0:
            return Lognormal(scale, given["s"])
    return Frozen(name, value, {key: float(number) for key, number in given.items()})


def stretched(law: Law, factor: float) -> Law:
    """The law of `factor` times the time.

    >>> stretched(Uniform(1, 5), 2)
    uniform(low=2, high=10)
    """
    if isinstance(law, Mixture):
        return Mixture([(weight, stretched(part, factor)) for weight, part in law.parts])
    if isinstance(law, Sum):
        return Sum([stretched(part, factor) for part in law.parts])
    given = law.arguments
    if isinstance(law, Numerical):
        return Stretched(law, factor)
    if isinstance(law, Frozen) and isinstance(law.frozen, Modern):
        return as_law(law.frozen.variable * factor)
    if isinstance(law, Frozen):
        moved = {"loc": given.get("loc", 0) * factor, "scale": given.get("scale", 1) * factor}
        return as_law(law.frozen.dist(**given | moved))
    powers = {"rate": -1, "shape": 0, "stages": 0, "sigma": 0}
    return type(law)(**{key: x * factor ** powers.get(key, 1) for key, x in given.items()})


def with_mean(law: Law, mean: float) -> Law:
    """`law` stretched to a new mean. Where either mean is 0 it has no shape, and is constant."""
    if mean == law.mean():
        return law
    return stretched(law, mean / law.mean()) if mean and law.mean() else Constant(mean)


def _discrete(name: str, frozen: Any) -> Law:
    values = getattr(getattr(frozen, "dist", None), "xk", None)
    low = frozen.support()[0]
    values = low + (np.arange(_MAX_VALUES) if values is None else values - values[0])
    if frozen.sf(values[-1]) > 1e-15:
        raise LimitError(
            f"the discrete law '{name}' takes more than {_MAX_VALUES:,} values.",
            "Use a continuous law.",
        )
    pairs = zip(getattr(frozen, "variable", frozen).pmf(values), values, strict=True)
    return Mixture([(weight, Constant(value)) for weight, value in pairs if weight > 1e-18])


def _listed(parts: Any, example: str) -> list[Any]:
    if not isinstance(parts, Iterable) or not (listed := list(parts)):
        raise ModelError(f"'parts' is {parts!r:.60}.", f"Give a list such as {example}.")
    return listed


class Mixture(Law):
    """One of several laws, chosen at random."""

    parts: tuple[tuple[float, Law], ...]

    def __init__(self, parts: Any) -> None:
        example = "[(0.7, law), (0.3, other)]"
        pairs = _listed(parts.items() if isinstance(parts, Mapping) else parts, example)
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise ModelError("each part of a mixture needs a weight.", f"Write {example}.")
        pairs = [pair[::-1] if isinstance(pair[1], Real) else pair for pair in pairs]
        weights = shares("weight", (weight for weight, _ in pairs))
        kept = tuple((w, as_law(law)) for w, (_, law) in zip(weights, pairs, strict=True) if w)
        closed = all(law.closed_form for _, law in kept)
        super().__init__("mixture", {"parts": kept}, parts=kept, closed_form=closed)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for _, law in self.parts), strict=True)
        return min(lows), max(highs)

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        return tuple(
            component._replace(weight=weight * component.weight)
            for weight, law in self.parts
            for component in law._components
        )

    def _average(self, method: str, x: Any) -> Any:
        return sum(weight * getattr(law, method)(x) for weight, law in self.parts)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return np.minimum(self._average("_cdf", t), 1)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.minimum(self._average("_sf", t), 1)

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce([math.log(w) + law._log_sf(t) for w, law in self.parts])

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return self._average("_pdf", t)

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return self._average("_transform", s)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        return self._average("_survival_transform", s)

    def _moment(self, k: int) -> float:
        return self._average("moment", k)

    def _variance(self) -> float:
        if math.isinf(mean := self.mean()):
            return mean
        return sum(w * (law._variance() + (law.mean() - mean) ** 2) for w, law in self.parts)

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        chosen = rng.choice(len(self.parts), size, p=[weight for weight, _ in self.parts])
        draws = np.empty(size)
        for index in np.unique(chosen):
            here = chosen == index
            draws[here] = self.parts[index][1]._sample(rng, int(here.sum()))
        return draws


class Sum(Law):
    """Independent times, one after another."""

    parts: tuple[Law, ...]

    def __init__(self, parts: Any) -> None:
        laws = tuple(as_law(law) for law in _listed(parts, "[law, other]"))
        if math.prod(len(law._components) for law in laws) > MAX_TERMS:
            raise LimitError(
                f"this sum of mixtures has more than {MAX_TERMS:,} cases.", "Use fewer parts."
            )
        closed = all(law.closed_form for law in laws)
        super().__init__("sum", {"parts": laws}, parts=laws, closed_form=closed)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for law in self.parts), strict=True)
        return sum(lows), sum(highs)

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        return tuple(
            Component(
                math.prod(one.weight for one in case),
                sum(one.delay for one in case),
                tuple(part for one in case for part in one.parts),
            )
            for case in product(*(law._components for law in self.parts))
        )

    def _curve(self, kind: str, t: np.ndarray) -> np.ndarray:
        total = np.zeros_like(t)
        for weight, delay, parts in self._components:
            values = _convolution(parts, kind)(np.maximum(t - delay, 0))
            total += weight * np.where(t < delay, float(kind == "sf"), values)
        return np.where(np.isinf(t), float(kind == "cdf"), total)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return np.clip(self._curve("cdf", t), 0, 1)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.clip(self._curve("sf", t), 0, 1)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return np.maximum(self._curve("pdf", t), 0)

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return np.prod([law._transform(s) for law in self.parts], axis=0)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        total, before = np.zeros_like(s), np.ones_like(s)
        for law in self.parts:
            total, before = total + before * law._survival_transform(s), before * law._transform(s)
        return total

    def _moment(self, k: int) -> float:
        moments = [1.0] + [0.0] * k
        for law in self.parts:
            own = [law.moment(i) for i in range(k + 1)]
            if math.isinf(own[k]):
                return math.inf
            moments = [
                sum(math.comb(n, i) * moments[i] * own[n - i] for i in range(n + 1))
                for n in range(k + 1)
            ]
        return moments[k]

    def _variance(self) -> float:
        return sum(law._variance() for law in self.parts)

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.sum([law._sample(rng, size) for law in self.parts], axis=0)


def _convolution(parts: tuple[Law, ...], kind: str) -> Function:
    """The cdf, sf or pdf of a sum of continuous laws, as an integral of positive terms."""
    if len(parts) < 2:
        return getattr(parts[0] if parts else Constant(0), kind)
    first, (rest, edges) = parts[0], _inner(parts[1:], kind)

    def curve(t: np.ndarray) -> np.ndarray:
        inside = convolve(first.pdf, first._density_fit.edges, rest, edges, t)
        return inside + first.sf(t) if kind == "sf" else inside

    return curve


@lru_cache(maxsize=64)
def _inner(parts: tuple[Law, ...], kind: str) -> tuple[Function, np.ndarray]:
    """A curve to integrate against, and its edges. A sum is fitted, so integrals never nest."""
    if len(parts) == 1:
        return getattr(parts[0], kind), parts[0]._density_fit.edges
    density = Piecewise(_convolution(parts, "pdf"), Sum(parts).knots)
    fit = density if kind == "pdf" else Piecewise(_convolution(parts, kind), density.edges)
    low, high = fit.edges[[0, -1]]
    before, after = float(kind == "sf"), float(kind == "cdf")
    return lambda t: np.where(t < low, before, np.where(t > high, after, fit(t))), fit.edges
