"""The diagram of "the terminals are connected", by the frontier method (Sekine and Imai, 1995).

Links are decided one at a time. The frontier is the nodes that have both decided and undecided
links, and all that matters about the past is how they are joined; pasts that agree share a diagram
node. Each frontier node has a bit. A state holds a mask for each frontier node, of the frontier
nodes that reach it, and a mask for each terminal that is still waiting. All the states of a level
are the columns of one array.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from workbench.bdd.compile.backend import too_many_nodes
from workbench.bdd.diagram import Diagram
from workbench.bdd.networks.graph_parts import Graph, parts
from workbench.bdd.networks.link_orders import Step, plan
from workbench.display import progress

_SOURCE = 1  # in a directed graph, the whole mask of whatever the source reaches
_Levels = list[tuple[int, np.ndarray]]  # a variable, and the fates of its high and low sides


def connection(graph: Graph, terminals: Sequence[int], max_nodes: int) -> Diagram:
    """The function "the first terminal reaches all the others, and they all work"."""
    plans = [
        (part, ends, *plan(len(part.node_variables), part.links, ends))
        for part, ends in parts(graph, terminals)
    ]
    if not plans:
        return Diagram.constant(False)
    if max(width for *_, width in plans) > 63:
        raise too_many_nodes(max_nodes)
    sweeps: list[tuple[_Levels, np.ndarray]] = []  # a part's levels, and the fate of its start
    total = 0
    with progress(None, "Compiling", sum(len(steps) for *_, steps, _ in plans)) as bar:
        for part, ends, steps, width in plans:
            states = _States(graph.directed, ends, np.min_scalar_type((2 << width) - 1))
            sweeps.append(([], states.fates))
            variables = {"enter": part.node_variables, "link": part.link_variables}
            for step in steps:
                bar.update()
                variable = None if step.kind == "leave" else variables[step.kind][step.number]
                if variable is not None:
                    if (total := total + states.split()) > max_nodes:
                        del states, sweeps  # a notebook keeps the traceback, and with it these
                        raise too_many_nodes(max_nodes)
                    sweeps[-1][0].append((variable, states.fates))
                    states.advance(step, working=slice(len(states.fates) // 2))
                else:
                    states.advance(step, working=slice(None))
                if not len(states.open):
                    break
    return _reduced(sweeps)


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


def _reduced(sweeps: list[tuple[_Levels, np.ndarray]]) -> Diagram:
    """From the bottom up, merge nodes with the same children and drop those that decide nothing.

    The parts are in series: where one is true, the diagram goes on to the root of the next.
    """
    root, total = 1, 2
    variables, highs, lows = [], [np.arange(2)], [np.arange(2)]
    for levels, start in reversed(sweeps):
        numbers = np.array([0, root])
        while levels:
            variable, fates = levels.pop()
            children = numbers[fates].reshape(2, -1)
            numbers = np.append([0, root], children[0])
            if len(deciding := np.flatnonzero(children[0] != children[1])):
                children = children.take(deciding, axis=1)
                pairs, kinds = np.unique(children[0] << 32 | children[1], return_inverse=True)
                numbers[deciding + 2] = total + kinds
                total += len(pairs)
                variables.append(variable)
                highs.append(pairs >> 32)
                lows.append(pairs & 0xFFFFFFFF)
        if not (root := int(numbers[start[0]])):
            break
    if root < 2:
        return Diagram.constant(bool(root))
    starts = np.cumsum(list(map(len, highs)))
    return Diagram(np.array(variables), starts, np.concatenate(highs), np.concatenate(lows), root)
