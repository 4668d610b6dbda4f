"""Derivations on the drawing of their scheme, and hypotheses as a tree."""

import math
import re
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from workbench.derive.algebra.formulas import number
from workbench.derive.derivation import Derivation
from workbench.derive.methods.direct import expansion
from workbench.derive.methods.hypotheses import hypotheses
from workbench.derive.problem import posed
from workbench.display import probability_text
from workbench.errors import LimitError, ModelError
from workbench.measures.probability import reliability, unreliability
from workbench.views import style
from workbench.views.kit.controls import choice, classed, text_box
from workbench.views.kit.element_controls import UNSET
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import integer_slider
from workbench.views.schemes.drawing import SchemeDrawing
from workbench.views.style import escape_label, themed

MOST_LEAVES = 40
_STATUS = {
    "split": (style.INK, "o", style.PAPER),
    "solved": (style.WORKS, "o", style.WORKS),
    "symmetric": (style.GREEN, "D", style.GREEN),
    "null": (style.GREY, "X", style.GREY),
    "left out": (style.FAILS, "s", style.PAPER),
}


@themed
def explore_derivation(derivation: Any, criterion: Any = None) -> Explorer:
    """Step through a derivation, while the drawing marks what each step works on.

    Given a scheme instead, step through the expansion of its `criterion`. The result is the step.

    Parameters
    ----------
    derivation : Derivation or Scheme
        What a function of `wb.derive` returns, or a scheme to expand.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> explore_derivation(wb.example("bridge")).set(step=3).result.mark
    ('y4',)
    """
    if not isinstance(derivation, Derivation):
        derivation = expansion(derivation, criterion)
    steps, known = derivation.steps, posed(derivation.system)[0]
    drawing = SchemeDrawing(derivation.system, animated=True)
    drawing.legend(groups=derivation.groups)
    working = classed(widgets.HTMLMath(), "step")

    def update(step: int) -> State:
        now = steps[step - 1]
        marks = [name for name in now.mark if name in known.equations or name in known.data]
        drawing.paint(None, marks, derivation.groups)
        working.value = now._repr_html_()
        readout = {"step": f"{step} of {len(steps)}", "at": style.shortened(", ".join(marks), 60)}

        def table() -> pd.DataFrame:
            return pd.DataFrame([{"rule": s.rule, "formula": str(s.formula)} for s in steps])

        return State(now, {key: text for key, text in readout.items() if text}, table)

    controls = {"step": integer_slider("step", min(2, len(steps)), 1, len(steps))}
    figure = style.figure_of(drawing.ax)
    beside = figure.get_figwidth() <= 6 or figure.get_figheight() > 4
    places = {"panel": [controls["step"], working]} if beside else {"below": [working]}
    explorer = Explorer(figure, controls, update, name=derivation.title, **places)
    explorer.widget.remove_class("workbench-beside")
    classed(explorer.widget, "steps", *(["beside"] if beside else []))
    return explorer


def _hypotheses(derivation: Any) -> pd.DataFrame:
    if not isinstance(derivation, Derivation) or "within" not in derivation.table:
        raise ModelError("This draws hypotheses.", "Give what wb.derive.hypotheses returns.")
    return derivation.table


def _check_height(table: pd.DataFrame) -> None:
    count = int((table["status"] != "split").sum())
    if count > MOST_LEAVES:
        raise LimitError(
            f"A tree of {count} hypotheses is too tall to read; the limit is {MOST_LEAVES}.",
            "Condition on fewer elements, or read the derivation's table.",
        )


@themed
def plot_hypotheses(derivation: Derivation, ax: Axes | None = None) -> Axes:
    """The tree of a derivation by hypotheses: each with its probability, and R given it.

    Parameters
    ----------
    derivation : Derivation
        What `wb.derive.hypotheses` returns.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> import workbench as wb
    >>> steps = wb.derive.hypotheses(wb.example("bridge"), on=["x5"])
    >>> plot_hypotheses(steps).texts[0].get_text()
    'H1  x5:  0.9 × 0.9801'
    """
    table = _hypotheses(derivation)
    _check_height(table)
    ax = style.axes(ax, (6.2, 0.8 + 0.21 * len(table)))
    height = ax.get_position().height * style.figure_of(ax).get_figheight()
    size, rows = min(8.5, 52 * height / len(table) + 1), height / 0.35
    places, trunks = {"": (0.0, -0.7)}, []
    for row, (label, h) in enumerate(table.iterrows()):
        x, y = places[h["within"]]
        places[str(label)] = x + 1, row
        trunks += [(x, y), (x, row), (x + 1, row), (np.nan, np.nan)]
        state = h["hypothesis"].replace(" & ", " ").replace("~", "¬")
        note = _note(h) + f"  as {h['same as']}" * bool(h["same as"])
        colour = style.GREY if h["status"] == "null" else style.INK
        text = f"{label}  {escape_label(state, 30)}:  {note.strip()}".rstrip(": ")
        ax.text(x + 1.45, row, text, va="center", size=size, color=colour, in_layout=False)
    ax.plot(*np.transpose(trunks), color=style.GREY, lw=0.9, ls="-")
    for status, (rim, marker, fill) in _STATUS.items():
        if chosen := [places[label] for label in table.index[table["status"] == status]]:
            look: Any = {"marker": marker, "ls": "", "mec": rim, "mfc": fill, "ms": 0.7 * size}
            ax.plot(*np.transpose(chosen), label=status, **look)
    ax.set(xlim=(-0.2, 22), ylim=(max(len(table), rows) - 0.3, -0.8))
    ax.set_title("Hypothesis:  its probability × R given it")
    ax.set_axis_off()
    spacing = {"columnspacing": 0.8, "handletextpad": 0, "borderaxespad": 0}
    ax.legend(loc="upper left", bbox_to_anchor=(0, 0), ncols=5, fontsize=8, **spacing)
    return ax


