"""Directed graphs of boxed words, placed by Graphviz: state graphs, dependencies, trees."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pygraphviz
from matplotlib.axes import Axes
from matplotlib.patches import BoxStyle
from matplotlib.path import Path

from workbench.errors import LimitError
from workbench.views import lettering, style
from workbench.views.sketch import fitted, layer
from workbench.views.style import GREY, INK, escape_label, tint

MOST_BOXES, MOST_ARROWS = 80, 300
_FONT = 9  # points, as are all lengths here
_ROUNDED: Any = BoxStyle("round", pad=0, rounding_size=4)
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
            f"A drawing is limited to {MOST_BOXES} boxes and {MOST_ARROWS} arrows, and this has "
            f"{len(boxes):,} and {len(arrows):,}.",
            "Draw a part, or read the tables.",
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
    outlines, curves, heads, words = [], [], [], []
    for key, size in sizes.items():
        centre = _point(graph.get_node(number[key]).attr["pos"])
        outlines.append(_ROUNDED(*centre - size / 2, *size, 1))
        words += _lettered(lines[key], _FONT, centre)
    for index, (source, target, label, _) in enumerate(arrows):
        placed = graph.get_edge(number[source], number[target], str(index)).attr
        tip, *points = map(_point, placed["pos"].replace("\\\n", "").split())
        curves.append(Path(points, [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1)))
        across = 0.36 * (tip - points[-1])[::-1] * (1, -1)
        heads.append(Path([tip, points[-1] + across, points[-1] - across, tip]))
        if label:
            words += _lettered(_wrapped(label, 22), 0.9 * _FONT, _point(placed["lp"]))
    ax, scale = fitted(ax, outlines + curves + words)
    rims, inks = [colour for _, colour in boxes.values()], [arrow[3] or GREY for arrow in arrows]
    fills = [tint(colour, 0.16) for colour in rims]
    layer(ax, outlines, facecolors=fills, edgecolors=rims, linewidths=1.1 * scale)
    layer(ax, curves, facecolors="none", edgecolors=inks, linewidths=scale)
    layer(ax, heads, facecolors=inks, linewidths=0)
    layer(ax, words, facecolors=INK, linewidths=0)
    ax.set_title(escape_label(title))
    return ax


def _lettered(lines: list[str], size: float, centre: np.ndarray) -> list[Path]:
    heights = centre[1] + 1.2 * size * ((len(lines) - 1) / 2 - np.arange(len(lines)))
    return [lettering.placed(x, size, centre[0], y) for x, y in zip(lines, heights, strict=True)]


def _wrapped(text: str, width: int) -> list[str]:
    rows = (style.shortened(row, 4 * width) for row in text.split("\n")[:4])
    return [line for row in rows for line in textwrap.wrap(row, width)] or [""]


def _size(lines: list[str]) -> np.ndarray:
    return np.array([max(lettering.width(x, _FONT) for x in lines), 1.2 * _FONT * len(lines)])


def _point(text: str) -> np.ndarray:
    return np.array(text.removeprefix("e,").split(","), dtype=float)
