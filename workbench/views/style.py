"""The shared look: colours with fixed meanings, and figures that show themselves.

A plot function follows this pattern::

    @themed
    def plot_x(data: X, ax: Axes | None = None) -> Axes:
        ax = axes(ax)
        ax.plot(data.t, data.value, label=escape_label(data.name), **EXACT_LINE)
        return ax

Figures are made without pyplot and the theme applies only inside `themed` functions, so the
reader's own settings and figures are untouched. Fonts that the reader has set in `rcParams` win
over the theme's. As a cell's last line, the returned axes show their whole figure, once. The
background is opaque, so a picture is legible in a dark theme too.
"""

import io
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from itertools import takewhile
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# The hues are Okabe and Ito's, which stay apart under the common forms of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY, FAINT, PAPER = "#1F2933", "#6B7580", "#E3E7EB", "#FFFFFF"

EXACT = INK  # the exact answer
WORKS = BLUE  # working elements and states, live vertices, reliability
FAILS = VERMILION  # failed elements and states, unreliability
LOWER, UPPER = BLUE, VERMILION  # bounds
APPROXIMATE = GREEN  # an approximation or a simulation
MARK = ORANGE  # what the reader has chosen, or should look at

COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY)
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)), (0, (2, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
EXACT_LINE: dict[str, Any] = {"color": EXACT, "linestyle": "-", "linewidth": 2.2}
GUIDE_LINE: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.0}

WIDTH = 8.4  # inches: a two-panel figure that fills a notebook's column
BESIDE = 6.8  # inches: the widest figure that leaves room for an explorer's controls beside it
SCREEN_DPI = 96  # CSS pixels to the inch
DPI = 2 * SCREEN_DPI

_THEME: dict[Any, Any] = {
    "font.size": 9,
    "text.usetex": False,
    "text.parse_math": True,
    "text.color": INK,
    "figure.facecolor": PAPER,
    "savefig.facecolor": PAPER,
    "savefig.bbox": None,
    "savefig.transparent": False,
    "axes.facecolor": PAPER,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.labelsize": "medium",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titlepad": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.7,
    "lines.markersize": 5,
    "hatch.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.facecolor": PAPER,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    **{f"{axis}tick.color": GREY for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.labelsize": 8.5 for axis in "xy"},
}
_CHECKED = dict(mpl.RcParams(_THEME))
_SIZES = [key for key in _THEME if key.endswith("size") and "marker" not in key]
_FALLBACK = "DejaVu Sans"  # It has the Greek letters that the reader's font may lack.
_LOCK = threading.RLock()  # All threads share rcParams, so they take turns.
_depth = 0

P = ParamSpec("P")
T = TypeVar("T")


@contextmanager
def theme() -> Iterator[None]:
    """Apply the look to whatever is made or drawn inside."""
    global _depth
    with _LOCK:
        ours = {} if _depth else _look()
        theirs = {key: mpl.rcParams._get(key) for key in ours}
        _depth += 1
        try:
            for key, value in ours.items():
                mpl.rcParams._set(key, value)
            yield
        finally:
            _depth -= 1
            for key, value in theirs.items():
                mpl.rcParams._set(key, value)


def _look() -> dict[Any, Any]:
    """The theme's settings, with the reader's fonts, and their sizes if the reader has set any."""
    resized = any(mpl.rcParams[key] != mpl.rcParamsDefault[key] for key in _SIZES)
    family = list(dict.fromkeys([*mpl.rcParams["font.family"], _FALLBACK]))
    kept = {key: value for key, value in _CHECKED.items() if not (resized and key in _SIZES)}
    return kept | {"font.family": family}


def themed(function: Callable[P, T]) -> Callable[P, T]:
    """Run `function` under the theme. Every `plot_x` and `explore_x` wears this."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with theme():
            return function(*args, **kwargs)

    return wrapper


class _Figure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        with theme():  # ticks are made as late as this
            super().draw(renderer)

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        return bundle(pixels(self), describe(self))


class _Axes(Axes):
    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        return bundle(pixels(figure_of(self)), describe(figure_of(self)))


@themed
def subplots(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as `pyplot.subplots` gives them. `size` is in inches."""
    size = size or (WIDTH if columns > 1 else 6.2, 0.5 + 2.9 * rows)
    figure = _Figure(figsize=size, dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    margins: Any = figure.get_layout_engine()
    margins.set(w_pad=0.09, h_pad=0.09)
    return figure, figure.subplots(rows, columns, subplot_kw={"axes_class": _Axes}, **options)


def axes(ax: Axes | None = None, size: tuple[float, float] | None = None) -> Axes:
    """The caller's axes, or else new ones on a figure of `size` inches."""
    return subplots(size=size)[1] if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """The whole figure that holds `ax`."""
    return ax.figure.figure


def series(index: int) -> dict[str, Any]:
    """Colour and line style for the curve number `index` among curves of equal standing."""
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": DASHES[(place + turn) % len(DASHES)]}


def tint(colour: Any, strength: float = 0.2) -> tuple[float, float, float]:
    """A pale, opaque form of `colour`, for fills behind text."""
    red, green, blue = (1 - strength * (1 - part) for part in mpl.colors.to_rgb(colour))
    return red, green, blue


def shortened(text: object, most: int) -> str:
    """`text` on one line, with its middle left out if it has more than `most` characters."""
    line = " ".join(str(text).split())
    tail = (most - 1) // 3
    return line if len(line) <= most else f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"


def abridged(names: Iterable[str], most: int) -> dict[str, str]:
    """Each name `shortened`, but round the place where it differs if it would look like another.

    >>> [*abridged(["main pump A, motor side", "main pump B, motor side"], 14).values()]
    ['main… A, moto…', 'main… B, moto…']
    """
    short = {name: shortened(name, most) for name in names}
    alike = defaultdict(list)
    for name, text in short.items():
        alike[text].append(name)
    for group in (group for group in alike.values() if len(group) > 1):
        head = most // 3
        same = takewhile(lambda letters: len({*letters}) == 1, zip(*group, strict=False))
        start = max(head, len([*same]) - most // 8)
        for name in group:
            rest, room = name[start:], most - head - 1
            short[name] = f"{name[:head]}…{rest if len(rest) <= room else rest[: room - 1] + '…'}"
    return short


def escape_label(text: object, most: int | None = None) -> str:
    r"""A user's text as a label that matplotlib neither typesets as a formula nor hides.

    >>> print(escape_label("from $5 to $6"))
    from \$5 to \$6
    """
    label = (str(text) if most is None else shortened(text, most)).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label


def time_label(unit: str | None) -> str:
    """The label of an axis of time."""
    return f"time t, {escape_label(unit, 20)}" if unit else "time t"


def pixels(figure: Figure) -> np.ndarray:
    """The figure drawn afresh, as rows of RGBA."""
    buffer = io.BytesIO()
    with theme():
        quick = {"compress_level": 0}
        figure.savefig(buffer, format="png", dpi=DPI, facecolor="auto", pil_kwargs=quick)
    return np.asarray(Image.open(buffer))


def describe(figure: Figure) -> str:
    """A line of text that stands for the figure where pictures cannot be shown."""
    titles = [ax.get_title("left") or ax.get_ylabel() for ax in figure.axes]
    return f"<Figure: {'; '.join(filter(None, titles)) or 'a drawing'}>"


def bundle(image: np.ndarray, text: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Notebook output, as data and metadata, that shows `image` at two pixels to a CSS pixel."""
    buffer = io.BytesIO()
    Image.fromarray(image).convert("RGB").save(buffer, "png", compress_level=3)
    size = {"width": image.shape[1] * SCREEN_DPI // DPI}
    return {"image/png": buffer.getvalue(), "text/plain": text}, {"image/png": size}


def snapshot(plot: Callable[[Any], Any], subject: object) -> Any:
    """What `_repr_mimebundle_` returns to show `plot(subject)`: a pair of data and metadata."""
    figure = np.ravel(plot(subject))[0].figure
    return bundle(pixels(figure), shortened(repr(subject), 300))
