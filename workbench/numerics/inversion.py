"""From a Laplace transform F(s) back to the function of time f(t).

The default is the method of de Hoog, Knight and Stokes (SIAM J. Sci. Stat. Comput. 3, 1982):
Bromwich's integral as a Fourier series, summed by a continued fraction. It stays in the right
half-plane, so delays e^(−sd) do it no harm. All times within one octave share their values of F.
Near a kink the series converges slowly, and more of its terms are then summed outright.
"""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import AccuracyWarning, ModelError, suggestion
from workbench.numerics import laguerre

Transform = Callable[[np.ndarray], np.ndarray]

TOLERANCE = 1e-6
FLOOR = 1e-12  # rounding noise, as a share of the function's own size
METHODS = ("de_hoog", "laguerre", "weeks")
_OPTIONS = ("epsilon", "terms", "moments", "delta", "tolerance", "with_error")
_TERMS = 81
MAX_HEAD = 32768
_HEADS = (0, 128, 512, 2048, 8192, MAX_HEAD)  # terms summed ahead of the continued fraction
_DAMPING = 18.4  # later periods of the Fourier series leak in by e^(−2·18.4) = 1e-16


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

    If the estimated error passes `tolerance`, relative to the value, an `AccuracyWarning` says so;
    `with_error` returns (values, errors) instead. The default method finds growth like e^(ct)
    from the transform, unless a long delay or a faint, fast oscillation hides it. Otherwise give c
    as `growth`.

    - "de_hoog" needs no tuning, and copes with delays and kinks.
    - "laguerre" is Ustyugov's series (29), (30) of `terms` Laguerre functions on the scale
      `epsilon`, cut short once two partial sums differ by less than `delta`. It needs only the
      `moments` ∫ tⁿ·f(t) dt for n = 0, 1, …: a list of exact or very precise numbers, or how many
      to take from a `transform` that accepts mpmath's numbers.
    - "weeks" is the same series, with coefficients from an FFT, which leaves `epsilon` free.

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
        growth = _growth(_on_arrays(given), growth, end)
    elif (
        end > 1e-200 and method == "weeks" and _growth(_on_arrays(given), growth, 64 * end) > growth
    ):
        raise ModelError(
            "the function grows, and Weeks's series is for one that decays.",
            "Give a greater 'growth', or use the default method.",
        )
    if growth and callable(given):
        transform = _shifted(given, growth)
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
        values, errors = de_hoog(_on_arrays(transform), flat, tolerance)
    with np.errstate(over="ignore", invalid="ignore"):  # what overflows is warned of below
        values, errors = (x.reshape(times.shape) * np.exp(growth * times) for x in (values, errors))
    if with_error:
        return checks.plain(values), checks.plain(errors)
    warn_if_missed(times, values, errors, tolerance, method)
    return checks.plain(values)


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
        warnings.warn(
            f"The inversion missed its tolerance of {tolerance:g} at {missed.sum()} of "
            f"{missed.size} times. At t = {t.flat[worst]:g} the value {values.flat[worst]:.6g} "
            f"may be off by {errors.flat[worst]:.1g}. {advice[method]}",
            AccuracyWarning,
            stacklevel=3,
        )


