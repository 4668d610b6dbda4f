"""Reliability between independence and one common load."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.display import probability_text
from workbench.measures.dependence import dependent_probability
from workbench.views import style
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import sliders, subject
from workbench.views.style import FAILS, INK, MARK, WORKS, themed


@themed
def explore_dependence(
    model: Any, criterion: Any = None, *, p: Any = None, q: Any = None
) -> Explorer:
    """Reliability as the dependence `rho` runs from independence to one common load.

    There is a slider for each element too. The result is the reliability at `rho`.

    Parameters
    ----------
    model : System, model or str
        A system, a model, a formula, or an example's name.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> round(explore_dependence("a | b").set(all=0.9, rho=1).result, 12)
    0.9
    """
    system = subject(model, criterion)
    quick = len(system.diagram) + 4 * len(system.elements) <= 80  # enough so to follow a drag
    elements = sliders(system, p, q, live=quick)
    grid = 1 - np.linspace(1, 0, 17) ** 2
    figure, ax = style.subplots(size=(6.6, 3.3))
    ax.set(xlim=(-0.02, 1.02), ylim=(0, 1), xlabel="dependence ρ", ylabel="reliability R")
    ax.ticklabel_format(axis="y", useOffset=False)
    (curve,) = ax.plot([], [], label="one-factor model", **style.EXACT_LINE)
    (free,) = ax.plot([], [], "--", color=WORKS, lw=1.2, label="independent")
    last = "minimax index" if system.is_monotone else "one load"
    (bound,) = ax.plot([], [], "-.", color=FAILS, lw=1.2, label=last)
    (mark,) = ax.plot([], [], "o", color=MARK, mec=INK, ms=8, zorder=4)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    for line in curve, free, bound, mark:
        line.set_animated(True)
    kept: dict[tuple[float, ...], np.ndarray] = {}

    def at(fails: tuple[float, ...], rhos: np.ndarray, holds: bool = True) -> np.ndarray:
        q = np.array(fails)
        return np.array([dependent_probability(system, 1 - q, q, rho, holds) for rho in rhos])

    def update(rho: float, elements_p: Any) -> State:
        if (fails := tuple(elements_p.q.values())) not in kept:
            kept.clear()
            kept[fails] = at(fails, grid)
        values, here = kept[fails], float(at(fails, np.array([rho]))[0])
        (low, high), least, most = ax.get_ylim(), values.min(), values.max()
        room = max(most - least, 2e-9) / 2 if most - least > 1e-14 else 0.5
        if least < low or most > high or not 1 / 16 < room / (high - low) < 1:
            ax.set_ylim(max(least - room, -room / 10), min(most + room, 1 + room / 10))
            figure.set_layout_engine("constrained")
        curve.set_data(grid, values)
        free.set_data([0, 1], values[[0, 0]])
        bound.set_data([0, 1], values[[-1, -1]])
        mark.set_data([rho], [here])
        three = np.array([values[0], here, values[-1]])
        rest = 1 - three if three.max() < 0.9999 else at(fails, np.array([0, rho, 1]), False)
        texts = map(probability_text, three, rest)
        readout = dict(zip(("independent", "at ρ", last), texts, strict=True))
        return State(here, readout, lambda: pd.DataFrame({"rho": grid, "reliability": values}))

    controls = {"rho": slider("dependence ρ", 0.5), "elements_p": elements}
    return Explorer(figure, controls, update, name="dependence")
