"""The minimax index: the lattice of states with its route, and the laws of min and max."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from workbench.display import probability_text
from workbench.elements.query import Query
from workbench.errors import LimitError, ModelError
from workbench.measures.minimax import Minimax, literal_minimax, minimax, weakest_first
from workbench.measures.query import element_probabilities
from workbench.models.expression import names
from workbench.models.parser import parse_expression
from workbench.models.system import System
from workbench.views import lettering, style
from workbench.views.kit.element_controls import Chances
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.moving import Bars
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import sliders, subject
from workbench.views.style import FAILS, GREY, INK, MARK, PAPER, WORKS, escape_label, themed, tint

MOST_ELEMENTS = 8
_LAWS = {
    "idempotence": ("x & x", "x"),
    "commutativity": ("x | y", "y | x"),
    "associativity": ("(x & y) & z", "x & (y & z)"),
    "absorption": ("x | x & y", "x"),
    "distributivity": ("x & (y | z)", "x & y | x & z"),
    "double negation": ("~~x", "x"),
    "De Morgan": ("~(x & y)", "~x | ~y"),
    "contradiction": ("x & ~x", "false"),
    "excluded middle": ("x | ~x", "true"),
    "Theorem 3": ("x | ~x & y", "x | y"),
}


class _Lattice:
    """The Hasse diagram of a system's states, with a route that can move."""

    def __init__(self, system: System, ax: Axes, animated: bool = False) -> None:
        n, self.system = len(system.elements), system
        if n > MOST_ELEMENTS:
            raise LimitError(
                f"a lattice is limited to {MOST_ELEMENTS} elements, and this system has {n:,}.",
                "Use wb.derive.minimax(system, method='route') for the route alone.",
            )
        self.places: dict[frozenset[int], tuple[float, float]] = {}
        for m in range(n + 1):
            row = list(combinations(range(n - 1, -1, -1), m))
            step = 1 / max(len(row), np.sqrt(len(row)) * 2.6)
            for place, failed in enumerate(row):
                self.places[frozenset(failed)] = ((place - (len(row) - 1) / 2) * step, m)
        links = [(xy, self.places[s - {i}]) for s, xy in self.places.items() for i in s]
        ax.add_collection(LineCollection(links, colors=tint(GREY, 0.35), linewidths=0.6, zorder=1))
        self._ax, self._worded = ax, n <= 5
        (self._route,) = ax.plot([], [], "-", color=MARK, lw=3.5, zorder=2, animated=animated)
        self._layers = [self._layer(False), self._layer(animated)]
        self._show(self._layers[0], list(self.places))
        ax.set(xlim=(-0.52, 0.52), ylim=(n + 0.45, -0.45), xticks=[], yticks=range(n + 1))
        ax.set(
            ylabel="failed elements",
            title=f"States of {escape_label(', '.join(system.elements), 48)}",
        )
        ax.grid(False)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
        keys = [
            Line2D([], [], ls="", marker="s", ms=7, mfc=fill, mec=rim, label=label)
            for label, fill, rim in (("works", tint(WORKS, 0.4), WORKS), ("fails", PAPER, GREY))
        ]
        keys.append(Line2D([], [], color=MARK, lw=3, label="route"))
        ax.legend(handles=keys, loc="lower right", handlelength=1.2, borderaxespad=0)

    def _layer(self, animated: bool) -> tuple[Any, Any]:
        box: Any = [(-7, -3), (7, -3), (7, 3), (-7, 3), (-7, -3)] if self._worded else "o"
        size = 31 if self._worded else 45 / len(self.system.elements)
        boxes = self._ax.scatter([], [], size**2, marker=box, zorder=3, animated=animated)
        return boxes, lettering.labels(self._ax, animated=animated)

    def _works(self, failed: frozenset[int]) -> bool:
        return self.system.diagram.holds(lambda variable: variable not in failed)

    def _show(self, layer: tuple[Any, Any], states: list[frozenset[int]], on: bool = False) -> None:
        (boxes, words), works = layer, [self._works(state) for state in states]
        rims = (MARK, FAILS) if on else (WORKS, GREY)
        boxes.set(offsets=[self.places[state] for state in states], linewidths=2 if on else 0.8)
        boxes.set_facecolor([tint(WORKS, 0.4) if up else (1, 1, 1) for up in works])
        boxes.set_edgecolor([rims[not up] for up in works])
        if self._worded:
            places = range(len(self.system.elements))
            digits = ("".join(str(int(i not in state)) for i in places) for state in states)
            words.set_paths([lettering.word(text, 8) for text in digits])
            words.set(offsets=boxes.get_offsets(), zorder=4)

    def walk(self, order: np.ndarray) -> None:
        """Mark the route that fails the elements in `order`, as far as the first failed state."""
        states: list[frozenset[int]] = [frozenset()]
        while len(states) <= len(order) and self._works(states[-1]):
            states.append(frozenset(order[: len(states)].tolist()))
        self._route.set_data(*np.transpose([self.places[state] for state in states]))
        self._show(self._layers[1], states, on=True)


