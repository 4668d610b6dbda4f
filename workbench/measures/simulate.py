"""Estimates with confidence limits, for a model that is too large to compile.

The unreliability is Σ P(m elements fail) · P(the system fails | m). The first factors are exact.
The second are found by trying every such state where there are few, and by sampling elsewhere. So
the runs are spent on states that matter, however rare those are.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import MAX_RUNS, ModelError
from workbench.measures.sampling import ANY, Sampler
from workbench.models.model import Model
from workbench.models.system import System
from workbench.models.values import element_values, single
from workbench.numerics.batches import Estimate, proportion_limits, run_batches, too_many_runs

_MAX_FAILED = 256  # failures in a state that is drawn by their number
_BITS = 1 << 27  # elements times states, in one batch


@dataclass(frozen=True, eq=False)
class Simulation:
    """`reliability` and `unreliability` have `.value`, `.lower` and `.upper`.

    `failsafety` has the `estimate`, `lower`, `upper` and `runs` of C(m); where it tried every state
    it is exact.
    """

    reliability: Estimate
    unreliability: Estimate
    failsafety: pd.DataFrame

    def __repr__(self) -> str:
        return f"Unreliability {self.unreliability.text()}"


def simulate(
    model: Any,
    criterion: Any = None,
    *,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    runs: int = 200_000,
    seed: int | None = None,
    confidence: float = 0.95,
    executor: Any = None,
) -> Simulation:
    """Estimate the reliability and C(m) of a scheme or network, with no diagram.

    `runs` states are sampled for the reliability, and as many for C(m), at m up to 256. Where
    the states with m failures are few, all are tried besides, and count as runs.

    Parameters
    ----------
    model : model or System
        A scheme or a network.
    criterion : str or list
        As for `model.system`.
    p, q, t
        As for `wb.reliability`, with one value for each element.
    runs : int
        How many states to sample.
    seed : int
        It makes the result repeatable.
    confidence : float
        The probability that the limits hold the true value.
    executor : Executor
        Any `concurrent.futures` executor or Dask client. It does not change the result.

    Examples
    --------
    >>> import workbench as wb
    >>> found = simulate(wb.example("bridge"), q=1e-9, seed=1)
    >>> print(f"{found.unreliability.value:.6g}", found.failsafety["estimate"].round(3).tolist())
    2e-18 [1.0, 1.0, 0.8, 0.2, 0.0, 0.0]
    """
    if checks.whole("runs", runs) > MAX_RUNS:  # The states that are all tried depend on it too.
        raise too_many_runs()
    subject = model
    if isinstance(model, System):
        subject = model if criterion is None else model.model
        model, criterion = model.model, model.criterion if criterion is None else criterion
    if not isinstance(model, Model):
        raise ModelError(f"{model!r:.60} is not a scheme or a network.", "Give one.")
    values = element_values(subject, p=p, q=q, t=t)
    fails = single(values, "A simulation").q.astype(float)
    places = [place for place, name in enumerate(model.all_elements) if name in values.kinds]
    sampling = partial(Sampler, *model.wired(criterion), places)
    most = min(len(fails), _MAX_FAILED)
    trial = _Trial(checks.whole("runs", runs), checks.seed(seed), confidence, executor, len(fails))
    even = sampling(np.full(len(fails), 0.5), most)
    shares = trial.table(even, dict.fromkeys(range(most + 1), 1 / (most + 1)), stream=0)

    sampler = sampling(fails, most)
    chances = pd.Series(sampler.chances())
    if (
        fails[fails < 1].sum() > _MAX_FAILED / 2
    ):  # failures are so many that their number tells little
        chances, plan, beyond = pd.Series({ANY: 1.0}), {ANY: 1.0}, 0.0
    else:
        # Neyman's allocation, guided by C(m). What is left out counts towards the upper limit.
        stakes = chances * np.sqrt(shares["upper"] * (1 - shares["lower"]) + 1 / trial.runs)
        plan = (stakes / stakes.sum())[chances > 0].to_dict()
        beyond = float(chances.iloc[-1]) if most < len(fails) else 0.0  # the terms halve by then
    given = trial.table(sampler, plan, stream=1)
    if ANY not in plan and np.ptp(fails if len(fails) else [0]) == 0 and (fails < 1).all():
        shares.update(given[given["runs"] > shares["runs"][given.index]])
    weights = chances[given.index]
    down, up = (
        _combined(weights, table, beyond, confidence, int(given["runs"].sum()))
        for table in (given, _complement(given))
    )
    return Simulation(up, down, _complement(shares).rename_axis("failed"))


@dataclass(frozen=True)
class _Trial:
    runs: int
    seed: int | None
    confidence: float
    executor: Any
    elements: int

    def table(self, sampler: Sampler, shares: dict[Any, float], stream: int) -> pd.DataFrame:
        """For each number of failures: the chance that the system fails, its limits and runs."""
        size, rows = min(max(_BITS // (self.elements + 1), 1024), 50_000), {}
        spare = 4 * self.runs  # for trying every state, which is cheaper than drawing one
        for m in (m for m in shares if m != ANY):
            states = math.comb(self.elements, m)
            if states <= (spare if stream else 0) or states <= 4 * shares[m] * self.runs:
                rows[m], spare = [sampler.exhaust(m, size)] * 3 + [states], spare - states
        rest = {m: share + 1e-300 for m, share in shares.items() if m not in rows}
        rest = {m: share / sum(rest.values()) for m, share in rest.items()}
        if rest:
            seed = None if self.seed is None else 2 * self.seed + stream
            work = partial(sampler.sample, rest)
            batches = run_batches(work, self.runs, seed=seed, executor=self.executor, size=size)
            hits, runs = np.sum(batches, axis=0)
        else:
            hits = runs = np.zeros(0, int)
        limits = proportion_limits(hits, runs, self.confidence)
        rows |= dict(zip(rest, zip(hits / runs, *limits, runs, strict=True), strict=True))
        columns = ["estimate", "lower", "upper", "runs"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).sort_index()


def _complement(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        estimate=1 - table["estimate"], lower=1 - table["upper"], upper=1 - table["lower"]
    )


def _combined(
    weights: pd.Series, table: pd.DataFrame, beyond: float, confidence: float, runs: int
) -> Estimate:
    """The weighted sum, with the distances to its terms' limits added in quadrature."""
    value = min(1.0, float(weights @ table["estimate"]))
    below, above = (
        math.hypot(*(weights * (table[s] - table["estimate"]))) for s in ("lower", "upper")
    )
    return Estimate(
        value, max(0.0, value - below), min(1.0, value + above + beyond), confidence, runs
    )
