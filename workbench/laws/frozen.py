"""SciPy's distributions as laws."""

import math
import warnings
from typing import Any

import numpy as np

from workbench.laws.law import Law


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
        return self.frozen.sf(t)

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        return self.frozen.logsf(t)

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
