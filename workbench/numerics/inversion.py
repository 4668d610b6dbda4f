"""From a Laplace transform F(s) back to the function of time f(t).

The default method is in `de_hoog.py`, and the two series are in `laguerre.py`.
"""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import AccuracyWarning, ModelError, suggestion
from workbench.numerics import laguerre
from workbench.numerics.de_hoog import TOLERANCE, Transform, de_hoog
from workbench.numerics.singularities import growth_rate, resonances, shifted

FLOOR = 1e-12  # rounding noise, as a share of the function's own size
METHODS = ("de_hoog", "laguerre", "weeks")
_OPTIONS = ("epsilon", "terms", "moments", "delta", "tolerance", "with_error")


def invert(
    transform: Callable[[Any], Any] | None,
    t: Any,
    method: str = "de_hoog",
    *,
    tolerance: float = TOLERANCE,
    with_error: bool = False,
    growth: float = 0.0,
    epsilon: float | None = None,
    terms: int | None = None,
    moments: Any = None,
    delta: float | None = None,
) -> Any:
    """The values at `t` of the function whose Laplace transform is `transform`.

    If the estimated error passes the tolerance, an `AccuracyWarning` says so.

    Parameters
    ----------
    transform : function
        F(s), for complex s with a positive real part. It is quicker if it takes arrays.
    t : float or array
        The times.
    method : {"de_hoog", "laguerre", "weeks"}
        The first needs no tuning, and copes with delays, kinks, steep starts and oscillation.
        "laguerre" is Ustyugov's series (29), (30), from moments alone. "weeks" is the same series,
        with coefficients from an FFT, which leaves `epsilon` free.
    tolerance : float
        The error allowed, relative to the value. An error below 1e-12 of the function's own size
        passes too, so that a value may be 0.
    with_error : bool
        Whether to return (values, errors), and not warn.
    growth : float
        The c of a growth like e^(ct). The default method finds it from the transform, unless a
        long delay hides it.
    epsilon, terms : float, int
        The scale of the series' Laguerre functions, and their number.
    moments : list or int
        For "laguerre": ∫ tⁿ·f(t) dt for n = 0, 1, …, as exact or very precise numbers, or how many
        to take from a `transform` that accepts mpmath's numbers.
    delta : float
        The series is cut short once two partial sums differ by less than this.

    Examples
    --------
    >>> invert(lambda s: 1 / (s + 1), [0, 1, 2]).round(9).tolist()
    [1.0, 0.367879441, 0.135335283]
    >>> round(invert(lambda s: 1 / (s + 1), 1, method="laguerre"), 9)
    0.367879441
    """
    times, tolerance = checks.times(t), checks.amount("tolerance", tolerance)
    if np.isinf(times).any():
        raise ModelError("the time 't' is inf.", "Give a finite time.")
    check_method(method, epsilon=epsilon, terms=terms, moments=moments, delta=delta)
    flat, given = times.ravel(), transform
    growth = checks.amount("growth", growth, zero=True)
    if (end := flat.max(initial=0)) > 1e-200 and method == "de_hoog":
        growth = growth_rate(_on_arrays(given), growth, end)
    elif (
        end > 1e-200
        and method == "weeks"
        and growth_rate(_on_arrays(given), growth, 64 * end) > growth
    ):
        raise ModelError(
            "the function grows, and Weeks's series is for one that decays.",
            "Give a greater 'growth', or use the default method.",
        )
    if growth and callable(given):
        transform = shifted(given, growth)
    if growth and isinstance(moments, Iterable):
        raise ModelError(
            "a function that grows has no moments.", "Leave out 'growth' or 'moments'."
        )
    if method == "laguerre":
        series = laguerre.from_moments(laguerre.taylor(transform, moments), epsilon, terms)
        values, errors = series.evaluate(flat, delta)
    elif method == "weeks":
        series = laguerre.from_transform(_on_arrays(transform), flat, epsilon, terms)
        values, errors = series.evaluate(flat, delta)
    else:
        values, errors = _by_de_hoog(_on_arrays(transform), flat, tolerance)
    with np.errstate(over="ignore", invalid="ignore"):  # what overflows is warned of below
        values, errors = (x.reshape(times.shape) * np.exp(growth * times) for x in (values, errors))
    if with_error:
        return checks.plain(values), checks.plain(errors)
    size = _size(_on_arrays(given), flat, growth).reshape(times.shape) if method == "de_hoog" else 1
    warn_if_missed(times, values, errors, tolerance, method, size)
    return checks.plain(values)


