"""One-factor Gaussian dependence: element i works if √ρ·Z + √(1 − ρ)·e_i ≤ Φ⁻¹(p_i).

Given the common load Z the elements are independent, so the reliability is an integral over Z of
ordinary passes. As ρ nears 1 each element fails within a narrow step of Z, so the quadrature puts
panels on the steps and then halves whichever panel is still rough.
"""

from numbers import Real
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import ndtr, ndtri

from workbench.bdd.diagram import weigh
from workbench.display import progress
from workbench.errors import ModelError
from workbench.measures.chance import chance
from workbench.measures.minimax import critical_places, weakest_first
from workbench.models.system import System
from workbench.models.values import Values
from workbench.numerics.quadrature import NODES, ORDER, WEIGHTS

_EDGES = np.array([-38, -24, -14, -8, -5, -2.5, 0, 2.5, 5, 8, 14, 24, 38])  # φ(38) underflows
_ROUGHNESS = legvander(NODES, ORDER - 1)[:, -2:] * WEIGHTS[:, None] * ORDER


def dependent_chance(system: System, values: Values, holds: bool, rho: Any) -> np.ndarray:
    """For each scenario in a flat array, the probability that the criterion is `holds`."""
    if isinstance(rho, bool) or not isinstance(rho, Real) or not 0 <= float(rho) <= 1:
        raise ModelError(f"dependence is {rho!r:.60}.", "Give one number from 0 to 1.")
    if rho == 0:
        return chance(system.diagram, values, holds)
    if values.kind == "symbol":
        raise ModelError("Dependence has no formula in symbols.", "Give numbers.")
    pieces = progress(values.pieces(64), "Scenarios", -(-int(np.prod(values.shape)) // 64))
    found = [chances(system, p, q, np.full(p.shape[1], float(rho)), holds) for p, q in pieces]
    return np.concatenate(found)


def chances(
    system: System, p: np.ndarray, q: np.ndarray, rho: np.ndarray, holds: bool = True
) -> np.ndarray:
    """The probability for each column of `p` and `q`, under the dependence of that column."""
    p, q, found = p.astype(float), q.astype(float), np.empty(len(rho))
    for column in np.flatnonzero(rho == 1):
        found[column] = _one_load(system, p[:, column], q[:, column], holds)
    if (some := rho < 1).any():
        limits = np.where(p < 0.5, ndtri(p), -ndtri(q))[:, some]
        found[some] = _integrated(system, limits, rho[some], holds)
    return np.minimum(found, 1)


def _one_load(system: System, p: np.ndarray, q: np.ndarray, holds: bool) -> float:
    """At ρ = 1 the weakest k elements are down, for some k."""
    if system.is_monotone:
        (place,) = critical_places(system, p[:, None], q[:, None])
        return (np.append(p, [1, 0]) if holds else np.append(q, [0, 1]))[place]
    order = weakest_first(p, q)
    works, fails = np.concatenate([[0], p[order], [1]]), np.concatenate([[1], q[order], [0]])
    shares = np.where(works[:-1] < 0.5, np.diff(works), -np.diff(fails))
    ranks = np.argsort(order)

    def state_counts(down: Any) -> bool:
        return system.diagram.holds(lambda variable: ranks[variable] >= down) == holds

    return sum(shares[down] for down in np.flatnonzero(shares) if state_counts(down))


def _integrated(system: System, limits: np.ndarray, rho: np.ndarray, holds: bool) -> np.ndarray:
    common, own = np.sqrt(rho), np.sqrt(1 - rho)
    edges = [_edges(*column) for column in zip(limits.T, common, own, strict=True)]
    column = np.repeat(np.arange(len(rho)), [len(each) - 1 for each in edges])
    half = np.concatenate([np.diff(each) / 2 for each in edges])
    middle = np.concatenate([each[:-1] for each in edges]) + half

    def integrand(column: np.ndarray, z: np.ndarray) -> np.ndarray:
        margin = (limits[:, column, None] - common[column, None] * z) / own[column, None]
        less = ndtr(-np.abs(margin))
        p, q = np.where(margin > 0, 1 - less, less), np.where(margin > 0, less, 1 - less)
        given = weigh(system.diagram, p, q, float(not holds), float(holds))[system.diagram.root]
        return given * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    total, size = np.zeros(len(rho)), 1 + 2**18 // (len(system.diagram) + 4 * len(limits))
    while column.size:
        z = middle[:, None] + half[:, None] * NODES
        spans = (slice(start, start + size) for start in range(0, len(z), size))
        values = np.concatenate([integrand(column[span], z[span]) for span in spans])
        area = values @ WEIGHTS * half
        whole = total + np.bincount(column, area, len(rho))
        # This measures how well a polynomial fits; Gauss's rule errs by about its square.
        rough = np.abs(values @ _ROUGHNESS).sum(axis=1) * half > 1e-9 * whole[column] + 1e-300
        rough &= half > 1e-3 * own[column]
        total += np.bincount(column[~rough], area[~rough], len(rho))
        column, half = np.repeat(column[rough], 2), np.repeat(half[rough] / 2, 2)
        middle = np.repeat(middle[rough], 2) + half * np.resize([-1, 1], len(half))
    return total


def _edges(limits: np.ndarray, common: float, own: float) -> np.ndarray:
    """The ends of the first panels. Steps that lie close together share theirs."""
    if own > 0.4 * common:
        return _EDGES
    spacing = 3 * own / common
    steps = np.round(limits[np.isfinite(limits)] / common / spacing)
    near = np.add.outer(steps, np.arange(-4, 5)).ravel() * spacing
    return np.unique(np.clip(np.append(_EDGES, near), _EDGES[0], _EDGES[-1]))
