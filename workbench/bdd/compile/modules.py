"""A smaller circuit for the same function, in which each module acts as one variable.

A module, here, is a series-parallel formula whose variables occur nowhere else. It is compiled as a
single variable, and its own diagram, which has one node per variable, is then written into the
result. The steps are those of Faunet's reduction of fault trees (Platz and Olsen, 1976):
contraction, in `simplified`, and factoring, in `Modules`. Both take about linear time, and halve
the time that the Aralia trees need.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from workbench.bdd.compile.backend import too_many_nodes
from workbench.bdd.compile.circuit import Circuit, Gate, node_of
from workbench.bdd.diagram import FALSE, TERMINALS, TRUE, Diagram

# The kinds of gate. A negated AND is an OR of negations, so negating a gate negates its kind.
_AND = 1
_OR = -1
_OTHER = 0

# Where an edge of a module's diagram may lead, besides to one of its own nodes.
_MODULE_TRUE = -1
_MODULE_FALSE = -2
_NEXT_PART = -3


def _kind(gate: Gate) -> int:
    if not gate.literals:
        return _OTHER
    if gate.need == len(gate.literals):
        return _AND
    return _OR if gate.need == 1 else _OTHER


def _gate_of_kind(kind: int, literals: list[int]) -> Gate:
    """An AND or an OR of these literals, each taken once."""
    distinct = list(dict.fromkeys(literals))
    return Gate(len(distinct) if kind == _AND else 1, distinct)


def simplified(circuit: Circuit, order: list[int], root: int) -> tuple[Circuit, int]:
    """A circuit without cycles, and its root, rid of needless gates. `order` has operands first."""
    gates: dict[int, Gate] = {}
    replacement: dict[int, int] = {}  # by literal
    first_with: dict[tuple[int, ...], int] = {}  # by a gate's need and operands
    # Drop each gate that only passes one operand on, or that repeats an earlier gate.
    for number in order:
        need, literals = circuit.gates[number]
        gate = Gate(need, [replacement.get(each, each) for each in literals])
        kind = _kind(gate)
        if kind != _OTHER:
            gate = _gate_of_kind(kind, gate.literals)
        if gate.need == len(gate.literals) == 1:
            (equal,) = gate.literals
        else:
            equal = first_with.setdefault((gate.need, *sorted(gate.literals)), number)
        if equal == number:
            gates[number] = gate
        replacement[number] = equal
        replacement[~number] = ~equal
    _absorb_like_gates(gates)
    return Circuit(circuit.variables, gates), replacement.get(root, root)


def _absorb_like_gates(gates: dict[int, Gate]) -> None:
    """Write an AND within an AND, or an OR within an OR, as one gate if nothing else uses it."""
    uses = Counter(node_of(each) for gate in gates.values() for each in gate.literals)
    for number in reversed(list(gates)):
        kind = _kind(gates[number]) if number in gates else _OTHER
        if kind == _OTHER:
            continue
        literals = []
        stack = gates[number].literals[::-1]
        while stack:
            literal = stack.pop()
            node = node_of(literal)
            like_kind = kind if literal >= 0 else -kind
            if uses[node] == 1 and node in gates and _kind(gates[node]) == like_kind:
                inner = reversed(gates.pop(node).literals)
                stack += [each if literal >= 0 else ~each for each in inner]
            else:
                literals.append(literal)
        gates[number] = _gate_of_kind(kind, literals)


class _Formula(NamedTuple):
    """An AND or an OR of parts. A part is a variable or a formula, and whether it is negated."""

    kind: int
    parts: list[tuple["int | _Formula", bool]]


class Modules:
    """`circuit` and `root`, with every module replaced by one of its own variables."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        """`circuit` lists its gates operands first, as `simplified` leaves them."""
        self._variables = circuit.variables
        self._formulas: dict[int, _Formula] = {}  # by the variable that stands for each
        self._absorbed: set[int] = set()  # the other variables of the modules
        # The gates that use each node. One that negates the node is listed as ~gate.
        self._users: dict[int, list[int]] = defaultdict(list)
        self._kinds: dict[int, int] = {}  # of those
        for number, gate in circuit.gates.items():
            self._kinds[number] = _kind(gate)
            self._kinds[~number] = -self._kinds[number]
            for literal in gate.literals:
                self._users[node_of(literal)].append(number if literal >= 0 else ~number)

        gates = {}
        replacement: dict[int, int] = {}  # by literal
        for number, (need, literals) in circuit.gates.items():
            literals = self._unabsorbed([replacement.get(each, each) for each in literals])
            kind = self._kinds[number]
            if kind == _OTHER:
                gates[number] = Gate(need, literals)
                continue
            self._factor(literals, kind)
            literals = self._unabsorbed(literals)
            first = literals[0]
            node = node_of(first)
            if len(literals) == len(self._users[node]) == 1 and node < self._variables:
                # The whole gate is one module, so its variable takes the gate's place.
                replacement[number] = first
                replacement[~number] = ~first
                self._users[node] = [each if first >= 0 else ~each for each in self._users[number]]
            else:
                gates[number] = _gate_of_kind(kind, literals)
        self.circuit = Circuit(circuit.variables, gates)
        self.root = replacement.get(root, root)

    def _unabsorbed(self, literals: list[int]) -> list[int]:
        return [each for each in literals if node_of(each) not in self._absorbed]

    def _factor(self, literals: list[int], kind: int) -> None:
        """Make a module of any variables that always stand together, in gates of this kind."""
        variables = [each for each in literals if node_of(each) < self._variables]
        # Comparing the numbers of users first spares listing the users of a much-used variable.
        alike = Counter(len(self._users[node_of(each)]) for each in variables)
        companions = defaultdict(list)  # by the gates in which they stand
        for literal in variables:
            users = self._users[node_of(literal)]
            if alike[len(users)] > 1:
                companions[tuple(each if literal >= 0 else ~each for each in users)].append(literal)
        for gates, group in companions.items():
            once_in_each = len(set(map(node_of, gates))) == len(gates)
            if len(group) > 1 and once_in_each and all(self._kinds[each] == kind for each in gates):
                self._add_module(group, kind)

    def _add_module(self, literals: list[int], kind: int) -> None:
        """The first literal comes to stand for them all. If it is negated, so is the formula."""
        negated = literals[0] < 0
        first, *others = nodes = list(map(node_of, literals))
        parts = [
            (self._formulas.pop(node, node), (literal < 0) != negated)
            for node, literal in zip(nodes, literals, strict=True)
        ]
        self._formulas[first] = _Formula(-kind if negated else kind, parts)
        self._absorbed.update(others)

    def expanded(self, diagram: Diagram, max_nodes: int) -> Diagram:
        """`diagram`, with each node that tests a module replaced by a copy of the module's own."""
        if not self._formulas or diagram.is_constant:
            return diagram
        variables = []
        highs = [np.array([FALSE, TRUE])]
        lows = highs.copy()
        starts = [TERMINALS]
        new_number = np.arange(len(diagram))  # of the node that takes each old one's place
        for level in diagram.levels:
            # Each node of the module becomes a level, with a copy for each node of the old level.
            copies = {_MODULE_TRUE: new_number[level.high], _MODULE_FALSE: new_number[level.low]}
            for node, (variable, high, low) in enumerate(self._module_diagram(level.variable)):
                first = starts[-1]
                end = first + len(level.high)
                if end > max_nodes + TERMINALS:
                    raise too_many_nodes(max_nodes)
                copies[node] = np.arange(first, end)
                variables.append(variable)
                starts.append(end)
                highs.append(copies[high])
                lows.append(copies[low])
            new_number[level.nodes] = copies[node]
        high_children = np.concatenate(highs)
        low_children = np.concatenate(lows)
        return Diagram(np.array(variables), np.array(starts), high_children, low_children, end - 1)

    def _module_diagram(self, variable: int) -> list[tuple[int, int, int]]:
        """A module's nodes from the bottom up, as variable, high child and low child."""
        nodes: list[tuple[int, int, int]] = []
        stack = [(self._formulas.get(variable, variable), False, _MODULE_TRUE, _MODULE_FALSE)]
        while stack:
            formula, negated, *exits = stack.pop()
            # The part that follows this one has just been written, so its root is the latest node.
            exits = [len(nodes) - 1 if each == _NEXT_PART else each for each in exits]
            if_true, if_false = reversed(exits) if negated else exits
            if isinstance(formula, int):
                nodes.append((formula, if_true, if_false))
                continue
            # An AND goes on to its next part while all are true, and an OR while all are false.
            onward = (_NEXT_PART, if_false) if formula.kind == _AND else (if_true, _NEXT_PART)
            *earlier, last = formula.parts
            stack += [(*part, *onward) for part in earlier]
            stack.append((*last, if_true, if_false))
        return nodes
