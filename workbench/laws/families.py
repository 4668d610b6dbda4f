"""The families of laws that have parameters of their own."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from workbench.checks import amount, whole
from workbench.errors import ModelError
from workbench.laws.law import Component, Law


def decay_mean(z: np.ndarray) -> np.ndarray:
    """(1 − e^(−z))/z, which is 1 at 0."""
    return np.where(np.abs(z) < 1e-100, 1.0, -np.expm1(-z) / z)


class Gamma(Law):
    """The gamma law."""

    closed_form = True
    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        given = {"shape": amount("shape", shape), "scale": amount("scale", scale)}
        super().__init__("gamma", given, **given)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return scipy.special.gammainc(self.shape, t / self.scale)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return scipy.special.gammaincc(self.shape, t / self.scale)

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        x, alive = t / self.scale, self._sf(t)
        rest = np.ones_like(x)
        for k in range(40, 0, -1):  # Legendre's continued fraction, which is quick this far out.
            rest = x + 2 * k - 1 - self.shape - k * (k - self.shape) / rest
        far = self.shape * np.log(x) - x - math.lgamma(self.shape) - np.log(rest)
        return np.where((alive > 1e-250) | np.isinf(x), np.log(alive), far)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        x = t / self.scale
        log = scipy.special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape)
        return np.where(np.isinf(x), 0.0, np.exp(log) / self.scale)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return scipy.special.gammaincinv(self.shape, p) * self.scale

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return scipy.special.gammainccinv(self.shape, p) * self.scale

    def _moment(self, k: int) -> float:
        return math.prod((self.shape + i) * self.scale for i in range(k))

    def _variance(self) -> float:
        return self.shape * self.scale**2

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.gamma(self.shape, self.scale, size)

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return np.exp(-self.shape * scipy.special.log1p(s * self.scale))

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        # NumPy's log1p loses small complex arguments; SciPy's keeps them.
        rest = -np.expm1(-self.shape * scipy.special.log1p(s * self.scale))
        return np.where(s == 0, self.mean(), rest / s)


class Erlang(Gamma):
    """A sum of equal exponential stages."""

    def __init__(self, stages: int, mean: float) -> None:
        count, total = whole("stages", stages), amount("mean", mean)
        given = {"stages": count, "mean": total}
        Law.__init__(self, "erlang", given, shape=float(count), scale=total / count)


class Exponential(Gamma):
    """The law without memory."""

    rate: float

    def __init__(self, mean: float | None = None, rate: float | None = None) -> None:
        if (mean is None) == (rate is None):
            raise ModelError("an exponential law takes 'mean' or 'rate'.", "Give exactly one.")
        key = "mean" if rate is None else "rate"
        value = amount(key, mean if rate is None else rate)
        inverse = amount(f"1/{key}", 1 / value)
        scale, rate = (value, inverse) if rate is None else (inverse, value)
        Law.__init__(self, "exponential", {key: value}, shape=1.0, scale=scale, rate=rate)

    def _key(self) -> tuple[Any, ...]:
        return self.family, self.rate

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return -np.expm1(-self.rate * t)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.exp(-self.rate * t)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return self.rate * np.exp(-self.rate * t)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return -np.log1p(-p) * self.scale

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return -np.log(p) * self.scale

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return self.rate / (self.rate + s)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        return 1 / (self.rate + s)


class Constant(Law):
    """A time known in advance."""

    closed_form = True
    value: float

    def __init__(self, value: float) -> None:
        given = {"value": amount("value", value, zero=True)}
        super().__init__("constant", given, **given)

    def support(self) -> tuple[float, float]:
        return self.value, self.value

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        return (Component(1.0, self.value, ()),)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return (t >= self.value).astype(float)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return (t < self.value).astype(float)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return np.zeros_like(t)

    def _moment(self, k: int) -> float:
        return self.value**k

    def _variance(self) -> float:
        return 0.0

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.full(size, self.value)

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return np.exp(-s * self.value)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        return self.value * decay_mean(s * self.value)


class Uniform(Law):
    """Any time between two, all equally likely."""

    closed_form = True
    low: float
    high: float
    width: float

    def __init__(self, low: float, high: float) -> None:
        low, high = amount("low", low, zero=True), amount("high", high)
        if high <= low:
            raise ModelError(
                f"'high' is {high:g}, which is not above 'low', {low:g}.",
                "Swap them, or use a constant law.",
            )
        super().__init__(
            "uniform", {"low": low, "high": high}, low=low, high=high, width=high - low
        )

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return np.clip((t - self.low) / self.width, 0, 1)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.clip((self.high - t) / self.width, 0, 1)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return ((self.low <= t) & (t <= self.high)) / self.width

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.low + p * self.width

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return self.high - p * self.width

    def _moment(self, k: int) -> float:
        return sum(self.low**i * self.high ** (k - i) for i in range(k + 1)) / (k + 1)

    def _variance(self) -> float:
        return self.width**2 / 12

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.uniform(self.low, self.high, size)

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return np.exp(-s * self.low) * decay_mean(s * self.width)

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        z = s * self.width
        ramp = (1 - decay_mean(z)) / z
        small = np.abs(z) < 0.5
        ramp[small] = np.polyval([1 / math.factorial(k) for k in range(16, 1, -1)], -z[small])
        return self.low * decay_mean(s * self.low) + np.exp(-s * self.low) * self.width * ramp


class Weibull(Law):
    """The Weibull law."""

    shape: float
    scale: float

    def __init__(self, shape: float, scale: float) -> None:
        given = {"shape": amount("shape", shape), "scale": amount("scale", scale)}
        super().__init__("weibull", given, **given)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return -np.expm1(-((t / self.scale) ** self.shape))

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.exp(-((t / self.scale) ** self.shape))

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        return -((t / self.scale) ** self.shape)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        hazard, alive = self.shape / self.scale * (t / self.scale) ** (self.shape - 1), self._sf(t)
        return np.where(alive > 0, hazard * alive, 0.0)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return self.scale * (-np.log(p)) ** (1 / self.shape)

    def _moment(self, k: int) -> float:
        return self.scale**k * math.gamma(1 + k / self.shape)

    def _variance(self) -> float:
        excess = math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape)
        return self.mean() ** 2 * math.expm1(max(excess, 0))

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.scale * rng.weibull(self.shape, size)


class Lognormal(Law):
    """The law of a time whose logarithm is normal."""

    median: float
    sigma: float

    def __init__(self, median: float, sigma: float) -> None:
        given = {"median": amount("median", median), "sigma": amount("sigma", sigma)}
        super().__init__("lognormal", given, **given)

    def _score(self, t: np.ndarray) -> np.ndarray:
        return np.log(t / self.median) / self.sigma

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return scipy.special.ndtr(self._score(t))

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return scipy.special.ndtr(-self._score(t))

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        return scipy.special.log_ndtr(-self._score(t))

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        bell = np.exp(-(self._score(t) ** 2) / 2) / math.sqrt(2 * math.pi)
        return np.where(t > 0, bell / (t * self.sigma), 0.0)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.median * np.exp(self.sigma * scipy.special.ndtri(p))

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return self.median * np.exp(-self.sigma * scipy.special.ndtri(p))

    def _moment(self, k: int) -> float:
        return self.median**k * math.exp((k * self.sigma) ** 2 / 2)

    def _variance(self) -> float:
        return self.mean() ** 2 * math.expm1(self.sigma**2)

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.median * rng.lognormal(0, self.sigma, size)
