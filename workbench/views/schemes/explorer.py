"""A switch per element, over the drawing of a scheme or a network."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from workbench.display import first_few
from workbench.models.expression import Name, names
from workbench.models.network import Network
from workbench.models.system import System
from workbench.views import style
from workbench.views.kit.controls import classed
from workbench.views.kit.element_controls import Switches
from workbench.views.kit.explorer import Explorer, State
from workbench.views.networks import NetworkDrawing
from workbench.views.schemes.drawing import SchemeDrawing
from workbench.views.style import themed


@themed
def explore_scheme(model: Any, criterion: Any = None, *, failed: Iterable[str] = ()) -> Explorer:
    """A drawing in which a click fails or repairs an element, and shows what loses supply.

    The consumers are the vertices that the criterion names. In a network they are the terminals
    after the first, from which supply comes. The result is whether the criterion holds.
    Nothing is compiled, so a model of any difficulty will do.

    Parameters
    ----------
    model : Scheme, Network, System or str
        A model, a system made from one, or a formula.
    criterion : str or list of str
        A criterion's name, an expression, or a network's terminals.
    failed : list of str
        The elements that start failed.

    Examples
    --------
    >>> import workbench as wb
    >>> explore_scheme(wb.example("bridge")).set(x1=False, x2=False).result
    False
    """
    source = model.model if isinstance(model, System) else model
    drawing: Any
    if isinstance(source, Network):
        own = model.criterion if criterion is None and source is not model else criterion
        terminals, points = source.criterion(own), source.nodes
        drawing, consumers = NetworkDrawing(source, None, terminals, True), terminals[1:]
        drawing.legend()
    else:
        drawing = SchemeDrawing(model, None, criterion, animated=True)
        drawing.legend(states=True)
        source, points, goal = drawing.scheme, tuple(drawing.scheme.equations), drawing.criterion
        whole = source.equations.get(goal.name, goal) if isinstance(goal, Name) else goal
        fed = {*names(whole)} & {*points} or {*names(goal)} if goal else set()
        consumers = tuple(name for name in points if name in fed)

    def update(failed: frozenset[str]) -> State:
        live = drawing.show(failed)
        if isinstance(source, Network):
            holds = live.issuperset(terminals)
        else:
            holds = None if goal is None else source.holds(goal, failed)
        lost = [name for name in consumers if name not in live]
        dark = dict.fromkeys([*lost, *(name for name in points if name not in live)])
        readout = {"criterion": {True: "holds", False: "fails", None: "none"}[holds]}
        readout |= {"consumers lost": first_few(lost, 6)} if consumers else {}
        readout["failed"] = first_few([name for name in source.elements if name in failed], 6)
        readout["no output"] = first_few([*dark], 6)
        return State(
            holds, readout, lambda: pd.DataFrame({"live": [x in live for x in points]}, [*points])
        )

    labels = {name: element.label or "" for name, element in source.data.items()}
    controls = {"failed": Switches(source.elements, labels, failed)}
    explorer = Explorer(style.figure_of(drawing.ax), controls, update, name=source.name or "scheme")
    classed(explorer.widget, "beside", "switches")
    return explorer
