"""The pass that every probability comes from, for one scenario or many."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from workbench.bdd.diagram import Diagram, fold, weigh
from workbench.bdd.scenarios import Scenarios
from workbench.display import progress
from workbench.errors import MAX_TERMS, LimitError
from workbench.models.values import Values

_MAX_HELD = 1 << 23  # numbers held at once in a sweep
_LONG, _ROW = 1000, 12_000  # scenarios: from where to go node by node, and how many at a time


def chance(diagram: Diagram, values: Values, holds: bool) -> np.ndarray:
    """For each scenario in turn, the probability that the function has the value `holds`."""
    if values.kind == "symbol":
        pieces = values.pieces(1)
        return np.array([_expanded(diagram, p[:, 0], holds) for p, _ in pieces], object)
    number: Any = float if values.kind == "float" else Fraction
    ends = number(not holds), number(holds)
    if not values.shape:
        return np.minimum(weigh(diagram, values.p, values.q, *ends)[[diagram.root]], number(1))
    result = np.empty(math.prod(values.shape), float if number is float else object)
    if number is float and len(result) >= _LONG and len(diagram) <= 10 * _ROW:
        scenarios = Scenarios(diagram)
        size = max(1, min(_ROW, _MAX_HELD // scenarios.width))
        for span in _spans(len(result), size):
            result[span] = scenarios.chance(partial(values.pair, span), holds)
    else:
        size = max(1, _MAX_HELD // (len(diagram) + 2 * len(values.pairs)))
        for span, (p, q) in zip(_spans(len(result), size), values.pieces(size), strict=False):
            result[span] = weigh(diagram, p, q, *ends)[diagram.root]
    return np.minimum(result, number(1), out=result)


def _spans(count: int, size: int) -> Iterable[slice]:
    spans = [slice(start, start + size) for start in range(0, count, size)]
    return progress(spans, "Scenarios") if len(spans) > 1 else spans


def _expanded(diagram: Diagram, p: np.ndarray, holds: bool) -> Any:
    """The probability as a SymPy expression, multiplied out."""
    import sympy

    ring, terms = sympy.sring([sympy.sympify(value, strict=True) for value in p] or [0], field=True)

    def mix(variable: int, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        for node, (one, other) in enumerate(zip(high, low, strict=True)):
            high[node] = other + terms[variable] * (one - other)
        if sum(map(len, high)) > 10 * MAX_TERMS or max(map(len, high)) > MAX_TERMS:
            raise LimitError(
                f"The expression would pass the limit of {MAX_TERMS:,} terms.",
                "Give numbers for most of the elements, or one symbol for them all.",
            )
        return high

    ends = np.empty(2, object)
    ends[0], ends[1] = ring(int(not holds)), ring(int(holds))
    return fold(diagram, ends, mix)[diagram.root].as_expr()
