"""From a circuit to its diagram, by way of a smaller circuit and a race of variable orders."""

from workbench.bdd.compile.backend import Job, guarded
from workbench.bdd.compile.blocks import Blocks, flattened
from workbench.bdd.compile.circuit import Circuit
from workbench.bdd.compile.race import race
from workbench.bdd.diagram import Diagram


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
        diagram, defined = race(circuit, groups, root, max_nodes, job)
        return blocks.opened(diagram, max_nodes) if blocks else diagram, defined

    diagram, defined = guarded(work, "Compiling", max_nodes)
    if not defined:
        raise Undefined(diagram.witness())
    return diagram
