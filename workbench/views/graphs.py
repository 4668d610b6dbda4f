"""Directed graphs of boxed words, placed by Graphviz: state graphs, dependencies, trees."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pygraphviz
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from workbench.errors import LimitError
from workbench.views import style
from workbench.views.style import GREY, INK, plain, tint

MOST_BOXES, MOST_ARROWS = 80, 300
_FONT = 9  # points, as are all lengths here
Arrow = tuple[Any, Any, str, Any]  # from, to, label, colour


def draw_graph(
    boxes: Mapping[Any, tuple[str, Any]],
    arrows: Iterable[Arrow],
    ax: Axes | None = None,
    *,
    title: str = "",
    width: int = 18,
    direction: str = "LR",
) -> Axes:
    """Draw `boxes`, each a text and a colour, with lines of at most `width` letters."""
    arrows = list(arrows)
    if len(boxes) > MOST_BOXES or len(arrows) > MOST_ARROWS:
        raise LimitError(
            f"a drawing is limited to {MOST_BOXES} boxes and {MOST_ARROWS} arrows, and this has "
            f"{len(boxes):,} and {len(arrows):,}. Draw a part, or read the tables."
        )
    lines = {key: _wrapped(text, width) for key, (text, _) in boxes.items()}
    sizes = {key: _size(text) + np.array([12, 9]) for key, text in lines.items()}
    number = {key: str(index) for index, key in enumerate(boxes)}
    # Graphviz sees only numbers and sizes, never a reader's text.
    graph = pygraphviz.AGraph(
        directed=True, strict=False, rankdir=direction, nodesep=0.13, ranksep=0.22
    )
    for key, (wide, high) in sizes.items():
        box = {"shape": "box", "fixedsize": True, "label": "", "width": wide / 72}
        graph.add_node(number[key], height=high / 72, **box)
    for index, (source, target, label, _) in enumerate(arrows):
        wide, high = _size(_wrapped(label, 22)) * 0.9 + 3
        cell = f'<TD FIXEDSIZE="TRUE" WIDTH="{wide:.0f}" HEIGHT="{high:.0f}"></TD>'
        table = f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cell}</TR></TABLE>>'
        room = {"label": table} if label else {"minlen": 2}
        graph.add_edge(number[source], number[target], str(index), arrowsize=0.6, **room)
    graph.layout("dot")
    extent = _point(graph.graph_attr["bb"])[2:] + 8
    ax, scale = _fitted(ax, extent, title)

    def write(place: np.ndarray, text: list[str], size: float) -> None:
        words = plain("\n".join(text))
        ax.text(place[0], place[1], words, size=size * scale, ha="center", va="center")

    for key, (_, colour) in boxes.items():
        centre = _point(graph.get_node(number[key]).attr["pos"])
        look = {"facecolor": tint(colour, 0.16), "edgecolor": colour, "linewidth": 1.1 * scale}
        corner, (wide, high) = tuple(centre - sizes[key] / 2), sizes[key]
        ax.add_patch(FancyBboxPatch(corner, wide, high, "round,pad=0,rounding_size=4", **look))
        write(centre, lines[key], _FONT)
    for index, (source, target, label, colour) in enumerate(arrows):
        placed = graph.get_edge(number[source], number[target], str(index)).attr
        _arrow(ax, placed["pos"], colour or GREY, scale)
        if label:
            write(_point(placed["lp"]), _wrapped(label, 22), 0.9 * _FONT)
    return ax


def _wrapped(text: str, width: int) -> list[str]:
    rows = (style.shortened(row, 4 * width) for row in text.split("\n")[:4])
    return [line for row in rows for line in textwrap.wrap(row, width)] or [""]


def _size(lines: list[str]) -> np.ndarray:
    font = FontProperties(family="DejaVu Sans", size=_FONT)
    widths = [text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines]
    return np.array([max(widths), 1.2 * _FONT * len(lines)])


def _point(text: str) -> np.ndarray:
    return np.array(text.removeprefix("e,").split(","), dtype=float)


def _fitted(ax: Axes | None, extent: np.ndarray, title: str) -> tuple[Axes, float]:
    """Axes that show `extent` points, and the factor by which the drawing shrinks to fit."""
    if ax is None:
        scale = min(1.0, (style.WIDTH + 0.4) * 72 / extent[0], 12 * 72 / extent[1])
        wide, high = extent * scale / 72 + 0.2
        ax = style.axes(size=(max(wide, 0.085 * len(title) + 0.3), high + 0.3 * bool(title)))
        ax.set_anchor("W")
    else:
        scale = min(1.0, *(np.array(ax.bbox.size) / ax.figure.dpi * 72 / extent))
    ax.set(xlim=(-4, extent[0] - 4), ylim=(-4, extent[1] - 4), aspect="equal")
    ax.set_title(plain(title), color=INK)
    ax.set_axis_off()
    return ax, scale


def _arrow(ax: Axes, spline: str, colour: Any, scale: float) -> None:
    tip, *points = map(_point, spline.replace("\\\n", "").split())
    codes = [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1)
    ax.add_patch(PathPatch(Path(points, codes), fill=False, edgecolor=colour, linewidth=scale))
    across = 0.36 * (tip - points[-1])[::-1] * (1, -1)
    ax.add_patch(Polygon([tip, points[-1] + across, points[-1] - across], color=colour, lw=0.3))
