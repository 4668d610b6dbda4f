"""The first step to the elements' values: reading what the caller gave as `p`, `q` and `t`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Probabilities, Times
from workbench.elements.element import is_probability, not_a_probability
from workbench.elements.kind import Fixed
from workbench.errors import ModelError
from workbench.models.model import Model

_ONE = np.float64(1).view(np.uint64)


@dataclass(frozen=True)
class Given:
    """The values that override the model's, the time, and the labels of a table of scenarios."""

    fixed: dict[str, Fixed]
    t: Times | None
    index: Any = None


def read_given(model: Model, p: Probabilities, q: Probabilities, t: Any) -> Given:
    """What was given, checked. A Series of times is matched to the scenarios by its labels."""
    if p is not None and q is not None:
        raise ModelError("Both p and q are given.", "Give one: p is 'works' and q is 'fails'.")
    key, given = ("p", p) if q is None else ("q", q)
    fixed, rows = _by_name(model, key, given)
    if rows is not None and hasattr(t, "iloc") and not t.index.equals(rows):
        if not (t.index.is_unique and rows.isin(t.index).all()):
            raise ModelError(
                "t is a Series whose labels are not those of the scenarios.",
                "Give it the same index, or give t.to_numpy() to match by position.",
            )
        t = t.reindex(rows)
    return Given(
        fixed, None if t is None else times(t), rows if hasattr(given, "columns") else None
    )


def times(t: Any) -> Times:
    """A time or an array of times, as floats."""
    return checks.plain(checks.times(t))


def _by_name(model: Model, key: str, given: Any) -> tuple[dict[str, Fixed], Any]:
    """The value of each element that has one, and the index of the Series among them."""
    if given is None:
        return {}, None
    if isinstance(given, list | tuple | set | range):
        raise ModelError(
            f"{key} is a {type(given).__name__}, which could be a sweep or one value per element.",
            "Give a NumPy array for a sweep, or a dict by name.",
        )
    if not hasattr(given, "items"):
        return dict.fromkeys(model.elements, _fixed(key, _checked(given, key))), None
    fixed: dict[str, Fixed] = {}
    rows = given.index if hasattr(given, "columns") else None
    for name, value in given.items():
        if name not in model.given:
            name = model.element(name)
        if name in fixed:
            raise ModelError(f"'{name}' is given twice.", "Keep one.")
        if hasattr(value, "iloc"):
            rows = value.index if rows is None else rows
            if not value.index.equals(rows):
                raise ModelError(
                    f"{key} of '{name}' has another index than the Series before it.",
                    "Put them in one DataFrame, which aligns them.",
                )
        if not (isinstance(value, float) and 0 <= value <= 1):
            value = _checked(value, f"{key} of '{name}'")
        fixed[name] = _fixed(key, value)
    return fixed, rows


def _fixed(key: str, value: Any) -> Fixed:
    return Fixed(value, None) if key == "p" else Fixed(None, value)


def _checked(value: Any, what: str) -> Any:
    try:
        alone = np.ndim(value) == 0
    except ValueError:  # The lists are ragged.
        raise not_a_probability(what, value) from None
    if alone:
        return _scalar(value[()] if isinstance(value, np.ndarray) else value, what)
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        return np.frompyfunc(lambda one: _scalar(one, what), 1, 1)(array)
    array = array.astype(float, copy=False)
    # Read as integers, negative numbers and NaN are above 1 too, so one pass finds them all.
    if array.view(np.uint64).max(initial=0) > _ONE:
        if (bad := array[~((array >= 0) & (array <= 1))]).size:
            raise not_a_probability(what, bad[0])
        return np.abs(array)  # It holds −0.0.
    return array


def _scalar(value: Any, what: str) -> Any:
    if checks.is_symbolic(value) and value.free_symbols:
        return value
    if not is_probability(value):
        raise not_a_probability(what, value)
    return value if checks.is_symbolic(value) or isinstance(value, Fraction) else float(value)
