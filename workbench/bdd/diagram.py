"""A decision diagram as flat arrays, and the passes over it.

Node 0 is false and node 1 is true. The others stand by level, the bottom level first, so that a
node's children come before it and the root is last. A level tests one variable: `high` is the
child where that is true. The same arrays hold a family of sets as a zero-suppressed diagram; there
`high` leads to the sets that have the variable, node 0 is no set and node 1 is the empty set.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

_NARROW = 24  # below this many nodes a level, a plain loop beats NumPy's cost per call


@dataclass(frozen=True, eq=False)
class Diagram:
    """Level i tests `variables[i]` and holds the nodes from `starts[i]` up to `starts[i + 1]`."""

    variables: np.ndarray
    starts: np.ndarray
    high: np.ndarray
    low: np.ndarray
    root: int

    @classmethod
    def of(cls, tested: np.ndarray, high: np.ndarray, low: np.ndarray) -> "Diagram":
        """The diagram whose nodes 2, 3, ... test these variables and have these children."""
        firsts = np.flatnonzero(np.diff(tested, prepend=-1))
        high, low = (np.concatenate([[0, 1], side]).astype(np.intp) for side in (high, low))
        return cls(tested[firsts], np.append(firsts, len(tested)) + 2, high, low, len(high) - 1)

    @classmethod
    def constant(cls, value: bool) -> "Diagram":
        return cls(np.arange(0), np.array([2]), np.arange(2), np.arange(2), int(value))

    def __len__(self) -> int:
        """The number of nodes, with the two terminals."""
        return len(self.high)

    @cached_property
    def levels(self) -> list[tuple[int, slice, np.ndarray, np.ndarray]]:
        """Each level's variable, nodes, high children and low children, from the bottom up."""
        ends = self.starts.tolist()
        spans = zip(self.variables.tolist(), map(slice, ends, ends[1:]), strict=True)
        return [(variable, span, self.high[span], self.low[span]) for variable, span in spans]

    @cached_property
    def node_levels(self) -> np.ndarray:
        """The level of every node, which is -1 for a terminal."""
        return np.repeat(np.arange(-1, len(self.variables)), np.diff(self.starts, prepend=0))

    def tested(self) -> np.ndarray:
        """The variable of every node, which is -1 for a terminal."""
        return np.append(self.variables, -1)[self.node_levels]

    @cached_property
    def _narrow_nodes(self) -> list[tuple[int, int, int]] | None:
        if len(self) > _NARROW * len(self.variables):
            return None
        tested = self.tested()[2:].tolist()
        return list(zip(tested, self.high[2:].tolist(), self.low[2:].tolist(), strict=True))

    def dual(self) -> "Diagram":
        """The diagram of "not f(not x)": failure, in terms of failed elements."""
        high, low = (np.where(side < 2, 1 - side, side) for side in (self.low, self.high))
        high[:2] = low[:2] = 0, 1
        root = self.root if self.root > 1 else 1 - self.root
        return Diagram(self.variables, self.starts, high, low, root)

    def renamed(self, numbers: np.ndarray) -> "Diagram":
        """The same diagram, with variable v called `numbers[v]`."""
        return Diagram(numbers[self.variables], self.starts, self.high, self.low, self.root)

    def holds(self, is_true: Callable[[int], bool]) -> bool:
        """The function's value in one state."""
        node = self.root
        while node > 1:
            variable = int(self.variables[self.node_levels[node]])
            node = (self.high if is_true(variable) else self.low)[node]
        return bool(node)

    def witness(self) -> dict[int, bool]:
        """Values of some variables that make the function true. It must not be constant false."""
        node, state = self.root, {}
        while node > 1:
            value = state[int(self.variables[self.node_levels[node]])] = bool(self.high[node])
            node = (self.high if value else self.low)[node]
        return state


def series_parts(diagram: Diagram) -> list[set[int]]:
    """The variables of runs of levels that are in series: all walks to true meet between them."""
    high, low = (np.where(side, side, len(diagram)) for side in (diagram.high, diagram.low))
    # For each node, this is the lowest child but false of that node or of any later one.
    lowest = np.minimum.accumulate(np.minimum(high, low)[::-1])[::-1]
    tops = diagram.starts[1:-1]  # the first node above each level but the highest
    runs = np.split(diagram.variables, 1 + np.flatnonzero(lowest[tops] >= tops - 1))
    return [set(run.tolist()) for run in runs]


def fold(
    diagram: Diagram, terminals: np.ndarray, combine: Callable[[int, np.ndarray, np.ndarray], Any]
) -> np.ndarray:
    """A value for every node: `combine(variable, high, low)` of its children's, a level at a time.

    `terminals` holds the values of nodes 0 and 1, and sets the type and shape of all the others.
    `combine` gets copies, which it may overwrite.
    """
    values = np.empty((len(diagram), *terminals.shape[1:]), terminals.dtype)
    values[:2] = terminals
    for variable, span, high, low in diagram.levels:
        values[span] = combine(variable, values.take(high, 0), values.take(low, 0))
    return values


def weigh(diagram: Diagram, p: np.ndarray, q: np.ndarray, false: Any, true: Any) -> np.ndarray:
    """For every node, p·(its high child's value) + q·(its low child's). Nothing is subtracted.

    `p` and `q` have a row per variable, with a column per scenario or none.
    """
    kind = object if p.dtype == object else np.result_type(p, false, true)
    if p.ndim == 1 and (nodes := diagram._narrow_nodes) is not None:
        values, ps, qs = [false, true], p.tolist(), q.tolist()
        for variable, high, low in nodes:
            values.append(ps[variable] * values[high] + qs[variable] * values[low])
        return np.fromiter(values, kind, len(values))

    def mix(variable: int, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        high *= p[variable]
        low *= q[variable]
        high += low
        return high

    terminals = np.empty((2, *p.shape[1:]), kind)
    terminals[0], terminals[1] = false, true
    return fold(diagram, terminals, mix)


def reach(diagram: Diagram, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """For every node, the probability that the walk down from the root passes through it."""
    if p.ndim == 1 and (nodes := diagram._narrow_nodes) is not None:
        flows, ps, qs = [0] * len(diagram), p.tolist(), q.tolist()
        flows[-1], node = 1, len(diagram)
        for variable, one, other in reversed(nodes):
            node -= 1
            flows[one] += ps[variable] * flows[node]
            flows[other] += qs[variable] * flows[node]
        return np.array(flows, p.dtype)
    values = np.zeros((len(diagram), *p.shape[1:]), p.dtype)
    values[diagram.root] = 1
    for variable, span, high, low in reversed(diagram.levels):
        here = values[span]
        np.add.at(values, high, here * p[variable])
        np.add.at(values, low, here * q[variable])
    return values
