"""Processes played out at random. Nothing here knows a transform: it only draws from laws."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import LimitError
from workbench.laws.law import Law
from workbench.numerics.batches import Estimate, average, proportion_limits, run_batches
from workbench.processes.state_graph import StateGraph

_Table = list[list[tuple[Law, np.ndarray, np.ndarray]]]  # by state: law, targets, their shares
_MAX_DRAWS_PER_RUN, _MAX_DRAWS = 5e6, 2e10


@dataclass(frozen=True, eq=False, repr=False)
class Lives:
    """Simulated `times` to failure, and the state in which each run `ended`.

    A run that can no longer fail has an infinite time. Tables have the columns `estimate`, `lower`
    and `upper`.
    """

    times: np.ndarray
    ended: pd.Categorical

    def mean(self, confidence: float = 0.95) -> Estimate:
        """The mean time to failure."""
        return average(self.times, confidence)

    def cdf(self, t: Any, confidence: float = 0.95) -> pd.DataFrame:
        """The share of runs that had failed by each time."""
        index = pd.Index(checks.times(t).ravel(), name="t")
        hits = np.searchsorted(np.sort(self.times[np.isfinite(self.times)]), index, side="right")
        return _shares(hits, len(self.times), index, confidence)

    def causes(self, confidence: float = 0.95) -> pd.DataFrame:
        """The share of runs that ended in each failed state."""
        index, codes = self.ended.categories.rename("cause"), self.ended.codes
        hits = np.bincount(codes[codes >= 0], minlength=len(index))
        return _shares(hits, len(self.times), index, confidence)

    def __repr__(self) -> str:
        return f"<Simulated times to failure: mean {self.mean()!r}>"


@dataclass(frozen=True, eq=False, repr=False)
class Damage:
    """For each simulated run, the number of elements `down`, and the `delay` to restore them."""

    down: np.ndarray
    delay: np.ndarray

    def mean(self, confidence: float = 0.95) -> Estimate:
        """The mean number of unrestored elements."""
        return average(self.down, confidence)

    def pmf(self, k: Any, confidence: float = 0.95) -> pd.DataFrame:
        """The share of runs with each number of unrestored elements."""
        index = pd.Index(checks.counts(k).ravel(), name="k")
        tally = np.append(np.bincount(self.down), 0)
        return _shares(tally[np.minimum(index, len(tally) - 1)], len(self.down), index, confidence)

    def outcomes(self, allowed: float, horizon: float, confidence: float = 0.95) -> pd.DataFrame:
        """The share of runs restored in time, late, and not within the `horizon`."""
        limits = checks.deadlines(allowed, horizon)
        hits = np.bincount(np.searchsorted(limits, self.delay), minlength=3)
        return _shares(hits, len(self.delay), OUTCOMES, confidence)

    def __repr__(self) -> str:
        return f"<Simulated unrestored elements: mean {self.mean()!r}>"


OUTCOMES = pd.Index(["in time", "late", "not restored"], name="outcome")


def _shares(hits: np.ndarray, runs: int, index: pd.Index, confidence: float) -> pd.DataFrame:
    lower, upper = proportion_limits(hits, runs, confidence)
    return pd.DataFrame({"estimate": hits / runs, "lower": lower, "upper": upper}, index)


def simulate_lives(
    process: StateGraph,
    start: Any,
    safe: Collection[Any],
    runs: int,
    seed: int | None,
    executor: Any,
) -> Lives:
    """Runs from `start`, each until it enters a failed state or one of the `safe` ones."""
    stopped = {*process.failed, *safe}
    states = list(dict.fromkeys([*process.failed, *process.states]))
    number = {state: index for index, state in enumerate(states)}
    table: _Table = [
        [
            (law, np.array([number[j] for j in targets]), np.array(list(targets.values())))
            for law, targets in (() if state in stopped else process.clocks[state])
        ]
        for state in states
    ]
    work = partial(_play, table, number[start])
    batches = run_batches(work, runs, seed=seed, executor=executor, size=20_000)
    times, ends = (np.concatenate(parts) for parts in zip(*batches, strict=True))
    failed = ends < len(process.failed)
    causes = pd.Index(list(process.failed), tupleize_cols=False)
    ended = pd.Categorical.from_codes(np.where(failed, ends, -1), causes)
    return Lives(np.where(failed, times, np.inf), ended)


def _play(table: _Table, start: int, rng: np.random.Generator, runs: int) -> tuple[Any, Any]:
    times, states = np.zeros(runs), np.full(runs, start)
    moving = np.array([bool(clocks) for clocks in table])
    active = np.flatnonzero(moving[states])
    while active.size:
        active = active[np.argsort(states[active], kind="stable")]
        for group in np.split(active, np.flatnonzero(np.diff(states[active])) + 1):
            clocks = table[states[group[0]]]
            draws = np.array([law._sample(rng, group.size) for law, _, _ in clocks])
            times[group] += draws.min(axis=0)
            first = draws.argmin(axis=0)
            for index, (_, targets, shares) in enumerate(clocks):
                won = group[first == index]
                states[won] = (
                    targets if targets.size == 1 else rng.choice(targets, won.size, p=shares)
                )
        active = active[moving[states[active]]]
    return times, states


def simulate_damage(
    rate: float,
    batch: Mapping[int, float],
    restore: Law,
    t: float,
    runs: int,
    seed: int | None,
    executor: Any,
) -> Damage:
    """Runs of length `t` from an empty start."""
    draws = 1 + rate * t * sum(size * share for size, share in batch.items())
    if draws > _MAX_DRAWS_PER_RUN or draws * checks.whole("runs", runs) > _MAX_DRAWS:
        raise LimitError(
            f"a run damages {draws:.3g} elements on average, and the limits are "
            f"{_MAX_DRAWS_PER_RUN:.0e} for one and {_MAX_DRAWS:.0e} for all.",
            "Use fewer runs, an earlier time t, or pmf().",
        )
    work = partial(_strike, rate, dict(batch), restore, t)
    batches = run_batches(work, runs, seed=seed, executor=executor, size=1 + int(1e6 / draws))
    return Damage(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))


def _strike(
    rate: float,
    batch: dict[int, float],
    restore: Law,
    t: float,
    rng: np.random.Generator,
    runs: int,
) -> tuple[np.ndarray, np.ndarray]:
    run = np.repeat(np.arange(runs), rng.poisson(rate * t, runs))
    sizes = rng.choice(list(batch), run.size, p=list(batch.values()))
    run, age = np.repeat(run, sizes), np.repeat(rng.uniform(0, t, run.size), sizes)
    left = restore._sample(rng, run.size) - age
    delay = np.zeros(runs)
    np.maximum.at(delay, run[left > 0], left[left > 0])
    return np.bincount(run[left > 0], minlength=runs), delay
