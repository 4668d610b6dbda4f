"""From a circuit to its diagram, by racing several variable orders under a growing node budget."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from oxidd.util import DDMemoryError

from workbench.diagrams.compile.backend import Job, guarded, new_manager, read_out
from workbench.diagrams.compile.blocks import Blocks, flattened
from workbench.diagrams.compile.circuit import Circuit, Solution, at_least
from workbench.diagrams.compile.orders import Orders
from workbench.diagrams.diagram import Diagram

_FIRST_BUDGET = 1 << 15
_CHEAP = 1 << 20  # past this budget, only the orders that got farthest go on


class Undefined(Exception):
    """The root has no value in `state`, which gives the variables that matter."""

    def __init__(self, state: dict[int, bool]) -> None:
        super().__init__()
        self.state = state


def build(circuit: Circuit, root: int, max_nodes: int) -> Diagram:
    """The diagram of the literal `root`."""
    groups, blocks = circuit.components([root]), None
    if not any(map(circuit.is_cycle, groups)):
        blocks = Blocks(*flattened(circuit, [gate for (gate,) in groups], root))
        circuit, root = blocks.circuit, blocks.root
        groups = [[gate] for gate in circuit.gates]

    def work(job: Job) -> tuple[Diagram, bool]:
        diagram, defined = _race(circuit, groups, root, max_nodes, job)
        return blocks.opened(diagram, max_nodes) if blocks else diagram, defined

    diagram, defined = guarded(work, "Compiling", max_nodes)
    if not defined:
        raise Undefined(diagram.witness())
    return diagram


def _race(
    circuit: Circuit, groups: list[list[int]], root: int, max_nodes: int, job: Job
) -> tuple[Diagram, bool]:
    """The root's diagram and True; or, if it can be undefined, the diagram of where and False."""

    def threshold(need: int, operands: list[Any], false: Any, true: Any) -> Any:
        job.report(job.done + 1)
        operands.sort(key=lambda function: -(function.node_level() or 0))  # from the bottom up
        return at_least(need, operands, false, true)

    orders: Iterable[list[int]] = Orders(circuit, groups, root)
    budget = max(_FIRST_BUDGET, 32 * sum(len(operands) for _, operands in circuit.gates.values()))
    while True:
        budget, lost = max_nodes if 2 * budget > max_nodes else budget, []
        for order in orders:
            manager, settled = new_manager(len(order), budget, budget // 4), 0
            try:
                inputs = [(variable, manager.var(level)) for level, variable in enumerate(order)]
                solution = Solution(circuit, inputs, manager.false(), manager.true(), threshold)
                for group in groups:
                    solution.settle(group)
                    settled += 1
                surely, possibly = solution.bounds(root)
                defined = surely == possibly
                return read_out(surely if defined else possibly & ~surely, np.array(order)), defined
            except DDMemoryError:
                lost.append((settled, order))
                manager = inputs = solution = None  # type: ignore[assignment]
        if budget == max_nodes:
            raise MemoryError
        lost.sort(key=lambda pair: -pair[0])
        kept = len(lost) if budget < _CHEAP // 2 else max(2, len(lost) // 2)
        orders, budget = [order for _, order in lost[:kept]], 4 * budget
