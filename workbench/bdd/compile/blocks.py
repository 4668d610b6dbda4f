"""A smaller circuit for the same function, in which blocks of variables act as one.

A block is a series-parallel formula whose variables occur nowhere else. It is compiled as a single
variable, and `Blocks.opened` then writes its own diagram, a node per variable, into the result.
"""

from collections import Counter, defaultdict

import numpy as np

from workbench.bdd.compile.circuit import Circuit, Gate, node_of
from workbench.bdd.diagram import Diagram

_HIGH, _LOW = -1, -2  # the ways out of a block


def flattened(circuit: Circuit, order: list[int], root: int) -> tuple[Circuit, int]:
    """An acyclic circuit, with its gates in `order`, rid of aliases, twins and needless nesting."""
    same: dict[int, int] = {}
    twins: dict[tuple[int, ...], int] = {}
    gates: dict[int, Gate] = {}
    for gate in order:
        need, literals = circuit.gates[gate]
        literals = [same.get(one, one) for one in literals]
        if _kind((need, literals)):
            literals = list(dict.fromkeys(literals))
            need = min(need, len(literals))
        if need == len(literals) == 1:
            twin = literals[0]
        elif (twin := twins.setdefault((need, *sorted(literals)), gate)) == gate:
            gates[gate] = need, literals
        same[gate], same[~gate] = twin, ~twin
    uses: dict[int, int] = defaultdict(int)
    for _, literals in gates.values():
        for literal in literals:
            uses[node_of(literal)] += 1
    for gate in reversed(list(gates)):
        if gate in gates and (kind := _kind(gates[gate])):
            kept: dict[int, None] = {}
            stack = gates[gate][1][::-1]
            while stack:
                node = node_of(literal := stack.pop())
                sign = 1 if literal >= 0 else -1
                if uses[node] == 1 and node in gates and _kind(gates[node]) * sign == kind:
                    stack += [one if sign > 0 else ~one for one in reversed(gates.pop(node)[1])]
                else:
                    kept[literal] = None
            gates[gate] = (len(kept) if kind > 0 else 1), list(kept)
    return Circuit(circuit.inputs, gates), same.get(root, root)


def _kind(gate: Gate) -> int:
    """1 for AND, -1 for OR and 0 for any other gate."""
    need, literals = gate
    return 0 if not literals else 1 if need == len(literals) else -1 if need == 1 else 0


class Blocks:
    """`circuit` and `root` with every block replaced by one of its own variables."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        """`circuit` lists its gates operands first, as `flattened` leaves them."""
        self._formulas: dict[int, tuple[int, list]] = {}  # variable -> kind, (negated, formula)...
        users: dict[int, list[int]] = defaultdict(list)  # node -> its gates; ~gate if negated there
        for gate, (_, literals) in circuit.gates.items():
            for literal in literals:
                users[node_of(literal)].append(gate if literal >= 0 else ~gate)
        kinds = {gate: _kind(both) for gate, both in circuit.gates.items()}
        kinds |= {~gate: -kind for gate, kind in kinds.items()}
        same: dict[int, int] = {}
        merged: set[int] = set()
        gates: dict[int, Gate] = {}
        for gate, (need, literals) in circuit.gates.items():
            literals = [same.get(one, one) for one in literals]
            literals = [one for one in literals if node_of(one) not in merged]
            if kind := kinds[gate]:
                merged.update(self._merge(literals, kind, circuit.inputs, users, kinds))
                literals = [one for one in literals if node_of(one) not in merged]
                need = len(literals) if kind > 0 else 1
                only = node_of(literals[0])
                if len(literals) == len(users[only]) == 1 and only < circuit.inputs:
                    same[gate], same[~gate] = literals[0], ~literals[0]
                    users[only] = [user if literals[0] >= 0 else ~user for user in users[gate]]
                    continue
            gates[gate] = need, literals
        self.circuit, self.root = Circuit(circuit.inputs, gates), same.get(root, root)

    def _merge(
        self, literals: list[int], kind: int, inputs: int, users: dict, kinds: dict[int, int]
    ) -> list[int]:
        """Join the variables that always stand together in like gates. Return those absorbed."""
        fellows: dict[tuple[int, ...], list[int]] = defaultdict(list)
        alike = Counter(len(users[node_of(one)]) for one in literals if node_of(one) < inputs)
        for literal in literals:
            if (node := node_of(literal)) < inputs and alike[len(users[node])] > 1:
                flip = 0 if literal >= 0 else -1
                fellows[tuple(user ^ flip for user in users[node])].append(literal)
        absorbed: list[int] = []
        for gates, group in fellows.items():
            once_each = len(set(map(node_of, gates))) == len(gates)
            if len(group) > 1 and once_each and all(kinds[gate] == kind for gate in gates):
                # The first literal comes to stand for the whole group, and so keeps its sign.
                parts = [
                    ((one < 0) != (group[0] < 0), self._formulas.pop(node_of(one), node_of(one)))
                    for one in group
                ]
                self._formulas[node_of(group[0])] = (kind if group[0] >= 0 else -kind), parts
                absorbed += map(node_of, group[1:])
        return absorbed

    def _rows(self, variable: int) -> list[tuple[int, int, int]]:
        """A block's diagram from the bottom up: variable, high and low, as rows or ways out."""
        rows: list[tuple[int, int, int]] = []
        stack: list[tuple] = [(self._formulas.get(variable, variable), False, _HIGH, _LOW)]
        while stack:
            formula, negated, high, low = stack.pop()
            # None stands for the part that follows, which was written just before this one.
            high, low = (len(rows) - 1 if way is None else way for way in (high, low))
            high, low = (low, high) if negated else (high, low)
            if isinstance(formula, int):
                rows.append((formula, high, low))
                continue
            kind, parts = formula
            onward = (None, low) if kind > 0 else (high, None)
            stack += [(part, negated, *onward) for negated, part in parts[:-1]]
            stack.append((parts[-1][1], parts[-1][0], high, low))
        return rows

    def opened(self, diagram: Diagram, max_nodes: int) -> Diagram:
        """`diagram`, with each node that tests a block replaced by a copy of the block's own."""
        if not self._formulas or diagram.root < 2:
            return diagram
        blocks = [self._rows(variable) for variable in diagram.variables.tolist()]
        variables, highs, lows = np.array([row for rows in blocks for row in rows]).T
        sizes = np.array([len(rows) for rows in blocks])
        level = np.repeat(np.arange(len(blocks)), sizes)  # the old level of each new one
        widths = np.diff(diagram.starts)[level]
        if widths.sum() > max_nodes:
            raise MemoryError
        starts = np.concatenate([[2], 2 + np.cumsum(widths)])
        bottom, top = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
        shift = np.append(starts[top] - diagram.starts[:-1], 0)
        entry = np.arange(len(diagram)) + shift[diagram.node_levels]
        # Every child is read from one table: old high children, old low children, new nodes.
        table = np.concatenate([entry[diagram.high], entry[diagram.low], np.arange(starts[-1])])
        nodes = np.arange(2, starts[-1])

        def children(ways: np.ndarray) -> np.ndarray:
            inside = 2 * len(diagram) + starts[bottom[level] + np.maximum(ways, 0)]
            outside = (ways == _LOW) * len(diagram) + diagram.starts[level]
            first = np.where(ways < 0, outside, inside)
            return np.concatenate([[0, 1], table[nodes + np.repeat(first - starts[:-1], widths)]])

        return Diagram(variables, starts, children(highs), children(lows), int(starts[-1]) - 1)
