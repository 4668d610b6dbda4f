"""Recovery under repeated strikes: the survivability paper's (41)–(46), the queue M^X/G/∞.

A strike of age u still has each of its elements down with probability 1 − B(u). So the strikes
that have exactly j elements down are Poisson in number, with a mean c_j that is an integral over
u. The total k is compound Poisson, and Panjer's recursion gives its probabilities.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench import checks, display
from workbench.errors import LimitError, ModelError, located
from workbench.laws.compound import Law, as_law
from workbench.numerics.quadrature import Piecewise
from workbench.numerics.tails import tail
from workbench.processes.simulation import OUTCOMES, Damage, simulate_damage

MAX_BATCH, MAX_DOWN = 1000, 1_000_000


@dataclass(frozen=True)
class Recovery:
    """Strikes at a Poisson `rate`, each damaging a `batch` of elements that are restored apart.

    Methods take a time `t` since an empty start; without it they
    give the long run.

    Parameters
    ----------
    rate : float
        Strikes in a unit of time.
    batch : int or mapping
        The number of elements that one strike damages, or the probability of each number.
    restore : law
        The time to restore one element.
    name, time_unit : str
        They appear in pictures and reports.

    Examples
    --------
    >>> from workbench.laws import constant
    >>> single = Recovery(rate=0.5, batch=1, restore=constant(2))
    >>> single.pmf([0, 1, 2]).round(4).tolist(), round(single.mean(t=1), 9)
    ([0.3679, 0.3679, 0.1839], 0.5)
    """

    rate: float
    batch: Mapping[int, float]
    restore: Law
    name: str = ""
    time_unit: str | None = None

    def __post_init__(self) -> None:
        with located("", "rate"):
            rate = checks.amount("rate", self.rate, zero=True)
        with located("", "batch"):
            batch = _read_batch(self.batch)
        vars(self).update(rate=rate, batch=batch, restore=as_law(self.restore))

    def pmf(self, k: Any, t: float | None = None) -> Any:
        """The probability that exactly `k` elements are unrestored, (45).

        Parameters
        ----------
        k : int or array
            A number of elements.
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        """
        counts = checks.counts(k)
        table = np.append(_panjer(self._groups(t), int(counts.max(initial=0))), 0)
        return checks.plain(table[np.minimum(counts, table.size - 1)])

    def sf(self, k: Any, t: float | None = None) -> Any:
        """The probability that more than `k` elements are unrestored, summed directly.

        Parameters
        ----------
        k : int or array
            A number of elements.
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        """
        counts = checks.counts(k)
        tails = np.append(np.cumsum(_panjer(self._groups(t), math.inf)[:0:-1])[::-1], 0)
        return checks.plain(np.minimum(tails, 1)[np.minimum(counts, tails.size - 1)])

    def mean(self, t: float | None = None) -> float:
        """The mean number of unrestored elements.

        Parameters
        ----------
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        """
        groups = self._groups(t)
        return float(groups @ np.arange(1, groups.size + 1))

    def std(self, t: float | None = None) -> float:
        """Its standard deviation.

        Parameters
        ----------
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        """
        groups = self._groups(t)
        return math.sqrt(groups @ np.arange(1, groups.size + 1) ** 2)

    def restored(self, t: float | None = None) -> pd.Series:
        """The paper's pair: φ(0), that all is restored (43), and 1 − φ(0), that it is not.

        Parameters
        ----------
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        """
        strikes = self._groups(t).sum()
        pair = {"restored": math.exp(-strikes), "not restored": -math.expm1(-strikes)}
        return pd.Series(pair, name="probability")

    def outcomes(self, allowed: float, horizon: float) -> pd.Series:
        """The chances that the damage present at a random moment is cleared in time, late or not.

        In time is within `allowed`; late is after that but within the `horizon`, the length of the
        conflict. The paper names these outcomes; the formula is ours.

        Parameters
        ----------
        allowed : float
            The time allowed for restoring.
        horizon : float
            The length of the conflict, which may be infinite.
        """
        allowed, horizon = checks.deadlines(allowed, horizon)
        self._groups(None)
        law = self.restore
        # The fit is quick, but only the law itself keeps its digits far out in the tail.
        plain = law.support()[1] > 0 and law.survival_fit(np.array(horizon)) > 1e-5
        down = law.survival_fit if plain else law.sf
        late = self._integrals(down, allowed, horizon).sum()
        never = self._integrals(down, horizon, math.inf).sum()
        values = math.exp(-late - never), -math.exp(-never) * math.expm1(-late), -math.expm1(-never)
        return pd.Series(values, OUTCOMES, name="probability") + 0.0

    def simulate(
        self,
        runs: int = 10_000,
        *,
        t: float | None = None,
        seed: int | None = None,
        executor: Any = None,
    ) -> Damage:
        """Play the strikes out `runs` times. A seed gives the same sample on any `executor`.

        Parameters
        ----------
        runs : int
            How many to simulate.
        t : float
            The time since an undamaged start. Without it, the result is the long run.
        seed : int
            It makes the result repeatable.
        executor : Executor
            Any `concurrent.futures` executor or Dask client. It does not change the result.
        """
        if math.isinf(length := _time(t)):
            length = self.restore.ppf(1 - 1e-9)  # older strikes have left no trace
        return simulate_damage(self.rate, self.batch, self.restore, length, runs, seed, executor)

    def summary(self) -> pd.Series:
        """The main figures of the long run."""
        restored, not_restored = self.restored().tolist()
        found = {"mean unrestored": self.mean(), "std": self.std(), "all restored": restored}
        found |= {"not all restored": not_restored, "mean restore time": self.restore.mean()}
        return pd.Series(found, dtype=object, name="recovery")

    def _groups(self, t: float | None) -> np.ndarray:
        """c_1, c_2, …: the mean numbers of strikes that have 1, 2, … elements down."""
        if math.isinf(end := _time(t)) and math.isinf(self.restore.mean()):
            raise ModelError(
                "the mean time to restore is infinite, so there is no long run.", "Give a time t."
            )
        return self._integrals(self.restore.survival_fit, 0.0, end)

    def _integrals(self, down: Callable[..., np.ndarray], start: float, end: float) -> np.ndarray:
        """The part of each c_j that strikes of ages from `start` to `end` make up."""
        knots = self.restore.survival_fit.edges
        edges = np.unique(np.clip(np.append(knots, start), start, max(start, min(end, knots[-1]))))
        most = max(self.batch)
        groups = np.zeros(max(most, 1))

        def thinned(u: np.ndarray) -> np.ndarray:
            chance, found = np.clip(down(u), 0, 1), np.zeros((most, *u.shape))
            for size, share in self.batch.items():
                j = np.arange(1, size + 1)[:, None, None]
                log = scipy.special.xlogy(j, chance) + scipy.special.xlog1py(size - j, -chance)
                found[:size] += share * scipy.special.binom(size, j) * np.exp(log)
            return found

        if edges.size > 1 and most:
            groups += Piecewise(thinned, edges, floor=1e-3).integral()
        if end > (last := max(start, knots[-1])) and math.isinf(self.restore.support()[1]):
            # So old a strike has at most one element down, but a heavy tail leaves many of them.
            if math.isinf(end):
                # A tail whose last knot, at 1e-40, is within a million means has no area left.
                light = last == knots[-1] < 1e6 * self.restore.mean() < math.inf
                area = (
                    0.0
                    if light and knots[-1] > start
                    else tail(self.restore.sf, last, body=groups[0])
                )
            else:
                area = float(Piecewise(self.restore.sf, np.geomspace(last, end, 30)).integral())
            groups[0] += area * sum(size * share for size, share in self.batch.items())
        return self.rate * groups

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_recovery", self)


def _read_batch(batch: Any) -> dict[int, float]:
    """The law of the number of elements that one strike damages, checked."""
    given = batch if isinstance(batch, Mapping | pd.Series) else {checks.whole("batch", batch): 1}
    sizes = [checks.whole("batch size", size, 0) for size, _ in given.items()]
    shares = checks.shares("batch", (share for _, share in given.items()))
    if max(sizes) > MAX_BATCH:
        raise LimitError(
            f"'batch' passes the limit of {MAX_BATCH:,} elements a strike.", "Count them in groups."
        )
    return {size: share for size, share in sorted(zip(sizes, shares, strict=True)) if share}


def _time(t: Any) -> float:
    if t is None:
        return math.inf
    if (time := checks.times(t)).ndim:
        raise ModelError("'t' holds several times.", "Give one at a time.")
    return float(time)


def _panjer(groups: np.ndarray, last: float) -> np.ndarray:
    """P(k) up to `last`, or until it underflows, by k·P(k) = Σ j·c_j·P(k − j).

    It starts from 1 in place of φ(0), which may underflow, and keeps the scale as a logarithm.
    """
    weights = (groups * np.arange(1, groups.size + 1))[::-1]
    mean, scale = weights.sum(), -groups.sum()
    if min(last, mean) > MAX_DOWN:
        raise LimitError(
            f"the number of unrestored elements passes the limit of {MAX_DOWN:,}.",
            "Use mean() and std(): at this size the law is normal.",
        )
    window = np.append(np.zeros(groups.size - 1), 1.0)
    logs = [scale]
    while len(logs) <= last and (len(logs) <= mean or scale > -760):
        value = weights @ window / len(logs)
        logs.append(scale + math.log(value) if value else -math.inf)
        window[:-1], window[-1] = window[1:], value
        if not (top := window.max()):
            break
        if not 1e-20 < top < 1e20:
            window, scale = window / top, scale + math.log(top)
    return np.exp(logs)
