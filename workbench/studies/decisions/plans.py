"""The best plan for a budget, and the front of the best plans for smaller ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Probabilities
from workbench.display import number_text, picture
from workbench.errors import ModelError, located
from workbench.measures.chance import chance
from workbench.structures.given import read_given
from workbench.structures.rows import Entries
from workbench.structures.system import System
from workbench.structures.units import shared_unit
from workbench.structures.values import answered
from workbench.studies.decisions.options import Option, option_of
from workbench.studies.decisions.questions import in_floats, measure_of, posed, today
from workbench.studies.decisions.search import Found, Offer, Search

MAX_PLANS = 5_000_000
_FRONT = 21  # budgets
_FEW, _MAX_STEPS = 25, 400  # options and steps, up to which an explorer has the whole front


@dataclass(frozen=True, eq=False)
class Plan:
    """What to buy. `chosen` has a row for each element that changes, and `cost` is their sum.

    `unreliability` is the plan's value of the `measure`, which under repair is "unavailability",
    and `before` is today's. No plan within the `budget` is below `lower_bound`. `front` has the
    best plan at each of some smaller budgets.
    """

    measure: str
    budget: float
    chosen: pd.DataFrame
    cost: float
    before: float
    unreliability: float
    lower_bound: float
    front: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def proved(self) -> bool:
        """Whether it is known to be the best."""
        return self.lower_bound == self.unreliability

    def __repr__(self) -> str:
        lines = [
            f"{self.measure} {number_text(self.before, 4)} → {number_text(self.unreliability, 4)} "
            f"for {money(self.cost)} of {money(self.budget)}" + ", proved best" * self.proved
        ]
        rows = self.chosen[["change", "cost"]].itertuples()
        lines += [f"  {name}: {change}, for {money(cost)}" for name, change, cost in rows]
        return "\n".join([*lines, *self.notes])

    def _repr_mimebundle_(self, **_: object) -> Any:
        return picture("plot_plan", self)


class Planner:
    """A system and its `options`, ready for any budget. The arguments are those of `wb.improve`."""

    def __init__(
        self,
        system: System,
        entries: Entries,
        p: Probabilities = None,
        q: Probabilities = None,
        t: float | None = None,
        repaired: bool = False,
        max_plans: int = MAX_PLANS,
    ) -> None:
        system.require_monotone("The search for a plan")
        values, model = today(system, "The search for a plan", p, q, t, repaired), system.model
        shared_unit(model.time_unit, entries.time_unit)
        given, self._most = (
            read_given(model, p, q, None).fixed,
            checks.whole("max_plans", max_plans),
        )
        self.options: list[Option] = []
        for number, (name, row) in enumerate(entries.rows, 1):
            with located(f"option {number} ('{name}')"):
                self.options.append(option_of(model, given, name, row))
        if not self.options:
            raise ModelError(
                "There are no options.", "Give a row for each thing that could be bought."
            )
        question, weights = posed(system, values.question, self._variants(values.kinds))
        now = answered(in_floats(values.kinds), question)
        pairs = np.array([now.p, now.q]).reshape(2, len(system.elements), len(weights))
        offers = [
            Offer(
                system.positions[each.element],
                each.cost,
                np.reshape(each.answer(question), (2, -1)) + 0 * weights,
            )
            for each in self.options
        ]
        self.measure, self._search = measure_of(question), Search(system, pairs, weights, offers)
        self._before = float(weights @ chance(system.diagram, now, False))
        self._proved: dict[float, Found] = {}  # by budget

    def _variants(self, kinds: dict[str, Any]) -> list[dict[str, Any]]:
        """Today's kinds, and then those with each element's first option, its second, and so on."""
        variants, turns = [kinds], dict.fromkeys(kinds, 0)
        for each in self.options:
            turns[each.element] += 1
            if turns[each.element] == len(variants):
                variants.append(dict(kinds))
            variants[turns[each.element]][each.element] = each.kind
        return variants

    def _best(self, budgets: Sequence[float]) -> list[Found]:
        """A plan that is proved best for a budget is so for all down to its own cost."""
        spans = [(self._cost(found), top, found) for top, found in self._proved.items()]
        known = {b: found for b in budgets for low, top, found in spans if low <= b <= top}
        if rest := [budget for budget in budgets if budget not in known]:
            known |= zip(rest, self._search.best(np.array(rest), self._most), strict=True)
        self._proved |= {b: known[b] for b in rest if known[b].lower_bound == known[b].value}
        return [known[budget] for budget in budgets]

    def whole_front(self) -> tuple[pd.DataFrame, bool]:
        """The front up to `whole_cost`, and whether it has every step, as with few options."""
        budgets = sorted({*np.linspace(0, self.whole_cost(), _FRONT).tolist()})
        while True:
            plans = self._best(budgets)
            costs = [self._cost(found) for found in plans]
            gaps = [
                c * (1 - 1e-9)
                for b, c in zip(budgets, costs[1:], strict=False)
                if b < c * (1 - 1e-9)
            ]
            proved = all(found.lower_bound == found.value for found in plans)
            if not (gaps and proved) or len(self.options) > _FEW or len(budgets) > _MAX_STEPS:
                break
            budgets = sorted({*budgets, *gaps})
        if gaps or not proved:
            return self._front(budgets, plans), False
        steps = dict(zip(costs, plans, strict=True))
        return self._front([*steps], [*steps.values()]), True

    def plan(self, budget: float, front: pd.DataFrame | None = None) -> Plan:
        """The best plan, with a `front` that is known already or else with its own."""
        budget, self._search.interrupted = checks.amount("budget", budget, zero=True), False
        (found,) = self._best([budget])
        if front is None:
            budgets = sorted({*np.linspace(0, min(budget, self.whole_cost()), _FRONT).tolist()})[
                :-1
            ]
            plans = self._best(budgets)
            if found.lower_bound < found.value:  # A smaller budget's search may have done better.
                best = min([found, *plans], key=lambda each: each.value)
                found = best._replace(lower_bound=min(found.lower_bound, best.value))
            front = self._front([*budgets, budget], [*plans, found])
        notes = []
        if found.lower_bound < found.value:
            notes.append(
                "The search was cut short, and a plan as good as "
                f"{number_text(found.lower_bound, 4)} may exist. Raise max_plans to go on."
            )
        if (front["lower_bound"] < front[self.measure])[:-1].any():
            notes.append("Some plans of the front are not proved best: see its lower_bound.")
        rows = [self.options[number][:4] for number in found.taken]
        chosen = pd.DataFrame(rows, columns=["element", "cost", "change", "label"]).set_index(
            "element"
        )
        values = self._before, found.value, found.lower_bound
        return Plan(self.measure, budget, chosen, self._cost(found), *values, front, tuple(notes))

    def whole_cost(self) -> float:
        """The cost of each element's dearest option, beyond which no budget buys more."""
        ranked = sorted(self.options, key=lambda each: each.cost)
        return math.fsum({each.element: each.cost for each in ranked}.values())

    def _cost(self, found: Found) -> float:
        return math.fsum(self.options[number].cost for number in found.taken)

    def _front(self, budgets: Sequence[float], plans: Sequence[Found]) -> pd.DataFrame:
        names = (", ".join(self.options[k].element for k in each.taken) for each in plans)
        rows = [
            (self._cost(x), x.value, x.lower_bound, n) for x, n in zip(plans, names, strict=True)
        ]
        columns = ["cost", self.measure, "lower_bound", "chosen"]
        return pd.DataFrame(rows, pd.Index(budgets, name="budget"), columns)


def money(amount: float) -> str:
    """A cost, with its thousands apart.

    >>> money(50000.0), money(18.3)
    ('50,000', '18.3')
    """
    return f"{amount:,.12g}"
