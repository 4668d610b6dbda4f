"""Simulation in seeded batches, on any executor, and the confidence limits of what it finds.

The runs are cut into batches whose sizes and random streams depend on the seed alone. So the
result is the same in one process, in a pool, or on a cluster.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import scipy

from workbench import checks
from workbench.display import counted, number_text, progress
from workbench.errors import MAX_RUNS, LimitError, ModelError

T = TypeVar("T")
_IN_FLIGHT = 256


@dataclass(frozen=True)
class Estimate:
    """A simulated `value`, with limits that hold the true one with probability `confidence`.

    >>> Estimate(0.03, 0.02033, 0.04255, confidence=0.95, runs=1000)
    0.03 (95% limits 0.02033 to 0.04255, from 1,000 runs)
    """

    value: float
    lower: float
    upper: float
    confidence: float
    runs: int

    def __float__(self) -> float:
        return self.value

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __repr__(self) -> str:
        return self.text(f", from {counted(self.runs, 'run')}")

    def text(self, note: str = "") -> str:
        """The value, with its limits and any `note` in brackets."""
        width = self.upper - self.lower
        ratio = abs(self.value) / width if 0 < width < math.inf else 1
        digits = 4 + max(0, int(math.log10(max(ratio, 1))) - 1)
        value, lower, upper = (number_text(x, digits) for x in (self.value, self.lower, self.upper))
        limits = f"{100 * self.confidence:.10g}% limits {lower} to {upper}"
        return f"{value} ({limits}{note})"


def run_batches(
    work: Callable[[np.random.Generator, int], T],
    runs: int,
    *,
    seed: int | None = None,
    executor: Any = None,
    size: int = 10_000,
    task: str = "Simulating",
) -> list[T]:
    """The results, in order, of `work(generator, count)` over batches that add up to `runs`.

    `executor` is a `concurrent.futures` executor or a Dask client. To leave this process, `work`
    must pickle: use a module's function, or a `functools.partial` of one.

    >>> run_batches(lambda generator, count: count, 25, size=10)
    [10, 10, 5]
    """
    runs, seed = checks.whole("runs", runs), checks.seed(seed)
    if runs > MAX_RUNS:
        raise too_many_runs()
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(
            f"'executor' is {executor!r:.60}.",
            "Give one such as concurrent.futures.ProcessPoolExecutor(), or a Dask client.",
        )
    entropy = np.random.SeedSequence(seed).entropy
    starts = range(0, runs, size)
    jobs = ((work, entropy, start // size, min(size, runs - start)) for start in starts)
    done = (_batch(*job) for job in jobs) if executor is None else _submitted(executor, jobs)
    results = []
    with progress(None, task, runs) as bar:
        for start, result in zip(starts, done, strict=True):
            results.append(result)
            bar.update(min(size, runs - start))
    return results


def too_many_runs() -> LimitError:
    return LimitError(f"'runs' passes the limit of {MAX_RUNS:,}.", "Ask for fewer.")


def _batch(work: Callable[..., T], entropy: Any, index: int, count: int) -> T:
    return work(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(index,))), count)


def _submitted(executor: Any, jobs: Iterator[tuple[Any, ...]]) -> Iterator[Any]:
    """Results in order. An error or an interrupt cancels the batches that have not begun."""
    waiting: deque[Future[Any]] = deque()
    try:
        while True:
            for job in islice(jobs, _IN_FLIGHT - len(waiting)):
                waiting.append(executor.submit(_batch, *job))
            if not waiting:
                return
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def proportion_limits(hits: Any, runs: int, confidence: float = 0.95) -> tuple[Any, Any]:
    """Clopper and Pearson's exact limits for a probability, which hold even with no hits."""
    tail, hits = _tail(confidence), np.asarray(hits)
    lower = scipy.special.betaincinv(np.maximum(hits, 1), runs - hits + 1, tail)
    upper = scipy.special.betainccinv(hits + 1, np.maximum(runs - hits, 1), tail)
    return np.where(hits > 0, lower, 0.0), np.where(hits < runs, upper, 1.0)


def average(values: np.ndarray, confidence: float = 0.95) -> Estimate:
    """The mean of independent `values`, with Student's limits."""
    tail, runs, mean = _tail(confidence), len(values), float(np.mean(values))
    if math.isinf(mean):
        return Estimate(mean, mean, mean, confidence, runs)
    half = math.inf
    if runs > 1:
        half = float(-scipy.special.stdtrit(runs - 1, tail) * np.std(values, ddof=1) / runs**0.5)
    return Estimate(mean, mean - half, mean + half, confidence, runs)


def _tail(confidence: Any) -> float:
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise ModelError(f"'confidence' is {confidence!r:.60}.", "Give a number such as 0.95.")
    return (1 - float(confidence)) / 2
