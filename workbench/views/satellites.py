"""Functional stability: G(q), block diagrams, trees of diagnosis and tables of quality."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from workbench.checks import integer
from workbench.display import probability_text
from workbench.errors import ModelError, located
from workbench.stability.designs import VARIANTS, Design, Group
from workbench.stability.indicators import Check, diagnosis_time, harmless, quality
from workbench.views import style
from workbench.views.graphs import Arrow, draw_graph
from workbench.views.kit.controls import grid
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import integer_slider, slider
from workbench.views.style import FAILS, GREEN, GREY, INK, WORKS, escape_label, themed, tint

_CURVES: dict[str, dict[str, Any]] = {
    "active": {"label": "G₁, active tolerance", "color": WORKS, "marker": "o", "ls": "-"},
    "spares_only": {"label": "G₂, spares only", "color": FAILS, "marker": "s", "ls": "--"},
    "ratio": {"color": INK, "marker": "D", "ls": "-"},
}


def _checked(design: Any) -> Design:
    if not isinstance(design, Design):
        raise ModelError(
            f"{design!r:.60} is not a design of groups.",
            "Give wb.stability.satellite(), or a wb.stability.Design of your own.",
        )
    return design


def _figure_4(most: int, left: Axes, right: Axes | None) -> dict[str, Any]:
    """Empty curves on labelled axes."""
    panels = {"active": left, "spares_only": left} | ({"ratio": right} if right else {})
    for ax in panels.values():
        ax.set(xlim=(-0.03 * most, 1.03 * most), ylim=(-0.03, 1.05))
        ax.set_xlabel("failure modes present, i")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    lines = {key: ax.plot([], [], ms=4, **_CURVES[key])[0] for key, ax in panels.items()}
    left.set(title="Functional stability (Fig. 4a)", ylabel="G")
    left.legend(loc="upper right")
    if right:
        right.set(title="Spares only, against active (Fig. 4b)", ylabel="G₂ / G₁")
    return lines


@themed
def plot_stability(design: Design, ax: Axes | None = None, *, most: int = 10) -> Axes:
    """Fig. 4a: G for both variants, up to `most` modes. Unless `ax` is given, Fig. 4b beside it.

    Parameters
    ----------
    design : Design
        The groups of units, such as `wb.stability.satellite()`.
    ax : Axes
        Where to draw. By default a new figure is made.
    most : int
        The greatest number of failure modes on the axis.

    Examples
    --------
    >>> import workbench as wb
    >>> len(plot_stability(wb.stability.satellite()).lines)
    2
    """
    table, right = _checked(design).stability(integer("most", most)).astype(float), None
    if ax is None:
        _, (ax, right) = style.subplots(1, 2, (style.WIDTH, 3.2))
    for key, line in _figure_4(len(table) - 1, ax, right).items():
        line.set_data(table.index, table[key])
    return ax


@themed
def explore_stability(design: Design, *, most: int = 10) -> Explorer:
    """Fig. 4a and 4b under sliders for each group's units, spares and parried modes.

    The controls have names such as `actuator_spares`, and `q` is the probability of a mode. Dotted
    curves are the design as given. The result is the changed design.

    Parameters
    ----------
    design : Design
        The groups of units, such as `wb.stability.satellite()`.
    most : int
        The greatest number of failure modes on the axis.

    Examples
    --------
    >>> import workbench as wb
    >>> explorer = explore_stability(wb.stability.satellite())
    >>> explorer.set(sensor_units=5, sensor_spares=2).result.modes
    100
    """
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.2))
    lines, start = _figure_4(integer("most", most), left, right), _checked(design).stability(most)
    for key, line in lines.items():
        (given,) = line.axes.plot(start.index, start[key].astype(float), **style.GUIDE_LINE)
        given.set_label("as given" if key == "active" else "")
    left.legend(loc="upper right")
    for line in lines.values():
        line.set_animated(True)
    controls, rows = {}, []
    for name, group in design.groups.items():
        ranges = {"units": (1, group.units + 4), "spares": (0, group.units + 3)}
        for key, (low, high) in (ranges | {"parried": (0, group.modes)}).items():
            label = f"{style.shortened(name, 12)} {key}"
            controls[f"{name}_{key}"] = integer_slider(label, getattr(group, key), low, high)
        rows.append(grid(list(controls.values())[-3:]))
    controls["q"] = slider("chance of a mode, q", 1e-3, 1e-6, 0.3, log=True)

    @lru_cache(maxsize=2)
    def changed(*values: int) -> tuple[Design, pd.DataFrame, float]:
        groups, triples = {}, np.reshape(values, (-1, 3))
        for (name, group), (units, spares, parried) in zip(
            design.groups.items(), triples, strict=True
        ):
            with located(name):
                groups[name] = Group(units, spares, group.modes, parried)
        now = Design(groups, design.name)
        return now, now.stability(most).astype(float), now.gain(most)

    def update(q: float, **values: int) -> State:
        now, table, gain = changed(*values.values())
        for key, line in lines.items():
            line.set_data(table.index, table[key])
        fails = now.unreliability(q)
        readout: dict[str, Any] = {"modes": now.modes, "ratio of areas": round(gain, 3)}
        for variant in VARIANTS:
            text = probability_text(1 - fails[variant], fails[variant])
            readout[f"reliability, {variant.replace('_', ' ')}"] = text
        return State(now, readout, table)

    return Explorer(figure, controls, update, name="stability", panel=[*rows, controls["q"]])


@themed
def plot_design(design: Design, ax: Axes | None = None) -> Axes:
    """Figs. 1–3: the groups in series, and below them one unit of each in both variants.

    A unit is its failure modes in series, and a parried mode has an adjustment in parallel with it.

    Parameters
    ----------
    design : Design
        The groups of units, such as `wb.stability.satellite()`.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_design(wb.stability.satellite()).get_title("left")
    'Attitude control of a satellite'
    """
    groups = _checked(design).groups
    tallest = min(6, max(group.units for group in groups.values()))
    top, step = 1.3 + 0.8 * tallest, 26 / len(groups)
    ax = style.axes(ax, (style.WIDTH, 0.5 + 0.3 * (top + 1.6 + 2.5 * len(groups))))

    def wire(xs: Any, ys: Any) -> None:
        ax.plot(xs, ys, "-", color=GREY, lw=0.9, zorder=1)

    def block(x: float, y: float, wide: float, colour: str, text: str = "") -> None:
        corner = (x - wide / 2, y - 0.29)
        ax.add_patch(Rectangle(corner, wide, 0.58, fc=tint(colour, 0.25), ec=colour, lw=0.9))
        ax.text(
            x, y - 0.02, escape_label(text, int(wide * 3.6) + 2), size=7.5, ha="center", va="center"
        )

    middle = -0.5 - 0.4 * tallest
    for index, (name, group) in enumerate(groups.items()):
        x, count, wide = step * (index + 0.5), min(group.units, 6), min(3.4, step / 2)
        heights = middle + 0.8 * ((count - 1) / 2 - np.arange(count))
        ends = x - 0.7 * wide, x + 0.7 * wide
        for side, end in enumerate(ends):
            wire([step * (index + side), end], [middle] * 2)
            wire([end] * 2, heights[[0, -1]])
        for number, y in enumerate(heights, 1):
            wire(ends, [y, y])
            text = f"{name} {group.units if number == count else number}" if count > 1 else name
            block(x, y, wide, INK, "…" if number == 5 < group.units - 1 else text)
        needed = f"{group.units - group.spares} of {group.units} needed"
        ax.text(x, -0.15, needed, size=8.5, ha="center", va="center", color=GREY)
        for variant, y in enumerate(
            (-top - 1.2 - 1.45 * index, -top - 2 - 1.45 * len(groups) - index)
        ):
            shown = min(group.modes, 22)
            parried = 0 if variant else round(group.parried * shown / group.modes)
            ax.text(0, y, escape_label(name, 15), size=8.5, va="center")
            wire([3.5, 4.1 + shown], [y, y])
            for place in range(shown):
                at, text = 4.3 + place, str(place + 1) if shown == group.modes else ""
                block(at, y, 0.62, WORKS if place < parried else FAILS, text)
                if place < parried:
                    wire(at + np.array([-1, -1, 1, 1]) * 0.43, y - np.array([0, 0.68, 0.68, 0]))
                    ax.add_patch(Rectangle((at - 0.25, y - 0.84), 0.5, 0.32, color=GREEN, lw=0))
    headings = {
        -top
        - 0.35: "One unit with active tolerance: a green adjustment bypasses each parried mode",
        -top
        - 1.2
        - 1.45 * len(groups): "One unit with spares only: any mode puts it out of action",
    }
    for y, heading in headings.items():
        ax.text(0, y, heading, size=9, va="center", weight="bold")
    ax.set(xlim=(-0.1, 26.3), ylim=(-top - 1.6 - 2.45 * len(groups), 0.3))
    ax.set_title(escape_label(design.name, 70))
    ax.set_axis_off()
    return ax


@themed
def plot_diagnosis(tree: Check, ax: Axes | None = None, *, operator_time: Any = 1.0) -> Axes:
    """The tree of checks, with its quickest branch in green and its slowest in red.

    Parameters
    ----------
    tree : Check
        The first check, with those that follow it.
    ax : Axes
        Where to draw. By default a new figure is made.
    operator_time : float or list of float
        The time of one operator: for all depths, or for each.

    Examples
    --------
    >>> plot_diagnosis(Check("a fault?", 10, [Check("which wheel?", 30)])).get_title("left")
    'Quickest branch 40 (green), slowest 40 (red)'
    """
    least, greatest = diagnosis_time(tree, operator_time).iloc[-1]
    costs = np.ravel(operator_time)
    boxes: dict[tuple[int, ...], tuple[str, Any]] = {}
    totals: dict[tuple[int, ...], float] = {}
    waiting: list[tuple[tuple[int, ...], Check, float]] = [((), tree, 0.0)]
    for key, check, spent in waiting:
        spent += costs[len(key) % costs.size] * check.operators
        boxes[key] = (f"{check.name}\n{check.operators} operators", GREY if key else INK)
        waiting += [((*key, index), after, spent) for index, after in enumerate(check.then)]
        if not check.then:
            totals[key] = spent
    for pick, colour in (min, GREEN), (max, FAILS):
        end = pick(totals, key=totals.__getitem__)
        for depth in range(1, len(end) + 1):
            boxes[end[:depth]] = (boxes[end[:depth]][0], colour)
    arrows: list[Arrow] = [(key[:-1], key, "", boxes[key][1]) for key in boxes if key]
    title = f"Quickest branch {least:g} (green), slowest {greatest:g} (red)"
    return draw_graph(boxes, arrows, ax, title=title, width=24)


@themed
def plot_quality(table: Any, ax: Axes | None = None) -> Axes:
    """The table S of failure modes against properties of control as a heat map, with its mean J.

    Parameters
    ----------
    table : DataFrame or mapping
        A row per mode and a column per property, with 1 for no harm and 0 for harm.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> plot_quality({"accuracy": [1, 0], "speed": [1, 1]}).get_title("left")
    'J = 0.75; 1 is no harm'
    """
    frame = harmless(table)
    rows, columns = frame.shape
    ax = style.axes(ax, (min(style.WIDTH, 2 + 0.85 * columns), min(9, 1 + 0.27 * rows)))
    shades = ListedColormap([tint(FAILS, 0.55), tint(WORKS, 0.22)])
    ax.pcolormesh(
        frame, cmap=shades, vmin=0, vmax=1, edgecolors="white", linewidth=1.5 * (rows < 31)
    )
    if rows <= 30 and columns <= 12:
        for (row, column), value in np.ndenumerate(frame.to_numpy()):
            ax.text(column + 0.5, row + 0.53, str(value), ha="center", va="center", size=8.5)
    for axis, labels, most in (ax.xaxis, frame.columns, 8), (ax.yaxis, frame.index, 30):
        every = slice(None, None, -(-len(labels) // most))
        axis.set_ticks(
            (np.arange(len(labels)) + 0.5)[every],
            [escape_label(x, most + 4) for x in labels[every]],
        )
    ax.set(ylim=(rows, 0), title=f"J = {quality(frame):.3g}; 1 is no harm")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(False)
    return ax
