"""The survivability paper's pictures: R against the blow, Fig. 2, and what influences what."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle

from workbench import laws
from workbench.checks import amount
from workbench.display import counted, probability_text
from workbench.errors import ModelError
from workbench.measures.bounds import METHODS
from workbench.measures.probability import unreliability
from workbench.survivability import damage, overall, under_blow
from workbench.survivability.boundaries import Subsystems
from workbench.views import lettering, style
from workbench.views.graphs import Arrow, draw_graph
from workbench.views.kit.controls import choice
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import QUICK, subject
from workbench.views.papers.bound_curves import bound_text
from workbench.views.style import EXACT_LINE, GREY, INK, LOWER, MARK, UPPER, WORKS, themed, tint

_PROPERTIES = {"structure": 0.95, "hardness": 0.8, "concealment": 0.7, "restoration": 0.6}


@themed
def explore_damage(
    model: Any,
    criterion: Any = None,
    *,
    median: float = 100,
    sigma: float = 0.3,
    detection: float = 0.8,
) -> Explorer:
    """The damage function of a lognormal resistance, and the system's R(J) inside its bounds.

    The controls are `strength`, `median`, `sigma`, `detection` and `bounds`. The result is the row
    of `wb.survivability.under_blow` at the chosen strength.

    Parameters
    ----------
    model : System, model or str
        A system, a model, a formula, or an example's name.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    median : float
        The median resistance of an element.
    sigma : float
        The scatter of the resistance's logarithm.
    detection : float
        The probability that an element is found.

    Examples
    --------
    >>> round(float(explore_damage("bridge").result["survivability"]), 5)
    0.65952
    """
    system, reach = subject(model, criterion), 3 * amount("median", median)
    blows = np.linspace(0, reach, 121)
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.3))
    for ax in left, right:
        ax.set(xlim=(0, reach), ylim=(-0.03, 1.03), xlabel="strength of the blow, J")
    left.set(title="One element (19)", ylabel="probability")
    right.set(title="The system", ylabel="survivability R")
    band = PolyCollection([], facecolors=[tint(GREY, 0.45)], alpha=0.3, lw=0, animated=True)
    right.add_collection(band, autolim=False)
    lines = {
        "found": left.plot([], [], ":", color=GREY, label="destroyed if found, g")[0],
        "element": left.plot([], [], "-", color=WORKS, label="survives, 1 − d·g")[0],
        "upper": right.plot([], [], "--", color=UPPER, lw=1.3, label="upper")[0],
        "survivability": right.plot([], [], label="exact", **EXACT_LINE)[0],
        "lower": right.plot([], [], "-.", color=LOWER, lw=1.3, label="lower")[0],
    }
    for ax in left, right:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3)
    marks = [ax.plot([], [], "o", color=MARK, mec=INK, ms=7, zorder=4)[0] for ax in (left, right)]
    for line in *lines.values(), *marks:
        line.set_animated(True)

    def update(
        strength: float, median: float, sigma: float, detection: float, bounds: str
    ) -> State:
        law, every = laws.lognormal(median, sigma), np.append(blows, strength)
        table = under_blow(system, every, law, detection, bounds)
        table = table.assign(found=damage(every, law), element=1 - damage(every, law, detection))
        curves, here = table.iloc[:-1], table.iloc[-1]
        shown = {key: curves[key].to_numpy().clip(-1, 2) for key in lines}
        for key, line in lines.items():
            line.set_data(blows, shown[key])
        outline = np.append(blows, blows[::-1]), np.append(shown["lower"], shown["upper"][::-1])
        band.set_verts([np.column_stack(outline)])
        for mark, key in zip(marks, ("element", "survivability"), strict=True):
            mark.set_data([strength], [here[key]])
        lost = float(damage(strength, law, detection))
        fails = unreliability(system, q=lost)
        readout = {
            "element r": probability_text(here["element"], lost),
            "system R": probability_text(here["survivability"], fails),
        }
        limits = {side: bound_text(here[side], fails) for side in ("lower", "upper")}
        return State(here, readout | limits, curves)

    live = len(system.diagram) <= QUICK // 100
    controls = {
        "strength": slider("strength J", median, 0, reach, live=live),
        "detection": slider("detection d", detection, live=live),
        "median": slider("median resistance", median, median / 5, 2.5 * median, live=live),
        "sigma": slider("scatter σ", sigma, 0.02, 1.5, live=live),
        "bounds": choice("bounds", METHODS, "esary_proschan"),
    }
    return Explorer(figure, controls, update, name="damage")


@themed
def explore_properties() -> Explorer:
    """Fig. 2, with a slider for `structure`, `hardness`, `concealment` and `restoration`.

    The result is the overall survivability.

    >>> round(explore_properties().set(restoration=0).result, 12)
    0.532
    """
    figure, ax = style.subplots(size=(7.2, 2.1))
    ax.set(xlim=(0, 12), ylim=(-0.7, 2.2), title="Survivability from four properties (Fig. 2)")
    ax.set_axis_off()
    wires = [[0, 0.7], [0.75, 0.75]], [[8.7, 9.6], [0.75, 0.75]]
    for xs, ys in *wires, ([0.7, 8.7, 8.7, 0.7, 0.7], [0, 0, 1.5, 1.5, 0]):
        ax.plot(xs, ys, "-", color=GREY, lw=1.2, zorder=0)
    centres = np.array([(2.2, 1.5), (4.7, 1.5), (7.2, 1.5), (4.7, 0), (10.7, 0.75)])
    corners = centres - (1.1, 0.5)
    for corner in corners:
        ax.add_patch(Rectangle(tuple(corner), 2.2, 1, color="white"))
        ax.add_patch(Rectangle(tuple(corner), 2.2, 1, fill=False, ec=INK, zorder=2, animated=True))
    colours = [tint(WORKS, 0.35)] * 4 + [tint(MARK, 0.55)]
    fills = PolyCollection([], facecolors=colours, lw=0, animated=True)
    ax.add_collection(fills, autolim=False)
    words = lettering.labels(ax, animated=True)
    words.set(offsets=np.vstack([centres + np.array([0, dy]) for dy in (0.2, -0.2)]), zorder=3)
    square = np.array([(0, 0), (2.2, 0), (2.2, 1), (0, 1)])

    def update(**values: float) -> State:
        total = overall(**values)
        shown = values | {"survivability": total}
        fills.set_verts(
            [at + square * (x, 1) for at, x in zip(corners, shown.values(), strict=True)]
        )
        texts = [*shown, *(probability_text(x, 1 - x, 5) for x in shown.values())]
        words.set_paths([lettering.word(text, 9.5) for text in texts])
        gains = {key: overall(**values | {key: 1}) - overall(**values | {key: 0}) for key in values}
        best = max(gains, key=gains.__getitem__) if any(gains.values()) else "none"
        readout = {"survivability": total, "a small gain counts most in": best}
        return State(total, readout, pd.DataFrame({"value": values, "slope": gains}))

    controls = {name: slider(name, value) for name, value in _PROPERTIES.items()}
    return Explorer(figure, controls, update, name="properties")


@themed
def plot_subsystems(found: Subsystems, ax: Axes | None = None, *, boundary: Any = None) -> Axes:
    """The graph of what influences what, with a colour for each closed subsystem.

    Given a variable or a list of them as `boundary`, it marks all that can influence them instead.

    Parameters
    ----------
    found : Subsystems
        What `wb.survivability.subsystems` returns.
    ax : Axes
        Where to draw. By default a new figure is made.
    boundary : symbol or list of symbols
        The variables whose boundary is to be marked.

    Examples
    --------
    >>> from sympy.abc import u, x, y
    >>> from workbench.survivability import subsystems
    >>> plot_subsystems(subsystems({x: u - x, y: -y})).get_title("left")
    '2 closed subsystems'
    """
    if not isinstance(found, Subsystems):
        raise ModelError(f"{found!r:.60} has no graph.", "Give wb.survivability.subsystems(...).")
    if boundary is None:
        blocks = enumerate(found.blocks)
        colours = {name: style.COLOURS[index % 6] for index, (own, _) in blocks for name in own}
        title = counted(len(found.blocks), "closed subsystem")
    else:
        chosen = boundary if isinstance(boundary, list | tuple | set) else [boundary]
        colours = dict.fromkeys(found.boundary(*chosen), MARK)
        title = f"The boundary of {style.shortened(', '.join(map(str, chosen)), 40)}, in amber"
    boxes = {name: (f"input {name}", colours.get(name, GREY)) for name in found.graph}
    for name, slope in found.equations.items():
        boxes[name] = (f"{name}′ = {slope}".replace("*", "·").replace("··", "^"), boxes[name][1])
    arrows: list[Arrow] = [(x, y, "", GREY) for x, y in found.graph.edges if x != y]
    return draw_graph(boxes, arrows, ax, title=title, width=26)
