"""A network, with its links and nodes coloured by their importance."""

from collections import Counter
from collections.abc import Set
from functools import partial
from typing import Any

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.errors import LimitError, ModelError
from workbench.measures.importance import importance
from workbench.models.network import Network
from workbench.models.system import System
from workbench.views import style
from workbench.views.lettering import placed
from workbench.views.network_layout import node_places
from workbench.views.reliability import column
from workbench.views.sketch import Spots, fitted, layer, named
from workbench.views.style import abridged, escape_label, themed, tint

MOST_NODES = 1000
_NAMED = 60  # nodes; in a larger network only the terminals are named
_QUIET = tint(style.GREY, 0.55)
_COLOURS = ListedColormap(mpl.colormaps["plasma_r"](np.linspace(0.08, 0.95, 128)))


class NetworkDrawing:
    """A network laid out once on `ax`, which `paint` and `show` recolour cheaply."""

    def __init__(
        self,
        network: Network,
        ax: Axes | None,
        terminals: tuple[str, ...] = (),
        animated: bool = False,
    ) -> None:
        if len(network.nodes) > MOST_NODES or len(network.links) > 5 * MOST_NODES:
            raise LimitError(
                f"A drawing holds up to {MOST_NODES:,} nodes and {5 * MOST_NODES:,} links.",
                "Rank the elements with views.plot_importance.",
            )
        self.network, places = network, node_places(network)
        self._source = terminals[0] if terminals else network.nodes[0]
        ends = set(terminals) if len(terminals) < len(places) or network.directed else set()
        radii = {
            n: (4.5 if len(places) <= _NAMED else 2.5) * (1.6 if n in ends else 1) for n in places
        }
        nodes = [Path.circle((x, y), radii[node]) for node, (x, y) in places.items()]
        links = _curves(network, places)
        titles = {node: network.labels.get(node, node) for node in places}
        titled = places if len(places) <= _NAMED else ends
        brief = abridged((titles[n] for n in titled), 18)
        short = {n: brief[titles[n]] for n in titled}
        words = [
            placed(short[n], 8.5 if len(places) <= 20 or n in ends else 6.5, x, y + radii[n] + 6)
            for n, (x, y) in places.items()
            if n in short
        ]
        self.ax, self._scale = fitted(ax, nodes + links + words)
        add = partial(layer, self.ax, animated=animated)
        self._links = add(links, facecolors="none", capstyle="round")
        self._arrows = add(list(map(_arrow, links)) if network.directed else [], linewidths=0)
        rims = [(2 if node in ends else 0.8) * self._scale for node in places]
        self._nodes = add(nodes, edgecolors=style.INK, linewidths=rims)
        add(words, color=style.PAPER, linewidths=2.5 * self._scale)  # a halo, against the links
        add(words, facecolors=style.INK, linewidths=0)
        self.ax.set_title(escape_label(network.name, 60))
        data, parts = network.data, zip([*places, *network.links], nodes + links, strict=True)
        tips = titles | {
            n: named(n, each.label or network.labels.get(n)) for n, each in data.items()
        }
        Spots(self.ax, ((n if n in data else None, tips.get(n, n), path) for n, path in parts))
        self.paint({})

    def show(self, failed: Set[str]) -> frozenset[str]:
        """Colour what the first terminal can reach, and return those nodes."""
        network, source = self.network, self._source
        graph = nx.empty_graph(network.nodes, nx.DiGraph if network.directed else nx.Graph)
        graph.add_edges_from(ends for link, ends in network.links.items() if link not in failed)
        graph.remove_nodes_from(failed)
        reached = nx.descendants(graph, source) | {source} if source in graph else set()
        fed = {x for x, ends in network.links.items() if x not in failed and {*ends} <= reached}

        def colour(name: str, live: set[str], hue: Any, dead: Any) -> Any:
            return style.FAILS if name in failed else hue if name in live else dead

        links = [colour(x, fed, style.WORKS, _QUIET) for x in network.links]
        dashes: Any = [":" if link in failed else "-" for link in network.links]
        self._links.set_edgecolor(links)
        self._links.set_linestyle(dashes or "-")
        self._arrows.set_facecolor(links)
        self._nodes.set_facecolor(
            [colour(n, reached, style.SKY, style.PAPER) for n in network.nodes]
        )
        return frozenset(reached)

    def legend(self) -> None:
        """Put a key to the colours of `show` under the drawing."""
        dot: dict[str, Any] = {"marker": "o", "mec": style.INK, "mew": 0.8, "ms": 6}
        keys = [
            Line2D([], [], c=style.WORKS, mfc=style.SKY, label="has supply", **dot),
            Line2D([], [], c=_QUIET, mfc=style.PAPER, label="cut off", **dot),
            Line2D([], [], c=style.FAILS, ls=":", label="failed"),
        ]
        self.ax.legend(handles=keys, ncols=3, loc="upper center", bbox_to_anchor=(0.5, 0))

    def paint(self, shades: dict[str, float]) -> None:
        """Colour the elements by their `shades`, from 0 to 1. A darker link is also thicker."""
        failing, quiet = set(self.network.elements), _QUIET
        links = [
            _COLOURS(shades[link]) if link in shades else style.WORKS if link in failing else quiet
            for link in self.network.links
        ]
        widths = [(1.1 + 2.6 * shades.get(link, 0.1)) * self._scale for link in self.network.links]
        self._links.set(edgecolor=links, linewidth=widths or 1)
        self._arrows.set_facecolor(links)
        self._nodes.set_facecolor(
            [
                _COLOURS(shades[n]) if n in shades else style.SKY if n in failing else style.PAPER
                for n in self.network.nodes
            ]
        )


