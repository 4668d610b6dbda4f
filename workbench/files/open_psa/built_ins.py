"""The operators, laws and deviates of Open-PSA, as functions of numbers or arrays."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import scipy


def _exponential(rate: Any, t: Any) -> Any:
    return np.where(np.minimum(rate, t) < 0, np.nan, -np.expm1(-rate * t))


def _glm(on_demand: Any, rate: Any, repair: Any, t: Any) -> Any:
    both = rate + repair
    steady = np.where(np.minimum(rate, repair) < 0, np.nan, rate / np.where(both, both, 1))
    return steady * _exponential(both, t) + on_demand * np.exp(-both * t)


def _weibull(scale: Any, shape: Any, shift: Any, t: Any) -> Any:
    aged = (np.maximum(t - shift, 0) / scale) ** shape
    return np.where(np.minimum(scale, shape) > 0, -np.expm1(-aged), np.nan)


def _periodic_test(*given: Any) -> Any:
    if len(given) == 4:
        rate, interval, first, t = given
        since = np.where(t <= first, t, interval - np.mod(first - t, interval))
        return np.where(interval > 0, _exponential(rate, since), np.nan)
    if len(given) == 5:
        rate, repair, interval, first, t = given
        given = rate, 0, repair, interval, first, 0, 0, 1, 1, 0, t
    return np.vectorize(_tested, [float])(*given)


def _tested(*given: float) -> float:
    """The chance of being down, from a Markov chain that changes with the phase of the test.

    The states are: available, failed, in repair, and during a test also available or failed under
    test. A unit that is in repair when a test begins is not tested. As in SCRAM, it is a repair
    that can be `botched`, and not a test that the unit passes.
    """
    from scipy.linalg import expm

    rate, test_rate, repair, interval, first, harm, length, serves, found, botched, t = given
    sound = min(given) >= 0 and max(harm, found, botched) <= 1 and length <= interval
    if not (sound and interval > 0 and np.isfinite(given).all()):
        return np.nan
    rates = np.zeros((5, 5))
    rates[0, 1], rates[3, 4] = rate, test_rate
    rates[2, :2] = repair * (1 - botched), repair * botched
    rates -= np.diag(rates.sum(axis=1))
    begin, end = np.eye(5), np.eye(5)
    begin[:2] = [0, 0, 0, 1 - harm, harm], [0, 0, 0, 0, 1]
    end[3:] = [1, 0, 0, 0, 0], [0, 1 - found, found, 0, 0]

    def after_test(time: float) -> np.ndarray:
        if time < length:
            return begin @ expm(rates * time)
        return begin @ expm(rates * length) @ end @ expm(rates * (time - length))

    state = expm(rates * min(t, first))[0]
    if t > first:
        cycles = int(np.ceil((t - first) / interval)) - 1
        state = state @ np.linalg.matrix_power(after_test(interval), cycles)
        state = state @ after_test(t - first - cycles * interval)
    return min(1.0, float(state @ [0, 1, 1, not serves, 1]))


def _lognormal_mean(*given: Any) -> Any:
    """From a mean, an error factor and its level; or from the logarithm's mean and deviation."""
    return given[0] if len(given) == 3 else np.exp(given[0] + given[1] ** 2 / 2)


def _histogram_mean(lowest: Any, *bins: Any) -> Any:
    """`bins` are upper ends and values in turn. A value is as likely as its bin is wide."""
    ends, values = (lowest, *bins[::2]), bins[1::2]
    areas = (v * (b - a) for a, b, v in zip(ends, ends[1:], values, strict=False))
    return sum(areas) / (ends[-1] - lowest)


def weighted_histogram_mean(lowest: Any, *bins: Any) -> Any:
    """As SCRAM reads it: `bins` are upper ends and weights, and a value is uniform in its bin."""
    ends, weights = (lowest, *bins[::2]), bins[1::2]
    moments = (w * (a + b) / 2 for a, b, w in zip(ends, ends[1:], weights, strict=False))
    return sum(moments) / sum(weights)


def lognormal_sigma(*given: Any) -> Any:
    """The deviation of the logarithm, from the arguments of a lognormal deviate."""
    return given[1] if len(given) == 2 else np.log(given[1]) / scipy.special.ndtri(given[2])


def _lognormal_quantile(u: Any, *given: Any) -> Any:
    sigma = lognormal_sigma(*given)
    return _lognormal_mean(*given) * np.exp(sigma * scipy.special.ndtri(u) - sigma**2 / 2)


def _histogram_quantile(u: Any, lowest: Any, *bins: Any) -> Any:
    """It follows the reading that gave the mean: the standard's, unless that is no probability."""
    ends, values = np.array([lowest, *bins[::2]], float), np.array(bins[1::2], float)
    if not 0 <= _histogram_mean(lowest, *bins) <= 1:
        return np.interp(u * values.sum(), np.append(0, values.cumsum()), ends)
    order = np.argsort(values)
    widths = np.diff(ends)[order].cumsum()
    return values[order][np.searchsorted(widths, u * widths[-1])]


def _switch(*given: Any) -> Any:
    """`given` are conditions and values in turn, and then the value if none holds."""
    return (
        np.select([np.asarray(c, bool) for c in given[:-1:2]], given[1::2], given[-1])
        if len(given) > 1
        else given[0]
    )


def _chained(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *given: reduce(operation, given)


MANY = range(1, 10**9)
_ONE = "abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_TWO = {
    "mod": np.fmod,
    "pow": np.power,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "gamma-deviate": np.multiply,
    "beta-deviate": lambda a, b: a / (a + b),
}
_CHAINED: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.logical_and,
    "or": np.logical_or,
}

# Each tag's function, and the numbers of arguments that it takes.
OPERATIONS: dict[str, tuple[Any, Any]] = {
    **{name: (getattr(np, name), [1]) for name in _ONE.split()},
    **{name: (function, [2]) for name, function in _TWO.items()},
    **{name: (_chained(function), MANY) for name, function in _CHAINED.items()},
    "pi": (lambda: np.pi, [0]),
    "neg": (np.negative, [1]),
    "not": (np.logical_not, [1]),
    "mean": (lambda *given: sum(given) / len(given), MANY),
    "ite": (np.where, [3]),
    "switch": (_switch, MANY[::2]),
    "exponential": (lambda *given: (_exponential if len(given) == 2 else _glm)(*given), [2, 4]),
    "GLM": (_glm, [4]),
    "Weibull": (_weibull, [4]),
    "periodic-test": (_periodic_test, [4, 5, 11]),
    "lognormal-deviate": (_lognormal_mean, [2, 3]),
    "histogram": (_histogram_mean, MANY[2::2]),
}

# Each deviate's value at the quantile u, from its arguments.
QUANTILES: dict[str, Callable[..., Any]] = {
    "uniform-deviate": lambda u, low, high: low + u * (high - low),
    "normal-deviate": lambda u, mean, sigma: mean + sigma * scipy.special.ndtri(u),
    "lognormal-deviate": _lognormal_quantile,
    "gamma-deviate": lambda u, shape, scale: scale * scipy.special.gammaincinv(shape, u),
    "beta-deviate": lambda u, a, b: scipy.special.betaincinv(a, b, u),
    "histogram": _histogram_quantile,
}
