"""Checks of the numbers that a reader gives. Each refuses by name."""

import math
import sys
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from workbench.errors import ModelError

#: A time or an array of times.
Times = float | np.ndarray
#: What a reader may give as `p` or `q`: a number, a Fraction, a symbol, an array, a mapping by
#: name, or a DataFrame of scenarios.
Probabilities = Any


def is_symbolic(value: Any) -> bool:
    """Whether it is a SymPy expression. This does not import SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def amount(name: str, value: Any, *, zero: bool = False) -> float:
    """`value` as a finite float above 0, or from 0 up if `zero`."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ModelError(
            f"'{name}' is {value!r:.60}, which is not a number.", "Give one such as 0.5."
        )
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero):
        wanted = "of 0 or more" if zero else "above 0"
        raise ModelError(f"'{name}' is {number:g}.", f"Give a finite number {wanted}.")
    return number


def whole(name: str, value: Any, least: int = 1) -> int:
    """`value` as a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 or value < least:
        raise ModelError(f"'{name}' is {value!r:.60}.", f"Give a whole number of {least} or more.")
    return int(float(value))


def seed(value: Any) -> int | None:
    """The seed of a random stream, or None for a fresh one."""
    if value is not None and (not isinstance(value, Integral) or value < 0):
        raise ModelError(f"'seed' is {value!r:.60}.", "Give a whole number of 0 or more, or None.")
    return None if value is None else int(value)


def shares(name: str, values: Iterable[Any]) -> tuple[float, ...]:
    """Probabilities that sum to 1, give or take rounding in the ninth place."""
    numbers = tuple(amount(name, value, zero=True) for value in values)
    total = math.fsum(numbers)
    if abs(total - 1) > 1e-9:
        raise ModelError(
            f"the sum of '{name}' is {total:.10g}, not 1.", "Make the values sum to 1."
        )
    return numbers if abs(total - 1) < 1e-15 else tuple(number / total for number in numbers)


def times(t: Any, name: str = "t") -> np.ndarray:
    """An array of times, none of them negative or NaN."""
    values = _array(name, t, float)
    if (bad := values[~(values >= 0)]).size:
        raise ModelError(f"the time '{name}' is {bad[0]:g}.", "Give a time of 0 or more.")
    return values


def deadlines(allowed: Any, horizon: Any) -> tuple[float, float]:
    """The time allowed, and a horizon that is no earlier and may be infinite."""
    first = amount("allowed", allowed, zero=True)
    last = math.inf if horizon == math.inf else amount("horizon", horizon, zero=True)
    if last < first:
        raise ModelError(f"'horizon' is {last:g}, before 'allowed', {first:g}.", "Swap them.")
    return first, last


def counts(k: Any) -> np.ndarray:
    """An array of whole numbers from 0 up."""
    values = _array("k", k, float)
    if (bad := values[~((values >= 0) & (values < 1e18) & (values == np.floor(values)))]).size:
        raise ModelError(f"'k' is {bad[0]:g}.", "Give a whole number of 0 or more.")
    return values.astype(np.int64)


def probabilities(p: Any, name: str = "p") -> np.ndarray:
    """An array of numbers from 0 to 1."""
    values = _array(name, p, float)
    if (bad := values[~((values >= 0) & (values <= 1))]).size:
        raise ModelError(f"'{name}' is {bad[0]:g}.", "Give a probability from 0 to 1.")
    return values


def frequencies(s: Any) -> np.ndarray:
    """An array of arguments of a Laplace transform, in the right half-plane."""
    values = _array("s", s, complex if np.iscomplexobj(s) else float)
    if (bad := values[~(np.isfinite(values) & (values.real >= 0))]).size:
        raise ModelError(
            f"'s' is {bad[0]:g}.", "Give a finite number whose real part is 0 or more."
        )
    return values


def plain(values: Any) -> Any:
    """An array as it is, or a Python number where the array has no axes."""
    return values if np.ndim(values) else np.asarray(values).item()


def _array(name: str, value: Any, kind: type) -> np.ndarray:
    with suppress(TypeError, ValueError, OverflowError):
        # NumPy would also read text, dates and the real part of a complex number as floats.
        if (array := np.asarray(value)).dtype.kind in ("biufOc" if kind is complex else "biufO"):
            return array.astype(kind, copy=False)
    raise ModelError(f"'{name}' is {value!r:.60}.", "Give a number or an array of them.")
