"""Equations as a circuit of threshold gates."""

from collections.abc import Mapping, Sequence

from workbench.bdd.compile.circuit import Circuit, Solution
from workbench.errors import ModelError, listing
from workbench.models.expression import And, AtLeast, Constant, Expression, Name, Not, Or, Xor


class Wiring:
    """The `circuit` of some equations. Its variables are the elements, in order.

    Negations are pushed down to the names, so that a cycle counts as negative only where it passes
    through a negated vertex. `shared` gives the common-cause events that an element also needs.
    """

    def __init__(
        self,
        elements: Sequence[str],
        equations: Mapping[str, Expression],
        shared: Mapping[str, Sequence[str]],
    ) -> None:
        self.circuit = Circuit(len(elements))
        self.nodes = {name: node for node, name in enumerate([*elements, *equations])}
        self._free = len(self.nodes)
        self._known: dict[tuple[int, bool], int] = {}
        for member, events in shared.items():
            needed = [self.nodes[name] for name in (member, *events)]
            self.nodes[member] = self.add(len(needed), needed)
        for vertex, expression in equations.items():
            self.circuit.gates[self.nodes[vertex]] = self._gate(expression, True)

    def literal(self, expression: Expression, sense: bool = True) -> int:
        """The literal that is true where `expression` has the value `sense`."""
        while type(expression) is Not:
            expression, sense = expression.operand, not sense
        if type(expression) is Name:
            return self.nodes[expression.name] if sense else ~self.nodes[expression.name]
        if (key := (id(expression), sense)) not in self._known:  # xor asks for each part twice
            self._known[key] = self.add(*self._gate(expression, sense))
        return self._known[key]

    def solved(self, values: Sequence[int], roots: Sequence[int]) -> Solution:
        """The solution for states given as one integer per element, with a bit per state."""
        solution = Solution(self.circuit, enumerate(values), 0, -1)
        for group in self.circuit.components(roots):
            solution.settle(group)
        return solution

    def value(self, root: int, values: Sequence[int]) -> int:
        """The literal `root` in those states. A state that leaves it undefined is refused."""
        surely, possibly = self.solved(values, [root]).bounds(root)
        if gap := surely ^ possibly:
            raise self.paradox(root, {i: bool(bits & gap & -gap) for i, bits in enumerate(values)})
        return surely

    def paradox(self, root: int, state: Mapping[int, bool]) -> ModelError:
        """The refusal of a literal that is undefined in `state`, where the other elements work."""
        solution = self.solved([-state.get(i, True) for i in range(self.circuit.inputs)], [root])
        gaps = (
            {gate for gate in group if solution.surely[gate] != solution.possibly[gate]}
            for group in self.circuit.components([root])
        )
        cycle, names = next(filter(None, gaps)), list(self.nodes)
        told = [f"'{names[i]}' {'works' if up else 'has failed'}" for i, up in state.items()]
        when = "when " + " and ".join(told[:12]) + ", ..." * (len(told) > 12) if told else "always"
        return ModelError(
            f"The cycle through {listing(name for name in names if self.nodes[name] in cycle)} "
            f"depends on its own negation, which leaves the criterion undefined {when}.",
            "Take the negation out of the cycle.",
        )

    def _gate(self, expression: Expression, sense: bool) -> tuple[int, list[int]]:
        match expression:
            case Or(operands):
                need = 1
            case And(operands):
                need = len(operands)
            case AtLeast(need, operands):
                pass
            case Constant(value):
                need, operands = int(not value), ()
            case Xor(operands):
                return 1, [self._parity(operands)[sense]]
            case _:
                return 1, [self.literal(expression, sense)]
        literals = [self.literal(operand, sense) for operand in operands]
        return need if sense else len(literals) - need + 1, literals

    def _parity(self, operands: Sequence[Expression]) -> tuple[int, int]:
        """The literals for an even and for an odd number of true operands."""
        even, odd = self.literal(operands[0], False), self.literal(operands[0])
        for operand in operands[1:]:
            off, on = self.literal(operand, False), self.literal(operand)
            even, odd = (
                self.add(1, [self.add(2, [same, off]), self.add(2, [other, on])])
                for same, other in ((even, odd), (odd, even))
            )
        return even, odd

    def add(self, need: int, literals: list[int]) -> int:
        """A new gate, which is true when at least `need` of `literals` are."""
        self.circuit.gates[self._free] = need, literals
        self._free += 1
        return self._free - 1
