"""The number of unrestored elements under repeated strikes."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from workbench.display import probability_text
from workbench.errors import ModelError
from workbench.laws.compound import Sum, with_mean
from workbench.laws.law import Law
from workbench.papers.recovery import OUTCOMES, Damage, Recovery
from workbench.views import style
from workbench.views.kit.controls import choice
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.moving import Bars, follow, set_top
from workbench.views.kit.sliders import integer_slider, slider
from workbench.views.style import APPROXIMATE, FAILS, INK, MARK, WORKS, themed, tint

_PARTS = ("repair", "report", "switch-in")  # the paper's (42)
_BATCHES = ("as in the model", "always the most", "uniform from 1", "halving from 1")


def _checked(model: Any) -> Recovery:
    if not isinstance(model, Recovery):
        raise ModelError(f"{model!r:.60} is not a model of recovery.", "Give a wb.Recovery.")
    return model


def _reach(model: Recovery, t: float | None = None) -> int:
    return max(6, math.ceil(model.mean(t) + 4 * model.std(t)))


def _usual_reach(model: Recovery) -> int:
    """At least `_reach` in the long run, with no integral: a batch is taken to return at once."""
    strikes = model.rate * model.restore.mean()
    mean, square = (sum(m**k * share for m, share in model.batch.items()) for k in (1, 2))
    return max(6, math.ceil(strikes * mean + 4 * math.sqrt(strikes * square)))


def _label(ax: Axes) -> None:
    ax.set(xlabel="unrestored elements k", ylabel="probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(axis="x", visible=False)


@themed
def plot_recovery(
    model: Recovery, ax: Axes | None = None, t: float | None = None, sample: Damage | None = None
) -> Axes:
    """The distribution of k at the time `t`, or in the long run, with a simulated `sample`.

    Parameters
    ----------
    model : Recovery
        The strikes and the time to restore.
    ax : Axes
        Where to draw. By default a new figure is made.
    t : float
        The time since an undamaged start. By default it is the long run.
    sample : sample
        What the model's `simulate` returns.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_recovery(wb.example("recovery"), t=2).get_title("left")
    'Unrestored elements at t = 2'
    """
    top = _reach(_checked(model), t)
    k = np.arange(max(0, math.floor(2 * model.mean(t) - top)), top + 1)
    ax, chances = style.axes(ax, (6.2, 3.1)), model.pmf(k, t)
    if k.size <= 150:
        ax.bar(k, chances, color=tint(WORKS, 0.65), label="computed")
    else:
        ax.fill_between(k, chances, step="mid", color=tint(WORKS, 0.65), label="computed")
    if sample is not None:
        shares = sample.pmf(k[:: 1 + k.size // 50])
        reach = np.abs(shares[["lower", "upper"]].sub(shares["estimate"], axis=0)).T
        label = f"{len(sample.down):,} runs, with 95% limits"
        look: dict[str, Any] = {"color": INK, "mfc": APPROXIMATE, "capsize": 3, "elinewidth": 1}
        ax.errorbar(shares.index, shares["estimate"], reach, fmt="o", label=label, **look)
        ax.legend()
    _label(ax)
    ax.set_title(f"Unrestored elements {'in the long run' if t is None else f'at t = {t:g}'}")
    return ax


def _batch(model: Recovery, kind: str, most: int) -> Any:
    if kind == _BATCHES[0]:
        return model.batch
    if kind == _BATCHES[1]:
        return most
    weights = (1.0 if kind == _BATCHES[2] else 0.5) ** np.arange(most)
    return dict(enumerate(weights / weights.sum(), 1))


@themed
def explore_recovery(model: Recovery) -> Explorer:
    """The histogram of k at a time `t` against the long run, and the three outcomes.

    The other controls are `rate`, `batch` with its `most` elements a strike, the mean of each part
    of the restore time (`part_1`, …), `allowed` and `horizon`. The result is the changed model.

    Parameters
    ----------
    model : Recovery
        The strikes and the time to restore.

    Examples
    --------
    >>> import workbench as wb
    >>> round(explore_recovery(wb.example("recovery")).set(rate=0.8).result.mean(), 6)
    3.74
    """
    restore, usual = _checked(model).restore, float(f"{model.restore.mean() or 1:.1g}")
    parts = restore.parts if isinstance(restore, Sum) else (restore,)
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.1), width_ratios=[2.1, 1])
    left.set(xlim=(-0.6, _usual_reach(model) + 0.6), ylim=(0, 1), title="Unrestored elements")
    _label(left)
    bars = Bars(left, facecolors=tint(WORKS, 0.65), label="at the time t")
    (limit,) = left.plot([], [], "o", color=INK, ms=4, animated=True, label="in the long run")
    for handle in left.legend(loc="upper right").legend_handles:
        handle.set_animated(False)
    right.set_xticks(range(3), ["in time", "late", "not\nrestored"])
    right.set(xlim=(-0.6, 2.6), ylim=(0, 1), title="Outcomes, in the long run")
    right.grid(axis="x", visible=False)
    outcome_bars = Bars(right, facecolors=[WORKS, MARK, FAILS])

    @lru_cache(maxsize=4)
    def restore_law(means: tuple[float, ...]) -> Law:
        scaled = [with_mean(part, mean) for part, mean in zip(parts, means, strict=True)]
        return Sum(scaled) if len(scaled) > 1 else scaled[0]

    @lru_cache(maxsize=4)
    def changed(rate: float, batch: str, most: int, *means: float) -> Recovery:
        return Recovery(rate, _batch(model, batch, most), restore_law(means))

    @lru_cache(maxsize=4)
    def outcomes(allowed: float, horizon: float, *key: Any) -> pd.Series:
        if not changed(*key).restore.mean():  # Nothing is ever down.
            return pd.Series([1.0, 0.0, 0.0], OUTCOMES)
        return changed(*key).outcomes(allowed, horizon)

    @lru_cache(maxsize=4)
    def long_run(count: int, *key: Any) -> np.ndarray:
        return changed(*key).pmf(np.arange(count))

    def update(
        t: float, rate: float, batch: str, most: int, allowed: float, horizon: float, **means: float
    ) -> State:
        if horizon < allowed:
            raise ModelError(
                "The time allowed is longer than the conflict.", "Move one of the two."
            )
        key = (rate, batch, most, *means.values())
        now, chances = changed(*key), outcomes(allowed, horizon, *key)
        controls["most"].disabled = batch == _BATCHES[0]
        set_top(left, "x", follow(left.get_xlim()[1], _usual_reach(now), 3))
        k = np.arange(int(left.get_xlim()[1]) + 1)
        columns = {"k": k, "at t": now.pmf(k, t), "long run": long_run(len(k), *key)}
        tallest = max(columns["at t"].max(), columns["long run"].max())
        set_top(left, "y", min(1, follow(left.get_ylim()[1], tallest)))
        bars.set(k, columns["at t"])
        limit.set_data(k, columns["long run"])
        outcome_bars.set(range(3), chances, 0.65)
        clear = probability_text(columns["at t"][0], columns["at t"][1:].sum())
        readout = {"mean k": now.mean(t), "all restored at t": clear} | chances.to_dict()
        readout[OUTCOMES[0]] = probability_text(chances.iloc[0], chances.iloc[1:].sum())
        return State(now, readout, lambda: pd.DataFrame(columns))

    rate = model.rate or 1 / usual
    controls = {
        "t": slider("time t", usual, 0, 6 * usual),
        "rate": slider("strike rate λ", rate, rate / 10**1.5, rate * 10**1.5, log=True),
        "batch": choice("elements a strike", _BATCHES),
        "most": integer_slider("at most", max(model.batch), 1, 10),
    }
    for index, part in enumerate(parts):
        words = _PARTS[index] if len(parts) == 3 else f"part {index + 1}"
        label = f"mean {words if len(parts) > 1 else 'restore'} time"
        live = len(parts) < 4
        controls[f"part_{index + 1}"] = slider(label, part.mean(), 0, 3 * usual, live=live)
    controls["allowed"] = slider("time allowed", usual, 0, 6 * usual)
    controls["horizon"] = slider("length of conflict", 3 * usual, 0, 12 * usual)
    return Explorer(figure, controls, update, name="recovery")
