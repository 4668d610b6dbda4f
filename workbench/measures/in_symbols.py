"""The probability pass in SymPy's polynomials, for elements whose p is a symbol."""

import numpy as np

from workbench.bdd.diagram import FALSE, TRUE, Diagram
from workbench.bdd.passes import fold
from workbench.checks import Number
from workbench.errors import MAX_TERMS, LimitError


def expanded_probability(diagram: Diagram, p: np.ndarray, holds: bool) -> Number:
    """The probability that the function has the value `holds`, multiplied out."""
    import sympy

    # A ring's sparse polynomials are far quicker than SymPy's general expressions.
    expressions = [sympy.sympify(value, strict=True) for value in p]
    ring, polynomials = sympy.sring(expressions or [0], field=True)

    def expand(variable: int, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        for node, (if_true, if_false) in enumerate(zip(high, low, strict=True)):
            high[node] = if_false + polynomials[variable] * (if_true - if_false)
        terms = list(map(len, high))
        if sum(terms) > 10 * MAX_TERMS or max(terms) > MAX_TERMS:
            raise LimitError(
                f"The expression would pass the limit of {MAX_TERMS:,} terms.",
                "Give numbers for most of the elements, or one symbol for them all.",
            )
        return high

    terminals = np.empty(2, object)
    terminals[FALSE] = ring(int(not holds))
    terminals[TRUE] = ring(int(holds))
    return fold(diagram, terminals, expand)[diagram.root].as_expr()
