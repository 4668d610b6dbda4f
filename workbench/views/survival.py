"""Systems in time, with repair and without."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.elements.given import read_times
from workbench.errors import AccuracyWarning, ModelError, located, suggestion
from workbench.measures.availability import unavailability
from workbench.measures.lifetimes import hazard
from workbench.measures.probability import reliability, unreliability
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.processes.semi_markov import SemiMarkov
from workbench.studies.comparison import relevant_designs
from workbench.views import style
from workbench.views.kit.subjects import subject
from workbench.views.style import escape_label, themed

_CURVES: dict[str, tuple[Any, str]] = {
    "reliability": (reliability, "system works, R(t)"),
    "unreliability": (unreliability, "system has failed, Q(t)"),
    "hazard": (hazard, "failure rate, h(t)"),
    "unavailability": (unavailability, "unavailability, U(t)"),
}
_MOST_TEETH = 2000


def as_designs(designs: Any, data: Any = None) -> dict[str, System]:
    """One design or several, as systems by title. A process is a system of one element."""

    def one(design: Any) -> System:
        if not isinstance(design, SemiMarkov):
            return subject(design)
        data = {"process": design}
        return Scheme(
            "process = it", default=data, name=design.name, time_unit=design.time_unit
        ).system()

    if isinstance(designs, Mapping):
        return relevant_designs({title: one(each) for title, each in designs.items()}, data)
    return relevant_designs({(system := one(designs)).name: system}, data)


def ages(systems: Mapping[str, System]) -> bool:
    return any(
        each.is_time_dependent for system in systems.values() for each in system.data.values()
    )


def horizon(systems: Mapping[str, System], repaired: bool = False) -> float:
    """A time by which every system has mostly failed or settled, or has had some tests."""
    grid, ends = np.geomspace(1e-6, 1e12, 181), []
    for system in systems.values():
        data = system.data.values()
        if any(each.curve or each.tested_every for each in data):
            intervals = [each.tested_every or 0 for each in data]
            ends.append(system.model.mission_time or 3 * max(intervals) or 1.0)
            continue
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            values = (unavailability if repaired else reliability)(system, t=grid)
        if (change := np.abs(np.diff(values)).cumsum())[-1] > 0:
            ends.append(
                grid[1 + np.searchsorted(change, (0.995 if repaired else 0.97) * change[-1])]
            )
    return float(f"{max(ends, default=1.0):.1e}")


def time_label(systems: Mapping[str, System]) -> str:
    return style.time_label(max(each.model.time_unit or "" for each in systems.values()))


def time_grid(system: System, end: float) -> np.ndarray:
    """Times from 0 to `end`, with one just before and one just after each proof test."""
    found = [np.linspace(0, end, 201)]
    for each in system.data.values():
        if each.tested_every and end / each.tested_every < _MOST_TEETH:
            first = each.tested_every if each.first_test is None else each.first_test
            tests = np.arange(first, end, each.tested_every)
            found += [np.maximum(tests - 1e-9 * end, 0), tests + 1e-9 * end]
    return np.unique(np.concatenate(found))


@themed
def plot_survival(
    designs: Any,
    ax: Axes | None = None,
    *,
    until: float | None = None,
    curve: str = "reliability",
    data: Any = None,
) -> Axes:
    """A curve in time, for a system or for a mapping of designs.

    A small unreliability or unavailability that spans orders of magnitude gets a log scale. A
    dotted line marks the long run of an unavailability.

    Parameters
    ----------
    designs : System, model, SemiMarkov or mapping
        One system whose elements have lives, or a process, or several by title.
    ax : Axes
        Where to draw. By default a new figure is made.
    until : float
        The end of the axis of time. By default most of the change has come by then.
    curve : str
        "reliability", "unreliability" or "hazard", with nothing repaired; or "unavailability".
    data : DataFrame or mapping
        One table of element data for all the designs.

    Examples
    --------
    >>> import workbench as wb
    >>> pair = wb.Scheme("y = a | b", default={"life": wb.laws.exponential(mean=100)})
    >>> plot_survival(pair, until=500).get_ylabel()
    'system works, R(t)'
    """
    systems, repaired = as_designs(designs, data), curve == "unavailability"
    if curve not in _CURVES:
        raise ModelError(f"curve is {curve!r}.", suggestion(curve, _CURVES))
    if not ages(systems):
        raise ModelError("No element has a law of life.", "Give each a life, a rate or an MTBF.")
    (measure, label), end = (
        _CURVES[curve],
        float(read_times(until or 0)) or horizon(systems, repaired),
    )
    ax, peaks, early = style.axes(ax), [], []
    for title, system in systems.items():
        grid = time_grid(system, end)
        with located(f"'{title}'"):
            values = measure(system, t=grid)
        (line,) = ax.plot(grid, values, label=escape_label(title, 40))
        peaks.append(np.nanmax(values))
        early.append(values[grid <= end / 20].max())
        with suppress(ModelError):  # An element that is never repaired leaves no long run.
            if repaired:
                ax.axhline(float(unavailability(system)), color=line.get_color(), ls=":", lw=1.3)
    ax.set(xlim=(0, end), xlabel=time_label(systems), ylabel=label)
    lowest = min(filter(None, peaks if repaired else early), default=1.0)
    if curve.startswith("un") and lowest < max(peaks) / 30 and lowest < 1e-3:
        ax.set(yscale="log", ylim=(lowest / (30 if repaired else 3), min(3 * max(peaks), 1.3)))
    else:
        ax.set_ylim(0, 1.02 if curve == "reliability" else None)
    if len(ax.lines) > len(systems):
        ax.plot([], [], color=style.GREY, ls=":", lw=1.3, label="mean in the long run")
    if any(
        each.repair and not each.tested_every for x in systems.values() for each in x.data.values()
    ):
        ax.set_title("With repair" if repaired else "Without repair")
    if len(ax.lines) > 1:
        ax.legend()
    return ax