@themed
def plot_lattice(system: Any, ax: Axes | None = None, *, p: Any = None, q: Any = None) -> Axes:
    """Fig. 1: every state, filled where the system works. Given `p` or `q`, the route too.

    Parameters
    ----------
    system : System, model or str
        A system, a model, a formula, or an example's name.
    ax : Axes
        Where to draw. By default a new figure is made.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> plot_lattice("relay").get_title("left")
    'States of x1, x2, x3, x4'
    """
    system = subject(system)
    ax = style.axes(ax, (6.4, 1.2 + 0.48 * min(len(system.elements), MOST_ELEMENTS)))
    lattice = _Lattice(system, ax)
    if p is not None or q is not None:
        system.require_monotone("A route")
        values = element_probabilities(system, Query(p, q)).require_single("A route")
        lattice.walk(weakest_first(values.p, values.q))
    return ax


@themed
def explore_lattice(model: Any, criterion: Any = None, *, p: Any = None, q: Any = None) -> Explorer:
    """The route down the lattice, and the elements in order of resistance, a slider for each.

    Past 8 elements only the order is drawn. The result is that of `wb.minimax`.

    Parameters
    ----------
    model : System, model or str
        A system, a model, a formula, or an example's name.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> explore_lattice("relay").set(x1=0.6, x2=0.9, x3=0.8, x4=0.7).result
    Minimax(value=0.7, element='x4')
    """
    system = subject(model, criterion)
    system.require_monotone("The minimax index")
    elements, n = sliders(system, p, q), len(system.elements)
    if n <= MOST_ELEMENTS:
        figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.9), width_ratios=[2.7, 1])
        lattice = _Lattice(system, left, animated=True)
    else:
        (figure, right), lattice = style.subplots(size=(6.2, 3.9)), None
    rows, short = min(n, 20), style.abridged(system.elements, 22)
    right.set(xlim=(0, 1), ylim=(rows - 0.4, -0.6), yticks=[], xlabel="resistance p")
    right.set_title("Weakest first" if rows == n else "Weakest first, round the critical element")
    bars, words = Bars(right, horizontal=True), lettering.labels(right, animated=True)
    words.set(offsets=[(0.03, row) for row in range(rows)], zorder=3)
    colours = [tint(GREY, 0.3), tint(FAILS, 0.6), tint(WORKS, 0.4)]
    kinds = zip(colours, ("lost before", "critical", "stronger"), strict=True)
    keys = [Patch(color=colour, label=label) for colour, label in kinds]
    figure.legend(handles=keys, loc="outside lower right", ncols=3, handlelength=1)
    level = right.axvline(0, color=INK, lw=1.2, ls="--", animated=True)

    def update(resistances: Chances) -> State:
        found: Minimax = minimax(system, q=resistances.q)
        fails = np.array(list(resistances.q.values()))
        order = weakest_first(1 - fails, fails)
        rising = [system.elements[place] for place in order]
        fatal = rising.index(found.element) if found.element else n
        shown = np.arange(rows) + np.clip(fatal - rows // 2, 0, n - rows)
        if lattice:
            lattice.walk(order)
        bars.set(range(rows), 1 - fails[order[shown]], 0.72)
        bars.artist.set_facecolor([colours[np.sign(place - fatal) + 1] for place in shown])
        words.set_paths([lettering.word(short[rising[i]], 8.5, 0) for i in shown])
        level.set_xdata([found.value] * 2)
        index = probability_text(found.value, resistances.q.get(found.element or "", 0))
        readout = {"minimax index": index, "critical element": found.element or "none"}
        readout["lost before it"] = style.shortened(", ".join(rising[:fatal]) or "none", 40)
        return State(found, readout, lambda: pd.DataFrame({"p": resistances}).loc[rising])

    return Explorer(figure, {"resistances": elements}, update, name="lattice")


@themed
def explore_minimax_laws(laws: Mapping[str, tuple[str, str]] | None = None) -> Explorer:
    """Both sides of Boolean `laws` in min, max and 1 − p, with a slider for each name.

    `laws` maps titles to pairs of formulas; the default has the usual ones and Theorem 3. The
    result is a table of the `left` and `right` values, and whether the law `holds`.

    Parameters
    ----------
    laws : mapping
        A pair of formulas for each title.

    Examples
    --------
    >>> table = explore_minimax_laws().result
    >>> table.index[~table["holds"]].tolist()
    ['contradiction', 'excluded middle', 'Theorem 3']
    """
    pairs = _LAWS if laws is None else laws
    if not isinstance(pairs, Mapping) or {np.shape(pair) for pair in pairs.values()} != {(2,)}:
        raise ModelError(
            "The laws are not pairs of formulas by name.",
            "Give the laws as a mapping, such as {'absorption': ('x | x & y', 'x')}.",
        )
    used = dict.fromkeys(
        n for pair in pairs.values() for x in pair for n in names(parse_expression(x))
    )
    figure, ax = style.subplots(size=(7.4, 1.2 + 0.26 * len(pairs)))
    rows = np.arange(len(pairs))
    titles = [
        escape_label(f"{title}:  {one}  =  {other}", 60) for title, (one, other) in pairs.items()
    ]
    ax.set(xlim=(-0.04, 1.04), ylim=(len(pairs) - 0.4, -0.6), xlabel="value in min, max and 1 − p")
    ax.set_yticks(rows, titles)
    gaps = LineCollection([], colors=[tint(FAILS, 0.7)], linewidths=4, animated=True)
    ax.add_collection(gaps, autolim=False)
    (ring,) = ax.plot([], [], "o", ms=10, mfc=PAPER, mec=WORKS, mew=1.5, label="left side")
    (dot,) = ax.plot([], [], "o", ms=4.5, color=INK, label="right side")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    for marks in ring, dot:
        marks.set(animated=True, zorder=3)

    def update(**p: float) -> State:
        sides = np.array([[literal_minimax(side, p) for side in pair] for pair in pairs.values()])
        ring.set_data(sides[:, 0], rows)
        dot.set_data(sides[:, 1], rows)
        gaps.set_segments([[(a, row), (b, row)] for row, (a, b) in enumerate(sides)])
        table = pd.DataFrame(sides, list(pairs), ["left", "right"])
        table["holds"] = np.abs(sides[:, 0] - sides[:, 1]) < 1e-12
        return State(
            table, {"broken here": ", ".join(table.index[~table["holds"]]) or "none"}, table
        )

    starts = np.resize([0.2, 0.9, 0.6], len(used)).tolist()
    controls = {name: slider(name, start) for name, start in zip(used, starts, strict=True)}
    return Explorer(figure, controls, update, name="minimax-laws")
