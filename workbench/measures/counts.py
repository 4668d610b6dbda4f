"""Working states counted by the number m of failed elements, and what follows from the counts."""

import math
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.bdd.diagram import Diagram, fold
from workbench.display import progress
from workbench.errors import MAX_TERMS, LimitError, ModelError
from workbench.measures.probability import reliability
from workbench.models.system import System
from workbench.models.values import as_system


def working_counts(system: System, most: int | None = None) -> list[int]:
    """The number of states with m failed elements in which the criterion holds, for m = 0 ... n.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.
    most : int
        The greatest m. For a small one, the time is in proportion to the diagram's size.

    Examples
    --------
    >>> import workbench as wb
    >>> working_counts(wb.formula("a & b | c & d"))
    [1, 4, 2, 0, 0]
    """
    system = as_system(system)
    most = len(system.elements) if most is None else checks.whole("most", most, 0)
    if most < len(system.elements) // 4:
        return _first_counts(system.diagram, len(system.elements), most)
    counts = _relevant_counts(system)
    for _ in range(len(system.elements) + 1 - len(counts)):
        counts = np.append(counts, 0) + np.append(0, counts)
    return counts.tolist()[: most + 1]


def failsafety(system: System, most: int | None = None) -> pd.Series:
    """The share C(m) of the states with m failed elements in which the criterion holds.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.
    most : int
        The greatest m. For a small one, the time is in proportion to the diagram's size.

    Examples
    --------
    >>> import workbench as wb
    >>> failsafety(wb.formula("a & b | c & d")).tolist()[:3]
    [Fraction(1, 1), Fraction(1, 1), Fraction(1, 3)]
    """
    counts = working_counts(system := as_system(system), most)
    shares = list(map(Fraction, counts, _binomials(len(system.elements))))
    return pd.Series(shares, name="C(m)").rename_axis("failed")


def shoulder(system: System) -> int:
    """The greatest number of failures that the system survives whichever elements they strike.

    It is -1 if the criterion fails with every element working.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.

    Examples
    --------
    >>> import workbench as wb
    >>> shoulder(wb.formula("atleast(2, a, b, c, d)"))
    2
    """
    system = as_system(system)
    diagram, ends = system.diagram, np.array([0, len(system.elements) + 1])
    return (
        int(fold(diagram, ends, lambda _, high, low: np.minimum(high, low + 1))[diagram.root]) - 1
    )


def shoulder_of(shares: pd.Series) -> int:
    """The shoulder of a C(m) that is already known."""
    return next((m for m, share in enumerate(shares) if share < 1), len(shares)) - 1


def signature(system: System) -> pd.Series:
    """Samaniego's signature: the chance that the m-th failure, in a random order, is the fatal one.

    Parameters
    ----------
    system : System or model
        A monotone criterion.

    Examples
    --------
    >>> import workbench as wb
    >>> signature(wb.formula("a & (b | c)")).tolist()
    [Fraction(1, 3), Fraction(2, 3), Fraction(0, 1)]
    """
    system = as_system(system)
    system.require_monotone("The signature")
    if system.diagram.root < 2:
        raise ModelError(
            "The criterion is constant, so no failure is fatal.", "Choose another one."
        )
    steps = [before - after for before, after in pairwise(failsafety(system))]
    return pd.Series(steps, pd.RangeIndex(1, len(steps) + 1, name="failed"), name="signature")


def polynomial(system: System) -> Any:
    """The reliability as a `sympy.Poly` in p, when every element works with probability p.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.

    Examples
    --------
    >>> import workbench as wb
    >>> polynomial(wb.formula("a & b | c & d")).as_expr()
    -p**4 + 2*p**2
    """
    import sympy

    if (system := as_system(system)).model.common_causes:  # their events take shares of q
        p = sympy.Symbol("p")
        return sympy.Poly(reliability(system, p=p), p)
    # Horner's rule in (1 − p) for the sum of k(m)·p^(n − m)·(1 − p)^m, the highest power first.
    total = np.zeros(0, object)
    for count in _relevant_counts(system)[::-1]:
        total = np.append(count, total) - np.append(total, 0)
    return sympy.Poly(total.tolist(), sympy.Symbol("p"))