def _note(h: pd.Series) -> str:
    """A hypothesis's probability times R given it, which truncation may leave between bounds."""
    if h["status"] == "null" or math.isnan(h["probability"]):
        return "fails" * (h["status"] == "null")
    chance, low, high = (number(h.get(x, np.nan)) for x in ("probability", "at least", "at most"))
    if not math.isnan(h["given"]):
        return f"{chance} × {number(h['given'])}"
    if h["at least"] == 0 and math.isclose(h["at most"], 1):
        return f"{chance}, left out"
    return f"{chance} × ({low} to {high})"


def _closing(table: pd.DataFrame) -> pd.DataFrame:
    """The bounds after solving each hypothesis in turn, the most probable first."""
    if table["probability"].isna().any():
        raise ModelError(
            "Bounds need the elements' probabilities.", "Give p or q to the derivation."
        )
    solved = table[table["status"] == "solved"].sort_values(
        "weight", ascending=False, kind="stable"
    )
    left_out = table["weight"][table["status"] == "left out"].sum()
    lower = np.cumsum([0, *solved["share"]])
    rest = np.cumsum([left_out, *solved["weight"][::-1]])[::-1]
    return pd.DataFrame({"after": ["", *solved.index], "lower": lower, "upper": lower + rest})


@themed
def plot_truncation(derivation: Derivation, ax: Axes | None = None) -> Axes:
    """The bounds of a derivation by hypotheses, closing in as the most probable are solved first.

    Parameters
    ----------
    derivation : Derivation
        What `wb.derive.hypotheses` returns.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_truncation(wb.derive.hypotheses(wb.example("power-plant"))).get_xlabel()
    'hypotheses solved, most probable first'
    """
    bounds = _closing(_hypotheses(derivation))
    ax = style.axes(ax)
    ax.fill_between(bounds.index, bounds["lower"], bounds["upper"], color=style.FAINT, lw=0)
    ax.plot(bounds["upper"], color=style.UPPER, ls="--", marker="v", label="upper bound")
    ax.plot(bounds["lower"], color=style.LOWER, ls="-.", marker="^", label="lower bound")
    exact = reliability(derivation.system, **derivation.given)
    ax.axhline(exact, label="exact", **style.EXACT_LINE | {"linewidth": 1.2})
    low, high = bounds["lower"].iloc[min(1, len(bounds) - 2)], bounds["upper"].iloc[0]
    margin = 0.12 * (high - low) or 0.05
    ax.set(
        xlabel="hypotheses solved, most probable first",
        ylabel="R",
        ylim=(low - margin, high + margin),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_title("Bounds by truncation")
    ax.legend(loc="lower right")
    return ax


@themed
def explore_hypotheses(
    scheme: Any, criterion: Any = None, *, on: Any = None, p: Any = None, q: Any = None
) -> Explorer:
    """Choose the elements to condition on and the accuracy, and see the tree and the bounds.

    In the box, commas part the elements and a semicolon starts the next level; empty, it leaves the
    choice to the method. The result is the derivation.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    on : list of str, or list of lists
        The elements to condition on, level by level. By default the method chooses.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> explore_hypotheses(wb.example("bridge")).set(on="x5").readout["solved"]
    '2'
    """
    model, _ = posed(scheme, criterion)
    made_up = {}
    if p is None and q is None and not any(each.has_value for each in model.data.values()):
        p, made_up = UNSET, {"made up": f"p = {UNSET} for every element"}
    if on is not None and not isinstance(on, str):
        levels = [on] if all(isinstance(name, str) for name in on) else on
        on = "; ".join(", ".join(level) for level in levels)
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 4.3), width_ratios=(3, 2))

    @lru_cache(maxsize=16)
    def derived(text: str, accuracy: float) -> Derivation:
        names = [[x.strip() for x in level.split(",") if x.strip()] for level in text.split(";")]
        levels = [
            [part for x in level for part in ([x] if x in model.data else re.split(r"\s+", x))]
            for level in filter(None, names)
        ]
        return hypotheses(scheme, criterion, on=levels or None, accuracy=accuracy, p=p, q=q)

    def update(on: str, accuracy: float) -> State:
        steps = derived(on, accuracy)
        _check_height(steps.table)
        _closing(steps.table)
        left.clear()
        right.clear()
        plot_hypotheses(steps, left)
        plot_truncation(steps, right)
        figure.set_layout_engine("constrained")
        low, high = steps.bounds()
        counts = steps.table["status"].value_counts()
        fails = unreliability(steps.system, p=p, q=q)
        span = f"{number(low)} to {number(high)}"
        readout: dict[str, Any] = {"R": span if high > low else probability_text(low, fails)}
        readout |= {status: int(counts[status]) for status in list(_STATUS)[1:] if status in counts}
        size = {"conjunctions to solve": int(steps.table["conjunctions"].sum())}
        return State(steps, readout | size | made_up, steps.table)

    gaps = {"exact": 0} | {f"{gap:g}": gap for gap in (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3)}
    controls = {"on": text_box("condition on", on or ""), "accuracy": choice("accuracy", gaps)}
    controls["on"].remove_class("workbench-wide")
    controls["on"].placeholder = "x4, x6; x5 and Enter"
    return Explorer(figure, controls, update, name=f"{model.name} hypotheses")
