"""The answers at thousands of speeds of life, for a kind that must solve a process for each one.

The log-odds of failure is a smooth function of the logarithm of the speed. So it is found exactly
on a lattice, which is halved until a spline through it foretells the new points to a millionth.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from workbench.display import progress
from workbench.elements.kind import Pair, Question
from workbench.laws.compound import stretched

_TOLERANCE = 1e-6


def interpolated(kind: Any, factor: np.ndarray, question: Question) -> Pair:
    """p and q under repair, of a kind with a `life`. Where no spline fits, each draw is solved."""
    t = None if question.t is None else float(question.t)

    def solved(logs: np.ndarray) -> np.ndarray:
        return np.array([_solved(kind, x, t) for x in progress(logs, "Draws")]).T

    logs = np.log(factor)
    low, high = min(np.floor(logs.min()), -2), max(np.ceil(logs.max()), 1)
    for step in 0.5 ** np.arange(2, 7):
        lattice = np.arange(low, high + step / 2, step)
        if not (found := solved(lattice)).all():
            break
        odds = np.log(found[1] / found[0])
        coarse = scipy.interpolate.make_interp_spline(lattice[::2], odds[::2], 5)
        if np.abs(coarse(lattice) - odds).max() < _TOLERANCE:
            odds = scipy.interpolate.make_interp_spline(lattice, odds, 5)(logs)
            return scipy.special.expit(-odds), scipy.special.expit(odds)
    p, q = solved(logs.ravel()).reshape(2, *logs.shape)
    return p, q


@lru_cache(maxsize=4096)
def _solved(kind: Any, log_factor: float, t: float | None) -> Pair:
    return replace(kind, life=stretched(kind.life, np.exp(-log_factor))).answer(Question(t, True))
