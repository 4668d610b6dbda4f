"""A switch per element, over the drawing of a scheme or a network."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import pandas as pd

from workbench.display import first_few
from workbench.structures.network import Network
from workbench.structures.system import System
from workbench.views.kit import style
from workbench.views.kit.element_controls import Switches
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.style import themed, tint
from workbench.views.structures.networks import NetworkDrawing
from workbench.views.structures.schemes import SchemeDrawing


class _Reach(NetworkDrawing):
    """A network coloured by what its first terminal can reach."""

    def show(self, source: str, failed: frozenset[str]) -> frozenset[str]:
        network = self.network
        graph = nx.empty_graph(network.nodes, nx.DiGraph if network.directed else nx.Graph)
        graph.add_edges_from(ends for link, ends in network.links.items() if link not in failed)
        graph.remove_nodes_from(failed)
        reached = nx.descendants(graph, source) | {source} if source in graph else set()
        fed = {x for x, ends in network.links.items() if x not in failed and {*ends} <= reached}

        def colour(name: str, live: set[str], hue: Any, dead: Any) -> Any:
            return style.FAILS if name in failed else hue if name in live else dead

        links = [colour(x, fed, style.WORKS, tint(style.GREY, 0.55)) for x in network.links]
        dashes = [":" if link in failed else "-" for link in network.links]
        self._links.set(edgecolor=links, linestyle=dashes or "-")
        self._arrows.set_facecolor(links)
        self._nodes.set_facecolor(
            [colour(n, reached, style.SKY, style.PAPER) for n in network.nodes]
        )
        return frozenset(reached)


@themed
def explore_scheme(model: Any, criterion: Any = None, *, failed: Iterable[str] = ()) -> Explorer:
    """A drawing with a switch per element, which shows what loses supply.

    In a network, supply comes from the first terminal. The result is whether the criterion holds.
    Nothing is compiled, so a model of any difficulty will do.

    >>> import workbench as wb
    >>> explore_scheme(wb.example("bridge")).set(x1=False, x2=False).result
    False
    """
    source = model.model if isinstance(model, System) else model
    drawing: Any
    if isinstance(source, Network):
        own = model.criterion if criterion is None and source is not model else criterion
        terminals, points = source.criterion(own), source.nodes
        drawing = _Reach(source, None, terminals, animated=True)
    else:
        drawing = SchemeDrawing(model, None, criterion, animated=True)
        drawing.legend(states=True)
        source, points = drawing.scheme, tuple(drawing.scheme.equations)

    def update(failed: frozenset[str]) -> State:
        if isinstance(source, Network):
            live = drawing.show(terminals[0], failed)
            holds = live.issuperset(terminals)
        else:
            goal = drawing.criterion
            holds = None if goal is None else source.holds(goal, failed)
            live = drawing.paint(failed)
        readout = {
            "criterion": {True: "holds", False: "fails", None: "none"}[holds],
            "failed": first_few([name for name in source.elements if name in failed], 6),
            "no output": first_few([name for name in points if name not in live], 6),
        }
        return State(holds, readout, pd.DataFrame({"live": [x in live for x in points]}, [*points]))

    labels = {name: element.label or "" for name, element in source.data.items()}
    switches = Switches(source.elements, labels, failed)
    figure = style.figure_of(drawing.ax)
    return Explorer(figure, {"failed": switches}, update, name=source.name or "scheme")
