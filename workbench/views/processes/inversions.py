"""The Laguerre series beside the default inversion, converging or not."""

from functools import lru_cache

import numpy as np
import pandas as pd

from workbench.numerics import laguerre
from workbench.papers.service.service_system import ServiceSystem
from workbench.processes.lifetime import Lifetime
from workbench.processes.semi_markov import SemiMarkov
from workbench.views import style
from workbench.views.kit.controls import choice
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.sliders import integer_slider, slider
from workbench.views.processes.lifetimes import span, time_label
from workbench.views.states import as_lifetime
from workbench.views.style import APPROXIMATE, EXACT_LINE, MARK, themed

_MOMENTS, _DIGITS = 800, 110
_METHODS = {"the paper's, from moments": "laguerre", "Weeks's, by FFT": "weeks"}


@themed
def explore_inversion(life: Lifetime | SemiMarkov | ServiceSystem) -> Explorer:
    """T(t) by the paper's series (29), (30), against the default method, and its error by term.

    The controls are `ratio` (ε over the slowest rate of decay α), `terms`, `moments` and `method`.
    The result is the greatest error on the times shown, which leave out t = 0.

    Parameters
    ----------
    life : Lifetime, SemiMarkov or ServiceSystem
        A time to failure, or a process, which is taken from its start.

    Examples
    --------
    >>> import workbench as wb
    >>> explorer = explore_inversion(wb.example("service-one-mode"))
    >>> explorer.result < 0.01, explorer.set(ratio=1.5).result > 1
    (True, True)
    """
    life = as_lifetime(life)
    alpha, taylor = life.decay_rate(), life.taylor(_MOMENTS, _DIGITS)
    t = np.linspace(0, span(life), 161)[1:]
    exact, counts = life.curve("cdf", t)[0], np.arange(1, laguerre.TERMS + 1)
    figure, (left, right) = style.subplots(1, 2, (style.WIDTH, 3.2))
    left.plot(t, exact, label="default (de Hoog)", **EXACT_LINE)
    (curve,) = left.plot([], [], "--", color=APPROXIMATE, lw=2, label="series", animated=True)
    left.set(xlim=(0, t[-1]), ylim=(-0.15, 1.15), xlabel=time_label(life.time_unit))
    left.set(ylabel="T(t)", title="The series beside the default")
    left.legend(loc="lower right").get_lines()[1].set_animated(False)
    (errors,) = right.plot([], [], "-", color=APPROXIMATE, animated=True)
    (mark,) = right.plot([], [], "o", color=MARK, ms=7, animated=True, clip_on=False)
    right.set(xlim=(0, counts[-1]), yscale="log", ylim=(1e-8, 1e4), xlabel="terms")
    right.set(ylabel="greatest error", title="Convergence")
    right.minorticks_off()

    @lru_cache(maxsize=8)
    def sums(ratio: float, moments: int, method: str) -> np.ndarray:
        if method == "laguerre":
            series = laguerre.from_moments(taylor[:moments], ratio * alpha, None)
        else:
            series = laguerre.from_transform(
                lambda s: (1 - life.transform(s)) / s, t, ratio * alpha, None
            )
        return np.nan_to_num(1 - series.partial_sums(t), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    def update(ratio: float, terms: int, moments: int, method: str) -> State:
        found = sums(ratio, moments, method)
        worst = np.abs(found - exact).max(axis=1)
        shown = np.clip(worst, 1e-8, 1e4)
        curve.set_data(t, np.clip(found[terms - 1], -10, 10))
        errors.set_data(counts, shown)
        mark.set_data([terms], [shown[terms - 1]])
        error = float(worst[terms - 1])
        readout: dict[str, object] = {"α": alpha, "ε": ratio * alpha, "greatest error": error}
        if method == "laguerre":
            needed = (
                laguerre.moments_and_digits(ratio, terms)[0]
                if ratio < 0.95
                else "no number is enough"
            )
            readout["moments for full precision"] = "too many" if 0.95 <= ratio < 1 else needed
        columns = {"t": t, "default": exact, "series": found[terms - 1]}
        return State(error, readout, lambda: pd.DataFrame(columns))

    controls = {
        "ratio": slider("ε / α", 0.5, 0.05, 20, log=True, live=False),
        "terms": integer_slider("terms", 10, 1, laguerre.TERMS),
        "moments": integer_slider("moments", _MOMENTS, 10, _MOMENTS, 10, live=False),
        "method": choice("coefficients", _METHODS),
    }
    return Explorer(figure, controls, update, name="inversion")
