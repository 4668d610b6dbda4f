"""Designs side by side."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from workbench.display import first_few, number_text
from workbench.elements.given import read_times
from workbench.elements.query import Query
from workbench.measures.availability import unavailability
from workbench.measures.probability import unreliability
from workbench.measures.query import element_probabilities
from workbench.views import style
from workbench.views.failsafety import plot_failsafety
from workbench.views.kit.controls import checkbox
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import QUICK
from workbench.views.style import escape_label, themed
from workbench.views.survival import ages, as_designs, horizon, time_label


@themed
def explore_designs(
    designs: Mapping[str, Any], *, data: Any = None, t: float | None = None, repaired: bool = False
) -> Explorer:
    """Designs overlaid: C(m), and the unreliability under a slider for the mission time.

    Where the elements have no lives, the slider is the q of those that have no value. Once `own`
    is unticked, it is the q of them all, as on the curves. The result is a Series of the
    designs' unreliabilities.

    Parameters
    ----------
    designs : mapping
        Systems or models, by title.
    data : DataFrame or mapping
        One table of element data for all the designs.
    t : float
        The mission time at which the slider starts.
    repaired : bool
        Whether each element is repaired on its own, so that the curves are unavailabilities.

    Examples
    --------
    >>> import workbench as wb
    >>> explorer = explore_designs({"one": wb.formula("a"), "two": wb.formula("a | b")})
    >>> explorer.set(q=0.1).result.round(12).tolist()
    [0.1, 0.01]
    """
    systems = as_designs(designs, data)
    key, end = ("t", max(horizon(systems, repaired), t or 0)) if ages(systems) else ("q", 1.0)
    mission = t or max(each.model.mission_time or 0 for each in systems.values())
    start = float(read_times(mission)) if mission and key == "t" else end / 100
    end = max(end, start)
    blank = {
        title: [name for name, each in system.model.data.items() if not each.has_value]
        for title, system in systems.items()
    }
    valued = key == "q" and any(len(blank[n]) < len(x.model.data) for n, x in systems.items())

    def own_values(title: str, q: float) -> dict[str, Any]:
        return {"q": dict.fromkeys(blank[title], q)}

    def mean_q(title: str, q: float) -> float:
        return float(element_probabilities(systems[title], Query(**own_values(title, q))).q.mean())

    means = [mean_q(title, start) for title, x in systems.items() if valued and x.elements]
    sweep = np.geomspace(min([start, *filter(None, means)]) / 100, end, 121)
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.5))
    plot_failsafety(systems, left)
    shown = min(12, max(len(system.elements) for system in systems.values()))
    left.set(xlim=(-0.6, shown + 0.6), xticks=range(shown + 1), title="Share of states survived")
    left.legend().remove()  # the right panel's serves both

    repaired = repaired and key == "t"
    measure: Any = unavailability if repaired else unreliability

    def failing(**given: Any) -> dict[str, Any]:
        return {title: measure(system, **given) for title, system in systems.items()}

    table = pd.DataFrame(failing(**{key: sweep}))
    table.index, dots = pd.Index(sweep, name=key), []
    for index, title in enumerate(systems):
        (line,) = right.plot(sweep, table[title].clip(lower=1e-300), label=escape_label(title, 30))
        marker = style.MARKERS[index % len(style.MARKERS)]
        dots += right.plot(
            [], [], marker, color=line.get_color(), ms=7, animated=True, clip_on=False
        )
    lowest = np.clip(table.to_numpy().min(initial=1, where=table.to_numpy() > 0), 1e-30, 0.1)
    right.set(xscale="log", yscale="log", xlim=(sweep[0], end), ylim=(lowest, 1))
    right.set(
        xlabel=time_label(systems) if key == "t" else "element fails, q",
        ylabel="system is down, U" if repaired else "system fails, Q",
    )
    right.set_title("Unavailability" if repaired else "Unreliability, without repair")
    right.legend()
    rule = right.axvline(end, animated=True, **style.GUIDE_LINE)

    def update(own: bool = False, **given: float) -> State:
        places = dict.fromkeys(systems, given[key])
        if own:
            q = given["q"]
            fails = pd.Series({n: unreliability(x, **own_values(n, q)) for n, x in systems.items()})
            places = {n: mean_q(n, q) if x.elements else q for n, x in systems.items()}
        else:
            fails = pd.Series(failing(**given))
        idle = own and not any(blank.values())
        control.present(given[key], instead="own" * idle)
        rule.set_xdata([np.nan if idle else given[key]] * 2)
        for dot, place, value in zip(dots, places.values(), fails, strict=True):
            dot.set_data([max(place, sweep[0])], [max(value, lowest)])
        readout = {
            f"{'U' if repaired else 'Q'}, {title}": number_text(value, 4)
            for title, value in fails.items()
        }
        if key == "q" and given[key] == start and (unset := sorted({*chain(*blank.values())})):
            readout["made up"] = f"q = {start:g} for {first_few(unset, 3)}"
        return State(fails, readout, table)

    def take(value: float) -> None:
        """A q that no element is waiting for can only be meant for them all."""
        control.value, controls["own"].value = value, False

    live = sum(len(system.diagram) for system in systems.values()) <= QUICK
    unit = max(each.model.time_unit or "" for each in systems.values())
    label = f"mission time, {unit or 't'}" if key == "t" else "element fails, q"
    control = slider(label, start, sweep[0], end, log=True, live=live)
    controls = {key: control}
    if valued:
        controls["own"] = checkbox("own values, with a dot at their mean", True)
    if valued and not any(blank.values()):
        control.take = take
        control.observe(lambda change: take(change.new), "value")
    return Explorer(figure, controls, update, name="designs")
