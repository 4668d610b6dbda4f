"""Integrals out to infinity, where a heavy tail holds much of the area or makes it endless.

A tail like t^(−1.04) still has a thousandth of its area beyond t = 1e77. So it is integrated in
log t for as long as floats can hold it, and is continued from there as the power law that it has
become. If it has not become one, a warning says so.
"""

import math
import warnings

import numpy as np

from workbench.errors import AccuracyWarning
from workbench.numerics.quadrature import Function, Piecewise

_DECADE = math.log(10)
_LEAST, _LATEST = 1e-280, 1e280
_TOLERANCE = 1e-7


def moment(function: Function, edges: np.ndarray, power: int = 0, *, endless: bool) -> float:
    """∫ t^power·f(t) dt between the `edges`, and if f is `endless` on from the last of them."""
    with np.errstate(all="ignore"):
        body = float(Piecewise(lambda t: _times_power(function(t), t, power), edges).integral())
    return body + tail(function, float(edges.max()), power, body) if endless else body


def tail(function: Function, start: float, power: int = 0, body: float = 0.0) -> float:
    """∫ t^power·f(t) dt from `start` on, for an f that is not negative and has no more jumps.

    `body` is the integral up to `start`, beside which the tail's error is judged.
    """
    if not 0 < start < _LATEST:
        return 0.0
    # The grid begins well before the start, to see a function that is lost to rounding early.
    steps = _DECADE * np.arange(-40, math.log10(_LATEST) - max(math.log10(start), 0))
    with np.errstate(all="ignore"):
        t = start * np.exp(steps)
        values = function(t)
        alive = np.flatnonzero((values > _LEAST) & np.isfinite(values))
        if alive.size < 4:
            return 0.0
        steps, logs = steps[alive], np.log(values[alive]) + (power + 1) * np.log(t[alive])
        decays = -np.diff(logs) / np.diff(steps)
        power_law = abs(decays[-1] - decays[-3]) < 0.05 * (decays[-1] + power + 1)
        if power_law and decays[-1] < 1e-9 and steps[-1] > 0:
            if abs(decays[-1] - decays[-3]) > 1e-9:
                _warn("seems to be infinite, but its tail had not settled")
            return math.inf
        if not power_law and not (logs[steps >= 0] > math.log(1e-18 * body or _LEAST)).any():
            return 0.0

        def integrand(u: np.ndarray) -> np.ndarray:
            return _times_power(function(start * np.exp(u)), start * np.exp(u), power + 1)

        ends = np.append(np.maximum(steps, 0), max(steps[-1] + _DECADE * (not power_law), 0))
        area = float(Piecewise(integrand, ends).integral()) if ends.any() else 0.0
        if not power_law:
            return area
        rest = float(np.exp(logs[-1]) / max(decays[-1], 1e-9))
        doubt = rest * abs(decays[-1] / decays[-1 - (len(decays) - 1) // 8] - 1)
    lost_early = values[alive[-1]] > 1e-20 and t[alive[-1]] < _LATEST / 100
    if (doubt := rest if lost_early else doubt) > _TOLERANCE * (body + area + rest):
        _warn(f"may be off by {doubt:.1g}, since floats cannot follow its tail far enough")
    return area + rest * (steps[-1] >= 0)


def _times_power(values: np.ndarray, t: np.ndarray, power: int) -> np.ndarray:
    """values·t^power, where the power alone could overflow."""
    direct = values * t**power
    return np.where(np.isfinite(direct), direct, np.exp(np.log(values) + power * np.log(t)))


def _warn(what: str) -> None:
    warnings.warn(f"An integral over a heavy tail {what}.", AccuracyWarning, stacklevel=4)
