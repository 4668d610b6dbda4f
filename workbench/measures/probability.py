"""The probability that a criterion holds, and that it does not."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from workbench.diagrams.diagram import Diagram, fold, weigh
from workbench.diagrams.scenarios import Scenarios
from workbench.display import progress
from workbench.errors import MAX_TERMS, LimitError
from workbench.measures.inputs import Values, as_system, element_values
from workbench.structures.system import System

_MAX_HELD = 1 << 23  # numbers held at once in a sweep
_LONG, _ROW = 1000, 12_000  # scenarios: from where to go node by node, and how many at a time


def reliability(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, dependence: float | None = None
) -> Any:
    """The probability that the criterion holds.

    Give `p` (an element works) or `q` (it fails) as a number for all elements, an array of such
    numbers, a mapping by name, or a DataFrame of scenarios; the model's own data fill the gaps.
    A Fraction gives an exact result, and a SymPy symbol an expression. `t` is the time, for
    elements that have a law of life. `dependence` runs from 0, for independent elements, to 1, for
    one load that tests them all.

    >>> import workbench as wb
    >>> from fractions import Fraction
    >>> reliability(wb.formula("a & (b | c)"), p=Fraction(9, 10))
    Fraction(891, 1000)
    """
    return _measure(as_system(system), True, p, q, t, dependence)


def unreliability(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, dependence: float | None = None
) -> Any:
    """The probability that the criterion fails, with the arguments of `reliability`.

    It is computed directly, and so keeps its precision however small it is.

    >>> import workbench as wb
    >>> print(f"{unreliability(wb.formula('a | b'), q=1e-12):.6g}")
    1e-24
    """
    return _measure(as_system(system), False, p, q, t, dependence)


def _measure(system: System, holds: bool, p: Any, q: Any, t: Any, dependence: float | None) -> Any:
    values = element_values(system, p=p, q=q, t=t)
    if dependence is not None:
        from workbench.measures.dependence import dependent_chance

        result = dependent_chance(system, values, holds, dependence)
    else:
        result = chance(system.diagram, values, holds)
    return values.wrap(result, "reliability" if holds else "unreliability")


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
                f"The expression would pass the limit of {MAX_TERMS:,} terms. Give numbers for "
                "most of the elements, or one symbol for them all."
            )
        return high

    ends = np.empty(2, object)
    ends[0], ends[1] = ring(int(not holds)), ring(int(holds))
    return fold(diagram, ends, mix)[diagram.root].as_expr()