def _curves(network: Network, places: dict[str, np.ndarray]) -> list[Path]:
    """A curve per link. Links between the same nodes fan out, and a loop stands beside its node."""
    pairs = [tuple(sorted(ends)) for ends in network.links.values()]
    total, seen, curves = Counter(pairs), Counter[tuple[str, ...]](), []
    for pair, (tail, head) in zip(pairs, network.links.values(), strict=True):
        along = places[pair[1]] - places[pair[0]]
        across = np.array([-along[1], along[0]]) / (np.hypot(*along) or 1)
        bend = across * min(16, 60 / total[pair]) * (seen[pair] - (total[pair] - 1) / 2)
        seen[pair] += 1
        steps = along / 3 * (1 if tail == pair[0] else -1) if tail != head else np.array([14, -18])
        back = steps if tail != head else steps * [1, -1]
        points = [
            places[tail],
            places[tail] + steps + bend,
            places[head] - back + bend,
            places[head],
        ]
        curves.append(Path(points, [Path.MOVETO, *[Path.CURVE4] * 3]))
    return curves


def _arrow(curve: Path) -> Path:
    a, b, c, d = np.asarray(curve.vertices)
    way = d + c - b - a
    place = Affine2D().rotate(np.arctan2(way[1], way[0])).translate(*(a + 3 * (b + c) + d) / 8)
    return Path([(6, 0), (-4, 4.5), (-4, -4.5), (6, 0)], closed=True).transformed(place)


def _shading(values: Any) -> tuple[dict[str, float], Normalize]:
    """Each value's place on a scale, which is logarithmic if the values span decades."""
    sizes = values.astype(float).abs()
    seen = sizes[np.isfinite(sizes) & (sizes > 0)]
    high, low = (seen.max(), seen.min()) if len(seen) else (1.0, 1.0)
    scale = LogNorm(max(low, high * 1e-6), high) if high > 30 * low else Normalize(0, high)
    places = scale(sizes.fillna(0).clip(scale.vmin, high).to_numpy())
    return dict(zip(sizes.index, np.asarray(places).tolist(), strict=True)), scale


@themed
def plot_network(
    network: Any,
    ax: Axes | None = None,
    *,
    measure: str = "birnbaum",
    p: Any = None,
    q: Any = None,
    t: Any = None,
    repaired: bool = False,
) -> Axes:
    """Draw a network; or a system made from one, coloured by a column of `wb.importance`.

    Terminals have heavy rims. Nodes stand at their `pos` attributes if they all have one.

    Parameters
    ----------
    network : Network or System
        A network, or a system made from one.
    ax : Axes
        Where to draw. By default a new figure is made.
    measure : str
        A column of `wb.importance`, such as "criticality".
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time at which laws of life are read. By default it is the model's mission time.
    repaired : bool
        Whether each element is repaired on its own. The values are then availabilities: at `t`, or
        else in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_network(wb.example("bridge-network").system("ends")).get_title("left")
    'Bridge as a network: source to sink'
    """
    model = network.model if isinstance(network, System) else network
    if not isinstance(model, Network):
        raise ModelError(
            f"{model!r:.60} is not a network.", "Draw a scheme with views.plot_scheme."
        )
    if model is network:
        if repaired or any(given is not None for given in (p, q, t)):
            return plot_network(
                model.system(), ax, measure=measure, p=p, q=q, t=t, repaired=repaired
            )
        return NetworkDrawing(model, ax).ax
    values, title = column(importance(network, p=p, q=q, t=t, repaired=repaired), measure, repaired)
    drawing = NetworkDrawing(model, ax, network.criterion)
    shades, scale = _shading(values)
    drawing.paint(shades)
    drawing.ax.set_title(escape_label(network.name, 70))
    colours, figure = mpl.cm.ScalarMappable(scale, _COLOURS), style.figure_of(drawing.ax)
    figure.colorbar(colours, ax=drawing.ax, shrink=0.7, aspect=28, label=title)
    return drawing.ax
