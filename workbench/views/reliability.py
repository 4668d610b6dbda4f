"""Reliability under a slider per element, and the elements ranked by importance."""

import textwrap
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from workbench.display import number_text
from workbench.errors import ModelError, suggestion
from workbench.measures.importance import importance, importance_at
from workbench.measures.probability import reliability, unreliability
from workbench.measures.sets import cuts, paths
from workbench.models.system import System
from workbench.views import lettering, style
from workbench.views.kit.controls import choice
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.subjects import QUICK, Reading, subject
from workbench.views.style import abridged, escape_label, themed

MEASURES = {
    "birnbaum": "Significance (Birnbaum), ∂R/∂p",
    "structural": "Weight, ∂R/∂p at p = ½",
    "contribution": "Contribution, p·∂R/∂p",
    "criticality": "Criticality, q·∂R/∂p / Q",
    "diagnostic": "P(failed | system failed)",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
}
UNDER_REPAIR = MEASURES | {
    "birnbaum": "Significance for availability",
    "contribution": "Contribution to availability",
    "criticality": "Criticality for availability",
    "diagnostic": "P(down | system unavailable)",
    "raw": "Unavailability if it is down, ratio",
    "rrw": "Unavailability over that if it is up",
    "frequency_share": "Share of the outages",
}
_AXES = {
    False: ("element works, p", "system works, R", "element fails, q", "system fails, Q"),
    True: (
        "element's availability",
        "availability A",
        "element's unavailability",
        "unavailability U",
    ),
}


class Ranking:
    """Bars in order of size, each between its element's name and its value."""

    def __init__(self, ax: Axes, system: System | None, rows: int, animated: bool) -> None:
        self.ax, self.rows = ax, rows
        self._labels = {n: e.label for n, e in system.data.items()} if system else {}
        ax.set(xlim=(0, 1), ylim=(max(rows, 6) - 0.4, -0.6))
        ax.set_axis_off()
        self._bars = PolyCollection([], linewidths=0, animated=animated)
        ax.add_collection(self._bars, autolim=False)
        self._words = lettering.labels(ax, animated=animated)
        self._room = 72 * ax.get_position().width * style.figure_of(ax).get_figwidth()

    def show(self, values: pd.Series, title: str) -> None:
        sizes = np.abs(values.to_numpy(float))
        rounded = [-float(f"{size:.9e}") for size in np.nan_to_num(sizes, posinf=1e300)]
        order = np.argsort(rounded, kind="stable")[: self.rows]
        top, chosen = values.to_numpy(float)[order], values.index[order].tolist()
        names = list(map(_caption, abridged(chosen, 27).values(), map(self._labels.get, chosen)))
        start = min(0.55, max((lettering.width(n, 8) + 4 for n in names), default=0) / self._room)
        largest = max(sizes[np.isfinite(sizes)], default=0) * (1 + np.isinf(sizes).any() / 4) or 1
        shares = np.minimum(np.nan_to_num(np.abs(top) / largest, posinf=1), 1)
        ends = start + shares * max(1 - start - 44 / self._room, 0.1)
        self._bars.set_verts(
            [
                [(start, k - 0.36), (end, k - 0.36), (end, k + 0.36), (start, k + 0.36)]
                for k, end in enumerate(ends)
            ]
        )
        self._bars.set_facecolor([style.FAILS if value < 0 else style.WORKS for value in top])
        numbers = [lettering.word(" " + number_text(x, 3).replace("-", "−"), 8, 0) for x in top]
        self._words.set_paths([lettering.word(f"{name} ", 8, 1) for name in names] + numbers)
        rows = range(len(top))
        self._words.set_offsets(
            np.reshape([*((start, k) for k in rows), *zip(ends, rows, strict=True)], (-1, 2))
        )
        title += f": top {len(top)} of {len(values):,}" * (len(top) < len(values))
        if title != self.ax.get_title("left"):
            self.ax.set_title(title)


@lru_cache(maxsize=1024)
def _caption(name: str, label: str | None) -> str:
    """A name, with as many whole words of its label as fit."""
    text = textwrap.shorten(label or "", max(27 - len(name), 1), placeholder="…")
    return name if text == "…" else f"{name} {text}".strip()


def column(table: pd.DataFrame, measure: str, repaired: bool = False) -> tuple[pd.Series, str]:
    """One measure of importance, and its title."""
    if measure not in table:
        raise ModelError(f"There is no measure {measure!r}.", suggestion(measure, table.columns))
    titles = UNDER_REPAIR if repaired or "frequency_share" in table else MEASURES
    return table[measure], titles.get(measure, escape_label(measure))


