"""The state graph of a semi-Markov process, and the causes of its failure."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench.display import number_text
from workbench.errors import ModelError
from workbench.laws.families import Constant, Exponential
from workbench.laws.law import Law
from workbench.laws.rates import Symbolic
from workbench.papers.service.service_system import WORDS, ServiceSystem, state_exits
from workbench.processes.lifetime import Lifetime
from workbench.processes.semi_markov import SemiMarkov
from workbench.views import style
from workbench.views.graphs import MOST_BOXES, Arrow, draw_graph
from workbench.views.style import FAILS, GREY, MARK, WORKS, escape_label, themed, tint

MOST_CAUSES = 12
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_TO_FAILURE = tint(FAILS, 0.8)


@themed
def plot_states(model: SemiMarkov | ServiceSystem, ax: Axes | None = None) -> Axes:
    """The state graph: the start in amber, failed states in red, and a clock on each arrow.

    A service system shows one mode in the paper's symbols, and a large process its first states.

    Parameters
    ----------
    model : SemiMarkov or ServiceSystem
        The process.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_states(wb.example("hot-pair")).get_title("left")
    'Two hot units and one repair of fixed length'
    """
    if isinstance(model, ServiceSystem):
        return _service_states(model, ax)
    if not isinstance(model, SemiMarkov):
        raise ModelError(
            f"{model!r:.60} has no state graph.", "Give a SemiMarkov or a ServiceSystem."
        )
    shown = list(dict.fromkeys([model.start, *model.states]))[: MOST_BOXES // 2]
    colours = {model.start: MARK} | dict.fromkeys(model.failed, FAILS)
    boxes = {state: (model.label(state), colours.get(state, WORKS)) for state in shown}
    arrows: list[Arrow] = [
        (
            state,
            target,
            _clock_text(law) + (f", share {number_text(share, 3)}" if share < 1 else ""),
            _TO_FAILURE if target in model.failed else GREY,
        )
        for state in shown
        for law, targets in model.clocks[state]
        for target, share in targets.items()
        if target in boxes
    ]
    title = style.shortened(model.name or "", 60)
    if len(shown) < len(model.states) or len(arrows) > 120:
        title += f" (a part of {len(model.states):,} states)"
    return draw_graph(boxes, arrows[:120], ax, title=title.strip())


def _clock_text(law: Law) -> str:
    if isinstance(law, Symbolic):
        return law.text
    if isinstance(law, Exponential):
        return f"rate {number_text(law.rate, 3)}"
    if isinstance(law, Constant):
        return f"after {number_text(law.value, 3)}"
    return f"{law.family.removeprefix('scipy.stats.')}, mean {number_text(law.mean(), 3)}"


def _service_states(model: ServiceSystem, ax: Axes | None) -> Axes:
    exits = state_exits(model.queue_overflow)
    arrows: list[Arrow] = [
        (i, j, f"{'λ' if n < 8 else 'F'}{n}".translate(SUBSCRIPTS), _TO_FAILURE if j > 9 else GREY)
        for i, targets in exits.items()
        for n, j in targets.items()
    ]
    boxes = {
        j: (f"{j}  {WORDS[j]}", FAILS if j > 9 else WORKS if j > 1 else MARK)
        for j in sorted({target for _, target, _, _ in arrows})
    }
    if len(model.modes) > 1:
        boxes[0] = ("idle in another mode", GREY)
        arrows.append((1, 0, "(K − 1)·λ₇", GREY))
    return draw_graph(boxes, arrows, ax, title=style.shortened(model.name or "", 70), width=17)


def as_lifetime(subject: Any) -> Lifetime:
    """A time to failure as it is, or that of a model from its start."""
    if isinstance(subject, SemiMarkov | ServiceSystem):
        return subject.time_to_failure()
    if not isinstance(subject, Lifetime):
        raise ModelError(
            f"{subject!r:.60} has no time to failure.", "Give a SemiMarkov or a ServiceSystem."
        )
    return subject


def cause_axes(ax: Axes, life: Lifetime) -> np.ndarray:
    """Name the likeliest causes down the side of `ax`, in their own order; return their places."""
    causes: pd.Series = life.causes(words=True)
    places = np.sort(np.argsort(-causes.to_numpy(), kind="stable")[:MOST_CAUSES])
    ax.set_yticks(range(len(places)), [escape_label(name, 44) for name in causes.index[places]])
    ax.set(ylim=(max(len(places), 4) - 0.4, -0.6), xlabel="probability")
    ax.set_title("Cause" if len(places) == len(causes) else f"Top causes of {len(causes):,}")
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    return places


@themed
def plot_causes(life: Lifetime | SemiMarkov | ServiceSystem, ax: Axes | None = None) -> Axes:
    """The probability of ending in each failed state, with the likeliest in red.

    Parameters
    ----------
    life : Lifetime, SemiMarkov or ServiceSystem
        A time to failure, or a process, which is taken from its start.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> import workbench as wb
    >>> len(plot_causes(wb.example("service-one-mode")).patches)
    11
    """
    life = as_lifetime(life)
    rows = np.clip(len(life.process.failed), 4, MOST_CAUSES)
    ax = style.axes(ax, (6.6, 0.9 + 0.23 * rows))
    shares = life.causes().to_numpy()[cause_axes(ax, life)]
    bars = ax.barh(range(len(shares)), shares, color=cause_colours(shares))
    ax.bar_label(bars, [number_text(share, 3) for share in shares], padding=3, size=8)
    ax.margins(x=0.14)
    return ax


def cause_colours(shares: np.ndarray) -> list[Any]:
    """Red for the greatest share, and grey for the rest."""
    return [FAILS if share == shares.max() else tint(GREY, 0.6) for share in shares]
