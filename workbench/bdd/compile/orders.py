"""Candidate orders of a circuit's variables.

A diagram is small when variables that act together stand close together. Most heuristics for fault
trees walk the circuit depth first and list the variables as they are met; they differ in which
operand they visit first. See Bouissou, Bruyère and Rauzy, "BDD based fault-tree processing: a
comparison of variable ordering heuristics" (1997). These look at the structure alone, never at
names, and each costs little more than one walk.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from workbench.bdd.compile.circuit import Circuit, node_of

#: What operands are sorted by. The least is visited first.
Rank = tuple[float, float]

_WIDE_GATE = 40  # A gate with more operands ranks them once, and not again after each.
_FORCE_ROUNDS = 30


class Orders:
    """Iterating gives different orders from the top down, each worked out only when asked for."""

    def __init__(self, circuit: Circuit, components: list[list[int]], roots: Sequence[int]) -> None:
        self._variables = circuit.variables
        self._operands = {
            gate: list(map(node_of, circuit.gates[gate].literals)) for gate in chain(*components)
        }
        self._top = 1 + max([circuit.variables, *self._operands])  # a gate above the roots
        self._operands[self._top] = list(map(node_of, roots))

    def __iter__(self) -> Iterator[list[int]]:
        given = []
        for order in self._candidates():
            if order not in given:
                given.append(order)
                yield order

    def _candidates(self) -> Iterator[list[int]]:
        """The heuristics, with those that most often win first."""
        uses = Counter(chain(*self._operands.values()))
        size = dict.fromkeys(uses, 1)  # of a node's formula, with its shared parts written out
        for gate, operands in self._operands.items():
            size[gate] = 1 + sum(size[node] for node in operands)
        large_first = self._depth_first(lambda node: (-size[node], -uses[node]))
        yield large_first[::-1]  # This puts each stage of a chain above the one that feeds it.
        yield self._adaptive(lambda unplaced, total: (unplaced, -total))
        small_first = self._depth_first(lambda node: (size[node], -uses[node]))
        yield self._forced(small_first)
        yield self._depth_first(lambda node: (-uses[node], -size[node]))
        yield self._forced(large_first)
        yield self._adaptive(lambda unplaced, total: (unplaced / max(total, 1), -total))

    def _depth_first(self, rank: Callable[[int], Rank]) -> list[int]:
        """The variables as they are met, taking each gate's operands in the order of `rank`."""
        met: dict[int, None] = {}  # a set that keeps its order
        stack = [self._top]
        while stack:
            node = stack.pop()
            if node not in met:
                met[node] = None
                stack += reversed(sorted(self._operands.get(node, ()), key=rank))
        return [node for node in met if node < self._variables]

    def _adaptive(self, rank: Callable[[int, int], Rank]) -> list[int]:
        """The same, ranking an operand by how many variables it has: not yet placed, and in all."""
        below: dict[int, int] = {}  # each gate's variables, as a bit for each
        for gate, operands in self._operands.items():
            below[gate] = 0
            for node in operands:
                below[gate] |= 1 << node if node < self._variables else below.get(node, 0)
        met: dict[int, None] = {}
        unplaced = -1  # Every bit is set.

        def current_rank(node: int) -> Rank:
            if node < self._variables:
                return rank(node not in met, 1)
            return rank((below[node] & unplaced).bit_count(), below[node].bit_count())

        stack = [[self._top]]  # for each open gate, the operands that wait, with the next one last
        while stack:
            waiting = stack[-1]
            if not waiting:
                stack.pop()
                continue
            if len(waiting) <= _WIDE_GATE:
                waiting.sort(key=current_rank, reverse=True)
            node = waiting.pop()
            if node in met:
                continue
            met[node] = None
            if node < self._variables:
                unplaced ^= 1 << node
            else:
                stack.append(sorted(self._operands[node], key=current_rank, reverse=True))
        return [node for node in met if node < self._variables]

    def _forced(self, order: list[int]) -> list[int]:
        """Keep moving each node to the middle of its gates: FORCE (Aloul et al., 2003)."""
        start: dict[int, float] = {variable: place for place, variable in enumerate(order)}
        for gate, operands in self._operands.items():
            known = [start[node] for node in operands if node in start]
            start[gate] = sum(known) / max(1, len(known))
        index = {node: position for position, node in enumerate(start)}
        # A gate and its operands form a net. A pin joins a net to one of its nodes.
        pins = [
            (net, index[node])
            for net, (gate, operands) in enumerate(self._operands.items())
            for node in (gate, *operands)
        ]
        nets, nodes = np.array(pins).T
        place = np.array(list(start.values()))
        for _ in range(_FORCE_ROUNDS):
            middles = np.bincount(nets, place[nodes]) / np.bincount(nets)
            targets = np.bincount(nodes, middles[nets]) / np.bincount(nodes)
            place[np.argsort(targets, kind="stable")] = np.arange(len(place))
        return [order[position] for position in np.argsort(place[: len(order)])]
