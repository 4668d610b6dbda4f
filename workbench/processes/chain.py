"""A process as arrays of its transitions, and its long run.

The long run of a semi-Markov process is that of its embedded chain, weighted by the mean stays. So
one set of arrays serves both: rates for a Markov chain, or probabilities beside the stays.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from workbench.errors import ModelError
from workbench.numerics.occupation import Leaky
from workbench.numerics.uniformisation import Course
from workbench.processes import symbols


class LongRun(NamedTuple):
    """The share of time in each state, and how often a failed state follows a working one."""

    shares: np.ndarray
    frequency: Any


@dataclass(frozen=True, eq=False)
class Chain:
    """Transition i leads from `sources[i]` to another state, `targets[i]`, with `values[i]`.

    The values are rates, or else probabilities if there are mean `stays`. Rates in symbols are
    members of a field of fractions, in an array of objects.
    """

    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    down: np.ndarray
    start: int
    stays: np.ndarray | None = None

    @property
    def is_symbolic(self) -> bool:
        return self.values.dtype == object

    def __len__(self) -> int:
        return len(self.down)

    def matrix(self, chosen: np.ndarray | slice = slice(None)) -> sparse.csr_array:
        """The `chosen` transitions. Symbols count as 1, which keeps the graph."""
        values = np.ones(len(self.values)) if self.is_symbolic else self.values
        ends = self.sources[chosen], self.targets[chosen]
        return sparse.csr_array((values[chosen], ends), shape=(len(self), len(self)))

    def totals(self, states: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum of the `values` at each state."""
        if not self.is_symbolic:
            return np.bincount(states, values, len(self)).astype(float)
        found = np.zeros(len(self), object)
        np.add.at(found, states, values)
        return found

    def inflow(self, times: np.ndarray) -> np.ndarray:
        """The number of entries into each state, from these `times` in each."""
        return self.totals(self.targets, times[self.sources] * self.values)

    @cached_property
    def failing(self) -> np.ndarray:
        """For each working state, the total of its transitions into failed ones."""
        fails = ~self.down[self.sources] & self.down[self.targets]
        return self.totals(self.sources[fails], self.values[fails])

    def within(self, inside: np.ndarray, hub: int, returning: bool = True) -> "Region":
        """The states `inside`, until they are left or, unless `returning`, `hub` is entered."""
        return Region(self, inside, hub, returning)

    @cached_property
    def course(self) -> Course:
        """The probabilities in time, for a Markov chain in numbers."""
        return Course(self.matrix(), self.start)

    @cached_property
    def long_run(self) -> LongRun:
        """With several closed classes of states, this is the limit from the start."""
        graph = self.matrix()
        count, classes = csgraph.connected_components(graph, connection="strong")
        is_open = np.zeros(count, bool)
        is_open[classes[self.sources[classes[self.sources] != classes[self.targets]]]] = True
        reached = reachable(graph, [self.start]) if count > 1 else np.ones(len(self), bool)
        passing, lasting = reached & is_open[classes], reached & ~is_open[classes]
        closed, firsts, sizes = np.unique(classes[lasting], return_index=True, return_counts=True)
        shares, frequency = np.zeros(len(self), self.values.dtype), 0
        if len(closed) == 1:
            shares[np.argmax(lasting)] = 1
        else:
            shares = self.inflow(self.within(passing, self.start).times) * lasting
        for first in np.flatnonzero(lasting)[firsts[sizes > 1]]:
            inside = classes == classes[first]
            times, entries = self._cycle(inside, self.start if inside[self.start] else first)
            weight = shares[inside].sum()
            shares[inside] = times[inside] * weight
            frequency = frequency + entries @ self.failing * weight
        return LongRun(shares, frequency)

    def _cycle(self, inside: np.ndarray, hub: int) -> tuple[np.ndarray, np.ndarray]:
        """For a closed class: the shares of time, and what `failing` is to be weighted by."""
        visits = self.within(inside, hub, returning=False).times
        if not self.is_symbolic and not visits.sum() < 1e250:
            # The hub is so unlikely that the others overflow beside it. Take a likely one.
            rates = self.totals(self.sources, self.values)
            leaky = Leaky(self.matrix(), 1e-9 * rates + (rates == 0), hub)
            hub = int(np.argmax(leaky.occupation(np.eye(1, len(self), hub)[0])))
            visits = self.within(inside, hub, returning=False).times
        times = visits if self.stays is None else visits * np.where(inside, self.stays, 0)
        if self.stays is not None and (np.isinf(times).sum() > 1 or not times.any()):
            raise ModelError(
                "the states of a cycle all take no time, or several of them have infinite means.",
                "Give laws whose means are finite, and not all 0.",
            )
        if self.stays is not None and np.isinf(times).any():
            return np.isinf(times) * 1.0, 0 * visits
        return times / times.sum(), visits / times.sum()


class Region:
    """Some of a chain's states. `times` is the mean time spent in each, starting at `hub`."""

    def __init__(self, chain: Chain, inside: np.ndarray, hub: int, returning: bool) -> None:
        self._chain, self._inside = chain, inside
        numbers, size = np.cumsum(inside, dtype=np.int32) - 1, int(inside.sum())
        within = inside[chain.sources] & inside[chain.targets]
        within &= returning | (chain.targets != hub)
        leak = chain.totals(chain.sources[~within], chain.values[~within])[inside]
        ends = numbers[chain.sources[within]], numbers[chain.targets[within]]
        self._solver: Any
        if chain.is_symbolic:
            self._solver = symbols.factors(*ends, chain.values[within], leak)
        else:
            moves = sparse.csr_array((chain.values[within], ends), shape=(size, size))
            self._solver = Leaky(moves, leak, int(numbers[hub]))
        self.times = self.after(np.eye(1, len(chain), hub, int)[0].astype(chain.values.dtype))

    def after(self, source: np.ndarray) -> np.ndarray:
        """The times from any `source`. From `times` as the source, they sum to E[T²]/2."""
        found = np.zeros(len(self._chain), self._chain.values.dtype)
        found[self._inside] = self._solver.occupation(source[self._inside])
        return found


def reachable(graph: sparse.csr_array, starts: Any) -> np.ndarray:
    """Which states can be reached from any of `starts`."""
    if not len(starts):
        return np.zeros(graph.shape[0], bool)
    return np.isfinite(csgraph.dijkstra(graph, indices=starts, unweighted=True, min_only=True))
