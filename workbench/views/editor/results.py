"""What the editor shows of a model: its drawing, its main numbers and its ranking."""

from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes

from workbench.display import first_few, number_text
from workbench.errors import LimitError, ModelError
from workbench.measures.availability import outages_of
from workbench.measures.importance import importance_at
from workbench.measures.query import ElementProbabilities
from workbench.models.expression import to_text
from workbench.models.model import Model
from workbench.models.network import Network
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.views import style
from workbench.views.fault_trees.drawing import TreeDrawing, tree_subject
from workbench.views.kit.explorer import State
from workbench.views.kit.subjects import Reading
from workbench.views.models import Drawing, draw_model
from workbench.views.reliability import Ranking, column, set_counts

_BUDGET = 3_000_000  # nodes, so that a slip in typing does not hold the kernel for long


class NoCriterion(ModelError):
    """What is in the criterion's box does not say when this model works."""


def compiled(model: Model, criterion: str) -> System:
    """The system for what is in the criterion's box. A network's terminals have commas between."""
    assert isinstance(model, Network | Scheme)
    meant: Any = criterion.strip() or None
    if isinstance(model, Network) and "," in criterion and meant not in model.criteria:
        meant = [node.strip() for node in criterion.split(",")]
    try:
        model.criterion(meant)
    except ModelError as error:
        raise NoCriterion(error.cause, error.remedy, place="criterion") from None
    if isinstance(model, Scheme) and model.is_fault_tree and meant not in (None, *model.criteria):
        meant = model.as_typed(model.criterion(meant))
    return model.system(meant, max_nodes=_BUDGET)


def readings(system: System, t: float) -> list[Reading]:
    """The values at the time `t` without repair, led by those with repair if the model has any."""
    plain = Reading(system, t=t)
    if not system.has_repair:
        return [plain]
    try:
        return [Reading(system, repaired=True), plain]
    except ModelError:  # Some element is never repaired, so there is no long run.
        return [Reading(system, t=t, repaired=True), plain]


def _outages(
    system: System, values: ElementProbabilities, down: float, known: bool
) -> dict[str, Any]:
    """A moved or made-up value has no rate of failure, and the system's is then not `known`."""
    if values.query.t is not None:
        return {"with repair": "at that time, since some are never repaired"}
    with suppress(ModelError):  # It refuses what is not monotone.
        if known and (often := (outages := outages_of(system, values)).frequency):
            unit = (own := system.model.time_unit) or "unit of time"
            length, caveat = number_text(down / often, 4), outages.caveat
            return {
                f"failures per {unit}": number_text(often, 4),
                "mean outage": length + f" {own}" * bool(own) + f" ({caveat})" * bool(caveat),
            }
    return {}


class Results:
    """One figure, which `rebuild` lays out for a system and `show` brings up to date."""

    def __init__(self) -> None:
        self.figure, self._axes = style.subplots(2, 1, (6, 4.5), height_ratios=(3.2, 1.1))

    def rebuild(self, system: System) -> str:
        """Draw a new system. Returns its criterion in words."""
        for ax in self._axes:
            ax.clear()
            ax.set_aspect("auto")
            ax.set_position(ax.get_subplotspec().get_position(self.figure))
            ax.set_in_layout(True)
        above, below = self._axes
        self._drawing: Drawing | TreeDrawing | None = None
        try:
            self._drawing = (_tree if system.model.is_fault_tree else draw_model)(system, above)
        except LimitError as error:
            above.set_axis_off()
            above.set_title(error.cause)
        self._ranking = Ranking(below, system, min(len(system.elements), 6), True)
        self._system, self._counts, self._goal = system, set_counts(system), _goal(system)
        self._failed: Set[str] = set()
        self.figure.set_layout_engine("constrained")
        return self._goal

    def show(self, found: Sequence[Reading], moved: Mapping[str, float], failed: Set[str]) -> State:
        """The results once some sliders have `moved`, given that the `failed` elements are down."""
        system, leading, fixed = self._system, found[0], {**moved, **dict.fromkeys(failed, 1.0)}
        results: dict[str, Any] = {}
        for reading in found:
            values = reading.values(fixed)
            works, fails = reading.outcome(values)
            results |= reading.readout(works, fails)
            if reading is leading:
                table, shown = importance_at(system, values), values
            if reading.repaired:
                results |= _outages(system, values, fails, known=not (moved or reading.made_up))
        self._ranking.show(*column(table, "criticality", leading.repaired))
        if isinstance(self._drawing, TreeDrawing):
            self._drawing.follow(shown, failed)
        elif self._drawing and failed != self._failed:  # A click redraws, so that a drag need not.
            self._drawing.show(failed)
            self._failed = failed
        goal = "top event" if system.model.is_fault_tree else "criterion"
        numbers = {goal: style.shortened(self._goal, 40)}
        numbers |= {"given the failure of": first_few(sorted(failed), 4)} if failed else {}
        return State(works, numbers | results | ({} if leading.repaired else self._counts), table)


def _tree(system: System, ax: Axes) -> TreeDrawing:
    """A fault tree in all the room that the layout will give it."""
    ax.set_position((0.02, 0.31, 0.96, 0.67))
    ax.set_in_layout(True)
    drawing = TreeDrawing(*tree_subject(system), ax, animated=True, max_nodes=_BUDGET)
    drawing.legend(occurred=True)
    return drawing


def _goal(system: System) -> str:
    model, goal = system.model, system.criterion
    if isinstance(model, Network):
        whole = len(goal) == len(model.nodes) > 2 and not model.directed
        return "all nodes" if whole else ", ".join(goal)
    text = to_text(model.as_typed(goal))
    title = next((name for name, each in model.criteria.items() if each == goal), text)
    return text if title == text else f"{title}: {text}"
