"""The time to failure of a semi-Markov process, as a distribution."""

import math
import warnings
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks, display
from workbench.errors import AccuracyWarning, LimitError, ModelError
from workbench.laws.law import Law
from workbench.numerics import inversion, laguerre
from workbench.numerics.de_hoog import MAX_HEAD, TOLERANCE
from workbench.numerics.inversion import FLOOR
from workbench.processes.passage import DIGITS, Passage
from workbench.processes.passage_law import PassageLaw
from workbench.processes.quantiles import quantiles
from workbench.processes.race import State
from workbench.processes.ripples import Ripple, rippled, ripples
from workbench.processes.simulation import Lives, simulate_lives
from workbench.processes.state_graph import StateGraph

_MAX_JUMPS, _MAX_JUMPS_PER_RUN = 5e9, 1e5


class Lifetime:
    """The time T from a start to the first failure. `time_to_failure()` makes one.

    Moments and causes are exact to rounding. `cdf`, `sf` and `pdf` invert the transform: they take
    the `method`, `tolerance` and other options of `wb.invert`, and warn as it does. If every clock
    is exponential, the default needs no inversion. A lifetime is accepted wherever a law is.

    >>> import workbench as wb
    >>> life = wb.example("service-one-mode").time_to_failure()
    >>> round(life.mean(), 4), round(life.cdf(50), 6), round(life.ppf(0.1), 4)
    (81.5867, 0.455896, 9.3775)
    """

    _noise = FLOOR  # The survival function is lost below this.

    def __init__(self, process: StateGraph, start: State) -> None:
        self.process, self.start, self.time_unit = process, start, process.time_unit

    def mean(self) -> float:
        """E[T]. It is infinite unless failure is certain."""
        return float(self._first_two[0])

    def std(self) -> float:
        """The standard deviation."""
        mean, half_square = self._first_two
        if half_square.is_infinite():
            return math.inf
        with laguerre.precision(DIGITS):
            variance = 2 * half_square - mean**2
            return float(variance.sqrt()) if variance > Decimal("1e-36") * half_square else 0.0

    def moment(self, k: int) -> float:
        """E[T^k]."""
        order = self._order(k)
        return float(self._passage.taylor(order)[-1] * math.factorial(order)) if order else 1.0

    def causes(self, words: bool = False) -> pd.Series:
        """The probability of ending in each failed state, indexed by state or in `words`."""
        failed = self.process.failed
        return self._by_cause(
            failed, [float(self._passage.visits.get(i, 0)) for i in failed], words
        )

    def transform(self, s: Any) -> Any:
        """E[e^(−sT)], at real or complex s with Re s ≥ 0."""
        return self._transformed(s, 0, self._ends[0])

    def survival_transform(self, s: Any) -> Any:
        """(1 − transform(s))/s, without cancellation. At 0 it is the mean."""
        return self._transformed(s, 1, self.mean())

    def support(self) -> tuple[float, float]:
        """The earliest and the latest time at which failure can come."""
        return self._passage.earliest, self._passage.latest

    @property
    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """The earliest times at which failure has a positive probability, and those."""
        return self._passage.atoms

    def as_law(self) -> Law:
        """The same time as a law, which `wb.Element` and the others ask for themselves."""
        return PassageLaw(self, self._noise)

    def cdf(self, t: Any, method: str = "de_hoog", **options: Any) -> Any:
        """P(T ≤ t), the paper's T(t)."""
        return self._inverted("cdf", t, method, **options)

    def sf(self, t: Any, method: str = "de_hoog", **options: Any) -> Any:
        """P(T > t), from its own transform. A value below 1e-12 is noise, and a warning says so."""
        return self._inverted("sf", t, method, **options)

    def pdf(self, t: Any, method: str = "de_hoog", **options: Any) -> Any:
        """The density. Times taken with positive probability add nothing to it."""
        return self._inverted("pdf", t, method, **options)

    def ppf(self, p: Any) -> Any:
        """The least time t with P(T ≤ t) ≥ p."""
        shares, (earliest, latest) = checks.probabilities(p), self.support()
        found = np.where(shares == 0, earliest, math.inf)
        found[shares == 1] = latest
        within = (shares > 0) & (shares < self._ends[0])
        if not self._spread:
            times, masses = self.atoms
            within |= (shares > 0) & (shares <= self._ends[0]) & (shares < 1)
            reached = np.searchsorted(np.cumsum(masses), shares[within] * (1 - 1e-14))
            found[within] = times[np.minimum(reached, len(times) - 1)]
        elif within.any():
            found[within] = quantiles(self, shares[within])
        return checks.plain(found)

    def decay_rate(self) -> float:
        """The rate α at which the far tail of `sf` falls, as high moments show it."""
        return laguerre.decay_rate(self.taylor(64))

    def simulate(
        self, runs: int = 10_000, *, seed: int | None = None, executor: Any = None
    ) -> Lives:
        """Play the process `runs` times. A seed gives the same sample on any `executor`."""
        jumps = float(sum(self._passage.visits.values()))
        if jumps > _MAX_JUMPS_PER_RUN or jumps * checks.whole("runs", runs) > _MAX_JUMPS:
            raise LimitError(
                f"a run takes {jumps:.3g} transitions on average, and the limits are "
                f"{_MAX_JUMPS_PER_RUN:.0e} for one and {_MAX_JUMPS:.0e} for all.",
                "Use fewer runs, or mean() and cdf(), which do not mind how rare failure is.",
            )
        return simulate_lives(self.process, self.start, self._passage.safe, runs, seed, executor)

    def summary(self) -> pd.Series:
        """The mean, the spread, three quantiles and the likeliest cause."""
        early, median, late = self.ppf([0.1, 0.5, 0.9]).tolist()
        found: dict[str, Any] = {"mean": self.mean(), "std": self.std(), "median": median}
        found |= {"10% failed by": early, "90% failed by": late}
        if self._ends[0]:
            causes = self.causes(words=True)
            found |= {"main cause": causes.idxmax(), "share of main cause": float(causes.max())}
        if self._escapes:
            found["note"] = self._caveat()
        return pd.Series(found, dtype=object, name="time to failure")

    def taylor(self, count: int, digits: int = DIGITS) -> list[Decimal]:
        """E[Tⁿ]/n! for n = 1 … `count`, in extended precision: what the paper's series needs."""
        if checks.whole("moments", count) > laguerre.MAX_MOMENTS:
            raise LimitError(
                f"'moments' passes the limit of {laguerre.MAX_MOMENTS:,}.",
                "Lower epsilon, or use method='weeks'.",
            )
        if not 0 < self.mean() < math.inf:
            raise ModelError(
                f"the mean is {self.mean():g}, so moments tell nothing.", "Use cdf(t)."
            )
        for state, race in self._passage.races.items():
            if not race.exact:
                raise ModelError(
                    f"the state '{self.process.label(state)}' needs quadrature, which cannot give "
                    "high moments to enough digits.",
                    "Use method='weeks', or the default.",
                )
        return self._passage.taylor(int(count), digits)

    def curve(
        self, kind: str, t: np.ndarray, tolerance: float = TOLERANCE, most: int = MAX_HEAD
    ) -> tuple[np.ndarray, np.ndarray]:
        """The "cdf", "sf" or "pdf" with its estimated errors, and no warning."""
        times, masses = self._passage.atoms
        passed = np.searchsorted(times, t, side="right")
        values, errors = np.zeros(t.shape), np.zeros(t.shape)
        if kind == "cdf":
            values += np.append(0, np.cumsum(masses))[passed]
        elif kind == "sf":
            values += np.append(np.cumsum(masses[::-1])[::-1], 0)[passed]
        inside = np.isfinite(t) & (t >= self._passage.earliest) & ((t > 0) | (kind == "pdf"))
        inside &= self._spread & (t >= self._passage.listed_until)
        if kind == "sf":
            values[~inside] += self._ends[1] + self._spread * (1 - self._ends[1] - masses.sum())

        # Just after a long delay the curve is too steep to see, unless the delay is taken out.
        earliest = self._passage.earliest
        soon = inside & (t < 1.25 * earliest)
        for chosen, delay in ((inside & ~soon, 0.0), (soon, earliest)):
            if not chosen.any():
                continue

            def transform(s: np.ndarray, delayed: bool = delay > 0) -> np.ndarray:
                failing, lasting = self._passage.without_atoms(s, delayed)
                return {"cdf": failing / s, "sf": lasting, "pdf": failing}[kind]

            smooth, errors[chosen] = rippled(
                transform, t[chosen] - delay, self._ripples, tolerance, most, density=kind == "pdf"
            )
            values[chosen] += smooth
        values[np.isinf(t)] = {"cdf": self._ends[0], "sf": self._ends[1], "pdf": 0}[kind]
        return np.clip(values, 0, None if kind == "pdf" else 1), errors

    def _inverted(
        self,
        kind: str,
        t: Any,
        method: str,
        *,
        tolerance: float = TOLERANCE,
        with_error: bool = False,
        **options: Any,
    ) -> Any:
        times, tolerance = checks.times(t), checks.amount("tolerance", tolerance)
        inversion.check_method(method, **options)
        if method == "de_hoog":
            values, errors = self.curve(kind, times.ravel(), tolerance)
        else:
            values, errors = self._by_series(kind, times.ravel(), method, **options)
        values, errors = values.reshape(times.shape), errors.reshape(times.shape)
        if with_error:
            return checks.plain(values), checks.plain(errors)
        noise = (np.abs(values) < self._noise) & np.isfinite(times) & (kind == "sf") & self._spread
        if noise.any():
            warnings.warn(
                f"From t = {times[noise].min():g} on, the survival function is below {FLOOR:g}, "
                "where the inversion gives only rounding noise.",
                AccuracyWarning,
                stacklevel=3,
            )
        size = 0 if kind == "cdf" and method == "de_hoog" else 1  # A cdf keeps its digits near 0.
        inversion.warn_if_missed(times, values, np.where(noise, 0, errors), tolerance, method, size)
        return checks.plain(values)

    def _by_series(
        self,
        kind: str,
        t: np.ndarray,
        method: str,
        epsilon: float | None = None,
        terms: int | None = None,
        moments: int | None = None,
        delta: float | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """T(s)/s has a pole at 0, so the cdf comes from the series of the survival function."""
        if method == "weeks":
            if epsilon is None and 0 < self.mean() < math.inf:
                epsilon = 10 / self.mean()
            side = int(kind != "pdf")
            series = laguerre.from_transform(
                lambda s: self._passage.transforms(s)[side], t, epsilon, terms
            )
        else:
            alpha = self.decay_rate()
            epsilon = alpha / 2 if epsilon is None else checks.amount("epsilon", epsilon)
            ratio = epsilon / alpha if epsilon < 0.96 * alpha else 0.5  # beyond α nothing helps
            count, digits = laguerre.needs(ratio, laguerre.term_count(terms))
            taylor = self.taylor(count if moments is None else moments, digits)
            series = laguerre.from_moments([Decimal(1)] * (kind == "pdf") + taylor, epsilon, terms)
        values, errors = series.evaluate(t, delta)
        return 1 - values if kind == "cdf" else values, errors

    def _transformed(self, s: Any, side: int, at_zero: float) -> Any:
        values = checks.frequencies(s)
        found = self._passage.transforms(np.where(values == 0, 1, values).ravel())[side]
        return checks.plain(np.where(values == 0, at_zero, found.reshape(values.shape)))

    def _by_cause(self, failed: Sequence[State], values: list[Any], words: bool) -> pd.Series:
        names = [self.process.label(state) for state in failed] if words else list(failed)
        index = pd.Index(names, name="cause", tupleize_cols=False)
        return pd.Series(values or np.zeros(0), index, name="probability")

    @staticmethod
    def _order(k: int) -> int:
        if (order := checks.whole("k", k, 0)) > 170:
            raise LimitError("'k' passes the limit of 170.", "Ask for a lower moment.")
        return order

    @cached_property
    def _passage(self) -> Passage:
        return Passage(self.process.races, self.process.failed, self.start)

    @property
    def _escapes(self) -> bool:
        """Whether the process may come to a state from which it cannot fail."""
        return bool(self._passage.safe)

    @cached_property
    def _first_two(self) -> list[Decimal]:
        return self._passage.taylor(2)

    @cached_property
    def _ripples(self) -> list[Ripple]:
        return ripples(self._passage.races)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The probabilities of failing some time, and of never failing."""
        if not self._passage.safe:
            return 1.0, 0.0
        never = sum(self._passage.visits.get(state, 0) for state in self._passage.safe)
        return float(self.causes().sum()), float(never)

    @cached_property
    def _spread(self) -> bool:
        """Whether failure can come at other than the listed fixed times."""
        return bool(self.atoms[1].sum() < self._ends[0] * (1 - 1e-14))

    def _caveat(self) -> str:
        if not self._ends[0]:
            return "failure cannot be reached, so the mean is infinite"
        never = display.number_text(self._ends[1])
        return f"with probability {never} failure never comes, so the mean is infinite"

    def __repr__(self) -> str:
        if self._escapes:
            return f"<Time to failure: {self._caveat()}>"
        unit = f" {self.time_unit}" if self.time_unit else ""
        mean, std = (display.number_text(value) + unit for value in (self.mean(), self.std()))
        return f"<Time to failure: mean {mean}, standard deviation {std}>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_lifetime", self)