def de_hoog(
    transform: Transform,
    t: np.ndarray,
    tolerance: float = TOLERANCE,
    most: int = MAX_HEAD,
    least: Any = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Values and estimated errors at the finite times `t`.

    Up to `most` terms go ahead of the fraction, and for each time `least` of them, if that fits.
    """
    least = np.broadcast_to(np.where(least <= most, least, 0), t.shape)
    values, errors = np.zeros(t.size), np.zeros(t.size)
    with np.errstate(all="ignore"):
        if (start := t < 1e-290).any():  # f(0) is the limit of s·F(s)
            far = np.array([1e20, 1e30], dtype=complex)
            rough, values[start] = (far * transform(far)).real
            errors[start] = np.abs(values[start] - rough)
        todo = np.flatnonzero(~start)
        for head in (head for head in _HEADS if head <= most):
            if not todo.size:
                break
            found, spread, noise = _fourier(transform, t[todo], head)
            if head:
                spread = np.maximum(spread, np.abs(found - values[todo]))
            values[todo], errors[todo] = found, spread
            aim = tolerance / (100 if head < 512 else 2)
            todo = todo[~(spread <= aim * np.abs(found) + noise) | (head < least[todo])]
    return values, errors


def _fourier(
    transform: Transform, t: np.ndarray, head: int, fixed: float | None = None
) -> tuple[np.ndarray, ...]:
    """The series at `t`: its sum, the spread of its convergents, and its rounding noise."""
    # Half of the series' period: two to four times t, unless it is `fixed`.
    halves = 2 * 2.0 ** np.ceil(np.log2(t)) if fixed is None else np.full(t.shape, fixed)
    period, group = np.unique(halves, return_inverse=True)
    s = (_DAMPING + 1j * np.pi * np.arange(head + _TERMS)) / period[:, None]
    terms = transform(s.ravel()).reshape(s.shape) / period[:, None]
    if not np.isfinite(terms).all():
        raise ModelError(
            f"the transform is not finite at s = {s[~np.isfinite(terms)][0]:.4g}.",
            "It must be defined wherever the real part of s is above 0.",
        )
    size = np.abs(terms)
    terms[:, 0] /= 2
    phase = t / period[group]
    sums = _convergents(_fraction(terms[:, head:])[:, group], np.exp(1j * np.pi * phase))
    if head:
        sums *= np.exp(1j * np.pi * head * phase)
        for rows in np.array_split(np.arange(t.size), 1 + t.size * head // 1_000_000):
            sums[:, rows] += _power_sum(terms[group[rows], :head], phase[rows])
    growth = np.exp(_DAMPING * phase)
    *earlier, last = sums.real * growth
    spread = np.abs(earlier - last).max(axis=0)
    # Terms that still grow announce an oscillation beyond the highest frequency seen.
    rising = size[:, -1] > 1.000001 * size[:, : size.shape[1] // 2].max(axis=1)
    spread = np.where(rising[group], np.inf, spread)
    return last, spread, 2e-15 * size.max(axis=1)[group] * growth


def _shifted(transform: Callable[[Any], Any], rate: float) -> Callable[[Any], Any]:
    """The transform of e^(−rate·t)·f(t)."""
    return lambda s: transform(s + rate)


def _growth(transform: Transform, known: float, end: float) -> float:
    """A rate, from `known` up, beyond which f grows only a few times over until `end`.

    Lines are tried an octave apart, from the right. The rate moves up to the first that has a
    singularity beyond it, and the search goes on from there.
    """
    period = end / 2**13
    for _ in range(200):
        if period > 16 * end:
            break
        if _passes_singularity(_shifted(transform, known), period):
            known += _DAMPING / period
        else:
            period *= 2
    return known


def _passes_singularity(transform: Transform, period: float) -> bool:
    """Whether Bromwich's integral is other than 0 before t = 0, as it is left of a singularity.

    Unlike noise and the series' other periods, such a value is the same on a neighbouring line.
    """
    before, nudge = -period * np.array([0.031, 0.071]), -1 / period
    with np.errstate(all="ignore"), suppress(ArithmeticError, ModelError):
        (on_axis,) = transform(np.array([_DAMPING / period], complex))
        if abs(on_axis.imag) > 1e-3 * abs(on_axis):  # the line crosses a branch cut
            return True
        for head in (256, 8192):
            found, spread, noise = _fourier(transform, before, head, period)
            if np.isfinite(spread).all():  # or else the terms still grow
                break
        if (np.abs(found) > 100 * (spread + noise)).all():
            again = _fourier(_shifted(transform, nudge), before, head, period)[0]
            return np.allclose(again * np.exp(nudge * before), found, 1e-3, 0)
    return False


def _power_sum(terms: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Σ terms[k]·e^(iπk·phase) along each row, in blocks of 64 that share their exponentials."""
    blocks = terms.reshape(len(terms), -1, 64)
    angle = 1j * np.pi * phase[:, None]
    inner = np.einsum("tbk,tk->tb", blocks, np.exp(angle * np.arange(64)))
    return (inner * np.exp(angle * 64 * np.arange(blocks.shape[1]))).sum(axis=1)


def _fraction(terms: np.ndarray) -> np.ndarray:
    """The d of d0/(1 + d1·z/(1 + d2·z/…)) = Σ terms[k]·z^k, by the quotient-difference scheme."""
    q = terms[:, 1:] / terms[:, :-1]
    e = np.zeros_like(q)
    d = [terms[:, 0]]
    while q.shape[1]:
        e = q[:, 1:] - q[:, :-1] + e[:, 1 : q.shape[1]]
        d += [-q[:, 0], -e[:, 0]]
        q = q[:, 1:-1] * e[:, 1:] / e[:, :-1]
    # The scheme breaks down when the fraction has ended, or the terms have underflowed.
    return np.where(np.logical_and.accumulate(np.isfinite(d)), d, 0)


def _convergents(d: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The fraction cut at a half, three quarters and all of its length."""
    before, now = np.array([0 * z, 1 + 0 * z]), np.array([d[0], 1 + 0 * z])
    found = []
    for n, step in enumerate(d[1:] * z, 1):
        before, now = now, now + step * before
        if n >= _TERMS // 2 and n % (_TERMS // 4) == 0:
            found.append(now[0] / now[1])
    return np.array(found)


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
