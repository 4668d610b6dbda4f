"""Failsafety C(m), and how it turns into the reliability curve."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import gammaln, xlog1py, xlogy

from workbench.course.examples import example, examples
from workbench.display import probability_text
from workbench.errors import ModelError, located
from workbench.measures.counts import failsafety, shoulder_of
from workbench.models.model import Model
from workbench.views import style
from workbench.views.kit.controls import text_box
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.moving import Bars
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import subject
from workbench.views.style import escape_label, themed

Shares = dict[str, pd.Series]
_MOST_BARS = 70  # past this, curves
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "++++")


def _shares(systems: Any) -> Shares:
    """C(m) by title, for one structure, a list of them, or a mapping."""
    if isinstance(systems, Mapping):
        pairs = list(systems.items())
    else:
        pairs = [(None, x) for x in (systems if isinstance(systems, list | tuple) else [systems])]
    if not pairs:
        raise ModelError("There is no structure to draw.", "Give one or more.")
    result: Shares = {}
    for title, given in pairs:
        system = None if isinstance(given, pd.Series) else subject(given)
        title = str(title or (system.name if system else "") or "C(m)")
        title += f" ({len(result) + 1})" * (title in result)
        result[title] = failsafety(system) if system else given
    return result


def _places(shares: Shares, index: int) -> tuple[np.ndarray, float]:
    """The middles and the width of the bars of one structure among several."""
    width = 0.8 / len(shares)
    return np.arange(len([*shares.values()][index])) + (index + 0.5) * width - 0.4, width


def _histogram(ax: Axes, shares: Shares, room: int) -> None:
    """`room` is about how many bars can be labelled."""
    longest = max(map(len, shares.values()))
    for k, (title, values) in enumerate(shares.items()):
        look, label = style.series(k), escape_label(title, 44)
        if longest * len(shares) > _MOST_BARS:
            ax.plot(values.to_numpy(float), label=label, **look)
            continue
        places, width = _places(shares, k)
        fill = style.tint(look["color"], 0.45)
        bars = ax.bar(places, values.to_numpy(float), width, label=label, fc=fill, ec=look["color"])
        for bar in bars:
            bar.set(hatch=_HATCHES[k % len(_HATCHES)], linewidth=0.9)
        if longest * len(shares) <= room:
            ax.bar_label(bars, list(map(_short, values)), padding=2, fontsize=7.5)
    ax.set(xlabel="failed elements m", ylabel="share of states that work, C(m)")
    _counting_axis(ax, shares)
    ax.set_ylim(0, 1.08)


def _counting_axis(ax: Axes, shares: Shares) -> None:
    """An axis for m. A long one stops soon after every C(m) has fallen out of sight."""
    longest = max(map(len, shares.values()))
    if longest > 40:
        seen = (np.flatnonzero(c.to_numpy(float) > 1e-3).max(initial=0) for c in shares.values())
        longest = min(longest, int(1.2 * max(seen)) + 5)
    ax.set_xlim(-0.6, longest - 0.4)
    ax.xaxis.set_major_locator(
        MaxNLocator("auto" if longest > 9 else 10, integer=True, steps=[1, 2, 5, 10])
    )
    ax.grid(False, axis="x")


def _short(share: Any) -> str:
    if isinstance(share, Fraction) and share.denominator < 16:
        return str(share)
    return ">.99" if share > 0.99 else "<.01" if share < 0.01 else f"{float(share):.2f}"[1:]


def _binomial(n: int, p: Any) -> np.ndarray:
    """The probability of m failures among n, with m along the last axis."""
    m, p = np.arange(n + 1), np.asarray(p, float)[..., None]
    ways = gammaln(n + 1) - gammaln(m + 1) - gammaln(n - m + 1)
    return np.exp(ways + xlogy(n - m, p) + xlog1py(m, -p))


@themed
def plot_failsafety(systems: Any, ax: Axes | None = None) -> Axes:
    """The histogram of C(m) for a structure, or for a list or a mapping of them side by side.

    Each is a system, a model, an example's name, a formula, or what `wb.failsafety` returned.

    Parameters
    ----------
    systems : structure, list or mapping
        One structure, a list of them, or several by title.
    ax : Axes
        Where to draw. By default a new figure is made.

    Examples
    --------
    >>> [label.get_text() for label in plot_failsafety("a & b | c & d").texts]
    ['1', '1', '1/3', '0', '0']
    """
    shares = _shares(systems)
    ax = style.axes(ax)
    _histogram(ax, shares, 20)
    if len(shares) > 1:
        ax.legend(loc="upper left", bbox_to_anchor=(0, -0.2), ncols=2, borderaxespad=0)
    ax.set_title("Failsafety" if len(shares) > 1 else escape_label(next(iter(shares)), 60))
    return ax


@themed
def explore_failsafety(*systems: Any) -> Explorer:
    """Structures side by side: C(m), the chance of m failures, and the reliability that they give.

    Each box, A, B, …, takes a formula, an example's name, or "example: criterion". The result maps
    each box in use to its reliability, and the table holds C(m).

    Parameters
    ----------
    *systems : System, model or str
        Up to six structures for the boxes to start with.

    Examples
    --------
    >>> explore_failsafety("relay").set(B="a | b", p=0.5).readout["B"]
    'R = 0.75, shoulder 1'
    """
    if len(systems) > 6:
        raise ModelError(
            "An explorer compares up to six structures.", "Use plot_failsafety for more."
        )
    models = [x for x in systems if not isinstance(x, str)]
    own = _shares(models) if models else {}
    titles = iter(own)
    starts = [x if isinstance(x, str) else next(titles) for x in systems] or ["bridge"]
    offered = [*own, *(name for name in examples() if isinstance(example(name), Model))]
    boxes = {
        letter: text_box(f"structure {letter}", text, offered)
        for letter, text in zip("ABCDEF", [*starts, *[""] * max(3 - len(starts), 0)], strict=False)
    }
    for box in boxes.values():
        box.placeholder = "an example's name, or a formula such as a & (b | c); then Enter"
    figure, axes = style.subplots(1, 3, (style.WIDTH, 3.3), width_ratios=(6, 5, 5))
    scene: dict[str, Any] = {}

    @lru_cache(maxsize=32)
    def shares_of(text: str) -> tuple[pd.Series, np.ndarray, np.ndarray, str]:
        """C(m) exactly, C(m) and 1 − C(m) as floats, and the shoulder in words."""
        exact = own[text] if text in own else failsafety(subject(text))
        words = f"shoulder {shoulder}" if (shoulder := shoulder_of(exact)) >= 0 else "no shoulder"
        words += " (one element)" * (len(exact) == 2)
        return exact, exact.to_numpy(float), (1 - exact).to_numpy(float), words

    def update(p: float, **texts: str) -> State:
        used = {letter: text.strip() for letter, text in texts.items() if text.strip()}
        if not used:
            raise ModelError("Every box is empty.", "Type a formula, or choose an example.")
        shares = {}
        for letter, text in used.items():
            with located(f"Structure {letter}"):
                shares[f"{letter}: {text}"] = shares_of(text)[0]
        if scene.get("titles") != list(shares):
            scene.update(titles=list(shares), moving=_set_scene(axes, shares))
        result, readout = {}, {}
        for k, (letter, text) in enumerate(used.items()):
            _, share, rest, shoulder = shares_of(text)
            chances = _binomial(len(share) - 1, p)
            result[letter] = works = min(float(chances @ share), 1.0)
            whole, working, dot = scene["moving"][k]
            places, width = _places(shares, k)
            whole.set(places, chances, width)
            working.set(places, chances * share, width)
            dot.set_data([p], [works])
            readout[letter] = f"R = {probability_text(works, float(chances @ rest))}, {shoulder}"
        return State(result, readout, lambda: pd.DataFrame(shares).astype(float))

    controls = boxes | {"p": slider("element works, p", 0.9)}
    return Explorer(figure, controls, update, name="failsafety")


def _set_scene(axes: Sequence[Axes], shares: Shares) -> list[tuple[Any, Any, Any]]:
    """Draw all that p leaves alone. Returns what moves, for each structure."""
    figure, (left, middle, right) = style.figure_of(axes[0]), axes
    for ax in axes:
        ax.clear()
    _histogram(left, shares, 10)
    _counting_axis(middle, shares)
    left.set(title="Failsafety C(m)", ylabel="share of states that work")
    middle.set(title="times P(m failures)", xlabel="failed elements m", ylim=(0, 1.08))
    middle.set_ylabel("probability; filled where it works")
    right.set(title="adds up to R(p)", xlabel="element works, p", ylabel="system works, R")
    right.set(xlim=(0, 1), ylim=(0, 1.08))
    grid, moving = np.linspace(0, 1, 101), []
    right.plot(grid, grid, **style.GUIDE_LINE)
    for k, values in enumerate(shares.values()):
        look = style.series(k)
        right.plot(grid, _binomial(len(values) - 1, grid) @ values.to_numpy(float), **look)
        marker: Any = {"marker": style.MARKERS[k], "ms": 7, "mec": style.INK, "clip_on": False}
        (dot,) = right.plot([], [], color=look["color"], animated=True, in_layout=False, **marker)
        whole, working = (
            Bars(middle, fc=fill, ec=look["color"], linewidths=0.8)
            for fill in (style.PAPER, style.tint(look["color"], 0.7))
        )
        moving.append((whole, working, dot))
    figure.legends.clear()
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower left", ncols=2)
    figure.set_layout_engine("constrained")
    return moving
