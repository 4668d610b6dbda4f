"""Answers to exercises: how one is recorded in a cell's output, and how it is compared.

A value is recorded as plain JSON, so that marking can read it without evaluating anything:

    a number        0.97848
    a name          "x3"
    a list          [..., ...]
    a set           {"set": [..., ...]}
    an expression   {"at": [..., ...]}, its values at a few points that depend only on the symbols
"""

import base64
import json
import math
import random
from collections.abc import Iterable, Mapping, Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.display import number_text, verdict_html
from workbench.errors import ModelError, located

#: A value as JSON holds it. One from a student's file can be anything at all.
Recorded = Any

MIME_TYPE = "application/vnd.workbench.answer"
_LONGEST_LIST = 1000
_SHOWN_DIGITS = 10
_POINTS = 3  # at which expressions are compared; unequal ones all but surely differ at the first
_ROUNDING = 1e-9
_SET = "a set"
_LIST = "a list, in order"
_KINDS = {float: "a number", str: "a name in quotes", list: _LIST, dict: _SET}


class Answer(NamedTuple):
    """What `answer` records."""

    name: str
    value: Recorded
    text: str  # the value as a person reads it
    rel: float

    def key(self) -> str:
        """The value and its tolerance, hidden from a glance."""
        return base64.b64encode(json.dumps([self.rel, self.value]).encode()).decode()


def answer(name: str, value: object, *, key: str | None = None, rel: float = 1e-3) -> None:
    """Give the answer to an exercise. It is shown and recorded in the cell's output.

    Parameters
    ----------
    name : str
        The answer's name in the exercise, such as "2a".
    value : number, SymPy expression, str, or a set or list of these
        The answer. Until it takes the place of the dots, `...`, the cell only says what to do.
    key : str
        Put in by `workbench sheet`. With it the cell says whether the value is right, and never
        shows the right one.
    rel : float
        In a worked answer: the relative error that a reader's number may have. Near 1, 1 − R must
        also be right to two digits.

    Examples
    --------
    >>> import workbench as wb
    >>> answer("2a", wb.reliability(wb.example("bridge"), p=0.8))
    2a: 0.91136
    """
    from IPython import get_ipython
    from IPython.display import display

    data = {}
    right = None
    if value is ...:
        message = "put your answer in place of the dots, and run this cell."
    else:
        with located(f"answer {name}"):
            recorded, message = _recorded(value)
            given = Answer(str(name), recorded, message, checks.amount("rel", rel, zero=True))
            data[MIME_TYPE] = json.dumps(given)
            if key is not None:
                message = _verdict(recorded, key)
                right = message == "Right."
    data["text/plain"] = f"{name}: {message}"
    data["text/html"] = verdict_html(data["text/plain"], right)
    if get_ipython():
        display(data, raw=True)
    else:
        print(data["text/plain"])


def agrees(given: Recorded, right: Recorded, rel: float) -> bool:
    """Whether a reader's value counts as the right one."""
    match right, given:
        case float(), float():
            return given == right or abs(given - right) <= _allowed_error(right, rel)
        case list(), list():
            pairs = zip(given, right, strict=False)
            return len(given) == len(right) and all(agrees(*pair, rel) for pair in pairs)
        case {"at": right_values}, {"at": given_values}:
            return agrees(given_values, right_values, _ROUNDING)
        case {"set": right_members}, {"set": list(members)} | list(members):  # A list will do.
            return len(members) == len(right_members) and all(
                any(agrees(member, each, rel) for member in members) for each in right_members
            )
    return isinstance(right, str) and given == right


def _allowed_error(right: float, rel: float) -> float:
    """The share `rel` of the value; less near 1, where 0.9999 must not pass for 0.99999."""
    if math.isinf(right):
        return 0
    if not 0 < right < 1:
        return rel * abs(right)
    complement = 1 - right
    half_of_second_digit = 0.05 * 10 ** math.floor(math.log10(complement))
    for_complement = max(half_of_second_digit, rel * complement)
    return min(rel * right, for_complement) * (1 + _ROUNDING)


def _verdict(given: Recorded, key: str) -> str:
    """What the cell says. A usual slip gets a hint."""
    try:
        rel, right = json.loads(base64.b64decode(key, validate=True))
    except (ValueError, TypeError):
        raise ModelError("the key is damaged.", "Take the cell again from your sheet.") from None
    if agrees(given, right, rel):
        return "Right."
    if isinstance(right, float) and isinstance(given, float):
        if agrees(1 - given, right, rel):
            return "Not yet. Is that the complement of what is asked for?"
        if agrees(given / 100, right, rel):
            return "Not yet. Give a share, not a percentage."
        if any(given == float(f"{right:.{digits}g}") for digits in range(1, _SHOWN_DIGITS)):
            return "Not yet. It is close, but give more digits."
    wanted = _kind(right)
    if _kind(given) == wanted or (_kind(given), wanted) == (_LIST, _SET):
        return "Not yet."
    return f"Not yet. The answer is {wanted}."


def _kind(value: Recorded) -> str:
    is_expression = isinstance(value, dict) and "at" in value
    return "a SymPy expression, without quotes" if is_expression else _KINDS[type(value)]


def _recorded(value: Any) -> tuple[Recorded, str]:
    """A value as it is recorded, and as text."""
    if isinstance(value, str | bool | np.bool_):
        return str(value).strip(), str(value)
    if isinstance(value, Real) or (isinstance(value, np.ndarray) and not value.ndim):
        return float(value), number_text(value, _SHOWN_DIGITS)
    if checks.is_symbolic(value):
        return _recorded_expression(value), str(value)
    if not isinstance(value, Iterable) or isinstance(value, Mapping) or checks.is_table(value):
        remedy = "Give a number, a SymPy expression, a name in quotes, or a set or list of these."
        raise ModelError(f"this {type(value).__name__} cannot be an answer.", remedy)

    parts = []
    for part in value:
        parts.append(_recorded(part))
        if len(parts) > _LONGEST_LIST:
            raise ModelError(f"it has over {_LONGEST_LIST:,} parts.", "Give a count instead.")
    if isinstance(value, Set):
        parts.sort(key=str)  # so that the record is the same on every run
    values = [recorded for recorded, _ in parts]
    text = ", ".join(text for _, text in parts)
    return ({"set": values}, f"{{{text}}}") if isinstance(value, Set) else (values, f"[{text}]")


def _recorded_expression(expression: Any) -> Recorded:
    """A symbol's name seeds its values, so equal expressions get equal numbers however spelled."""
    symbols = expression.free_symbols
    values = []
    for point in range(_POINTS):
        at = {each: random.Random(f"{each} {point}").uniform(0.1, 0.9) for each in symbols}
        number = expression.evalf(subs=at)
        if not (number.is_Number or number.is_real):
            cause = f"{expression} has no real value when its symbols are between 0 and 1."
            raise ModelError(cause, "Check the formula.")
        values.append(float(f"{float(number):.12g}"))
    return {"at": values} if symbols else float(number)
