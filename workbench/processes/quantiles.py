"""The quantiles of a time to failure, by search on its curve, checked against the curve's error."""

import math
import warnings
from typing import Protocol

import numpy as np

from workbench.errors import AccuracyWarning
from workbench.numerics.de_hoog import MAX_HEAD, TOLERANCE


class Curves(Protocol):
    """What the search needs of a `Lifetime`."""

    @property
    def atoms(self) -> tuple[np.ndarray, np.ndarray]: ...

    def mean(self) -> float: ...

    def support(self) -> tuple[float, float]: ...

    def curve(
        self, kind: str, t: np.ndarray, tolerance: float = ..., most: int = ...
    ) -> tuple[np.ndarray, np.ndarray]: ...


def quantiles(life: Curves, p: np.ndarray) -> np.ndarray:
    """The least times by which failure has the probabilities `p`, which lie between 0 and 1."""
    earliest, latest = life.support()

    def excess(t: np.ndarray, most: int) -> np.ndarray:
        """cdf(t) − p and its error. Each row is taken from the tail that keeps its digits."""
        found, upper = np.empty((2, *t.shape)), p > 0.5
        found[:, ~upper] = life.curve("cdf", t[~upper], most=most)
        found[:, upper] = life.curve("sf", t[upper], most=most)
        found[0] = np.where(upper[:, None], 1 - p[:, None] - found[0], found[0] - p[:, None])
        return found

    # The search is over the time since the earliest, and Markov's inequality bounds it.
    high = np.minimum(min(latest - earliest, 1e80), life.mean() / (1 - p))
    low, rows = np.minimum(1e-40, high / 2), np.arange(p.size)
    for most in (0, 128, *[8192] * 8):  # Each round cuts the bracket in 32.
        grid = np.geomspace(low, high, 33, axis=1)
        reached = excess(earliest + grid, most)[0] >= 0
        reached[:, -1] = True
        step = np.argmax(reached[:, 1:], axis=1)
        low, high = grid[rows, step], grid[rows, step + 1]
    found = earliest + np.where(high > 9e79, math.inf, np.where(high < 2e-40, 0.0, high))
    for atom in life.atoms[0][:1000]:
        found[np.abs(found - atom) <= 1e-12 * atom] = atom
    (before, after), doubts = excess(
        np.outer(found, [1 - TOLERANCE, 1 + TOLERANCE]), MAX_HEAD
    ).transpose(0, 2, 1)
    at_once = (found == 0) & (after >= 0)
    if (missed := ~((before + doubts[0] <= 0) & (after - doubts[1] >= 0) | at_once)).any():
        warnings.warn(
            f"The quantile for p = {p[missed][0]:.12g} may be off by more than {TOLERANCE:g} of "
            "itself: there the curve lies in the rounding noise of the inversion, or has a kink.",
            AccuracyWarning,
            stacklevel=3,
        )
    return found
