"""The time to failure of a Markov chain, which needs no transform."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from workbench.errors import LimitError
from workbench.numerics.de_hoog import MAX_HEAD, TOLERANCE
from workbench.numerics.uniformisation import Course
from workbench.processes import symbols
from workbench.processes.chain import Chain, Region, reachable
from workbench.processes.lifetime import Lifetime
from workbench.processes.race import State
from workbench.processes.state_graph import StateGraph

_ERROR = 1e-10  # relative; the sums have no cancellation
_MAX_INVERTED = 20_000  # states


class ChainLifetime(Lifetime):
    """`chain` holds at least the working states, and `failed` lists its failed ones in order."""

    _noise = 0.0

    def __init__(
        self, process: StateGraph, start: State, chain: Chain, failed: Callable[[], Sequence[State]]
    ) -> None:
        super().__init__(process, start)
        self._chain, self._failed = chain, failed
        graph = chain.matrix(~chain.down[chain.sources])
        reached = reachable(graph, [chain.start])
        doomed = reachable(graph.T.tocsr(), np.flatnonzero(chain.down))
        self._passing, self._safe = reached & doomed & ~chain.down, reached & ~doomed

    def mean(self) -> Any:
        """E[T]. It is infinite unless failure is certain. Rates in symbols give an expression."""
        return self._plain(self._scaled_moment(1))

    def std(self) -> Any:
        """The standard deviation."""
        if self._escapes:
            return self._plain(math.inf)
        if not self._chain.is_symbolic:
            return super().std()
        mean = self._scaled_moment(1)
        return self._plain(2 * self._scaled_moment(2) - mean * mean) ** symbols.exact(0.5)

    def moment(self, k: int) -> Any:
        """E[T^k]."""
        order = self._order(k)
        return self._plain(self._scaled_moment(order) * math.factorial(order) if order else 1)

    def causes(self, words: bool = False) -> pd.Series:
        """The probability of ending in each failed state, indexed by state or in `words`."""
        values = list(map(self._plain, self._endings[self._chain.down]))
        return self._by_cause(self._failed(), values, words)

    def curve(
        self, kind: str, t: np.ndarray, tolerance: float = TOLERANCE, most: int = MAX_HEAD
    ) -> tuple[np.ndarray, np.ndarray]:
        """The "cdf", "sf" or "pdf" with its estimated errors, and no warning."""
        self.process.require_numbers()
        if self._noise:
            return super().curve(kind, t, tolerance, most)
        passing, finite = self._passing, np.isfinite(t)
        weights = {
            "cdf": np.append(np.zeros(passing.sum()), [1, 0]),
            "sf": np.append(np.ones(passing.sum()), [0, 1]),
            "pdf": np.append(self._chain.failing[passing], [0, 0]),
        }[kind]
        values = np.zeros(t.shape)
        if not finite.all():
            values[~finite] = weights[-2:] @ self._ends
        try:
            values[finite] = self._course.at(t[finite], weights[:, None])[:, 0]
        except LimitError:
            if len(self._chain) > _MAX_INVERTED:
                raise
            self._noise = Lifetime._noise
            return super().curve(kind, t, tolerance, most)
        return values if kind == "pdf" else np.minimum(values, 1), _ERROR * values

    def support(self) -> tuple[float, float]:
        """The earliest and the latest time at which failure can come."""
        if self._chain.down[self._chain.start]:
            return 0.0, 0.0
        return 0.0 if self._passing.any() else math.inf, math.inf

    @property
    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        at_once = int(self._chain.down[self._chain.start])
        return np.zeros(at_once), np.ones(at_once)

    @cached_property
    def _course(self) -> Course:
        """The passing states, then one for all the failed, and one for all that cannot fail."""
        chain, size = self._chain, int(self._passing.sum())
        numbers = np.where(self._passing, np.cumsum(self._passing) - 1, size + ~chain.down)
        kept = self._passing[chain.sources]
        ends = numbers[chain.sources[kept]], numbers[chain.targets[kept]]
        rates = sparse.csr_array((chain.values[kept], ends), shape=(size + 2, size + 2))
        return Course(rates, int(numbers[chain.start]))

    @cached_property
    def _region(self) -> Region:
        return self._chain.within(self._passing, self._chain.start)

    @cached_property
    def _endings(self) -> np.ndarray:
        """The number of entries into each state."""
        if not self._passing.any():
            return np.eye(1, len(self._chain), self._chain.start, int)[0]
        return self._chain.inflow(self._region.times)

    def _scaled_moment(self, k: int) -> Any:
        """E[T^k]/k!."""
        if self._escapes or not self._passing.any():
            return math.inf if self._escapes else 0
        times = self._region.times
        for _ in range(k - 1):
            times = self._region.after(times)
        total = times.sum()
        return total if self._chain.is_symbolic or total < math.inf else math.inf

    def _plain(self, value: Any) -> Any:
        return symbols.expression(value) if self._chain.is_symbolic else float(value)

    @cached_property
    def _first_two(self) -> list[Decimal]:
        self.process.require_numbers()
        return [Decimal(float(self._scaled_moment(k))) for k in (1, 2)]

    @property
    def _escapes(self) -> bool:
        return bool(self._safe.any())

    @cached_property
    def _ends(self) -> tuple[float, float]:
        self.process.require_numbers()
        if not self._escapes:
            return 1.0, 0.0
        return float(self._endings[self._chain.down].sum()), float(self._endings[self._safe].sum())

    def __repr__(self) -> str:
        if self._chain.is_symbolic:
            return f"<Time to failure: mean {self.mean()}>"
        return super().__repr__()

    def _repr_mimebundle_(self, **options: object) -> Any:
        if self._chain.is_symbolic:
            return {"text/plain": repr(self)}
        return super()._repr_mimebundle_(**options)
