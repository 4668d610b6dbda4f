"""Functions of time as piecewise polynomials, and their integrals.

A function is sampled once, on panels that are halved until a polynomial fits each. The polynomial
times e^(−st) then integrates exactly (Filon's idea), however fast the exponential oscillates.
"""

from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np
from numpy.polynomial import legendre
from numpy.polynomial.polynomial import polyval

Function = Callable[[np.ndarray], np.ndarray]

ORDER = 16
NODES, WEIGHTS = legendre.leggauss(ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(NODES, ORDER - 1)).T
_FINE_NODES, _FINE_WEIGHTS = legendre.leggauss(24)
_MAX_PANELS = 3000


class Piecewise:
    """A fit of `function` between the first and last of `edges`; it is 0 outside them.

    The edges must include every jump, and bracket every narrow peak. A function may return
    several curves, along a first axis; only `integral` then applies, and a curve is fitted no
    more finely than if it had `floor` times the area of the greatest.

    `doubt` is the share of the area by which the fit may be off, where its panels ran out.
    """

    def __init__(
        self, function: Function, edges: np.ndarray, floor: float = 0.0, tolerance: float = 1e-14
    ) -> None:
        edges = np.unique(edges)
        left, right = edges[:-1], edges[1:]
        kept: list[tuple[np.ndarray, ...]] = []
        settled, unsettled, count = np.zeros(1), np.zeros(1), -min(left.size, 10 * _MAX_PANELS)
        while not kept or left.size:
            half = (right - left) / 2
            values = function((left + half)[:, None] + half[:, None] * NODES)
            values = np.where(np.isfinite(values), values, 0.0)  # a node on a pole of a density
            mass = np.abs(values) @ WEIGHTS * half
            error = np.abs(values @ _TO_SERIES[:, -2:]).sum(axis=-1) * half
            total = settled + mass.sum(axis=-1, keepdims=True)
            total = np.maximum(total, floor * total.max())
            rough = np.atleast_2d(error > tolerance * total + 1e-300).any(axis=0)
            count += left.size
            rough &= (half > 1e-14 * right) & (count < _MAX_PANELS)
            unsettled = unsettled + error[..., ~rough].sum(axis=-1, keepdims=True)
            settled = settled + mass[..., ~rough].sum(axis=-1, keepdims=True)
            kept.append((left[~rough], right[~rough], values[..., ~rough, :]))
            left, right = left[rough], right[rough]
            middle = np.where(right > 4 * left, np.sqrt(left) * np.sqrt(right), (left + right) / 2)
            middle = np.where(left > 0, middle, right / 4)
            left, right = np.append(left, middle), np.append(middle, right)
        self.doubt = float((unsettled / np.maximum(total, 1e-300)).max())
        lefts, rights, samples = zip(*kept, strict=True)
        order = np.argsort(np.concatenate(lefts))
        self.left = np.concatenate(lefts)[order]
        self.half = (np.concatenate(rights)[order] - self.left) / 2
        self.edges = np.append(self.left, edges[-1:])
        self.values = np.concatenate(samples, axis=-2)[..., order, :]

    @cached_property
    def _series(self) -> np.ndarray:
        return self.values @ _TO_SERIES

    def __call__(self, t: np.ndarray) -> np.ndarray:
        """The fit at `t`, continued beyond its ends as a constant."""
        panel = np.clip(np.searchsorted(self.left, t, side="right") - 1, 0, self.left.size - 1)
        x = np.clip((t - self.left[panel]) / self.half[panel] - 1, -1, 1)
        return legendre.legval(x, self._series.T[:, panel], tensor=False)

    @property
    def nodes(self) -> np.ndarray:
        """The times at which the function was sampled, a row for each panel."""
        return self.left[:, None] + self.half[:, None] * (1 + NODES)

    def integral(self) -> np.ndarray:
        """∫ f(t) dt."""
        return self.values @ WEIGHTS @ self.half

    def transform(self, s: np.ndarray, origin: float = 0.0) -> np.ndarray:
        """∫ e^(−s·(t − origin)) · f(t) dt, for Re s ≥ 0. Before the origin, f must be 0."""
        left = np.maximum(self.left - origin, 0)
        pieces = np.array_split(s, 1 + s.size * self.left.size // 20_000)
        return np.concatenate([self._transform(piece, left) for piece in pieces])

    def _transform(self, s: np.ndarray, left: np.ndarray) -> np.ndarray:
        fine, taylor, start, end = self._rules
        damped = np.exp(-np.outer(s.real, left)) * self.half
        bound = damped * np.abs(self.values).max(axis=1) / (1 + np.outer(s.real, self.half))
        row, panel = np.nonzero(bound > 1e-24 * bound.max(axis=1, keepdims=True, initial=0))
        z = s[row] * self.half[panel]
        size, part = np.abs(z), np.zeros_like(z)
        for low, high, terms in (-1, 1e-3, 6), (1e-3, 0.1, 11), (0.1, 1, 19):
            slow = (size > low) & (size <= high)
            series = polyval(-z[slow], taylor[:terms, panel[slow]], tensor=False)
            part[slow] = series * np.exp(-z[slow])
        brisk = (size > 1) & (size <= 8)
        waves = np.exp(-z[brisk, None] * (1 + _FINE_NODES))
        part[brisk] = np.einsum("ij,ij->i", waves, fine[panel[brisk]])
        fast = size > 8  # by parts, which ends with the polynomial's degree
        w = 1 / z[fast]
        first, last = (polyval(w, side[:, panel[fast]], tensor=False) for side in (start, end))
        part[fast] = w * (first - last * np.exp(-2 * z[fast]))
        total = np.zeros_like(s)
        np.add.at(total, row, self.half[panel] * np.exp(-s[row] * left[panel]) * part)
        return total

    @cached_property
    def _rules(self) -> tuple[np.ndarray, ...]:
        """Per panel: weighted values, scaled moments, and the derivatives at both ends."""
        fine = legendre.legval(_FINE_NODES, self._series.T) * _FINE_WEIGHTS
        taylor = np.stack([fine @ _FINE_NODES**k / factorial(k) for k in range(19)])
        slopes = [legendre.legder(self._series.T, k) for k in range(ORDER)]
        ends = [np.stack([legendre.legval(x, d) for d in slopes]) for x in (-1, 1)]
        return fine, taylor, *ends


def convolve(
    f: Function, f_edges: np.ndarray, g: Function, g_edges: np.ndarray, t: np.ndarray
) -> np.ndarray:
    """∫₀ᵗ f(u)·g(t − u) du, for functions that are smooth between their edges."""
    flat = np.where(np.isfinite(t), np.maximum(t, 0), 0).ravel()
    pieces = np.array_split(flat, 1 + flat.size * (f_edges.size + g_edges.size) // 50_000)
    halves = [
        _near_half(f, f_edges, g, g_edges, piece) + _near_half(g, g_edges, f, f_edges, piece)
        for piece in pieces
    ]
    return np.concatenate(halves).reshape(t.shape)


def _near_half(
    f: Function, f_edges: np.ndarray, g: Function, g_edges: np.ndarray, t: np.ndarray
) -> np.ndarray:
    """The integral up to t/2. Each half runs in the variable that is small there."""
    column = t[:, None]
    edges = np.hstack([0 * column, f_edges + 0 * column, column - g_edges, column])
    edges = np.sort(np.clip(edges, 0, column / 2), axis=1)
    row, panel = np.nonzero(np.diff(edges, axis=1) > 0)
    half = (edges[row, panel + 1] - edges[row, panel]) / 2
    u = edges[row, panel, None] + half[:, None] * (1 + NODES)
    values = f(u) * g(t[row, None] - u)
    return np.bincount(row, np.where(np.isfinite(values), values, 0) @ WEIGHTS * half, t.size)