@themed
def plot_importance(
    system: Any,
    ax: Axes | None = None,
    *,
    measure: str = "birnbaum",
    most: int = 20,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    repaired: bool = False,
) -> Axes:
    """Rank the `most` important elements by one column of `wb.importance`. Negative bars are red.

    Give a system, with `p`, `q` or `t` as to `wb.importance`, or the table that it returned.

    Parameters
    ----------
    system : System, model, str or DataFrame
        A structure, or the table that `wb.importance` returned.
    ax : Axes
        Where to draw. By default a new figure is made.
    measure : str
        A column of `wb.importance`, such as "criticality".
    most : int
        The number of elements to show, up to 200.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time at which laws of life are read. By default it is the model's mission time.
    repaired : bool
        Whether each element is repaired on its own. The values are then availabilities: at `t`, or
        else in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_importance(wb.example("power-plant"), most=3).get_title("left")
    'Significance (Birnbaum), ∂R/∂p: top 3 of 15'
    """
    if not (isinstance(most, int) and 0 < most <= 200):
        raise ModelError(f"most is {most!r}.", "Give a whole number from 1 to 200.")
    known = None if isinstance(system, pd.DataFrame) else subject(system)
    table = system if known is None else importance(known, p=p, q=q, t=t, repaired=repaired)
    values, title = column(table, measure, repaired)
    rows = min(most, len(table))
    ax = style.axes(ax, (6.2, 0.55 + 0.2 * max(rows, 6)))
    Ranking(ax, known, rows, False).show(values, title)
    return ax


@themed
def explore_reliability(
    model: Any,
    criterion: Any = None,
    *,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    repaired: bool = False,
) -> Explorer:
    """Reliability and the ranking of the elements, under a slider for each.

    The sliders start at `p` or `q`, else at the model's values, else at 0.9. The result is the
    reliability, and the table is that of `wb.importance`.

    Parameters
    ----------
    model : System, model or str
        A system, a model, a formula, or an example's name.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time at which laws of life are read. By default it is the model's mission time.
    repaired : bool
        Whether each element is repaired on its own. The values are then availabilities: at `t`, or
        else in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> explore_reliability(wb.example("bridge")).set(all=0.7).readout["reliability R"]
    '0.80164'
    """
    system = subject(model, criterion)
    reading = Reading(system, p, q, t, repaired)
    elements, counts = reading.sliders(), set_counts(system)
    note = {"repair": "none"} if system.has_repair and not repaired else {}
    words = _AXES[bool(repaired)]
    figure, (left, right) = style.subplots(1, 2, (style.BESIDE, 3.9), width_ratios=(1, 1))
    ranking = Ranking(right, system, min(len(system.elements), 15), True)
    (dot,) = left.plot([], [], "o", color=style.MARK, mec=style.INK, ms=8, animated=True, zorder=5)
    dot.set(clip_on=False, in_layout=False, label="your values, at their mean")
    (same,) = left.plot([], [], label="all elements alike", **style.EXACT_LINE)
    (one,) = left.plot([], [], label="one element alone", **style.GUIDE_LINE)
    drawn: list[bool] = []

    def curves(log: bool) -> None:
        x = np.geomspace(1e-12, 1, 49) if log else np.linspace(0, 1, 51)
        y = unreliability(system, q=x) if log else reliability(system, p=x)
        same.set_data(x, np.maximum(y, 1e-300))
        one.set_data(x, x)
        left.set(xscale="log" if log else "linear", yscale="log" if log else "linear")
        if log:
            left.set(xlabel=words[2], ylabel=words[3])
            left.set(xlim=(1e-12, 1), ylim=(np.clip(y.min(), 1e-40, 1e-12), 1))
        else:
            left.set(xlabel=words[0], ylabel=words[1], xlim=(0, 1), ylim=(0, 1))
        left.set_title(escape_label(system.name, 34))
        left.legend(loc="lower right" if log else "best", fontsize=8)
        figure.set_layout_engine("constrained")
        drawn[:] = [log]

    def update(p: Any, log: bool, measure: str) -> State:
        values = reading.values(reading.moved(p.q))
        (works, fails), table = reading.outcome(values), importance_at(system, values)
        if drawn != [log]:
            curves(log)
        mean = float(np.mean([*p.q.values()] or [0]))
        place = (max(mean, 1e-12), max(fails, left.get_ylim()[0])) if log else (1 - mean, works)
        dot.set_data(place[:1], place[1:])
        ranking.show(*column(table, measure, repaired))
        return State(works, reading.readout(works, fails) | note | counts, table)

    titles = UNDER_REPAIR if repaired else MEASURES
    keys = titles if repaired and system.is_monotone else MEASURES
    ranked = choice("rank by", {titles[key]: key for key in keys})
    controls = {"p": elements, "log": elements.scale, "measure": ranked}
    return Explorer(figure, controls, update, name=system.name, panel=[ranked, elements])


def set_counts(system: System) -> dict[str, int]:
    if len(system.diagram) > QUICK or not system.is_monotone:
        return {}
    return {"minimal paths": paths(system).count(), "minimal cuts": cuts(system).count()}
