"""SciPy's distributions as laws."""

import math
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from workbench.laws.law import Law
from workbench.numerics.quadrature import NODES, WEIGHTS
from workbench.numerics.tails import tail


class Frozen(Law):
    """A continuous distribution of SciPy's."""

    frozen: Any

    def __init__(self, name: str, frozen: Any, arguments: dict[str, float]) -> None:
        super().__init__(f"scipy.stats.{name}", arguments, frozen=frozen)

    def _key(self) -> tuple[Any, ...]:
        # Two histograms share a name and have no parameters: their quantiles tell them apart.
        return self.family, *sorted(self._arguments.items()), self._ladder.tobytes()

    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return max(float(low), 0.0), float(high)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return self.frozen.cdf(t)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        values = np.array(self.frozen.sf(t), float)
        if self._far_tail is not None:
            edges, beyond = self._far_tail
            far = (t > edges[0]) & (t <= edges[-1])
            panel = np.searchsorted(edges, t[far])
            values[far] = beyond[panel] + self._areas(t[far], edges[panel])
            values[t > edges[-1]] = 0
        return values

    @cached_property
    def _far_tail(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Times, and the area beyond each, for a family whose sf is 1 − cdf and so lacks a tail."""
        start, far = self._isf(np.array([1e-4, 1e-20]))
        if not 0 < start < self.support()[1] == math.inf:
            return None
        if math.isfinite(far) and math.isclose(self.frozen.sf(far), 1e-20, rel_tol=1e-7):
            return None
        edges = start * 1.1 ** np.arange(math.log(1e280 / max(start, 1), 1.1))
        edges = edges[: max(2, np.argmin(np.append(self._pdf(edges), 0) > 1e-270))]
        areas = self._areas(edges[:-1], edges[1:])
        rest = tail(self._pdf, edges[-1], body=1.0)
        return edges, np.append(areas, rest)[::-1].cumsum()[::-1]

    def _areas(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        half = (right - left) / 2
        return self._pdf(left[:, None] + half[:, None] * (1 + NODES)) @ WEIGHTS * half

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        return self.frozen.logsf(t) if self._far_tail is None else super()._log_sf(t)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return self.frozen.pdf(t)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return np.maximum(self.frozen.ppf(p), 0)

    def _isf(self, p: np.ndarray) -> np.ndarray:
        with warnings.catch_warnings():  # some families give up far out; those rungs are dropped
            warnings.simplefilter("ignore", RuntimeWarning)
            return self.frozen.isf(p)

    def _moment(self, k: int) -> float:
        if k > 1 and math.isinf(self._variance()):
            return math.inf
        moment = self.frozen.mean() if k == 1 else self.frozen.moment(k)
        return moment if moment >= 0 else math.inf

    def _variance(self) -> float:
        variance = self.frozen.var()
        return variance if variance >= 0 else math.inf

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.maximum(self.frozen.rvs(size, random_state=rng), 0)


class Modern:
    """One of SciPy's newer random variables, under the names of a frozen distribution's methods."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        self.support, self.cdf, self.pdf = variable.support, variable.cdf, variable.pdf
        self.sf, self.logsf = variable.ccdf, variable.logccdf
        self.ppf, self.isf = variable.icdf, variable.iccdf
        self.mean, self.var, self.moment = variable.mean, variable.variance, variable.moment

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return self.variable.sample(size, rng=random_state)
