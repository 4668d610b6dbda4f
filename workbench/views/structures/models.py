"""Any structure, in the plainest drawing that fits it."""

from typing import Any

from workbench.errors import ModelError
from workbench.structures.network import Network
from workbench.structures.system import System
from workbench.views.structures.block_diagrams import plot_blocks
from workbench.views.structures.networks import NetworkDrawing
from workbench.views.structures.schemes import plot_scheme


def draw_model(system: System, ax: Any = None) -> Any:
    """The plainest drawing that fits: a network, a block diagram, or else a scheme."""
    if isinstance(system.model, Network):
        return NetworkDrawing(system.model, ax, system.criterion).ax
    try:
        return plot_blocks(system, ax)
    except ModelError:
        return plot_scheme(system, ax, most=40 if len(system.elements) <= 30 else 16)
