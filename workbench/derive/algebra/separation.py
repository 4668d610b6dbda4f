"""Finding the parts of a structure that act on the rest as one element would.

A set S of elements is such a module exactly when R = A + B·h(S), with A and B free of S. Then
changing any element outside S multiplies the derivatives of R by the elements of S all by the same
factor. Those factors are computed exactly, modulo a prime, at one random point.
"""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from workbench.bdd.diagram import Diagram
from workbench.bdd.passes import fold

_PRIME = 2**31 - 1
MAX_CELLS = 20_000_000  # diagram nodes times elements


def private_vertices(graph: nx.DiGraph, used: Iterable[str]) -> list[str]:
    """The names below `used` through which alone all that they draw on is used, lowest first."""
    root, graph = object(), graph.copy()
    graph.add_node(root)
    graph.add_edges_from((root, name) for name in used)
    above = {v: d for v, d in nx.immediate_dominators(graph, root).items() if v is not root}
    tree = nx.DiGraph((dominator, v) for v, dominator in above.items())
    place = {v: k for k, v in enumerate(nx.dfs_preorder_nodes(tree, root))} if above else {}
    last = dict(place)  # of the names that v dominates
    reached = {v: [place[other] for other in (v, *graph[v])] for v in place}
    found = []
    for v in reversed(list(place)[1:]):
        low, high = min(reached[v]), max(reached[v])
        if place[v] <= low and high <= last[v]:
            found.append(v)
        reached[above[v]] += [low, high]
        last[above[v]] = max(last[above[v]], last[v])
    order = {v: k for k, v in enumerate(nx.dfs_postorder_nodes(graph, root))}
    return sorted(found, key=order.__getitem__)


def factors(diagram: Diagram) -> np.ndarray:
    """Row k, column i: the factor by which changing variable k multiplies the derivative by i.

    The diagram must test every variable from 0 up. The diagonal is 0.
    """
    count, source = len(diagram.variables), np.random.default_rng(0)
    p = np.repeat(source.integers(2, _PRIME, (count, 1)), count + 1, axis=1)
    np.fill_diagonal(p, source.integers(2, _PRIME, count))
    ends = np.repeat([[0], [1]], count + 1, axis=1)
    values = fold(diagram, ends, lambda i, high, low: (low + p[i] * (high - low)) % _PRIME)
    flows, slopes = np.zeros_like(values), np.zeros_like(p)
    flows[diagram.root] = 1
    for i, span, high, low in reversed(diagram.levels):
        here = flows[span] % _PRIME
        slopes[i] = (here * (values[high] - values[low]) % _PRIME).sum(axis=0) % _PRIME
        np.add.at(flows, high, here * p[i] % _PRIME)
        np.add.at(flows, low, here * (1 - p[i]) % _PRIME)
    inverses = np.array([pow(int(slope), _PRIME - 2, _PRIME) for slope in slopes[:, -1]], np.int64)
    result = slopes[:, :-1].T * inverses % _PRIME
    np.fill_diagonal(result, 0)
    return result


def splitters(table: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Which variables outside `members`, a mask, act on them differently: for a module, none."""
    columns = table[:, members]
    return (columns != columns[:, :1]).any(axis=1) & ~members


def small_modules(table: np.ndarray) -> list[np.ndarray]:
    """Some disjoint modules, other than the whole: series and parallel groups, else one more."""
    count = len(table)
    weighted = table * np.random.default_rng(1).integers(1, _PRIME, (count, 1)) % _PRIME
    without = weighted.sum(axis=0) - weighted
    twins = (without == without.T).argmax(axis=1) if count else np.arange(0)
    groups = [np.flatnonzero(twins == k) for k in np.flatnonzero(np.bincount(twins) > 1)]
    if groups:
        return [group for group in groups if len(group) < count]
    for first in range(min(count, 5000 // max(count, 1) + 1)):
        best = np.arange(count)
        for second in range(first + 1, count):
            members = np.zeros(count, bool)
            members[[first, second]] = True
            while members.sum() < len(best) and (more := splitters(table, members)).any():
                members |= more
            best = min(best, np.flatnonzero(members), key=len)
        if len(best) < count:
            return [best]
    return []


def critical_state(diagram: Diagram, variable: int) -> list[bool]:
    """A state in which `variable` is true, and in which changing it changes the function."""
    state, levels = [True] * len(diagram.variables), diagram.node_levels
    node = int(diagram.starts[np.flatnonzero(diagram.variables == variable)[0]])
    pair = [diagram.high[node], diagram.low[node]]
    while node != diagram.root:
        parent = int(np.flatnonzero((diagram.high == node) | (diagram.low == node))[0])
        state[diagram.variables[levels[parent]]], node = bool(diagram.high[parent] == node), parent
    while (level := max(levels[pair])) >= 0:
        for value, side in ((True, diagram.high), (False, diagram.low)):
            below = [side[each] if levels[each] == level else each for each in pair]
            if below[0] != below[1]:
                state[diagram.variables[level]], pair = value, below
                break
    return state
