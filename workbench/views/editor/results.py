"""What the editor shows of a model: its drawing, its main numbers and its ranking."""

from collections.abc import Mapping, Set
from typing import Any

from workbench.display import first_few, probability_text
from workbench.errors import LimitError, ModelError
from workbench.measures.importance import importance
from workbench.measures.probability import reliability, unreliability
from workbench.structures.expression import to_text
from workbench.structures.model import Model
from workbench.structures.network import Network
from workbench.structures.scheme import Scheme
from workbench.structures.system import System
from workbench.views.kit import style
from workbench.views.kit.explorer import State
from workbench.views.structures.models import Drawing, draw_model
from workbench.views.structures.reliability import MEASURES, Ranking, set_counts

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
        self._drawing: Drawing | None = None
        try:
            self._drawing = draw_model(system, above)
        except LimitError as error:
            above.set_axis_off()
            above.set_title(error.cause)
        self._ranking = Ranking(below, system, min(len(system.elements), 6), True)
        self._system, self._counts, self._goal = system, set_counts(system), _goal(system)
        self._failed: Set[str] = set()
        self.figure.set_layout_engine("constrained")
        return self._goal

    def show(self, q: Mapping[str, float], failed: Set[str]) -> State:
        """The results at the sliders' values, given that the `failed` elements are down."""
        system, q = self._system, {**q, **dict.fromkeys(failed, 1.0)}
        works, fails = reliability(system, q=q), unreliability(system, q=q)
        table = importance(system, q=q)
        self._ranking.show(table["criticality"], MEASURES["criticality"])
        if self._drawing and failed != self._failed:  # A click redraws, so that a drag need not.
            self._drawing.show(failed)
            self._failed = failed
        numbers = {"criterion": style.shortened(self._goal, 40)}
        numbers |= {"given the failure of": first_few(sorted(failed), 4)} if failed else {}
        results = {"reliability R": probability_text(works, fails), "unreliability Q": fails}
        return State(works, numbers | results | self._counts, table)


def _goal(system: System) -> str:
    model, goal = system.model, system.criterion
    if isinstance(model, Network):
        whole = len(goal) == len(model.nodes) > 2 and not model.directed
        return "all nodes" if whole else ", ".join(goal)
    text = to_text(model.as_typed(goal))
    title = next((name for name, each in model.criteria.items() if each == goal), text)
    return text if title == text else f"{title}: {text}"
