"""Bounds on the reliability of a monotone system, from its paths and cuts without listing them."""

import math
from functools import reduce
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from workbench.bdd.compile import minimal_sets
from workbench.bdd.diagram import Diagram, fold, weigh
from workbench.checks import Probabilities
from workbench.measures.periods import asked
from workbench.measures.sets import Sets, cuts, paths
from workbench.models.system import System
from workbench.models.values import Values, as_system

METHODS = ("series_parallel", "path_cut", "esary_proschan", "min_max")
_LISTED = 2000  # up to this many sets, a table of them is quicker than a series
_UNDERFLOW = 750  # exp(−x) is 0 from here on


def bounds(
    system: System,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: Any = None,
    repaired: bool = False,
) -> pd.DataFrame:
    """Four pairs of bounds on the reliability, a row per method, with columns `lower` and `upper`.

    - `series_parallel`: all elements in series, and all in parallel; (17), (18)
    - `path_cut`: 1 − the sum over minimal cuts, and the sum over minimal paths; (40).
      These can leave [0, 1], and are not clipped.
    - `esary_proschan`: the cuts as if independent, and the paths as if independent
    - `min_max`: the best single path, and the worst single cut

    For a sweep there is a row per method and scenario.

    Parameters
    ----------
    system : System or model
        A monotone criterion.
    p, q : number, array, mapping or DataFrame
        The probability that an element works, or that it fails, as for `reliability`.
    t : float or array
        The time, for elements that have a life.
    repaired : bool
        Whether each element is repaired on its own, so that its p is its availability: at `t`, or
        else in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> bounds(wb.example("bridge").system(), p=0.9).loc["min_max"].round(6).tolist()
    [0.81, 0.99]
    """
    system = as_system(system)
    system.require_monotone("A bound")
    return bounds_at(system, asked(system, p=p, q=q, t=t, repaired=repaired))


def bounds_at(system: System, values: Values) -> pd.DataFrame:
    """The same table, for a monotone system's values that are already known."""
    both = paths(system), cuts(system)
    size = max(1, (1 << 22) // (sum(len(sets.family) for sets in both) + _LISTED))
    compute = _in_floats if values.kind == "float" else _exactly
    table = np.concatenate([compute(*both, *piece) for piece in values.pieces(size)], axis=2)
    if system.diagram.root < 2:  # (17) and (18) hold only where the elements matter
        table[0] = system.diagram.root
    index = pd.Index(METHODS, name="method")
    if values.weights is not None:  # Bounds at every moment bound the mean too.
        table = table @ values.weights[:, None]
    elif values.shape:
        scenarios = range(table.shape[2]) if values.index is None else values.index
        index = pd.MultiIndex.from_product([index, scenarios], names=["method", "scenario"])
    return pd.DataFrame(table.transpose(0, 2, 1).reshape(-1, 2), index, ["lower", "upper"])


def _in_floats(by_paths: Sets, by_cuts: Sets, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The bounds by method, side and scenario."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        all_fail = np.where(p < 0.5, np.log1p(-p), np.log(q)).sum(axis=0)
        return (
            np.array(
                [
                    [p.prod(axis=0), -np.expm1(all_fail)],
                    [1 - _total(by_cuts.family, q), _total(by_paths.family, p)],
                    [np.exp(_log_none(by_cuts, q)), -np.expm1(_log_none(by_paths, p))],
                    [_best(by_paths.family, p), 1 - _best(by_cuts.family, q)],
                ]
            )
            + 0.0
        )


def _total(family: Diagram, weights: np.ndarray) -> np.ndarray:
    """The sum, over the sets, of the product of their members' weights."""
    return weigh(family, weights, np.ones_like(weights), 0, 1)[family.root]


def _best(family: Diagram, weights: np.ndarray) -> np.ndarray:
    ends = np.outer([0.0, 1.0], np.ones(weights.shape[1]))
    return fold(family, ends, lambda v, high, low: np.maximum(weights[v] * high, low))[family.root]


def _log_none(sets: Sets, weights: np.ndarray) -> np.ndarray:
    """The sum, over the sets, of log(1 − the product of their members' weights)."""
    if sets.count() > _LISTED or sets.count() * len(weights) > 1000 * _LISTED:
        return np.array([_log_series(sets.family, column) for column in weights.T])

    def incidence() -> np.ndarray:
        table = np.zeros((sets.count(), len(weights)))
        for row, members in enumerate(minimal_sets.members(sets.family)):
            table[row, list(members)] = 1
        return table

    logs = np.maximum(np.log(weights), -2 * _UNDERFLOW)
    products = np.exp(sets.system.kept(("incidence", sets.works), incidence) @ logs)
    return np.log1p(-products).sum(axis=0)


def _log_series(family: Diagram, weights: np.ndarray) -> float:
    """By log(1 − w) = −Σ w^k / k. The few sets above ½, where it is slow, get the remainder."""
    if _total(family, weights) > _UNDERFLOW:
        return -math.inf
    heavy = [w for w, _ in takewhile(lambda s: s[0] > 0.5, minimal_sets.heaviest(family, weights))]
    ratio = 0.5 if heavy else max(_best(family, weights[:, None])[0], 1e-300)
    k = np.arange(1, 2 + math.ceil(math.log(1e-17) / math.log(ratio)))
    rest = sum(np.log1p(-w) + (w**k / k).sum() for w in heavy)
    return float(rest - (_total(family, weights[:, None] ** k) / k).sum())


def _exactly(by_paths: Sets, by_cuts: Sets, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The same for fractions and symbols, from the lists of the sets."""
    import sympy

    def products(sets: Sets, weights: np.ndarray) -> np.ndarray:
        rows = [[sets.system.positions[name] for name in members] for members in list(sets)]
        found = [weights[row].prod(axis=0) for row in rows]
        return np.array(found, object).reshape(-1, weights.shape[1])

    symbolic = any(isinstance(value, sympy.Expr) for value in p.flat)
    larger = np.frompyfunc(sympy.Max if symbolic else max, 2, 1)
    works, fails, zero = products(by_paths, p), products(by_cuts, q), np.zeros(p.shape[1], object)
    return np.array(
        [
            [p.prod(axis=0), 1 - q.prod(axis=0)],
            [1 - fails.sum(axis=0), works.sum(axis=0)],
            [(1 - fails).prod(axis=0), 1 - (1 - works).prod(axis=0)],
            [reduce(larger, works, zero), 1 - reduce(larger, fails, zero)],
        ]
    )
