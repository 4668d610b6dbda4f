"""A process's time to failure where a law is wanted: as a life, a repair time or a clock."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from workbench.laws.derived import Numerical
from workbench.numerics.de_hoog import TOLERANCE
from workbench.numerics.inversion import warn_if_missed


class PassageLaw(Numerical):
    """The law of a `Lifetime`. A tail that is below the noise of its inversion counts as 0."""

    life: Any  # It is a Lifetime, which imports this file.
    noise: float

    def __init__(self, life: Any, noise: float) -> None:
        super().__init__("time_to_failure", {}, life=life, noise=noise)

    def support(self) -> tuple[float, float]:
        return self.life.support()

    def _curve(self, kind: str, t: np.ndarray) -> np.ndarray:
        values, errors = self.life.curve(kind, t)
        warn_if_missed(t, values, errors - 10 * self.noise, TOLERANCE, "de_hoog")
        return values

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return self._curve("cdf", t)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        if not self.noise:
            return self._curve("sf", t)
        values, early = np.full(t.shape, self._never()), t <= self.knots[-1]
        values[early] = self._curve("sf", t[early])
        return values

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        values, early = np.zeros(t.shape), t <= (self.knots[-1] if self.noise else math.inf)
        values[early] = self._curve("pdf", t[early])
        return values

    def _moment(self, k: int) -> float:
        return self.life.moment(k)

    def _variance(self) -> float:
        return self.life.std() ** 2

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return np.asarray(self.life.transform(s))

    def _survival_transform(self, s: np.ndarray) -> np.ndarray:
        return np.asarray(self.life.survival_transform(s))

    def _never(self) -> float:
        return self.life.sf(math.inf)

    def _jumps(self) -> list[float]:
        return self.life.atoms[0].tolist()

    @cached_property
    def knots(self) -> np.ndarray:
        """Octaves from the earliest time on, until nothing is left of the density."""
        earliest, latest = self.support()
        if math.isinf(earliest):
            return np.ones(1)
        usual = self.mean() if 0 < self.mean() < math.inf else 1.0
        times = earliest + usual * 2.0 ** np.arange(-40, 7)
        while True:
            left = self.life.curve("sf", times, most=0)[0] - self._never()
            spent = left <= max(self.noise, 1e-40, 1e-13 * self._never())
            if spent.any() or times[-1] > 1e200:
                break
            times = np.append(times, times[-1] * 2.0 ** np.arange(1, 21))
        end = min(times[spent][0] if spent.any() else times[-1], latest)
        return np.unique(np.minimum([earliest, *times, *self._jumps()], end))

    def _key(self) -> tuple[Any, ...]:
        return self.family, self.life.process, self.life.start

    def __repr__(self) -> str:
        return f"{self.life.process!r}.time_to_failure()"
