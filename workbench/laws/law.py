"""What every law of a random time X can do.

f(s) = E[e^(−sX)] is its transform, and G(s) = (1 − f(s))/s that of its survival function. Public
methods check their input; the underscored ones, which families fill in, take clean arrays.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from workbench import checks
from workbench.numerics.quadrature import Piecewise

_LOWER_TAIL = np.array([0, 1e-16, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.1, 0.5])
_UPPER_TAIL = np.append(0.1, 10.0 ** -np.arange(2, 42, 2))


class Component(NamedTuple):
    """With probability `weight`, the time is `delay` plus the sum of continuous `parts`."""

    weight: float
    delay: float
    parts: tuple["Law", ...]


class Law:
    """The distribution of a time. Make one with the functions of `wb.laws`.

    Laws are immutable, and equal when their families and parameters are. Methods take a number
    or an array.

    >>> import workbench as wb
    >>> law = wb.laws.uniform(low=1, high=5)
    >>> law.mean(), law.cdf(2), law.ppf(0.5)
    (3.0, 0.25, 3.0)
    """

    family: str
    #: Whether the transform is a formula; if not, it comes from quadrature.
    closed_form: ClassVar[bool] = False
    _arguments: dict[str, Any]

    def __init__(self, family: str, arguments: dict[str, Any], **derived: Any) -> None:
        vars(self).update(family=family, _arguments=arguments, **derived)

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make this law."""
        return dict(self._arguments)

    def cdf(self, t: Any) -> Any:
        """P(X ≤ t).

        Parameters
        ----------
        t : float or array
            Times of 0 or more.
        """
        return self._at(self._cdf, checks.times(t))

    def sf(self, t: Any) -> Any:
        """P(X > t), computed directly.

        Parameters
        ----------
        t : float or array
            Times of 0 or more.
        """
        return self._at(self._sf, checks.times(t))

    def pdf(self, t: Any) -> Any:
        """The density. Values taken with positive probability add nothing to it.

        Parameters
        ----------
        t : float or array
            Times of 0 or more.
        """
        return self._at(self._pdf, checks.times(t))

    def ppf(self, p: Any) -> Any:
        """The least time t with P(X ≤ t) ≥ p.

        Parameters
        ----------
        p : float or array
            Probabilities.
        """
        return self._at(self._ppf, checks.probabilities(p))

    def transform(self, s: Any) -> Any:
        """E[e^(−sX)], at real or complex s with Re s ≥ 0.

        Parameters
        ----------
        s : complex or array
            Where to evaluate it.
        """
        return self._at(self._transform, checks.frequencies(s))

    def survival_transform(self, s: Any) -> Any:
        """(1 − transform(s))/s, without cancellation. At 0 it is the mean."""
        return self._at(self._survival_transform, checks.frequencies(s))

    def mean(self) -> float:
        """E[X]."""
        return self.moment(1)

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self._variance())

    def moment(self, k: int) -> float:
        """E[X^k].

        Parameters
        ----------
        k : int
            The order.
        """
        order = checks.whole("k", k, 0)
        try:
            return float(self._moment(order)) if order else 1.0
        except OverflowError:
            return math.inf

    def sample(self, size: int, seed: int | np.random.Generator | None = None) -> np.ndarray:
        """`size` independent draws.

        Parameters
        ----------
        size : int
            How many to draw.
        seed : int or Generator
            It makes the draws repeatable.
        """
        seed = seed if isinstance(seed, np.random.Generator) else checks.seed(seed)
        return self._sample(np.random.default_rng(seed), checks.whole("size", size, 0))

    def require_finite(self) -> None:
        """Refuse a time that may never end, which cannot be a clock or an element's life."""

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The values that have positive probability, as (time, probability) pairs."""
        masses: dict[float, float] = {}
        for weight, delay, parts in self._components:
            if not parts:
                masses[delay] = masses.get(delay, 0.0) + weight
        return tuple(sorted(masses.items()))

    @cached_property
    def knots(self) -> np.ndarray:
        """Times that mark every jump and step through both tails: where quadrature starts."""
        found = []
        for _, delay, parts in self._components:
            corners = np.array([delay])
            for part in parts:
                corners = np.unique(np.add.outer(corners, part.support()))
            found += [corners, delay + np.atleast_1d(sum(part._ladder for part in parts))]
        knots = np.unique(np.concatenate(found))
        return knots[np.isfinite(knots)]

    def _at(self, method: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> Any:
        with np.errstate(all="ignore"):
            return checks.plain(method(x.ravel()).reshape(x.shape))

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _sf(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        """log P(X > t). A family may know it beyond the time at which `_sf` underflows."""
        return np.log(self._sf(t))

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _moment(self, k: int) -> float:
        raise NotImplementedError

    def _variance(self) -> float:
        raise NotImplementedError

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        raise NotImplementedError

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        upper, found = p > 0.5, np.empty(p.shape, dtype=bool)

        def reached(t: np.ndarray) -> np.ndarray:
            found[upper] = self._sf(t[upper]) <= 1 - p[upper]
            found[~upper] = self._cdf(t[~upper]) >= p[~upper]
            return found

        return np.where(p == 1, self.support()[1], self._search(reached, p.shape))

    def _search(self, reached: Callable[..., np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        """The least times that have `reached`, by bisection of the floats' ordered bit patterns."""
        low = np.full(shape, self.support()[0]).view(np.int64) - 1
        high = np.full(shape, self.knots[-1]).view(np.int64)
        while (high - low > 1).any():
            middle = high - (high - low) // 2
            there = reached(middle.view(float))
            low, high = np.where(there, low, middle), np.where(there, middle, high)
        return high.view(float)

    def _isf(self, p: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return self._density_fit.transform(s)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        return np.where(s == 0, self.mean(), self.survival_fit.transform(s))

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        return (Component(1.0, 0.0, (self,)),)

    @cached_property
    def _ladder(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            rungs = np.append(self._ppf(_LOWER_TAIL), self._isf(_UPPER_TAIL))
        return np.fmax.accumulate(np.where(rungs < 1e300, np.maximum(rungs, 0), np.nan))

    @cached_property
    def _density_fit(self) -> Piecewise:
        return Piecewise(self.pdf, self.knots)

    @cached_property
    def survival_fit(self) -> Piecewise:
        """The survival function as a piecewise polynomial, which is quick to evaluate."""
        return Piecewise(self.sf, np.append(0.0, self.knots))

    def _key(self) -> tuple[Any, ...]:
        return self.family, *self._arguments.values()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A law cannot be changed. Make a new one.")

    def __repr__(self) -> str:
        given = (f"{key}={_argument_text(value)}" for key, value in self._arguments.items())
        return f"{self.family}({', '.join(given)})"


def _argument_text(value: Any) -> str:
    if isinstance(value, tuple):
        return repr(list(value))
    return repr(value).removesuffix(".0")
