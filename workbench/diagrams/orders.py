"""Candidate orders of a circuit's variables."""

from collections import Counter
from collections.abc import Callable, Iterator

from workbench.diagrams.circuit import Circuit, node_of


def orders(circuit: Circuit, groups: list[list[int]], root: int) -> Iterator[list[int]]:
    """Orders from the top down, the most promising first."""
    size: dict[int, int] = {}
    uses: Counter[int] = Counter()
    for gate in (gate for group in groups for gate in group):
        nodes = list(map(node_of, circuit.gates[gate][1]))
        size[gate] = 1 + sum(size.get(node, 1) for node in nodes)
        uses.update(nodes)
    yield depth_first(circuit, root, lambda node: (size.get(node, 1), -uses[node]))
    yield depth_first(circuit, root, lambda node: (-size.get(node, 1), -uses[node]))
    yield depth_first(circuit, root, lambda node: (-uses[node], size.get(node, 1)))


def depth_first(circuit: Circuit, root: int, rank: Callable[[int], tuple]) -> list[int]:
    """The variables as met on a walk that takes each gate's operands in the order of `rank`."""
    seen: dict[int, None] = {}
    stack = [node_of(root)]
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            if node >= circuit.inputs:
                stack += sorted(map(node_of, circuit.gates[node][1]), key=rank)[::-1]
    return [node for node in seen if node < circuit.inputs]
