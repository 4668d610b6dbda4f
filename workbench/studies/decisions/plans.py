"""The best plan for a budget, and the front of the best plans for smaller ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.checks import Probabilities
from workbench.display import number_text, picture
from workbench.elements.kind import Kind
from workbench.errors import ModelError, located
from workbench.measures.chance import chance
from workbench.measures.periods import in_floats
from workbench.models.given import read_given
from workbench.models.model import Model
from workbench.models.system import System
from workbench.models.values import answered
from workbench.studies.decisions.options import Option, option_of
from workbench.studies.decisions.questions import measure_of, posed, today
from workbench.studies.decisions.search import TIE, Found, Offer, Search
from workbench.tables.entries import Entries
from workbench.tables.units import shared_unit, unit_doubt

MAX_PLANS = 5_000_000
_FRONT = 21  # budgets
_JUST_UNDER = 1 - 1e-9  # A budget of so many times a plan's cost cannot buy that plan.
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
    """A system and its `options`, ready for any budget. The arguments are those of `wb.improve`.

    `notes` has the doubts about the options, which every plan repeats.
    """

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
        self.notes = unit_doubt(model.time_unit, entries.time_unit)
        self._most = checks.whole("max_plans", max_plans)
        self.options = _options(model, read_given(model, p, q, None).fixed, entries)
        question, weights = posed(system, values.question, self._variants(values.kinds))
        now = answered(in_floats(values.kinds), question)
        pairs = np.array([now.p, now.q]).reshape(2, len(system.elements), len(weights))
        offers = []
        for each in self.options:
            pair = np.broadcast_to(np.reshape(each.answer(question), (2, -1)), (2, len(weights)))
            offers.append(Offer(system.positions[each.element], each.cost, pair))
        self.measure = measure_of(question)
        self._search = Search(system, pairs, weights, offers)
        self._before = float(weights @ chance(system.diagram, now, False))
        self._proved: dict[float, Found] = {}  # by budget

    def plan(self, budget: float, front: pd.DataFrame | None = None) -> Plan:
        """The best plan, with a `front` that is known already or else with its own."""
        budget = checks.amount("budget", budget, zero=True)
        self._search.interrupted = False
        found = self._cheapest_best(budget)
        if front is None:
            budgets = _spaced(min(budget, self.whole_cost()))[:-1]
            plans = self._best(budgets)
            if not found.proved:  # The search for a smaller budget may have done better.
                best = min([found, *plans], key=lambda each: each.value)
                found = best._replace(lower_bound=min(found.lower_bound, best.value))
            front = self._front([*budgets, budget], [*plans, found])
        notes: list[str] = [*self.notes]
        if not found.proved:
            notes.append(
                "The search was cut short, and a plan as good as "
                f"{number_text(found.lower_bound, 4)} may exist. Raise max_plans to go on."
            )
        if (front["lower_bound"] < front[self.measure]).iloc[:-1].any():
            notes.append("Some plans of the front are not proved best: see its lower_bound.")
        rows = [self.options[number][:4] for number in found.taken]
        chosen = pd.DataFrame(rows, columns=["element", "cost", "change", "label"])
        return Plan(
            measure=self.measure,
            budget=budget,
            chosen=chosen.set_index("element"),
            cost=found.cost,
            before=self._before,
            unreliability=found.value,
            lower_bound=found.lower_bound,
            front=front,
            notes=tuple(notes),
        )

    def whole_front(self) -> tuple[pd.DataFrame, bool]:
        """The front up to `whole_cost`, and whether it has every step, as with few options."""
        budgets = _spaced(self.whole_cost())
        while True:
            plans = self._best(budgets)
            # A step may hide between a budget and the cost of the next budget's plan.
            below = [found.cost * _JUST_UNDER for found in plans[1:]]
            gaps = [cost for budget, cost in zip(budgets, below, strict=False) if budget < cost]
            if not all(found.proved for found in plans):
                return self._front(budgets, plans), False
            if not gaps:
                steps = {found.cost: found for found in plans}
                return self._front([*steps], [*steps.values()]), True
            if len(self.options) > _FEW or len(budgets) > _MAX_STEPS:
                return self._front(budgets, plans), False
            budgets = sorted({*budgets, *gaps})

    def whole_cost(self) -> float:
        """The cost of each element's dearest option, beyond which no budget buys more."""
        ranked = sorted(self.options, key=lambda each: each.cost)
        return math.fsum({each.element: each.cost for each in ranked}.values())

    def _variants(self, kinds: dict[str, Kind]) -> list[dict[str, Kind]]:
        """Today's kinds, and then those with each element's first option, its second, and so on."""
        variants, turns = [kinds], dict.fromkeys(kinds, 0)
        for each in self.options:
            turns[each.element] += 1
            if turns[each.element] == len(variants):
                variants.append(dict(kinds))
            variants[turns[each.element]][each.element] = each.kind
        return variants

    def _best(self, budgets: Sequence[float]) -> list[Found]:
        """A plan that is proved best for a budget is so for all budgets down to its own cost."""
        known = {
            budget: found
            for budget in budgets
            for top, found in self._proved.items()
            if found.cost <= budget <= top
        }
        if rest := [budget for budget in budgets if budget not in known]:
            known |= zip(rest, self._search.best(np.array(rest), self._most), strict=True)
        self._proved |= {budget: known[budget] for budget in rest if known[budget].proved}
        return [known[budget] for budget in budgets]

    def _cheapest_best(self, budget: float) -> Found:
        """The best plan, and of several that are equally good the one that costs least."""
        (found,) = self._best([budget])
        while found.proved and found.tie_cost < found.cost * _JUST_UNDER:
            (cheaper,) = self._best([found.cost * _JUST_UNDER])
            if cheaper.value > found.value * (1 + TIE):
                break
            found = cheaper._replace(lower_bound=cheaper.value)
        return found

    def _front(self, budgets: Sequence[float], plans: Sequence[Found]) -> pd.DataFrame:
        rows = [
            (x.cost, x.value, x.lower_bound, ", ".join(self.options[k].element for k in x.taken))
            for x in plans
        ]
        columns = ["cost", self.measure, "lower_bound", "chosen"]
        return pd.DataFrame(rows, pd.Index(budgets, name="budget"), columns)


def _options(model: Model, given: Mapping[str, Kind], entries: Entries) -> list[Option]:
    if not entries.rows:
        raise ModelError("There are no options.", "Give a row for each thing that could be bought.")
    options = []
    for number, (name, row) in enumerate(entries.rows, 1):
        with located(f"option {number} ('{name}')"):
            options.append(option_of(model, given, name, row))
    return options


def _spaced(top: float) -> list[float]:
    """The budgets of a front, from 0 to `top`."""
    return np.unique(np.linspace(0, top, _FRONT)).tolist()


def money(amount: float) -> str:
    """A cost, with its thousands apart.

    >>> money(50000.0), money(18.3)
    ('50,000', '18.3')
    """
    return f"{amount:,.12g}"
