"""What crews, spares and proof tests change."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench.display import number_text
from workbench.elements.element import Element
from workbench.errors import ModelError
from workbench.laws.compound import stretched
from workbench.measures.availability import outages, unavailability
from workbench.measures.probability import unreliability
from workbench.models.system import System
from workbench.studies.markov.process import markov
from workbench.views import style
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.moving import follow, set_top
from workbench.views.kit.sliders import integer_slider, slider
from workbench.views.kit.subjects import Reading, subject
from workbench.views.style import EXACT_LINE, GUIDE_LINE, themed
from workbench.views.survival import time_grid

_MOST_GROUPS = 2
_QUICK_STATES = 100


def _changed(system: System, data: Mapping[str, Element]) -> System:
    return system.model.with_data(data, warn=False).system(system.criterion) if data else system


def _declared(system: System) -> dict[str, Element]:
    return {name: each for name, each in system.model.data.items() if name in system.data}


@themed
def explore_repair(model: Any, criterion: Any = None) -> Explorer:
    """The Markov chain of a system, under sliders for its crews, its repairs and its spares.

    `crews` is shared by the elements that are not standby groups, and `repair_time` stretches every
    repair. A group has `units`, `dormancy`, `switch` and `group_crews`; those of a second group
    end in `_2`. The result is the chain, as `wb.markov` makes it.

    Parameters
    ----------
    model : System or model
        Its lives and repairs are exponential.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> unit = {"life": wb.laws.exponential(rate=1e-3), "repair": wb.laws.exponential(rate=0.1)}
    >>> vote = wb.Scheme("y = atleast(2, a, b, c)", default=unit)
    >>> explore_repair(vote).set(crews=1).readout["mean time to failure"]
    '17500'
    """
    system = subject(model, criterion)
    data, unit = _declared(system), system.model.time_unit
    if not any(each.repair for each in data.values()):
        raise ModelError("No element has a law of repair.", "Give each an MTTR, or a `repair`.")
    first = markov(system, crews=None)
    live, controls = len(first.chain) <= _QUICK_STATES, {}
    shared = sum(bool(each.repair) and each.standby is None for each in data.values())
    if shared > 1:  # With one for each job, the crews are as the model has them: its elements' own.
        jobs = shared + len(system.elements) - len(data)
        controls["crews"] = integer_slider("repair crews", jobs, 1, jobs, live=live and shared < 5)
    controls["repair_time"] = slider("repair time, ×", 1, 0.1, 10, log=True, live=live)
    groups = [name for name, each in data.items() if each.standby is not None][:_MOST_GROUPS]
    for name, end in zip(groups, ("", "_2"), strict=False):
        own: Any = data[name].standby
        short = style.shortened(name, 7)
        most = own.units + 2
        controls |= {
            f"units{end}": integer_slider(
                f"{short}: units", own.units, own.needed, most, live=live
            ),
            f"dormancy{end}": slider(f"{short}: dormancy", own.dormancy, live=live),
            f"switch{end}": slider(f"{short}: switch", own.switch, live=live),
            f"group_crews{end}": integer_slider(
                f"{short}: crews", own.crews or own.units, 1, most, live=live
            ),
        }
    longest = max(each.repair.mean() for each in data.values() if each.repair)
    mean = first.time_to_failure().mean()
    t = np.geomspace(longest / 30, max(10 * mean if mean < np.inf else 0, 300 * longest), 121)

    def curves(process: Any) -> dict[str, np.ndarray]:
        return {
            "failed by t": process.time_to_failure().cdf(t),
            "down at t": unavailability(process, t),
        }

    figure, ax = style.subplots(1, 1, (style.BESIDE, 3.9))
    lines, starts = {}, curves(first)
    looks = EXACT_LINE | {"color": style.FAILS, "linestyle": "--"}, EXACT_LINE
    for (label, values), look in zip(starts.items(), looks, strict=True):
        ax.plot(t, values, **GUIDE_LINE)
        (lines[label],) = ax.plot([], [], label=label, animated=True, **look)
    ax.plot([], [], label="both before any move", **GUIDE_LINE)
    lowest = max(starts["down at t"][-1], 1e-290) / 3000
    ax.set(xscale="log", yscale="log", xlim=t[[0, -1]], ylim=(lowest, 1.5), ylabel="probability")
    ax.set(xlabel=style.time_label(unit), title=style.escape_label(system.name, 60))
    ax.legend(loc="upper left")

    def update(repair_time: float, crews: int | None = None, **values: Any) -> State:
        changed = {
            n: replace(x, repair=stretched(x.repair, repair_time))
            for n, x in data.items()
            if x.repair
        }
        for name, end in zip(groups, ("", "_2"), strict=False):
            own: Any = {key: values[key + end] for key in ("units", "dormancy", "switch")}
            own |= {
                "needed": dict(data[name].standby or ()).get("needed", 1),
                "crews": values[f"group_crews{end}"],
            }
            changed[name] = replace(changed.get(name, data[name]), standby=own)
        process = markov(_changed(system, changed), crews)
        found, figures = curves(process), outages(process)
        for label, line in lines.items():
            line.set_data(t, found[label])
        _hold(ax, figures["unavailability"], lowest)
        readout = {
            "unavailability U": figures["unavailability"],
            f"failures per {unit or 'unit of time'}": figures["frequency"],
            "mean outage": number_text(figures["mean_down"]) + f" {unit}" * bool(unit),
            "mean time to failure": number_text(process.time_to_failure().mean())
            + f" {unit}" * bool(unit),
        }
        return State(process, readout, lambda: pd.DataFrame({"t": t} | found))

    return Explorer(figure, controls, update, name="repair")


def _hold(ax: Axes, value: float, usual: float) -> None:
    """Lower a log axis far enough to show `value`, which costs a redraw only if it is a change."""
    bottom = usual if not 0 < value < 3 * usual else 10 ** (3 * np.floor(np.log10(value / 10) / 3))
    if bottom != ax.get_ylim()[0]:
        ax.set_ylim(bottom=bottom)


@themed
def explore_proof_tests(model: Any, criterion: Any = None) -> Explorer:
    """The sawtooth of a system's unavailability, and its mean, under sliders for the tests.

    `every` is the longest interval, and the others keep their proportions. `stagger` moves the
    tests apart from where the model has them: at 1, tests that came together are evenly spread.
    The result is the mean unavailability in the long run.

    Parameters
    ----------
    model : System or model
        Some of its elements have `tested_every`.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> valve = {"life": wb.laws.exponential(rate=2e-6), "tested_every": 8760}
    >>> pair = wb.Scheme("y = a | b", default=valve)
    >>> explore_proof_tests(pair).set(stagger=1).readout["mean unavailability"]
    '6.32801e-5'
    """
    system = subject(model, criterion)
    tested: dict[str, Any] = {
        name: (
            each,
            (each.tested_every if each.first_test is None else each.first_test, each.tested_every),
        )
        for name, each in _declared(system).items()
        if each.tested_every and each.failure_model
    }
    if not tested:
        raise ModelError("No element has proof tests.", "Give some of them `tested_every`.")
    longest, unit = max(each.tested_every for each, _ in tested.values()), system.model.time_unit
    t = time_grid(system, 4 * longest)
    figure, ax = style.subplots(1, 1, (style.BESIDE, 3.9))
    ax.plot(t, start := unavailability(system, t), label="before any move", **GUIDE_LINE)
    (curve,) = ax.plot([], [], label="U(t)", animated=True, **EXACT_LINE)
    mean = ax.axhline(0, label="its mean", animated=True, color=style.FAILS, ls="--", lw=1.8)
    ax.set(xlim=(0, t[-1]), ylim=(0, 1.3 * np.max(start) or 1), ylabel="unavailability")
    ax.set(xlabel=style.time_label(unit), title=style.escape_label(system.name, 60))
    ax.legend(loc="upper left", ncols=3)

    def update(every: float, stagger: float) -> State:
        data, scale = {}, every / longest
        for turn, (name, (element, (first, own))) in enumerate(tested.items()):
            earlier = first - stagger * own * turn / len(tested)
            moved = earlier if earlier >= 0 else earlier + own
            data[name] = replace(element, tested_every=own * scale, first_test=moved * scale)
        changed = _changed(system, data)
        reading, grid = Reading(changed, repaired=True), time_grid(changed, t[-1])
        down, values = reading.outcome(reading.values({}))[1], unavailability(changed, grid)
        curve.set_data(grid, values)
        mean.set_ydata([down, down])
        set_top(ax, "y", follow(ax.get_ylim()[1], 1.15 * np.max(values), 12))
        readout = {"mean unavailability": down, "peak": float(np.max(values))}
        readout["from the elements' means, wrongly"] = unreliability(changed, q=reading.q)
        return State(down, readout, lambda: pd.DataFrame({"t": grid, "unavailability": values}))

    live = Reading(system, repaired=True).is_quick
    label = f"{'test' if len({x[1][1] for x in tested.values()}) == 1 else 'longest'} interval"
    controls = {
        "every": slider(
            label + f", {unit}" * bool(unit), longest, longest / 12, 2 * longest, live=live
        ),
        "stagger": slider("stagger", 0, live=live),
    }
    return Explorer(figure, controls, update, name="proof-tests")
