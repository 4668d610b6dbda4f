"""From a circuit to its diagram."""

from typing import Any

import numpy as np

from workbench.diagrams.backend import Job, guarded, new_manager, read_out
from workbench.diagrams.blocks import Blocks, flattened
from workbench.diagrams.circuit import Circuit, Solution, at_least
from workbench.diagrams.diagram import Diagram
from workbench.diagrams.orders import orders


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
        runners = [_run(circuit, groups, root, o, max_nodes) for o in orders(circuit, groups, root)]
        made = [0] * len(runners)
        while isinstance(step := next(runners[i := int(np.argmin(made))]), int):
            made[i] = step
            job.report(sum(made))
        diagram, defined = step
        return blocks.opened(diagram, max_nodes) if blocks else diagram, defined

    diagram, defined = guarded(work, "Compiling", max_nodes)
    if not defined:
        raise Undefined(diagram.witness())
    return diagram


def _threshold(need: int, operands: list[Any], false: Any, true: Any) -> Any:
    operands.sort(key=lambda f: -(f.node_level() or 0))
    return at_least(need, operands, false, true)


def _run(
    circuit: Circuit, groups: list[list[int]], root: int, order: list[int], max_nodes: int
) -> Any:
    manager = new_manager(len(order), max_nodes, 1 << 20)
    inputs = [(variable, manager.var(level)) for level, variable in enumerate(order)]
    solution = Solution(circuit, inputs, manager.false(), manager.true(), _threshold)
    for group in groups:
        solution.settle(group)
        yield manager.num_inner_nodes() // 20000
    surely, possibly = solution.bounds(root)
    defined = surely == possibly
    yield read_out(surely if defined else possibly & ~surely, np.array(order)), defined
