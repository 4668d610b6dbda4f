"""Any structure, in the plainest drawing that fits it."""

from matplotlib.axes import Axes

from workbench.errors import ModelError
from workbench.models.network import Network
from workbench.models.system import System
from workbench.views.blocks import BlockDrawing
from workbench.views.networks import NetworkDrawing
from workbench.views.schemes.drawing import SchemeDrawing
from workbench.views.style import themed

Drawing = NetworkDrawing | BlockDrawing | SchemeDrawing


@themed
def draw_model(system: System, ax: Axes | None = None) -> Drawing:
    """The plainest drawing that fits: a network, a block diagram, or else a scheme.

    Each has its `ax`, and `show(failed)`.
    """
    if isinstance(system.model, Network):
        return NetworkDrawing(system.model, ax, system.criterion)
    try:
        return BlockDrawing(system, ax)
    except ModelError:
        most = 40 if len(system.elements) <= 30 else 16
        drawing = SchemeDrawing(system, ax, most=most)
        drawing.legend()
        return drawing
