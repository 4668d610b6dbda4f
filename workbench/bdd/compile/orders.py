"""Candidate orders of a circuit's variables.

The order decides a diagram's size, by factors of thousands, and no one rule is good for all
circuits. These look at the structure alone, never at names.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from workbench.bdd.compile.circuit import Circuit, node_of

_WIDE = 40  # a gate with more operands ranks them once, not after each


class Orders:
    """Iterating gives orders from the top down, each worked out only when it is asked for."""

    def __init__(self, circuit: Circuit, groups: list[list[int]], root: int) -> None:
        self._inputs, self._root = circuit.inputs, node_of(root)
        self._operands = {
            gate: list(map(node_of, circuit.gates[gate][1])) for group in groups for gate in group
        }

    def __iter__(self) -> Iterator[list[int]]:
        uses = Counter(node for nodes in self._operands.values() for node in nodes)
        size: dict[int, int] = {}  # of the formula, with shared parts written out
        for gate, nodes in self._operands.items():
            size[gate] = 1 + sum(size.get(node, 1) for node in nodes)
        large_first = self._walk(lambda node: (-size.get(node, 1), -uses[node]))
        yield large_first[::-1]  # each stage of a chain above the one that feeds it
        yield self._adaptive(lambda new, all_: (new, -all_))
        small_first = self._walk(lambda node: (size.get(node, 1), -uses[node]))
        yield self._pulled_together(small_first)
        yield self._pulled_together(large_first)
        yield self._walk(lambda node: (-uses[node], -size.get(node, 1)))
        yield self._adaptive(lambda new, all_: (new / (all_ or 1), -all_))

    def as_written(self) -> list[int]:
        """The variables as met depth first, with each gate's operands in their own order."""
        return self._walk(lambda _: 0)

    def _walk(self, rank: Callable[[int], Any]) -> list[int]:
        """The variables as met depth first, taking each gate's operands in the order of `rank`."""
        seen: dict[int, None] = {}
        stack = [self._root]
        while stack:
            if (node := stack.pop()) not in seen:
                seen[node] = None
                stack += sorted(self._operands.get(node, ()), key=rank)[::-1]
        return [node for node in seen if node < self._inputs]

    def _adaptive(self, rank: Callable[[int, int], Any]) -> list[int]:
        """The same, ranking an operand by the numbers of its unplaced and of all its variables."""
        below: dict[int, int] = {}  # a bit per variable
        for gate, nodes in self._operands.items():
            below[gate] = 0
            for node in nodes:
                below[gate] |= 1 << node if node < self._inputs else below.get(node, 0)
        seen: dict[int, None] = {}
        unplaced, stack = -1, [[self._root]]

        def key(node: int) -> Any:
            if node < self._inputs:
                return rank(node not in seen, 1)
            return rank((below[node] & unplaced).bit_count(), below[node].bit_count())

        while stack:
            if not (waiting := stack[-1]):
                stack.pop()
                continue
            if len(waiting) <= _WIDE:
                waiting.sort(key=key, reverse=True)
            if (node := waiting.pop()) not in seen:
                seen[node] = None
                if node < self._inputs:
                    unplaced ^= 1 << node
                else:
                    stack.append(sorted(self._operands[node], key=key, reverse=True))
        return [node for node in seen if node < self._inputs]

    def _pulled_together(self, order: list[int]) -> list[int]:
        """Keep moving each node to the middle of its gates (FORCE: Aloul et al., 2003)."""
        index = {node: i for i, node in enumerate([*order, *self._operands])}
        places = dict(zip(order, map(float, range(len(order))), strict=True))
        for gate, nodes in self._operands.items():
            known = [places[node] for node in nodes if node in places]
            places[gate] = sum(known) / max(1, len(known))
        pins = [
            (number, index[node])
            for number, (gate, nodes) in enumerate(self._operands.items())
            for node in (gate, *nodes)
        ]
        if not pins:
            return order
        gates, nodes_ = np.array(pins).T
        place = np.array(list(places.values()))
        for _ in range(30):
            middles = np.bincount(gates, place[nodes_]) / np.bincount(gates)
            pulls = np.bincount(nodes_, middles[gates]) / np.bincount(nodes_)
            place[np.argsort(pulls, kind="stable")] = np.arange(len(place))
        return [order[i] for i in np.argsort(place[: len(order)])]
