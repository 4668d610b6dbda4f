"""A fault tree in the standard symbols, with the exact probability of every event."""

from collections.abc import Iterable, Set
from functools import partial
from itertools import chain, compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from workbench.checks import Probabilities
from workbench.course.examples import example, examples
from workbench.display import first_few, number_text, probability_text
from workbench.elements.query import Query
from workbench.errors import LimitError, ModelError
from workbench.measures.query import ElementProbabilities
from workbench.models.expression import to_text
from workbench.models.fault_tree import fault_tree
from workbench.models.gates import BASIC, HOUSE, Gates
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.studies.gate_probabilities import GateProbabilities, tree_probabilities, when_text
from workbench.views import style
from workbench.views.fault_trees import shapes
from workbench.views.fault_trees.layout import FOLDED, MORE, REPEATED, Node, laid_out
from workbench.views.sketch import Spots, fitted, layer, named
from workbench.views.style import FAILS, GREY, INK, MARK, PAPER, WORKS, escape_label, themed, tint

_SMALLEST = 0.8  # the scale below which words get hard to read, and so gates are folded instead
_BUDGET = 2_000_000  # diagram nodes, so that showing a hard tree does not take minutes
_FILLS: dict[str, Any]
_FILLS = {BASIC: tint(style.SKY, 0.35), FOLDED: tint(MARK, 0.6), REPEATED: PAPER, HOUSE: PAPER}
_GATE, _OCCURRED = tint(GREY, 0.14), tint(FAILS, 0.3)


class TreeDrawing:
    """The tree under one gate, laid out once on `ax`. `weigh` and `show` bring it up to date.

    With no `ax`, it makes a figure of its own size. With `opens`, a click on a gate is reported.
    """

    def __init__(
        self,
        scheme: Scheme,
        gates: Gates,
        gate: str,
        ax: Axes | None = None,
        *,
        numbers: bool = True,
        animated: bool = False,
        opens: bool = False,
        max_nodes: int = _BUDGET,
    ) -> None:
        self.scheme = scheme
        self.nodes = laid_out(gates, gate, _room(ax), numbers)
        self._counted = [node for node in self.nodes if node.mark != MORE]
        self.chances = GateProbabilities(scheme, [n.event.absent for n in self._counted], max_nodes)
        self._shared = {member for group in scheme.common_causes for member in group.members}
        reaches = [shapes.reach(node) for node in self.nodes]
        self.ax, scale = fitted(ax, reaches, below=0.3)
        add = partial(layer, self.ax)
        lines = [line for node in self.nodes for line in shapes.lines(node)]
        add(lines, facecolors="none", edgecolors=INK, linewidths=0.8 * scale)
        rims = {"edgecolors": INK, "linewidths": 0.9 * scale}
        self._outlines = [
            (shapes.box(node), shapes.symbol(node, node.event.name in self._shared))
            for node in self.nodes
        ]
        self._words = [shapes.words(node, numbers) for node in self.nodes]
        fills = [fill for node in self.nodes for fill in (PAPER, _FILLS.get(node.mark, _GATE))]
        add(list(chain(*self._outlines)), facecolors=fills, **rims)
        add(list(chain(*self._words)), facecolors=INK, linewidths=0)
        # What has occurred is drawn again on top, so that a click need not redraw the figure.
        self._lit = add([], facecolors=_OCCURRED, animated=animated, **rims)
        self._lit_words = add([], facecolors=INK, linewidths=0, animated=animated)
        self._numbers = add([], facecolors=WORKS, linewidths=0, animated=animated)
        clicked = [
            n.event.name if n.mark == BASIC or (opens and n.event.inputs) else None
            for n in self.nodes
        ]
        Spots(self.ax, zip(clicked, map(_tip, self.nodes), reaches, strict=True))
        self._occurred: Set[str] = set()
        self._too_hard = False

    def weigh(
        self, elements: ElementProbabilities, refit: bool = False
    ) -> dict[str, tuple[float, float]]:
        """Write in each event's probability. Returns it by name, with its complement."""
        pairs = list(zip(self._counted, self.chances(elements, refit), strict=True))
        self._numbers.set_paths([shapes.number(node, short_chance(*both)) for node, both in pairs])
        self._paint({node.event.name for node, (_, absent) in pairs if absent == 0})
        return {node.event.name: both for node, both in pairs}

    def follow(self, elements: ElementProbabilities, failed: Set[str]) -> None:
        """Do as `weigh` or, once that has passed its budget, as `show`."""
        if not self._too_hard:
            try:
                self.weigh(elements)
            except LimitError:
                self._too_hard = True
        if self._too_hard:
            self._numbers.set_paths([])
            self.show(failed)

    def show(self, failed: Set[str]) -> None:
        """Colour the events that occur when exactly the `failed` have, with no probabilities."""
        events = (node.event for node in self._counted)
        self._paint({each.name for each in events if not self.scheme.holds(each.absent, failed)})

    def _paint(self, occurred: Set[str]) -> None:
        self._occurred = occurred
        lit = [node.event.name in occurred for node in self.nodes]
        self._lit.set_paths(list(chain(*compress(self._outlines, lit))))
        self._lit_words.set_paths(list(chain(*compress(self._words, lit))))

    def legend(self, occurred: bool = False) -> None:
        """Put a key under the drawing, for the kinds of event in it."""
        marks = {node.mark for node in self.nodes}
        shared = any(node.event.name in self._shared for node in self.nodes)
        kinds = (
            ("basic event", "o", _FILLS[BASIC], BASIC in marks),
            ("with its common cause", "$◎$", INK, shared),
            ("house event", "p", PAPER, HOUSE in marks),
            ("drawn elsewhere", "^", PAPER, REPEATED in marks),
            ("folded gate", "^", _FILLS[FOLDED], FOLDED in marks),
            ("has occurred", "s", _OCCURRED, occurred or bool(self._occurred)),
        )
        keys = []
        for label, marker, fill, _ in (kind for kind in kinds if kind[3]):
            look: Any = {"marker": marker, "mfc": fill, "mec": INK, "mew": 0.7 * (fill != INK)}
            keys.append(Line2D([], [], ls="", ms=8, label=label, **look))
        spacing: Any = {"columnspacing": 0.9, "handletextpad": 0.1, "borderaxespad": 0}
        place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        self.ax.legend(handles=keys, ncols=min(len(keys), 5) or 1, fontsize=8, **place, **spacing)


