"""The diagram of "the terminals are connected", by the frontier method (Sekine and Imai, 1995).

Links are decided one at a time. The frontier is the nodes that have both decided and undecided
links, and all that matters about the past is how they are joined; pasts that agree share a diagram
node. Each frontier node has a bit. A state holds a mask for each frontier node, of the frontier
nodes that reach it, and a mask for each terminal that is still waiting. All the states of a level
are the columns of one array.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.diagrams.compile.backend import too_many_nodes
from workbench.diagrams.compile.link_orders import Step, neighbours, plan
from workbench.diagrams.diagram import Diagram
from workbench.display import progress

_SOURCE = 1  # in a directed graph, the whole mask of whatever the source reaches


@dataclass(frozen=True)
class Graph:
    """Links as pairs of node numbers, and the variable of each link and node that can fail."""

    links: Sequence[tuple[int, int]]
    link_variables: Sequence[int | None]
    node_variables: Sequence[int | None]
    directed: bool


def connection(graph: Graph, terminals: Sequence[int], max_nodes: int) -> Diagram:
    """The function "the first terminal reaches all the others, and they all work"."""
    graph, terminals, vital = _without_branches(graph, list(terminals))
    steps, width = plan(len(graph.node_variables), graph.links, terminals)
    if width > 63:
        raise too_many_nodes(max_nodes)
    states = _States(graph.directed, terminals, np.min_scalar_type((2 << width) - 1))
    levels: list[tuple[int, np.ndarray]] = []  # a variable, and the fates of its high and low sides
    first, total = states.fates, 0
    for step in progress(steps, "Compiling"):
        variables = {"enter": graph.node_variables, "link": graph.link_variables}.get(step.kind)
        if variables is not None and (variable := variables[step.number]) is not None:
            if (total := total + states.split()) > max_nodes:
                del states, levels  # a notebook keeps the traceback, and with it these
                raise too_many_nodes(max_nodes)
            levels.append((variable, states.fates))
            states.advance(step, working=slice(len(states.fates) // 2))
        else:
            states.advance(step, working=slice(None))
        if not len(states.open):
            break
    fates = [*[2] * len(vital), int(first[0])]  # 2 is the only node of the level below
    series = [(each, np.array([fate, 0])) for each, fate in zip(vital, fates[1:], strict=True)]
    return _reduced(series + levels, fates[0])


def _without_branches(graph: Graph, terminals: list[int]) -> tuple[Graph, list[int], list[int]]:
    """The graph rid of the trees that hang from it, its terminals, and the variables in series.

    A leaf that is no terminal does not matter. One that is must work, and so must its only link,
    and its neighbour becomes the terminal. A sweep would carry the branches' states for nothing.
    """
    around = neighbours(len(graph.node_variables), graph.links)
    source, ends = terminals[0], dict.fromkeys(terminals)
    vital: list[int | None] = []
    leaves = [node for node, others in enumerate(around) if len(others) == 1]
    while leaves and len(ends) > 1:
        if not around[leaf := leaves.pop()]:
            continue
        ((stem, links),) = around[leaf].items()
        if leaf in ends:
            if graph.directed:
                way = (leaf, stem) if leaf == source else (stem, leaf)
                links = [link for link in links if graph.links[link] == way]
            if len(links) != 1:
                continue
            vital += [graph.node_variables[leaf], graph.link_variables[links[0]]]
            del ends[leaf]
            ends[stem], source = None, stem if leaf == source else source
        del around[leaf][stem], around[stem][leaf]
        leaves += [stem] * (len(around[stem]) == 1)
    kept = [i for i, (tail, head) in enumerate(graph.links) if head in around[tail]]
    kept *= len(ends) > 1  # A lone terminal needs no link.
    core = replace(
        graph,
        links=[graph.links[i] for i in kept],
        link_variables=[graph.link_variables[i] for i in kept],
    )
    return core, list({source: None} | ends), [each for each in vital if each is not None]


class _States:
    """The open states. `fates[open[i]]` is where column i will be told its node or terminal."""

    def __init__(self, directed: bool, terminals: Sequence[int], kind: np.dtype) -> None:
        self.directed, self.source, self.missing = directed, terminals[0], set(terminals)
        self.masks = np.zeros((0, 1), kind)  # the frontier's rows, then the waiting terminals'
        self.bits: dict[int, Any] = {}  # by frontier node, in the order of the rows
        self.free = list(range(1, 8 * kind.itemsize))
        self.fates, self.open = np.zeros(1, np.int32), np.arange(1)

    def split(self) -> int:
        """Merge equal states into nodes, and give each two children. Return the number of nodes."""
        self._tidy_waiting()
        firsts, self.fates[self.open] = _distinct(self.masks)
        self.fates[self.open] += 2
        self.masks = self.masks.take(np.tile(firsts, 2), axis=1)
        self.fates, self.open = np.zeros(2 * len(firsts), np.int32), np.arange(2 * len(firsts))
        return len(firsts)

    def advance(self, step: Step, working: slice) -> None:
        """Take one step. Its node or link works in the columns `working`."""
        if step.kind == "leave":
            self._leave(step.number)
            return
        if step.kind == "enter":
            self._enter(step.number, working)
        else:
            self._join(*step.ends, self.masks[:, working])
        if not self.missing:
            waiting = self.masks[len(self.bits) :]
            most = waiting.max(axis=0, initial=0)
            joined = (
                most == 0 if self.directed else ((waiting == most) | (waiting == 0)).all(axis=0)
            )
            self._close(joined, True)

    def _enter(self, node: int, working: slice) -> None:
        bit = self.masks.dtype.type(1 << heapq.heappop(self.free))
        is_source = self.directed and node == self.source
        row = np.zeros_like(self.masks, shape=(1, self.masks.shape[1]))
        row[:, working] = _SOURCE if is_source else bit
        waits = [row] if node in self.missing and not is_source else []
        frontier, waiting = np.split(self.masks, [len(self.bits)])
        self.masks, self.bits[node] = np.concatenate([frontier, row, waiting, *waits]), bit
        if node in self.missing:
            self.missing.remove(node)
            self._close(row[0] == 0, False)

    def _join(self, tail: int, head: int, masks: np.ndarray) -> None:
        rows = list(self.bits)
        gain, other = masks[rows.index(tail)].copy(), masks[rows.index(head)]
        if self.directed:
            masks |= gain * (masks & self.bits[head] != 0)
            reached = masks & _SOURCE != 0
            masks *= ~reached
            masks[: len(rows)] |= reached[: len(rows)]
        else:
            gain = (gain | other) * (np.minimum(gain, other) != 0)
            masks |= gain * (masks & gain != 0)

    def _leave(self, node: int) -> None:
        row, bit = list(self.bits).index(node), self.bits.pop(node)
        heapq.heappush(self.free, int(bit).bit_length() - 1)
        self.masks = np.delete(self.masks, row, axis=0)
        frontier, waiting = np.split(self.masks, [len(self.bits)])
        lost = (waiting == bit).any(axis=0)
        if self.directed and self.source not in self.missing:
            lost |= ~(frontier == _SOURCE).any(axis=0)
        self.masks &= ~bit
        self._close(lost, False)

    def _close(self, decided: np.ndarray, outcome: bool) -> None:
        if decided.any():
            self.fates[self.open[decided]] = outcome
            self.masks, self.open = self.masks.compress(~decided, axis=1), self.open[~decided]

    def _tidy_waiting(self) -> None:
        """Drop each waiting mask that another implies, and sort the rest, so equals look equal."""
        waiting = self.masks[len(self.bits) :]
        for i, j in _pairs(len(waiting)):
            for one, other in ((waiting[i], waiting[j]), (waiting[j], waiting[i])):
                other *= (one == 0) | (one & other != one)
        for i, j in _pairs(len(waiting)):
            larger = np.maximum(waiting[i], waiting[j])
            np.minimum(waiting[i], waiting[j], out=waiting[j])
            waiting[i] = larger
        self.masks = self.masks[: len(self.bits) + int(waiting.any(axis=1).sum())]


def _pairs(count: int) -> Iterator[tuple[int, int]]:
    return ((i, j) for i in range(count) for j in range(i + 1, count))


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One column of each kind, and the kind of every column.

    Sorting hashes with the column's number in their low bits brings equal columns together, and is
    much quicker than an argsort. A clash of hashes can only split a kind, which costs a spare node.
    """
    count = rows.shape[1]
    keys, low_bits = np.zeros(count, np.uint64), np.uint64((1 << count.bit_length()) - 1)
    for row in rows:
        keys += row
        keys *= np.uint64(0x9E3779B97F4A7C15)
    keys &= ~low_bits
    keys |= np.arange(count, dtype=np.uint64)
    keys.sort()
    order = (keys & low_bits).astype(np.intp)
    ordered = rows.take(order, axis=1)
    new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    kinds = np.empty(count, np.intp)
    kinds[order] = np.cumsum(new) - 1
    return order[new], kinds


def _reduced(levels: list[tuple[int, np.ndarray]], first: int) -> Diagram:
    """From the bottom up, merge nodes with the same children and drop those that decide nothing."""
    numbers, total = np.arange(2), 2
    variables, highs, lows = [], [numbers], [numbers]
    while levels:
        variable, fates = levels.pop()
        children = numbers[fates].reshape(2, -1)
        numbers = np.append([0, 1], children[0])
        if len(deciding := np.flatnonzero(children[0] != children[1])):
            children = children.take(deciding, axis=1)
            pairs, kinds = np.unique(children[0] << 32 | children[1], return_inverse=True)
            numbers[deciding + 2] = total + kinds
            total += len(pairs)
            variables.append(variable)
            highs.append(pairs >> 32)
            lows.append(pairs & 0xFFFFFFFF)
    if not variables:
        return Diagram.constant(bool(numbers[first]))
    starts = np.cumsum(list(map(len, highs)))
    return Diagram(
        np.array(variables), starts, np.concatenate(highs), np.concatenate(lows), total - 1
    )
