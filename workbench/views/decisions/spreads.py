"""The spread of a result, beside the inputs that cause it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from workbench.display import counted, number_text
from workbench.errors import ModelError
from workbench.studies.uncertainty.propagation import Uncertainty
from workbench.views import style
from workbench.views.style import escape_label, themed

_MOST_INPUTS = 8
_TOP = 0.75  # The legend has the height above this to itself.


@themed
def plot_uncertainty(found: Uncertainty, ax: Axes | None = None) -> Axes:
    """Draw a histogram with the point value, the mean and the 90% range.

    Parameters
    ----------
    found : Uncertainty
        What `wb.uncertainty` returns.
    ax : Axes
        Where to draw. By default a new figure is made, which also ranks the inputs.

    Examples
    --------
    >>> import workbench as wb
    >>> pump = wb.Scheme("y = a", default={"q": 0.01, "error_factor": 3})
    >>> plot_uncertainty(wb.uncertainty(pump, seed=1)).get_xlabel()
    'unreliability'
    """
    if not isinstance(found, Uncertainty):
        raise ModelError(f"{found!r:.60} is not a spread.", "Give what wb.uncertainty returns.")
    if ax is None:
        figure, (ax, beside) = style.subplots(1, 2, (style.WIDTH, 3.6), width_ratios=[5, 3])
        _draw_shares(found, beside)
        if found.notes:
            more = f" (and {counted(len(found.notes) - 1, 'more note')})" * (len(found.notes) > 1)
            figure.supxlabel(escape_label(found.notes[0], 120) + more, size=8, color=style.FAILS)
    least, low, high, most = found.quantile([0.0005, 0.05, 0.95, 0.9995])
    if log := 0 < 8 * least < most:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 200 * least else (1,)))
        ax.xaxis.set_minor_formatter(NullFormatter())
    edges = np.geomspace(least, most, 51) if log else np.histogram_bin_edges([least, most], 50)
    if least == most:
        edges = np.linspace(0.95 * least, 1.05 * most or 1e-3, 52)
    shares = np.histogram(np.clip(found.samples, *edges[[0, -1]]), edges)[0] / len(found.samples)
    ax.stairs(shares, edges, fill=True, color=style.tint(style.BLUE, 0.55), zorder=2)
    span = f"90% range, {number_text(low, 3)} to {number_text(high, 3)}"
    ax.axvspan(low, high, ymax=_TOP, color=style.tint(style.SKY, 0.18), zorder=0, label=span)
    point = f"point value {number_text(found.point, 3)}"
    ax.axvline(found.point, ymax=_TOP, label=point, **style.EXACT_LINE)
    mean = f"mean {number_text(found.mean, 3)} ± {number_text(found.error, 2)}"
    ax.axvline(found.mean, ymax=_TOP, color=style.FAILS, linestyle="--", label=mean)
    ax.xaxis.set_major_formatter(lambda x, _: number_text(x, 4))
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0 if shares.max() > 0.045 else 1))
    title = f"How sure: {counted(len(found.samples), 'draw')}"
    ax.set(xlabel=found.measure, ylabel="share of the draws", title=title)
    ax.set_ylim(0, 1.04 * shares.max() / _TOP)
    ax.legend(loc="upper right", framealpha=1)
    return ax


def _draw_shares(found: Uncertainty, ax: Axes) -> None:
    shown, rest = found.shares.iloc[:_MOST_INPUTS], found.shares.iloc[_MOST_INPUTS:]
    names = [escape_label(name) for name in style.abridged(shown.index, 22).values()]
    others = {counted(len(rest), "other input"): rest.sum()} if len(rest) else {}
    if len(found.shares) > 1 and found.shares.any():
        others["interactions"] = max(0, 1 - found.shares.sum())
    lengths = [*shown, *others.values()]
    colours = [style.BLUE] * len(shown) + [style.tint(style.GREY, 0.6)] * len(others)
    bars = ax.barh(range(len(lengths)), lengths, 0.7, color=colours)
    ax.bar_label(bars, [f"{share:.0%}" for share in lengths], padding=3, size=8.5)
    ax.set_yticks(range(len(lengths)), [*names, *others])
    ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
    ax.set(xlabel="share of the variance", title="What to measure first")
    ax.set(xlim=(0, 1.2 * max(lengths) or 1), ylim=(max(len(lengths), 5) - 0.4, -0.6))
    ax.grid(axis="y", visible=False)
