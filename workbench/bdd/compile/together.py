"""The diagrams of many literals of one circuit, which share their work in one manager.

Variables whose values are certain are folded in first. That makes the diagrams right for these
values only, and often thousands of times smaller.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from oxidd.util import DDMemoryError

from workbench.bdd.compile.backend import Job, guarded, new_manager, read_out
from workbench.bdd.compile.build import Undefined
from workbench.bdd.compile.circuit import Circuit, Solution, at_least, node_of
from workbench.bdd.compile.orders import Orders
from workbench.bdd.diagram import Diagram
from workbench.errors import MAX_TERMS, LimitError

T = TypeVar("T")
#: An oxidd function.
Function = Any
#: Takes each literal's function, the constant true, and what turns a function into a diagram.
Use = Callable[[dict[int, Function], Function, Callable[[Function], Diagram]], T]
_FIRST_BUDGET = 1 << 20


def conjunctions(
    circuit: Circuit, paths: Sequence[Sequence[int]], certain: Mapping[int, bool], max_nodes: int
) -> list[Diagram]:
    """For each of `paths`, the diagram of all its literals together."""

    def use(functions: dict[int, Function], true: Function, read: Any) -> list[Diagram]:
        found, known = [], {}
        trail: list[tuple[int, Function]] = []  # the last path, whose start the next one shares
        for path in paths:
            if any(not functions[literal].satisfiable() for literal in path):
                found.append(Diagram.constant(False))
                continue
            for depth, literal in enumerate(path):
                if depth >= len(trail) or trail[depth][0] != literal:
                    trail[depth:] = [
                        (literal, (trail[depth - 1][1] if depth else true) & functions[literal])
                    ]
            whole = trail[len(path) - 1][1] if path else true
            if whole not in known:
                known[whole] = read(whole)
            found.append(known[whole])
        return found

    return _raced(circuit, list(dict.fromkeys(chain(*paths))), certain, max_nodes, use)


def outcomes(
    circuit: Circuit, literals: Sequence[int], max_nodes: int
) -> dict[tuple[bool, ...], Diagram]:
    """The diagram of each combination of the literals' values that some state gives."""

    def use(functions: dict[int, Function], true: Function, read: Any) -> dict[Any, Diagram]:
        ways: dict[tuple[bool, ...], Function] = {(): true}
        for function in map(functions.__getitem__, literals):
            ways = {
                (*values, value): both
                for values, before in ways.items()
                for value, side in ((True, function), (False, ~function))
                if (both := before & side).satisfiable()
            }
            if len(ways) > MAX_TERMS:
                raise LimitError(f"there are over {MAX_TERMS:,} sequences.", "Name fewer barriers.")
        return {values: read(function) for values, function in ways.items()}

    return _raced(circuit, literals, {}, max_nodes, use)


def _folded(circuit: Circuit, roots: Sequence[int], certain: Mapping[int, bool]) -> Circuit:
    """The gates under `roots`, without the operands that are certain. A certain gate has none."""
    known, gates = dict(certain), {}
    for gate in chain(*circuit.components(roots)):
        need, literals = circuit.gates[gate]
        left = [one for one in literals if node_of(one) not in known]
        need -= sum(known.get(node_of(one)) == (one >= 0) for one in literals)
        if not 0 < need <= len(left):
            known[gate], need, left = need <= 0, int(need > 0), []
        gates[gate] = need, left
    return Circuit(circuit.inputs, gates)


def _raced(
    whole: Circuit, roots: Sequence[int], certain: Mapping[int, bool], max_nodes: int, use: Use[T]
) -> T:
    """What `use` makes of the roots, in the first order of the variables that fits a budget."""
    circuit = _folded(whole, roots, certain)
    groups = circuit.components(roots)
    top = max(circuit.gates, default=circuit.inputs) + 1
    circuit.gates[top] = 1, list(roots)

    def attempt(order: list[int], budget: int, job: Job) -> T:
        def threshold(need: int, operands: list[Function], false: Function, true: Function) -> Any:
            job.report(job.done + 1)
            operands.sort(key=lambda function: -(function.node_level() or 0))
            return at_least(need, operands, false, true)

        def read(function: Function) -> Diagram:
            job.report(job.done + 1)
            return read_out(function, np.array(order))

        manager = new_manager(len(order), budget, budget // 4)
        ends = manager.false(), manager.true()
        inputs = {variable: manager.var(level) for level, variable in enumerate(order)}
        inputs |= {variable: ends[value] for variable, value in certain.items()}
        solution = Solution(circuit, inputs.items(), *ends, threshold)
        for group in groups:
            solution.settle(group)
        functions = {}
        for root in roots:
            functions[root], possibly = solution.bounds(root)
            if functions[root] != possibly:
                raise Undefined({**certain, **read(possibly & ~functions[root]).witness()})
        return use(functions, ends[1], read)

    def work(job: Job) -> T:
        budget, orders = _FIRST_BUDGET, Orders(circuit, [*groups, [top]], top)
        while True:
            budget = max_nodes if 2 * budget > max_nodes else budget
            for order in chain([orders.as_written()], orders):
                try:
                    return attempt(order, budget, job)
                except DDMemoryError:
                    continue
            if budget == max_nodes:
                raise MemoryError
            budget *= 4

    return guarded(work, "Compiling", max_nodes)
