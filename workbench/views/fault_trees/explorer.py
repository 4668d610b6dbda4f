"""A fault tree whose probabilities follow the sliders, and whose events can be clicked."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from workbench.checks import Probabilities
from workbench.display import first_few, probability_text
from workbench.elements.query import Query
from workbench.models.gates import BASIC, Gates
from workbench.models.scheme import Scheme
from workbench.studies.gate_probabilities import GateProbabilities, when_text
from workbench.views import style
from workbench.views.fault_trees.drawing import TreeDrawing, tree_subject
from workbench.views.fault_trees.layout import FOLDED
from workbench.views.kit.controls import choice, classed
from workbench.views.kit.element_controls import Chances
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.subjects import QUICK, Reading
from workbench.views.style import escape_label, themed

_BUDGET = 8_000_000  # nodes, so that a click does not hold the kernel for long
_HEIGHT, _MARGINS = 4.7, (0.3, 0.35)  # inches: the figure, and the room for its title and its key
_COLUMNS = ["event", "kind", "probability"]
_HINT = "Click an event to make it occur, a gate to look into it, and the top gate to go back."


class _Clicks(widgets.Widget):
    """`value` holds the events that were clicked. A click on a gate goes to the list `menu`."""

    value = traitlets.Any(frozenset())

    def __init__(self, scheme: Scheme, gates: Gates, menu: widgets.Dropdown, failed: Any) -> None:
        self._scheme, self._gates, self._menu, self._trail = scheme, gates, menu, list[str]()
        super().__init__(value=failed)

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> frozenset[str]:
        return frozenset(self._scheme.down(proposal["value"]))

    def toggle(self, name: str) -> None:
        here = self._menu.value
        if self._gates[name].sign == BASIC:
            self.value = self.value ^ {name}
        elif name == here:
            self._menu.value = self._trail.pop() if self._trail else self._gates.top
        else:
            self._trail.append(here)
            if name not in self._menu.options:  # A gate within an expression is listed once seen.
                with self._menu.hold_trait_notifications():
                    self._menu.options = (*self._menu.options, name)
            self._menu.value = name

    def settings(self) -> dict[str, str]:
        """Every clicked event, if there are more than the readout names."""
        return {"all that occurred": ", ".join(sorted(self.value))} if len(self.value) > 4 else {}


@themed
def explore_fault_tree(
    model: Any,
    *,
    gate: str | None = None,
    failed: Iterable[str] = (),
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    repaired: bool = False,
) -> Explorer:
    """A fault tree with each gate's exact probability, under a slider for each basic event.

    A click makes a basic event occur, or takes that back. A click on a gate, or the list "gate",
    puts it at the top of the drawing. The result is the probability of the top event.

    Parameters
    ----------
    model : Scheme, System or str
        A fault tree, a scheme without a cycle, a system made from one, or a tree's text.
    gate : str
        The gate or criterion to start at. By default it is the model's first criterion.
    failed : list of str
        The basic events that start as having occurred.
    p, q : float or mapping
        The starting probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time at which lives give the starting values.
    repaired : bool
        Whether elements are repaired. Without `t`, the probabilities are those of the long run.

    Examples
    --------
    >>> explorer = explore_fault_tree("top = a | b & c", q=0.01)
    >>> round(explorer.result, 12), round(explorer.set(failed=["b"]).result, 12)
    (0.010099, 0.0199)
    """
    scheme, gates, start = tree_subject(model, gate)
    figure, ax = style.subplots(size=(style.BESIDE, _HEIGHT))
    figure.set_layout_engine("none")
    whole = GateProbabilities(scheme, [gates[gates.top].absent], _BUDGET)
    # The times of a mean over proof tests are chosen to suit the top event.
    system = scheme.system(gates[gates.top].absent) if repaired else scheme.without_criterion()
    reading = Reading(system, p, q, t, repaired)
    starts = reading.values({})
    title = escape_label(scheme.name, 50) + when_text(scheme, Query(t=t, repaired=repaired))

    @lru_cache(maxsize=1)
    def drawn(name: str) -> TreeDrawing:
        ax.clear()
        above, below = (inches / figure.get_figheight() for inches in _MARGINS)
        ax.set_position((0.01, below, 0.98, 1 - above - below))
        drawing = TreeDrawing(scheme, gates, name, ax, animated=True, opens=True, max_nodes=_BUDGET)
        drawing.chances(starts)  # Only what is certain at the start is folded in, never a click.
        drawing.legend(occurred=True)
        return drawing

    def update(gate: str, p: Chances, failed: frozenset[str]) -> State:
        values = reading.values(reading.moved(p.q) | dict.fromkeys(failed, 1.0))
        found = drawn(gate).weigh(values)
        top = found.get(gates.top) or whole(values)[0]
        readout = {"top event": probability_text(*top)}
        if gate != gates.top:
            readout[f"gate {style.shortened(gate, 30)}"] = probability_text(*found[gate])
        readout |= {"given": first_few(sorted(failed), 4)} if failed else {}
        rows = [(name, gates[name].sign, both[0]) for name, both in found.items()]
        return State(top[0], readout, lambda: pd.DataFrame(rows, columns=_COLUMNS))

    first = drawn(start)
    if start == gates.top and all(node.mark != FOLDED for node in first.nodes):
        # All of the tree is in view, so no gate needs more height.
        needed = max(-min(node.y - node.height for node in first.nodes) + 45, 130) / 72
        figure.set_figheight(min(_HEIGHT, 1.1 * needed + sum(_MARGINS)))
        drawn.cache_clear()
    figure.suptitle(title.strip(), x=0.015, y=0.99, ha="left", size=10)
    listed = (each.name for each in gates.values() if each.named and each.inputs)
    menu = classed(choice("gate", dict.fromkeys([gates.top, start, *listed]).keys(), start), "wide")
    live = sum(map(len, set(first.chances.diagrams))) <= QUICK
    chances = reading.sliders(live=live)
    chances.start_on_log_scale()
    controls = {"gate": menu, "p": chances, "failed": _Clicks(scheme, gates, menu, failed)}
    hint = classed(widgets.HTML(f'<span style="color:var(--muted)">{_HINT}</span>'), "wide")
    name, panel = scheme.name or "fault tree", [menu, hint, chances]
    explorer = Explorer(figure, controls, update, name=name, panel=panel)
    classed(explorer.widget, "tree")
    return explorer
