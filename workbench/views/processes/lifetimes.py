"""The time to failure of a process: T(t), its density and its causes, still or under sliders."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench import laws
from workbench.errors import ModelError
from workbench.laws.compound import with_mean
from workbench.laws.law import Law
from workbench.papers.service.service_system import PATIENCE, RATES, ServiceSystem
from workbench.processes.first_passage import Curve
from workbench.processes.lifetime import Lifetime
from workbench.processes.semi_markov import SemiMarkov
from workbench.processes.simulation import Lives
from workbench.views import style
from workbench.views.kit.controls import choice
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.moving import Bars, follow, set_top
from workbench.views.kit.sliders import slider
from workbench.views.states import SUBSCRIPTS, as_lifetime, cause_axes, cause_colours
from workbench.views.style import APPROXIMATE, EXACT_LINE, GUIDE_LINE, themed, time_label, tint

_MOST_CLOCKS = 20
_SHAPES: dict[str, Callable[[float], Law]] = {
    "exponential": lambda mean: laws.exponential(mean=mean),
    "Erlang, 4 stages": lambda mean: laws.erlang(4, mean),
    "uniform from 0": lambda mean: laws.uniform(0, 2 * mean),
    "constant": laws.constant,
}
_OWN = "as in the model"


def span(life: Lifetime) -> float:
    """A time by which most of the failures have come."""
    if 0 < (mean := life.mean()) < math.inf and (std := life.std()) < 3 * mean:
        return max(mean + 3 * std, 1.5 * mean)
    late = life.ppf(0.9 * life.cdf(math.inf))
    return 1.5 * late if 0 < late < math.inf else 1.0


def _drawn(life: Lifetime, kind: Curve, t: np.ndarray) -> np.ndarray:
    """A curve, to the accuracy of a picture."""
    return life.curve(kind, t, 1e-2, max_head=0)[0]


@themed
def plot_lifetime(
    life: Lifetime | SemiMarkov | ServiceSystem, ax: Axes | None = None, sample: Lives | None = None
) -> Axes:
    """T(t), with its density beside it unless `ax` is given, and a simulated `sample` on top.

    Parameters
    ----------
    life : Lifetime, SemiMarkov or ServiceSystem
        A time to failure, or a process, which is taken from its start.
    ax : Axes
        Where to draw. By default a new figure is made.
    sample : sample
        What the time to failure's `simulate` returns.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_lifetime(wb.example("hot-pair")).get_ylabel()
    'T(t) = P(failed by t)'
    """
    life, beside = as_lifetime(life), None
    if ax is None:
        _, (ax, beside) = style.subplots(1, 2, (style.WIDTH, 3.2))
    t = np.linspace(0, span(life), 601)
    ax.plot(t, _drawn(life, "cdf", t), label="by inversion", **EXACT_LINE)
    ax.set(xlim=(0, t[-1]), ylim=(0, 1.02), xlabel=time_label(life.time_unit))
    ax.set(title="Time to failure", ylabel="T(t) = P(failed by t)")
    if sample is not None:
        shares = sample.cdf(t[15::30])
        reach = np.abs(shares[["lower", "upper"]].sub(shares["estimate"], axis=0)).T
        label = f"{len(sample.times):,} runs, with 95% limits"
        look: dict[str, Any] = {"color": APPROXIMATE, "ms": 3.5, "capsize": 2, "elinewidth": 1}
        ax.errorbar(shares.index, shares["estimate"], reach, fmt="o", label=label, zorder=3, **look)
        ax.legend(loc="lower right")
    if beside is not None:
        if sample is not None:
            counts, edges = np.histogram(sample.times, t[::20])
            heights = counts / len(sample.times) / np.diff(edges)
            beside.stairs(heights, edges, fill=True, color=tint(APPROXIMATE, 0.4))
        beside.plot(t, _drawn(life, "pdf", t), **EXACT_LINE)
        beside.set(xlim=(0, t[-1]), ylim=(0, None), xlabel=ax.get_xlabel())
        beside.set(title="Its density", ylabel="density")
    return ax


@themed
def explore_lifetime(model: SemiMarkov | ServiceSystem) -> Explorer:
    """T(t), its density and the causes of failure, under a slider for each rate and mean time.

    A service system starts in the chosen `mode`, whose values the sliders show and change. Its
    controls have the names of a model file, as `service` and `patience_queue`, and `law` reshapes
    the mode's laws of patience. The sliders of any other process are `clock_1`, `clock_2`, ….
    The result is the time to failure.

    Parameters
    ----------
    model : SemiMarkov or ServiceSystem
        The process.

    Examples
    --------
    >>> import workbench as wb
    >>> explorer = explore_lifetime(wb.example("service-one-mode"))
    >>> round(explorer.result.mean(), 2), round(explorer.set(service=12).result.mean(), 2)
    (81.59, 124.12)
    """
    if not isinstance(model, SemiMarkov | ServiceSystem):
        raise ModelError(
            f"{model!r:.60} is not a process.", "Give a SemiMarkov or a ServiceSystem."
        )
    first = model.time_to_failure()
    figure, grid = style.subplots(2, 2, (style.WIDTH, 3.5), width_ratios=[1.75, 1], sharex="col")
    (above, spare), (below, other) = grid
    side = figure.add_subplot(spare.get_gridspec()[:, 1])
    spare.remove()
    other.remove()
    above.set(xlim=(0, span(first)), ylim=(0, 1.02), ylabel="T(t)", title="Time to failure")
    below.set(ylim=(0, 1 / span(first)), xlabel=time_label(first.time_unit), ylabel="density")
    side.set_xlim(0, 1)
    places, bars = cause_axes(side, first), Bars(side, horizontal=True)
    panels: dict[Curve, Axes] = {"cdf": above, "pdf": below}
    curves = {k: ax.plot([], [], animated=True, **EXACT_LINE)[0] for k, ax in panels.items()}
    starts = {
        k: ax.plot([], [], label="before any move", **GUIDE_LINE)[0] for k, ax in panels.items()
    }
    above.legend(loc="lower right")
    editor = _ServiceEditor(model) if isinstance(model, ServiceSystem) else _ClockEditor(model)
    rows = first.process.working_kernel.values()
    if len(rows) > 60 or not all(row.exact for row in rows):  # too slow to follow a drag
        for control in editor.controls.values():
            control.continuous_update = False

    def update(**values: Any) -> State:
        life = editor.lifetime(values)
        t = np.linspace(0, follow(above.get_xlim()[1], 0.6 * span(life), 6), 241)
        later = t[1:]  # The density at 0 is a limit, which would take a solution of its own.
        found = {kind: _drawn(life, kind, later) for kind in panels}
        for kind, curve in curves.items():
            curve.set_data(later, found[kind])
            if not np.array_equal(starts[kind].get_xdata(), later):
                starts[kind].set_data(later, _drawn(first, kind, later))
        set_top(above, "x", t[-1])
        set_top(below, "y", follow(below.get_ylim()[1], found["pdf"].max()))
        causes = life.causes(words=True)
        shares = causes.to_numpy()[places]
        bars.set(range(len(shares)), shares)
        bars.artist.set_facecolor(cause_colours(shares))
        readout = {"mean": life.mean(), "standard deviation": life.std()}
        main = {"main cause": causes.idxmax()} if causes.any() else {}
        return State(life, readout | main, lambda: _table(life, t))

    if isinstance(editor, _ServiceEditor):
        editor.controls["arrival"].reset = editor.reset
    return Explorer(figure, editor.controls, update, name="lifetime")


def _table(life: Lifetime, t: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"t": t} | {kind: life.curve(kind, t)[0] for kind in ("cdf", "pdf")})


def _around(label: str, values: list[float]) -> Any:
    """A slider at the first of `values`: on a log scale, unless one of them is 0."""
    if 0 in values:
        return slider(label, values[0], 0, 10 * max(values) or 0.1, live=False)
    return slider(label, values[0], min(values) / 100, max(values) * 100, log=True)


class _ServiceEditor:
    """The sliders of one mode at a time. What they did to the other modes stays."""

    def __init__(self, model: ServiceSystem) -> None:
        self._model, self._mode = model, model.modes[0].name
        self._rates = RATES if len(model.modes) > 1 else RATES[:-1]
        self._values, self._fresh = self._start(), False
        symbols = [f"λ{n}" for n in range(2, 2 + len(self._rates))]
        symbols += [f"F{n}" for n in range(8, 13)]
        words = ["service", "failure", "repair", "maint. start", "maint. end", "mode change"]
        words[len(self._rates) :] = ["wait, maint.", "cut by maint."]
        words += ["wait, queue", "cut by fault", "wait, repair"]
        self.controls: dict[str, Any] = (
            {"mode": choice("mode", list(self._values))} if len(model.modes) > 1 else {}
        )
        self.controls["arrival"] = _around("λ₁ arrival", [model.arrival])
        for key, symbol, word in zip(self._values[self._mode], symbols, words, strict=False):
            values = [mode[key] for mode in self._values.values()]
            self.controls[key] = _around(f"{symbol.translate(SUBSCRIPTS)} {word}", values)
        self.controls["law"] = choice("laws of patience", [_OWN, *_SHAPES])

    def _start(self) -> dict[str, dict[str, Any]]:
        return {
            mode.name: {key: float(getattr(mode, key)) for key in self._rates}
            | {f"patience_{key}": law.mean() for key, law in mode.patience.items()}
            | {"law": _OWN}
            for mode in self._model.modes
        }

    def reset(self) -> None:
        """Forget the changes to every mode. The next update finds nothing moved."""
        self._values, self._fresh = self._start(), True
        self.controls["arrival"].value = self._model.arrival

    def lifetime(self, values: dict[str, Any]) -> Lifetime:
        arrival, chosen = values.pop("arrival"), values.pop("mode", self._mode)
        moved = {key: x for key, x in values.items() if x != self._values[self._mode][key]}
        self._values[chosen] |= {} if self._fresh else moved
        self._mode, self._fresh = chosen, False
        for key, value in self._values[chosen].items():
            self.controls[key].value = value
        modes = []
        for mode, own in zip(self._model.modes, self._values.values(), strict=True):
            patience = {}
            for key in PATIENCE:
                mean, law = own[f"patience_{key}"], mode.patience[key]
                reshaped = own["law"] != _OWN and mean
                patience[key] = _SHAPES[own["law"]](mean) if reshaped else with_mean(law, mean)
            modes.append(
                vars(mode) | {key: own[key] for key in self._rates} | {"patience": patience}
            )
        overflow = self._model.queue_overflow
        system = ServiceSystem(arrival, modes, self._model.switching, queue_overflow=overflow)
        return system.time_to_failure(chosen)


class _ClockEditor:
    """A slider for the mean of each of the first clocks."""

    def __init__(self, model: SemiMarkov) -> None:
        self._model = model
        self.controls: dict[str, Any] = {}
        self._names: dict[tuple[Any, int], str] = {}
        for state in model.working_kernel:
            for index, (law, targets) in enumerate(model.clocks[state]):
                if len(self.controls) < _MOST_CLOCKS and law.mean() < math.inf:
                    name = self._names[state, index] = f"clock_{len(self.controls) + 1}"
                    ends = f"{model.label(state)} → {', '.join(map(model.label, targets))}"
                    self.controls[name] = _around(f"mean {ends}", [law.mean()])

    def lifetime(self, values: dict[str, Any]) -> Lifetime:
        model = self._model
        states = {state: list(clocks) for state, clocks in model.clocks.items()}
        for (state, index), name in self._names.items():
            clock = states[state][index]
            states[state][index] = clock._replace(law=with_mean(clock.law, values[name]))
        changed = SemiMarkov(states, failed=list(model.failed), labels=model.labels)
        return changed.time_to_failure(model.start)
