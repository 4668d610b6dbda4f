"""What an analysis says about the spread of its leading result, and about a plan."""

from dataclasses import dataclass
from typing import Any

from workbench.display import number_text
from workbench.elements.given import read_given
from workbench.elements.query import Query
from workbench.errors import ModelError
from workbench.models.system import System
from workbench.notes import Doubt
from workbench.studies.improve.plans import Plan, Planner, money
from workbench.studies.uncertainty.inputs import Inputs
from workbench.studies.uncertainty.propagation import Uncertainty, uncertainty
from workbench.tables.entries import Entries

#: A table of options, and the budget.
Offers = tuple[Entries, float]
_FOR_DRAWS = 100_000  # diagram nodes; past this the draws are left for the reader to ask for


@dataclass(frozen=True)
class Findings:
    """A model with uncertain inputs has a `spread`, or else the `reason` why it has none."""

    spread: Uncertainty | None = None
    reason: str = ""
    plan: Plan | None = None

    def lines(self) -> dict[str, str]:
        """The numbers in words."""
        lines = {"No 90% range": self.reason} if self.reason else {}
        if spread := self.spread:
            low, high = (number_text(x, 3) for x in spread.quantile([0.05, 0.95]))
            found = f"{low} to {high}, with the mean {number_text(spread.mean, 3)}"
            lines[f"90% range of the {spread.measure}"] = (
                f"{found}. {' '.join(spread.notes)}" if spread.notes else found
            )
        if plan := self.plan:
            items = (f"{name} ({change})" for name, change in plan.chosen["change"].items())
            proof = "proved best"
            if not plan.proved:
                proof = f"cut short; none is below {number_text(plan.lower_bound)}"
            lines[f"Best plan for {money(plan.budget)}"] = "; ".join(items) or "buy nothing"
            lines["Its cost"] = money(plan.cost)
            lines[f"Its {plan.measure}"] = f"{number_text(plan.unreliability)}, {proof}"
            if doubts := [note for note in plan.notes if isinstance(note, Doubt)]:
                lines["In doubt"] = " ".join(doubts)
        return lines

    def plain(self) -> dict[str, Any]:
        """The same, as data for JSON."""
        found: dict[str, Any] = {"no_uncertainty": self.reason} if self.reason else {}
        if spread := self.spread:
            low, median, high = spread.quantile([0.05, 0.5, 0.95]).tolist()
            found["uncertainty"] = {
                key: getattr(spread, key) for key in ("measure", "point", "mean", "error", "notes")
            } | {"low": low, "median": median, "high": high, "shares": spread.shares.to_dict()}
        if plan := self.plan:
            found["plan"] = vars(plan) | {
                "chosen": plan.chosen.reset_index().to_dict("records"),
                "front": plan.front.reset_index().to_dict("records"),
                "proved": plan.proved,
            }
        return found


def findings(system: System, question: dict[str, Any], offers: Offers | None) -> Findings:
    """`question` holds the keywords p, q, t and repaired."""
    plan = Planner(system, offers[0], Query(**question)).plan(offers[1]) if offers else None
    if not any(each.is_uncertain for each in system.data.values()):
        return Findings(plan=plan)
    given = read_given(Query(**question), system.model.elements, system.model.element).fixed
    q = {name: each.down for name, each in given.items()}
    try:
        if not len(Inputs(system.relevant(), q)):
            return Findings(plan=plan)
        if len(system.diagram) > _FOR_DRAWS:
            return Findings(None, "not drawn at this size; wb.uncertainty(system) will try", plan)
        t, repaired = question["t"], question.get("repaired", False)
        return Findings(uncertainty(system, seed=1, q=q, t=t, repaired=repaired), plan=plan)
    except ModelError as error:
        return Findings(None, f"{error.place}: {error.cause}".removeprefix(": "), plan)