def _room(ax: Axes | None) -> tuple[float, float]:
    """The points across and down that a tree may take before it is scaled to fit."""
    inches = np.array([style.WIDTH - 0.4, 6.4])
    if ax is not None:
        inches = np.array(ax.get_position(True).size) * style.figure_of(ax).get_size_inches()
    across, down = inches * 72 / _SMALLEST
    return across, down


def _tip(node: Node) -> str:
    event = node.event
    if event.label or node.mark in (BASIC, MORE):
        return named(event.name, event.label)
    return f"{event.name} = {to_text(event.formula)}"


def short_chance(value: float, complement: float) -> str:
    """A probability in three figures, which is 1 only if it is certain."""
    return f"1−{number_text(complement, 2)}" if 0 < complement < 1e-3 else number_text(value, 3)


def tree_subject(model: Any, gate: str | None = None) -> tuple[Scheme, Gates, str]:
    """The scheme, its gates and the one to draw, from a model, an example's name or a text."""
    if isinstance(model, str):
        typed = model if "=" in model else f"top = {model}"
        model = example(model) if model in examples() else fault_tree(typed)
    scheme, goal = (model.model, model.criterion) if isinstance(model, System) else (model, None)
    if not isinstance(scheme, Scheme):
        raise ModelError(f"{scheme!r:.80} has no gates.", "Give a fault tree or a scheme.")
    if gate in scheme.criteria or (gate in scheme.equations and not (goal or scheme.criteria)):
        goal, gate = gate, None
    gates = Gates(scheme, scheme.criterion(goal))
    return scheme, gates, gates.top if gate is None else gates.gate(gate)


@themed
def plot_fault_tree(
    model: Any,
    ax: Axes | None = None,
    *,
    gate: str | None = None,
    failed: Iterable[str] = (),
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    repaired: bool = False,
    max_nodes: int = _BUDGET,
) -> Axes:
    """Draw a fault tree, or any scheme without a cycle as one, with each event's probability.

    A large tree shows its top few levels, and the other gates as triangles that `gate` opens. If
    the model lacks values and none are given, the tree is drawn without numbers.

    Parameters
    ----------
    model : Scheme, System or str
        A fault tree, a scheme, a system made from one, or a tree's text in failure logic.
    ax : Axes
        Where to draw. By default a new figure is made.
    gate : str
        The gate or criterion to put at the top. By default it is the model's first criterion.
    failed : list of str
        The basic events that have occurred. The others keep their values.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time, for elements that have lives.
    repaired : bool
        Whether elements are repaired. Without `t`, the probabilities are those of the long run.
    max_nodes : int
        The budget of diagram nodes, past which the tree is drawn without numbers.

    Examples
    --------
    >>> plot_fault_tree("top = a | b & c", q=0.01).get_title("left")
    'Top event: 0.010099'
    """
    scheme, gates, top = tree_subject(model, gate)
    down = scheme.down(failed)
    query = Query(p, q, t, repaired, failed=frozenset(down))
    elements, said = None, ""
    try:
        elements = tree_probabilities(scheme, query)
    except ModelError:
        if repaired or any(each is not None for each in (p, q, t)):
            raise
    drawing = TreeDrawing(scheme, gates, top, ax, numbers=bool(elements), max_nodes=max_nodes)
    try:
        if elements:
            both = drawing.weigh(elements, refit=True)[top]
            what = "Top event" if top == gates.top else top
            said = f"{what}{when_text(scheme, query)}: {probability_text(*both)}"
            said += f", given {first_few(sorted(down), 3)}" * bool(down)
        elif down:
            drawing.show(down)
    except LimitError:
        said = f"The probabilities need over {max_nodes:,} diagram nodes: raise max_nodes."
    drawing.legend()
    drawing.ax.set_title("\n".join(escape_label(line, 80) for line in (scheme.name, said) if line))
    return drawing.ax