def _by_de_hoog(transform: Transform, t: np.ndarray, tolerance: float) -> tuple[np.ndarray, ...]:
    least, missed = np.zeros((2, t.size))
    if (later := t > 1e-200).any():
        with np.errstate(all="ignore"), suppress(ArithmeticError):
            least[later], missed[later] = resonances(transform, t[later])
    values, errors = de_hoog(transform, t, tolerance, least=least)
    return values, errors + missed


def _size(transform: Transform, t: np.ndarray, growth: float) -> np.ndarray:
    """About the greatest value of the function up to each time, from its weighted means s·F(s)."""
    s = np.outer(1 / np.maximum(t, 1e-200), [1, 30, 1e3, 1e6]) + 2 * growth + 0j
    with np.errstate(all="ignore"), suppress(ArithmeticError):
        return np.fmax.reduce(np.abs(s * transform(s.ravel()).reshape(s.shape)), axis=1)
    return np.ones(t.size)


def check_method(method: str, **options: Any) -> None:
    """Refuse an unknown method, or an option that the method would ignore."""
    if method not in METHODS:
        raise ModelError(f"'{method}' is not a method of inversion.", suggestion(method, METHODS))
    for name, value in options.items():
        if name not in _OPTIONS:
            raise ModelError(f"'{name}' is not an option.", suggestion(name, _OPTIONS))
        if value is not None and (method == "de_hoog" or (method, name) == ("weeks", "moments")):
            raise ModelError(
                f"the method '{method}' takes no '{name}'.",
                "Leave it out, or use method='laguerre'.",
            )


def warn_if_missed(
    t: np.ndarray,
    values: np.ndarray,
    errors: np.ndarray,
    tolerance: float,
    method: str,
    size: Any = 1.0,
) -> None:
    """Warn of the worst estimated error, if any passes the tolerance.

    An error below `FLOOR` times the function's `size` passes too, so that a value may be 0.
    """
    missed = ~(errors <= tolerance * np.abs(values) + FLOOR * np.minimum(size, 1)) | ~np.isfinite(
        values
    )
    if missed.any():
        worst = np.argmax(np.where(missed, errors, -1))
        advice = {
            "de_hoog": "The function may jump or oscillate there.",
            "weeks": "Try more terms, another epsilon, or the default method.",
            "laguerre": "Try more moments, an epsilon below the slowest rate of decay, more terms, "
            "or the default method.",
        }
        message = (
            f"The inversion missed its tolerance of {tolerance:g} at {missed.sum()} of "
            f"{missed.size} times. At t = {t.flat[worst]:g} the value {values.flat[worst]:.6g} "
            f"may be off by {errors.flat[worst]:.1g}. {advice[method]}"
        )
        warning = AccuracyWarning(message)
        with np.errstate(all="ignore"):
            warning.misses = dict(zip(t[missed], np.abs(errors / values)[missed], strict=True))
        warnings.warn(warning, stacklevel=3)


def _on_arrays(transform: Any) -> Transform:
    """A reader's function, which may take only one number at a time."""
    if not callable(transform):
        raise ModelError(
            f"the transform is {transform!r:.60}.", "Give a function such as lambda s: 1 / (s + 1)."
        )

    def evaluate(s: np.ndarray) -> np.ndarray:
        try:
            return np.broadcast_to(np.asarray(transform(s), dtype=complex), s.shape)
        except (TypeError, ValueError):
            pass
        try:
            return np.array([complex(transform(complex(one))) for one in s])
        except TypeError as error:
            raise ModelError(
                f"the transform fails at a complex s ({error}).",
                "Make it take one number and give one, with numpy or cmath in place of math.",
            ) from None

    return evaluate
