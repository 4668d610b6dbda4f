"""A circuit of threshold gates, and its solution in any Boolean algebra.

Nodes below `inputs` are variables and the rest are gates. A literal is a node's number, or `~node`
for its negation. A gate is true when at least `need` of its operands are, which covers AND, OR,
voting and the constants. Gates may form cycles, which take the well-founded semantics (Van Gelder,
Ross and Schlipf, 1991): without negation, that is the least fixed point.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_
from typing import Any

Gate = tuple[int, list[int]]


@dataclass
class Circuit:
    inputs: int
    gates: dict[int, Gate] = field(default_factory=dict)

    def below(self, gate: int) -> list[int]:
        """The gates among a gate's operands."""
        return [node for node in map(node_of, self.gates[gate][1]) if node >= self.inputs]

    def components(self, roots: Iterable[int]) -> list[list[int]]:
        """The gates under `roots` as strongly connected groups, operands first (Tarjan, 1972)."""
        found: list[list[int]] = []
        number: dict[int, int] = {}
        lowest: dict[int, float] = {}
        left: list[int] = []
        below = [node for node in map(node_of, roots) if node >= self.inputs]
        stack = [(-1, below, iter(below), 0)]
        while True:
            gate, below, rest, mark = stack[-1]
            for child in rest:
                if child not in number:
                    number[child] = lowest[child] = len(number)
                    stack.append((child, below := self.below(child), iter(below), len(left)))
                    break
            else:
                if gate < 0:
                    return found
                stack.pop()
                left.append(gate)
                lowest[gate] = min([lowest[gate], *map(lowest.__getitem__, below)])
                if lowest[gate] == number[gate]:
                    found.append(left[mark:])
                    lowest.update(dict.fromkeys(left[mark:], float("inf")))
                    del left[mark:]

    def is_cycle(self, group: list[int]) -> bool:
        literals = self.gates[group[0]][1]
        return len(group) > 1 or group[0] in literals or ~group[0] in literals

    def denies_itself(self, group: list[int]) -> bool:
        """Whether a cycle runs through a negation."""
        members = set(group)
        return any(~literal in members for gate in group for literal in self.gates[gate][1])


def node_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


def at_least(need: int, operands: Sequence[Any], false: Any, true: Any) -> Any:
    """A threshold gate, over anything that has `&` and `|`."""
    if not 0 < need <= len(operands):
        return true if need <= 0 else false
    if need in (1, len(operands)):
        return reduce(or_ if need == 1 else and_, operands)
    reached = [true] + [false] * need  # reached[k]: at least k of the operands so far
    for seen, operand in enumerate(operands, 1):
        for k in range(min(need, seen), max(0, need - (len(operands) - seen) - 1), -1):
            reached[k] = reached[k] | (operand & reached[k - 1])
    return reached[need]


class Solution:
    """Where each node is `surely` true, and where it is `possibly` true; between, it is undefined.

    The values may be diagrams, or integers with a bit per state (true is then -1).
    """

    def __init__(
        self,
        circuit: Circuit,
        inputs: Iterable[tuple[int, Any]],
        false: Any,
        true: Any,
        threshold: Callable[[int, list[Any], Any, Any], Any] = at_least,
    ) -> None:
        self.circuit, self.false, self.true, self.threshold = circuit, false, true, threshold
        self.surely = dict(inputs)
        self.possibly = self.surely  # one and the same until a cycle leaves something undefined

    def bounds(self, literal: int) -> tuple[Any, Any]:
        if literal >= 0:
            return self.surely[literal], self.possibly[literal]
        return ~self.possibly[~literal], ~self.surely[~literal]

    def settle(self, group: list[int]) -> None:
        """Work out one strongly connected group, once all that it depends on is known."""
        if not self.circuit.denies_itself(group):
            self._least(group, self.surely, self.possibly)
            if self.possibly is not self.surely:
                self._least(group, self.possibly, self.surely)
            return
        if self.possibly is self.surely:
            self.possibly = dict(self.surely)
        self.surely.update(dict.fromkeys(group, self.false))
        before = None
        while before != (before := [self.surely[gate] for gate in group]):
            self._least(group, self.possibly, self.surely)
            self._least(group, self.surely, self.possibly)

    def _least(self, group: list[int], values: dict[int, Any], denied: dict[int, Any]) -> None:
        """The least fixed point of `group` into `values`, with negations read from `denied`."""

        def output(gate: int) -> Any:
            need, literals = self.circuit.gates[gate]
            operands = [values[one] if one >= 0 else ~denied[~one] for one in literals]
            return self.threshold(need, operands, self.false, self.true)

        if not self.circuit.is_cycle(group):
            values[group[0]] = output(group[0])
            return
        users: dict[int, list[int]] = {gate: [] for gate in group}
        for gate in group:
            values[gate] = self.false
            for operand in users.keys() & self.circuit.gates[gate][1]:
                users[operand].append(gate)
        queue, queued = deque(group), set(group)
        while queue:
            queued.remove(gate := queue.popleft())
            if (value := output(gate)) != values[gate]:
                values[gate] = value
                queue.extend(woken := [user for user in users[gate] if user not in queued])
                queued.update(woken)
