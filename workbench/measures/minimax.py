"""Kolesnikov's minimax index: the load that a structure bears when its weakest elements go first.

With p the resistance of an element, series is min and parallel is max. On the diagram of a
monotone system a node has the index max(low, min(p, high)).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.bdd.diagram import fold
from workbench.checks import plain, probabilities
from workbench.display import number_text
from workbench.errors import ModelError
from workbench.models import expression as ex
from workbench.models.parser import parse_expression
from workbench.models.system import System
from workbench.models.values import Values, as_system, element_values


@dataclass(frozen=True)
class Minimax:
    """The index, `value`, and the critical `element` whose resistance it is.

    For a sweep both are arrays. A criterion that always or never holds has no critical element.
    """

    value: Any
    element: Any

    def __repr__(self) -> str:
        if np.ndim(self.value):
            return f"Minimax(value={self.value!r}, element={self.element!r})"
        return f"Minimax(value={number_text(self.value, 15)}, element={self.element!r})"


def minimax(system: System, *, p: Any = None, q: Any = None, t: Any = None) -> Minimax:
    """The greatest, over the minimal paths, of the least resistance `p` within a path.

    Values are given as to `wb.reliability`. Of equal elements, the later one counts as the weaker;
    that can change the critical element, but never the index.

    Parameters
    ----------
    system : System or model
        A monotone criterion.
    p, q : number, array, mapping or DataFrame
        The probability that an element works, or that it fails, as for `wb.reliability`.
    t : float or array
        The time, for elements that have a life.

    Examples
    --------
    >>> import workbench as wb
    >>> minimax(wb.formula("a & (b | c)"), p={"a": 0.9, "b": 0.6, "c": 0.7})
    Minimax(value=0.7, element='c')
    """
    system = as_system(system)
    system.require_monotone("The minimax index")
    values = element_values(system, p=p, q=q, t=t)
    names = np.array([*system.elements, None, None], dtype=object)
    found, critical = [], []
    for works, fails in numeric(values).pieces(1 + 2**22 // (len(system.diagram) + len(names))):
        places = critical_places(system, works, fails)
        ends = np.outer([1, 0], np.ones(works.shape[1], int))
        found.append(np.vstack([works, ends])[places, np.arange(len(places))])
        critical.append(names[places])
    index, element = np.concatenate(found), np.concatenate(critical)
    return Minimax(values.wrap(index, "minimax"), values.wrap(element, "element"))


def numeric(values: Values) -> Values:
    """Refuse symbols, which have no order."""
    if values.kind == "symbol":
        raise ModelError("Symbols cannot be put in order of resistance.", "Give numbers.")
    return values


def weakest_first(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The places of the elements in order of failure, down each column. q parts what p rounds."""
    later = -np.indices(p.shape)[0]
    return np.lexsort((later, -q, p), axis=0)


def critical_places(system: System, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """For each column, the critical element; n if the criterion always holds, and −1 if never."""
    order, columns = weakest_first(p, q), np.arange(p.shape[1])
    ranks, ends = np.argsort(order, axis=0), np.outer([-1, len(p)], np.ones_like(columns))

    def combine(variable: int, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        return np.maximum(low, np.minimum(high, ranks[variable]))

    rank = fold(system.diagram, ends, combine)[system.diagram.root]
    return np.vstack([order, ends[::-1]])[rank, columns]


def literal_minimax(formula: str, p: Mapping[str, Any]) -> Any:
    """A formula as it is written, with min for AND, max for OR and 1 − p for NOT.

    Without negation this is the index (Theorems 1 and 2). With it, equal Boolean functions can
    get different values (Theorem 3).

    Parameters
    ----------
    formula : str
        An expression over elements.
    p : number or mapping
        The elements' resistances, from 0 to 1.

    Examples
    --------
    >>> p = {"x": 0.2, "x1": 0.9}
    >>> literal_minimax("x | x1", p), literal_minimax("x | ~x & x1", p)
    (0.9, 0.8)
    """

    def value(part: ex.Expression) -> Any:
        match part:
            case ex.Name(name):
                if not hasattr(p, "keys") or name not in p:
                    raise ModelError(f"'{name}' has no value.", "Add it to the mapping p.")
                return probabilities(p[name], name)
            case ex.Constant(truth):
                return float(truth)
            case ex.Not(operand):
                return 1 - value(operand)
            case ex.Xor():
                raise ModelError("xor has no form in min and max.", "Write it with &, | and ~.")
        ordered = np.sort(np.broadcast_arrays(1.0, 0.0, *map(value, ex.children(part))), axis=0)
        return ordered[::-1][min(needed(part), len(ordered) - 1)]

    return plain(value(parse_expression(formula)))


def needed(part: ex.Expression) -> int:
    """How many operands of an AND, an OR or a vote must hold: its index is the k-th greatest."""
    if isinstance(part, ex.AtLeast):
        return part.k
    return len(part.operands) if isinstance(part, ex.And) else 1
