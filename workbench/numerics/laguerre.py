"""Inversion by a series of Laguerre functions: Ustyugov's (29), (30), and Weeks's method.

With s = ε(1 + z)/(1 − z) and F(s)/(1 − z) = Σ a_k·z^k, f(t) = 2ε·e^(−εt)·Σ a_k·L_k(2εt). The paper
takes the a_k from the Taylor series F(s) = Σ c_n·(−s)^n, that is, from moments. Each is then an
alternating series of huge terms, which converges only for ε below the slowest rate of decay α.
Weeks (J. ACM 13, 1966) takes the same a_k from values of F on a circle.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from itertools import pairwise
from numbers import Integral, Rational
from typing import Any

import numpy as np

from workbench.checks import amount, whole
from workbench.errors import LimitError, ModelError

TERMS = 120
MAX_SERIES_TERMS, MAX_MOMENTS = 2000, 20_000
_MAX_DERIVATIVES = 600


def precision(digits: int) -> AbstractContextManager[Context]:
    """Decimal arithmetic to `digits` figures, in which nothing overflows or underflows."""
    return localcontext(Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX))


@dataclass(frozen=True, eq=False)
class Series:
    """The `coefficients` a_k, and by how much each may be off."""

    epsilon: float
    coefficients: np.ndarray
    doubts: np.ndarray

    def partial_sums(self, t: np.ndarray) -> np.ndarray:
        """The sums of 1, 2, … terms, a row for each."""
        with np.errstate(all="ignore"):
            return np.cumsum(self.coefficients[:, None] * self._functions(t), axis=0)

    def evaluate(self, t: np.ndarray, delta: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Values and estimated errors, stopping once two partial sums differ by under `delta`."""
        sums = self.partial_sums(t)
        with np.errstate(all="ignore"):
            if delta is not None and t.size:
                close = np.abs(np.diff(sums, axis=0)).max(axis=1) < amount("delta", delta)
                sums = sums[: np.argmax(close) + 2] if close.any() else sums
            count = len(sums)
            spread = (
                np.abs(sums[(count - 1) // 2 :] - sums[-1]).max(axis=0) if count > 1 else np.inf
            )
            errors = spread + self.doubts[:count] @ np.abs(self._functions(t)[:count])
        return sums[-1], np.where(np.isnan(errors), np.inf, errors)

    def _functions(self, t: np.ndarray) -> np.ndarray:
        x = 2 * self.epsilon * t
        rows = [np.zeros_like(x), 2 * self.epsilon * np.exp(-x / 2)]
        for k in range(len(self.coefficients) - 1):
            rows.append(((2 * k + 1 - x) * rows[-1] - k * rows[-2]) / (k + 1))
        return np.array(rows[1:])


def term_count(terms: int | None) -> int:
    """The number of terms that was asked for, checked."""
    if (count := TERMS if terms is None else whole("terms", terms)) > MAX_SERIES_TERMS:
        raise LimitError(
            f"'terms' passes the limit of {MAX_SERIES_TERMS:,}.", "Use the default method."
        )
    return count


def needs(ratio: float, terms: int) -> tuple[int, int]:
    """The moments and the digits that `terms` coefficients need at ε/α = `ratio`, below 1.

    The n-th moment enters a_k with the weight ratio^n·D(n, k), where D is Delannoy's number.
    """
    before, now, n, size, peak = 0.0, 1.0, 0, 0.0, 0.0
    while n < MAX_MOMENTS and (size > -16 or n < 2):
        n += 1
        step = ((2 * terms - 1) * now + (n - 1) * before) / n
        size += math.log10(ratio * step)
        before, peak = 1 / step, max(peak, size)
    return n, 25 + math.ceil(peak)


def decay_rate(taylor: Sequence[Decimal]) -> float:
    """α, as the last coefficients of the Taylor series show it."""
    sizes = [(n, abs(c)) for n, c in enumerate(taylor) if c]
    if len(sizes) < 2:
        raise ModelError(
            "'epsilon' cannot be chosen from so few moments.", "Give it, or give more."
        )
    (m, earlier), (n, last) = sizes[(len(sizes) - 1) * 3 // 4], sizes[-1]
    with precision(30):
        return float((earlier / last) ** (Decimal(1) / (n - m)))


def from_moments(taylor: Sequence[Decimal], epsilon: float | None, terms: int | None) -> Series:
    """The paper's coefficients, from the Taylor coefficients c_n of F in −s."""
    epsilon = decay_rate(taylor) / 4 if epsilon is None else amount("epsilon", epsilon)
    count = term_count(terms)
    digits = max(len(c.as_tuple().digits) for c in taylor)
    with precision(max(digits, 30 + 2 * count)):
        scaled = [c * Decimal(-epsilon) ** n for n, c in enumerate(taylor)]
        series = np.full(count, Decimal(0))
        for c in reversed(scaled):  # Horner's rule in (1 + z)/(1 − z), which takes only additions
            series[1:] = series[1:] + series[:-1]
            series = np.cumsum(series)
            series[0] += c
        # The last moment's share of each a_k stands for all those left out.
        weights, n = [0, 1], len(taylor) - 1
        for k in range(1, count):
            weights.append(((2 * n + 1) * weights[-1] + (k - 1) * weights[-2]) // k)
        doubts = [float(abs(scaled[-1]) * weight) for weight in weights[1:]]
        with np.errstate(over="ignore"):  # a series that diverges
            return Series(epsilon, np.cumsum(series).astype(float), np.array(doubts))


def from_transform(
    transform: Callable[[np.ndarray], np.ndarray],
    t: np.ndarray,
    epsilon: float | None,
    terms: int | None,
) -> Series:
    """Weeks's coefficients. The default ε spreads the functions over the times `t`."""
    count = term_count(terms)
    reach = t.max(initial=0) or 1.0
    epsilon = count / (8 * reach) if epsilon is None else amount("epsilon", epsilon)
    points = 16 * max(count, 16)
    radius = math.exp(-32 / points)
    z = radius * np.exp(2j * np.pi * np.arange(points // 2 + 1) / points)
    with np.errstate(all="ignore"):
        values = transform(epsilon * (1 + z) / (1 - z)) / (1 - z)
    coefficients = np.fft.hfft(values)[:count] / points / radius ** np.arange(count)
    return Series(epsilon, coefficients, np.zeros(count))


def taylor(transform: Any, moments: Any) -> list[Decimal]:
    """The c_n = ∫ tⁿ·f(t) dt / n!, from listed `moments` or by differentiating `transform`."""
    if moments is None or isinstance(moments, Integral):
        return _derivatives(transform, 220 if moments is None else whole("moments", moments))
    try:
        with precision(300):
            listed = moments if isinstance(moments, Iterable) else ()
            found = [_decimal(moment) / math.factorial(n) for n, moment in enumerate(listed)]
    except ArithmeticError:
        found = []
    if not found or not all(c.is_finite() for c in found):
        raise ModelError(
            f"'moments' is {moments!r:.60}.", "Give a list of finite numbers, or a count."
        )
    return found


def _decimal(value: Any) -> Decimal:
    if isinstance(value, Rational):
        return Decimal(int(value.numerator)) / int(value.denominator)
    if hasattr(value, "man_exp"):  # mpmath's, whose text would be cut to the current precision
        mantissa, exponent = value.man_exp
        return Decimal(int(mantissa)) * Decimal(2) ** int(exponent) * (-1 if value < 0 else 1)
    return Decimal(str(value))


def _derivatives(transform: Any, count: int) -> list[Decimal]:
    import mpmath

    if count > _MAX_DERIVATIVES:
        raise LimitError(
            f"'moments' passes the limit of {_MAX_DERIVATIVES} derivatives.", "List the moments."
        )
    # Forward differences, so that F is never asked for its value at 0 or to the left of it.
    bits = 400
    try:
        with mpmath.workprec((bits + 4) * (count + 2)):
            step = mpmath.ldexp(1, -bits)
            table = [mpmath.mpf(transform(step * (n + 1))) for n in range(count)]
            found = []
            for n in range(count):
                found.append(mpmath.fdiv(table[0], math.factorial(n), prec=bits))
                table = [mpmath.ldexp(a - b, bits) for a, b in pairwise(table)]
    except (TypeError, AttributeError, ModelError):
        raise ModelError(
            "the Laguerre series needs moments, and the transform does not take mpmath's numbers.",
            "Give moments=[...], or use method='weeks'.",
        ) from None
    with precision(120):
        return [_decimal(c) for c in found]
