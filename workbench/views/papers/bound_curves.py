"""Bounds on survivability beside the exact curve: the survivability paper's Fig. 3."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import ScaledTranslation
from scipy.optimize import brentq

from workbench.display import number_text, probability_text
from workbench.errors import ModelError, suggestion
from workbench.measures.bounds import METHODS, bounds, bounds_at
from workbench.measures.probability import reliability
from workbench.models.system import System
from workbench.views import lettering, style
from workbench.views.kit.controls import checkbox
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.subjects import Reading, subject
from workbench.views.style import themed

_NAMES = {
    "series_parallel": (
        "Fig. 3a: series and parallel",
        "all in series (17)",
        "all in parallel (18)",
    ),
    "path_cut": ("Fig. 3b: paths and cuts", "1 − sum over cuts (40)", "sum over paths (40)"),
    "esary_proschan": ("Esary–Proschan", "cuts as if independent", "paths as if independent"),
    "min_max": ("Min–max", "best single path", "worst single cut"),
}
_GRID = np.linspace(0, 1, 101)


def _draw(ax: Axes, system: System, method: str, table: Any) -> None:
    """One pair of bounds against a common r, from `table`, their sweep over the grid."""
    title, *labels = _NAMES[method]
    lower, upper = np.clip(table.loc[method].to_numpy().T, -10, 10)
    band: Any = {"facecolor": "none", "edgecolor": style.tint(style.GREY, 0.5), "linewidth": 0}
    ax.fill_between(_GRID, lower.clip(0, 1), upper.clip(0, 1), hatch="////", **band)
    ax.plot(_GRID, upper, color=style.UPPER, ls="--", label=labels[1])
    ax.plot(_GRID, reliability(system, p=_GRID), label="exact", **style.EXACT_LINE)
    ax.plot(_GRID, lower, color=style.LOWER, ls="-.", label=labels[0])
    ax.set(title=title, xlabel="element survives, r", ylabel="system survives, R")
    ax.set(xlim=(0, 1), ylim=(-0.3, 1.3) if method == "path_cut" else (-0.03, 1.03))
    if method != "path_cut":
        return
    for side, level, colour in (("lower", 0, style.LOWER), ("upper", 1, style.UPPER)):
        ax.axhspan(level, 3 * level - 1, color=style.tint(style.GREY, 0.12), lw=0, zorder=0)

        def gap(r: float, side: str = side, level: int = level) -> float:
            return min(max(bounds(system, p=r).loc[method, side] - level, -1), 1)

        if gap(0) < 0 < gap(1):
            r = brentq(gap, 0, 1, xtol=1e-7)
            ax.plot([r], [level], "o", color=colour, mfc=style.PAPER, mew=1.4)
            leftwards = r > 0.3 if level else r > 0.7
            ax.annotate(
                f"r = {r:.4f}",
                (r, level),
                xytext=(-7 if leftwards else 9, 9 if level else -10),
                textcoords="offset points",
                ha="right" if leftwards else "left",
                va="center",
                color=colour,
                size=8.5,
            )


def _key(ax: Axes) -> None:
    spacing: Any = {"borderaxespad": 0, "columnspacing": 1, "labelspacing": 0.25, "borderpad": 0}
    place = ax.transAxes + ScaledTranslation(-0.45, -0.46, style.figure_of(ax).dpi_scale_trans)
    lines = [x for x in ax.lines if x.get_visible() and not str(x.get_label()).startswith("_")]
    where: Any = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": place}
    for key in ax.legend(handles=lines, ncols=2, fontsize=8, **where, **spacing).get_lines():
        key.set_animated(False)


@themed
def plot_bounds(system: Any, ax: Axes | None = None, *, method: str = "series_parallel") -> Axes:
    """A pair of bounds and the exact curve, against a survivability r common to all elements.

    `method` is a row of `wb.bounds`: "series_parallel" gives Fig. 3a, and "path_cut" gives Fig. 3b,
    marked where its curves leave [0, 1].

    Parameters
    ----------
    system : System, model or str
        A system, a model, a formula, or an example's name.
    ax : Axes
        Where to draw. By default a new figure is made.
    method : str
        "series_parallel", "path_cut", "esary_proschan" or "min_max".

    Examples
    --------
    >>> [note.get_text() for note in plot_bounds("bridge", method="path_cut").texts]
    ['r = 0.4348', 'r = 0.5652']
    """
    if method not in METHODS:
        raise ModelError(f"There is no method {method!r}.", suggestion(method, METHODS))
    system = subject(system)
    table = bounds(system, p=_GRID)
    ax = style.axes(ax, (5.2, 3.8))
    _draw(ax, system, method, table)
    _key(ax)
    return ax


@themed
def explore_bounds(
    model: Any,
    criterion: Any = None,
    *,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    repaired: bool = False,
) -> Explorer:
    """Fig. 3a and 3b, and all four pairs of bounds under a slider for each element.

    The curves are for equal elements; the dots and the bars are for the sliders' own values. The
    result is the table of `wb.bounds`.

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
    >>> explore_bounds("bridge").set(all=0.5).result.loc["min_max"].tolist()
    [0.25, 0.75]
    """
    system = subject(model, criterion)
    sweep, reading = bounds(system, p=_GRID), Reading(system, p, q, t, repaired)
    elements = reading.sliders("r")
    figure, grid = style.subplots(2, 2, (style.BESIDE, 4.6), height_ratios=(5, 2))
    grid[1, 1].remove()
    strip = grid[1, 0]
    strip.set_subplotspec(strip.get_subplotspec().get_gridspec()[1, :])
    dots, tighter = [], []
    for ax, method in zip(grid[0], METHODS, strict=False):
        _draw(ax, system, method, sweep)
        if repaired:
            ax.set(xlabel="element's availability r", ylabel="system's availability")
        look = {"color": style.MARK, "mec": style.INK, "ms": 5.5, "lw": 1.2, "ls": "-"}
        dots += ax.plot([], [], marker="o", animated=True, zorder=5, **look)
    for ax, method, k in zip(grid[0], ("min_max", "esary_proschan"), (3, 2), strict=True):
        look = {"color": style.COLOURS[k], "ls": "-", "lw": 1.1, "visible": False}
        tighter += ax.plot(_GRID, sweep.loc[method].to_numpy(), **look)
        tighter[-1].set_label(_NAMES[method][0])
    dots[0].set_label("your values")

    def keys(tight: bool) -> None:
        for line in tighter:
            line.set_visible(tight)
        for ax in grid[0]:
            _key(ax)
        figure.set_layout_engine("constrained")

    keys(False)
    strip.set(ylim=(3.7, -0.7), yticks=[], title="At your values; the line is exact")
    strip.set_xticks(np.linspace(0, 1, 11))
    strip.set_xlim(-0.3, 1.5)
    strip.spines["left"].set_visible(False)
    strip.spines["bottom"].set_bounds(0, 1)
    for k, name in enumerate(("series, parallel", "paths, cuts", "Esary–Proschan", "min–max")):
        strip.text(-0.3, k, name, va="center", size=8.5)
    colours = [style.tint(c, 0.75) for c in (style.GREY, style.GREY, *style.COLOURS[2:4])]
    bars = LineCollection([], lw=7, colors=colours, capstyle="butt", animated=True)
    strip.add_collection(bars, autolim=False)
    exact = strip.axvline(0, animated=True, zorder=4, **style.EXACT_LINE | {"linewidth": 1.5})
    numbers = lettering.labels(strip, animated=True)
    numbers.set_offsets([(1.02, k) for k in range(4)])

    def update(r: Any, tight: bool) -> State:
        values = reading.values(reading.moved(r.q))
        table, (works, fails) = bounds_at(system, values), reading.outcome(values)
        pairs, mean = table.to_numpy(), 1 - np.mean([*r.q.values()] or [0])
        for line, (low, high) in zip(dots, pairs.clip(-10, 10), strict=False):
            line.set_data([mean] * 3, [low, works, high])
        if tight != tighter[0].get_visible():
            keys(tight)
        bars.set_segments([[(low, k), (high, k)] for k, (low, high) in enumerate(pairs.clip(0, 1))])
        exact.set_xdata([works, works])
        texts = [_span(pair, fails).replace("-", "−") for pair in pairs]
        numbers.set_paths([lettering.word(text, 8.5, 0) for text in texts])
        readout = {"exact availability" if repaired else "exact R": probability_text(works, fails)}
        best = pairs[:, 0].max(), pairs[:, 1].min()
        return State(table, readout | {"best bounds": _span(best, fails)}, table)

    tight = checkbox("also min–max and Esary–Proschan")
    return Explorer(figure, {"r": elements, "tight": tight}, update, name=f"{system.name} bounds")


def bound_text(value: float, fails: float) -> str:
    """A bound on a reliability. It is no bare 1 by rounding, unless the system never `fails`."""
    if value == 1 and fails > 0:
        return "≈ 1"
    return f"1 − {number_text(1 - value, 4)}" if 0 < 1 - value < 1e-3 else number_text(value, 5)


def _span(pair: Any, fails: float) -> str:
    return " to ".join(bound_text(value, fails) for value in pair)
