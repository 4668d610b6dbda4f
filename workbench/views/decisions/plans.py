"""A plan with the front of the best plans, and the explorer of a budget."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter

from workbench import checks
from workbench.checks import Probabilities
from workbench.display import first_few, number_text
from workbench.elements.query import Query
from workbench.errors import ModelError
from workbench.files.option_table import read_options
from workbench.notes import warn_of
from workbench.studies.improve.plans import Plan, Planner, money
from workbench.views import style
from workbench.views.kit.controls import classed
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import subject
from workbench.views.models import draw_model
from workbench.views.sketch import Spots, layer
from workbench.views.style import escape_label, themed

_MOST_ITEMS = 14
_CHOSEN: dict[str, Any] = {"marker": "D", "ms": 8, "ls": "", "mfc": style.MARK, "mec": style.INK}


@themed
def plot_plan(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the front of the best plans, with this one marked.

    Parameters
    ----------
    plan : Plan
        What `wb.improve` returns.
    ax : Axes
        Where to draw. By default a new figure is made, which also lists the chosen items.

    Examples
    --------
    >>> import workbench as wb
    >>> spare = [{"element": "a", "cost": 5, "copies": 2}]
    >>> plot_plan(wb.improve(wb.formula("a & b"), spare, 10, q=0.1)).get_title("left")
    '0.19 → 0.109, proved best'
    """
    if not isinstance(plan, Plan):
        raise ModelError(f"{plan!r:.60} is not a plan.", "Give what wb.improve returns.")
    if ax is None:
        beside, ax = style.subplots(1, 2)[1]
        _draw_items(plan, beside)
    _draw_front(plan.front, plan.measure, ax)
    ax.plot(plan.cost, plan.unreliability, label="this plan", clip_on=False, **_CHOSEN)
    ax.set_title(
        f"{number_text(plan.before, 3)} → {number_text(plan.unreliability, 3)}, {_proof(plan)}"
    )
    ax.legend(loc="upper right")
    return ax


def _proof(plan: Plan) -> str:
    return "proved best" if plan.proved else f"cut short; best ≥ {number_text(plan.lower_bound, 3)}"


def _draw_items(plan: Plan, ax: Axes) -> None:
    items = plan.chosen.sort_values("cost", ascending=False, kind="stable")
    shown, rest = items.iloc[:_MOST_ITEMS], items.iloc[_MOST_ITEMS:]
    names = style.abridged(shown.index, 18)
    rows = [
        (escape_label(f"{names[n]}: {x.label or x.change}", 42), x.cost)
        for n, x in shown.iterrows()
    ]
    rows += [(f"{len(rest):,} more", rest["cost"].sum())] * bool(len(rest))
    costs = [cost for _, cost in rows]
    bars = ax.barh(range(len(rows)), costs, 0.65, color=style.MARK)
    ax.bar_label(bars, list(map(money, costs)), padding=3, size=8.5)
    ax.set_yticks(range(len(rows)), [words for words, _ in rows])
    title = f"Spend {money(plan.cost)} of {money(plan.budget)}" if rows else "Buy nothing"
    ax.set(title=title, xlabel="cost", xticks=[], xlim=(0, 1.35 * max(costs, default=0) or 1))
    ax.set_ylim(max(len(rows), 5) - 0.4, -0.6)
    ax.grid(visible=False)


def _draw_front(front: pd.DataFrame, measure: str, ax: Axes) -> None:
    plans, end = front.sort_values("cost").drop_duplicates("cost"), front.index[-1]
    costs, values = plans["cost"].to_numpy(), np.minimum.accumulate(plans[measure].to_numpy())
    look: dict[str, Any] = style.EXACT_LINE | {"linewidth": 1.6, "drawstyle": "steps-post"}
    ax.plot([*costs, end], [*values, values[-1]], label="best plans", **look)
    if (front["lower_bound"] < front[measure]).any():
        ax.plot(front["lower_bound"], "--", color=style.LOWER, label="lower bound")
    if 0 < 30 * values[-1] < values[0]:
        ax.set_yscale("log")
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, 1.08 * values[0] or 1)
    ax.yaxis.set_major_formatter(lambda y, _: number_text(y, 3))
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.xaxis.set_major_formatter(lambda x, _: money(x))
    ax.set(xlabel="cost", ylabel=measure)


@themed
def explore_budget(
    model: Any,
    options: Any,
    budget: float,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    repaired: bool = False,
) -> Explorer:
    """A slider for the budget, with the best plan marked on the drawing and on the front.

    The result is the plan, as `wb.improve` gives it, with the front of all budgets. With many
    options, the plan is found when the slider is released.

    Parameters
    ----------
    model : System, model or str
        A monotone system, a model, a formula, or the name of an example.
    options, p, q, t, repaired
        As for `wb.improve`.
    budget : float
        Where the slider starts.

    Examples
    --------
    >>> options = [{"element": x, "cost": cost, "q": 0} for x, cost in zip("abc", [6, 5, 5])]
    >>> explorer = explore_budget("a & b & c", options, 6, q={"a": 0.05, "b": 0.04, "c": 0.04})
    >>> explorer.readout["buy"], explorer.set(budget=10).readout["buy"]
    ('a (q 0)', 'b (q 0), c (q 0)')
    """
    system = subject(model)
    entries = read_options(options, system.elements)
    warn_of(entries.notes)
    planner = Planner(system, entries, Query(p, q, t, repaired))
    start, (front, whole) = checks.amount("budget", budget, zero=True), planner.whole_front()
    control = slider("budget", start, 0, planner.whole_cost() or 1, live=whole)
    classed(control, "wide")
    if control.max >= 1000:  # The readout then writes costs as 20,000, so the box takes them too.
        control.decimal_mark = "."
    figure, (left, right) = style.subplots(1, 2, (9.4, 3.7), width_ratios=[3.1, 1])
    draw_model(system, left)
    parts = next(each.parts for each in left.get_children() if isinstance(each, Spots))
    fill = to_rgba(style.YELLOW, 0.3)
    marks = layer(left, [], edgecolors=to_rgba(style.MARK, 0.75), linewidths=3.4, animated=True)
    _draw_front(front, planner.measure, right)
    right.set_xlim(-0.04 * control.max, 1.04 * control.max)
    line = right.axvline(start, animated=True, label="budget", **style.GUIDE_LINE)
    (dot,) = right.plot([], [], animated=True, clip_on=False, label="this plan", **_CHOSEN)
    key = Patch(facecolor=fill, edgecolor=style.MARK, linewidth=2, label="improved")
    right.legend(handles=[*right.get_legend_handles_labels()[0], key], loc="upper right")

    def update(budget: float) -> State:
        plan = planner.plan(budget, front)
        paths = [path for name, _, path in parts if name in plan.chosen.index]
        # A link of a network is an open curve of four points, which has no inside to fill.
        marks.set(paths=paths, facecolor=[fill if len(x) > 4 else "none" for x in paths] or "none")
        line.set_xdata([budget, budget])
        dot.set_data([plan.cost], [plan.unreliability])
        items = [f"{name} ({change})" for name, change in plan.chosen["change"].items()]
        readout = {
            plan.measure: f"{number_text(plan.unreliability, 4)}, {_proof(plan)}",
            "today": number_text(plan.before, 4),
            "cost": money(plan.cost),
            "buy": first_few(items if len(items) <= 3 else list(plan.chosen.index), 8),
        }
        return State(plan, readout, plan.chosen)

    explorer = Explorer(figure, {"budget": control}, update, name=system.model.name or "budget")
    classed(explorer.widget, "budget")
    return explorer