def truth_table(system: System) -> pd.DataFrame:
    """Every state, sorted by the number of failed elements and labelled by its binary index.

    An element's column is 1 where it works; the first element is the highest binary digit.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.

    Examples
    --------
    >>> import workbench as wb
    >>> truth_table(wb.formula("a | b"))
           a  b  failed  works
    state
    3      1  1       0   True
    2      1  0       1   True
    1      0  1       1   True
    0      0  0       2  False
    """
    system = as_system(system)
    n, diagram = len(system.elements), system.diagram
    if 2**n > MAX_TERMS:
        raise LimitError(
            f"A table of {n} elements passes the limit of {MAX_TERMS:,} rows.",
            "wb.working_counts counts the states without listing them.",
        )
    states = np.arange(2**n)[::-1]
    bits = states[:, None] >> np.arange(n)[::-1] & 1
    nodes = np.full(len(states), diagram.root)
    for variable, span, _, _ in reversed(diagram.levels):
        child = np.where(bits[:, variable], diagram.high[nodes], diagram.low[nodes])
        nodes = np.where(nodes >= span.start, child, nodes)
    index, failed = pd.Index(states, name="state"), n - bits.sum(axis=1)
    outcome = pd.DataFrame({"failed": failed, "works": nodes == 1}, index)
    table = pd.concat([pd.DataFrame(bits, index, system.elements), outcome], axis=1)
    return table.iloc[np.argsort(failed, kind="stable")]


def _binomials(n: int) -> list[int]:
    return list(accumulate(range(n), lambda ways, m: ways * (n - m) // (m + 1), initial=1))


def _relevant_counts(system: System) -> np.ndarray:
    return system.kept("counts", lambda: _count(system.diagram))


def _count(diagram: Diagram) -> np.ndarray:
    """Walk down the levels. `counts[i, m]` is the number of ways to `nodes[i]` with m failures."""
    nodes, counts = np.array([diagram.root]), np.ones((1, 1), np.int64)
    for depth, (_, span, _, _) in enumerate(progress(diagram.levels[::-1], "Counting states")):
        if depth == 62:  # the counts are about to outgrow a machine integer
            counts = counts.astype(object)
        here = nodes >= span.start
        high, low = (np.where(here, side[nodes], nodes) for side in (diagram.high, diagram.low))
        nodes = np.setdiff1d(np.append(high, low), 0)
        grown = np.zeros((len(nodes), depth + 2), counts.dtype)
        for targets, columns in ((high, slice(None, -1)), (low, slice(1, None))):
            rows = np.flatnonzero(targets)
            if len(rows := rows[np.argsort(targets[rows])]):
                reached, firsts = np.unique(targets[rows], return_index=True)
                sums = np.add.reduceat(counts[rows], firsts)
                grown[np.searchsorted(nodes, reached), columns] += sums
        counts = grown
    return (counts[-1] * int(diagram.root > 0)).astype(object)


def _first_counts(diagram: Diagram, n: int, most: int) -> list[int]:
    """The counts up to `most`, as the first terms of (1 + z)ⁿ·R at the odds of failure z.

    R is a power series in z with whole coefficients, and a skipped level leaves it unchanged. They
    outgrow a machine integer, so each pass is modulo one number, and the remainders are combined.
    """
    ways, counts, known = _binomials(n)[: most + 1], [0] * (most + 1), 1
    moduli = iter(range(2**61 - 1, 0, -2))
    while known <= max(ways):
        modulus = next(each for each in moduli if math.gcd(each, known) == 1)

        def step(_: int, high: np.ndarray, low: np.ndarray, modulus: int = modulus) -> np.ndarray:
            for k in range(1, most + 1):  # This is (high + z·low) / (1 + z).
                high[:, k] = (high[:, k] + low[:, k - 1] - high[:, k - 1]) % modulus
            return high

        ends = np.eye(2, most + 1, -1, np.int64)  # the series 0 and 1
        series = fold(diagram, ends, step)[diagram.root].tolist()
        for m, count in enumerate(counts):
            remainder = sum(ways[m - k] * series[k] for k in range(m + 1))
            counts[m] += known * ((remainder - count) * pow(known, -1, modulus) % modulus)
        known *= modulus
    return counts
