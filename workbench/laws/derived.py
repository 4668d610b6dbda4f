"""Laws that are known only by their curves, such as the life of a whole system."""

import math
import warnings
from functools import cached_property

import numpy as np

from workbench.errors import AccuracyWarning, ModelError
from workbench.laws.families import Exponential, Weibull
from workbench.laws.law import Component, Law
from workbench.laws.rates import Symbolic
from workbench.numerics.tails import moment


class Numerical(Law):
    """A subclass gives `_cdf`, `_sf`, `_pdf`, `knots` and `_jumps`. The rest is found from them."""

    def _jumps(self) -> list[float]:
        """The times that may have a positive probability."""
        return []

    def _never(self) -> float:
        """The probability that the time is infinite."""
        return 0.0

    def require_finite(self) -> None:
        if never := self._never():
            raise ModelError(
                f"this time to failure is infinite with probability {never:.3g}.",
                "Give a life to every element that could keep it going.",
            )

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        times = np.unique(np.array(self._jumps(), float))
        before = np.where(times > 0, self.cdf(np.nextafter(times, 0)), 0)
        masses = self.cdf(times) - before
        jumps = [
            Component(m, t, ())
            for m, t in zip(masses, times, strict=True)
            if m > 1e-12 * self.cdf(t)
        ]
        rest = 1 - math.fsum(jump.weight for jump in jumps)
        if not jumps:
            return (Component(1.0, 0.0, (self,)),)
        return (*jumps, *([Component(rest, 0.0, (_Continuous(self),))] if rest > 1e-14 else []))

    def _moment(self, k: int) -> float:
        if self._never():
            return math.inf
        edges = np.append(0.0, self.knots)
        return k * moment(self.sf, edges, k - 1, endless=math.isinf(self.support()[1]))

    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return self.moment(1)

    def _variance(self) -> float:
        second = self.moment(2)
        return second if math.isinf(second) else max(second - self.mean() ** 2, 0.0)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return np.where(1 - p < self._never(), math.inf, super()._ppf(p))

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return self._search(lambda t: self._sf(t) <= p, p.shape)

    def _sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.ppf(rng.random(size))

    def _transform(self, s: np.ndarray) -> np.ndarray:
        return super()._transform(s) + sum(mass * np.exp(-s * time) for time, mass in self.atoms)


class _Continuous(Numerical):
    """A law without its jumps."""

    whole: Law

    def __init__(self, whole: Law) -> None:
        super().__init__("continuous_part", {"whole": whole}, whole=whole, knots=whole.knots)

    def _less(self, values: np.ndarray, counted: list[np.ndarray]) -> np.ndarray:
        masses = [mass for _, mass in self.whole.atoms]
        jumped = sum(mass * here for mass, here in zip(masses, counted, strict=False))
        return np.maximum(values - jumped, 0) / (1 - math.fsum(masses))

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return self._less(self.whole._cdf(t), [t >= time for time, _ in self.whole.atoms])

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return self._less(self.whole._sf(t), [t < time for time, _ in self.whole.atoms])

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return self._less(self.whole._pdf(t), [])


class Stretched(Numerical):
    """The law of `factor` times a time."""

    whole: Law
    factor: float

    def __init__(self, whole: Law, factor: float) -> None:
        given = {"whole": whole, "factor": factor}
        super().__init__("stretched", given, whole=whole, factor=factor, knots=whole.knots * factor)

    def _jumps(self) -> list[float]:
        return [
            x
            for t, _ in self.whole.atoms
            for x in (t * self.factor, math.nextafter(t * self.factor, math.inf))
        ]

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return self.whole._cdf(t / self.factor)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return self.whole._sf(t / self.factor)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        return self.whole._pdf(t / self.factor) / self.factor


def hazard_share(law: Law, share: float) -> Law:
    """The law whose hazard is `share` times that of `law`, so that its sf is sf^share.

    >>> hazard_share(Weibull(2, 100), 0.25)
    weibull(shape=2, scale=200)
    """
    if share == 1:
        return law
    if isinstance(law, Exponential | Symbolic):
        return type(law)(rate=law.rate * share)
    if isinstance(law, Weibull) and -math.log(share) / law.shape < 300:
        return Weibull(law.shape, law.scale * share ** (-1 / law.shape))
    return _HazardShare(law, share)


class _HazardShare(Numerical):
    whole: Law
    share: float

    def __init__(self, whole: Law, share: float) -> None:
        super().__init__("hazard_share", {"whole": whole, "share": share}, whole=whole, share=share)

    def support(self) -> tuple[float, float]:
        return self.whole.support()

    def _jumps(self) -> list[float]:
        return [time for time, _ in self.whole.atoms]

    @cached_property
    def knots(self) -> np.ndarray:
        """Those of the whole law, and then further, since a share's tail is longer."""
        further = self.whole.knots[-1] * 2.0 ** np.arange(1, 200)
        further = further[
            (further < min(self.support()[1], 1e280)) & (self.sf(further / 2) > 1e-40)
        ]
        return np.append(self.whole.knots, further)

    def _log_sf(self, t: np.ndarray) -> np.ndarray:
        failed = self.whole._cdf(t)
        return self.share * np.where(failed < 0.5, np.log1p(-failed), self.whole._log_sf(t))

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return -np.expm1(self._log_sf(t))

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return np.exp(self._log_sf(t))

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        alive, log = self.whole._sf(t), self._log_sf(t)
        # Where the whole law has underflowed, its hazard is the slope of the logarithm.
        slope = (self._log_sf(t * (1 - 1e-5)) - self._log_sf(t * (1 + 1e-5))) / (2e-5 * t)
        hazard = np.where(alive > 1e-280, self.share * self.whole._pdf(t) / alive, slope)
        return np.where(np.isfinite(log), hazard * np.exp(log), 0.0)

    def _moment(self, k: int) -> float:
        with np.errstate(all="ignore"):
            end = self._search(lambda t: ~np.isfinite(self._log_sf(t)), (1,))
        left = self.sf(np.nextafter(end, 0)).item()
        if left > 1e-9 and math.isinf(self.support()[1]):
            warnings.warn(
                f"The tail of {self.whole!r:.60} underflows while a common cause's share of it "
                f"still has the probability {left:.1g}, so the share's mean life is too short.",
                AccuracyWarning,
                stacklevel=2,
            )
        return super()._moment(k)
