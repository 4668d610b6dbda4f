"""Text as outlines, in points.

Outlines shrink with a drawing instead of overlapping, are never read as a formula, and are drawn
all in one call, which is quick enough to follow a slider.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from workbench.views.kit.style import INK, figure_of

_FONT = FontProperties(family="DejaVu Sans", size=text_to_path.FONT_SCALE)


@lru_cache(maxsize=1024)
def _glyph(letter: str) -> tuple[np.ndarray, np.ndarray, float]:
    """A letter's points and codes, and the room that it takes, at size 1."""
    points, codes = text_to_path.get_text_path(_FONT, f"{letter}|", ismath=False)
    bar, _ = text_to_path.get_text_path(_FONT, "|", ismath=False)
    own = len(points) - len(bar)
    advance = (points[own][0] - bar[0][0]) / text_to_path.FONT_SCALE
    shape = np.array(points[:own]).reshape(-1, 2) / text_to_path.FONT_SCALE
    return shape, np.array(codes[:own], Path.code_type), advance


def width(text: str, size: float) -> float:
    return size * sum(_glyph(letter)[2] for letter in text)


@lru_cache(maxsize=1024)
def word(text: str, size: float, align: float = 0.5) -> Path:
    """`text`, with the origin at half its height and at the share `align` of its length."""
    points, codes, at = [np.zeros((1, 2))], [np.array([Path.MOVETO])], -align * width(text, 1)
    for shape, kinds, advance in map(_glyph, text):
        points.append((shape + np.array([at, -0.32])) * size)
        codes.append(kinds)
        at += advance
    return Path(np.vstack(points), np.concatenate(codes))


def placed(text: str, size: float, x: float, y: float) -> Path:
    """`text` centred on a point of a drawing."""
    return word(text, size).transformed(Affine2D().translate(x, y))


def labels(ax: Axes, **look: Any) -> PathCollection:
    """An empty layer of words. `set_paths` gives the words, and `set_offsets` their places."""
    look.update(facecolors=INK, linewidths=0, clip_on=False, zorder=3)
    layer = PathCollection([], offsets=np.empty((0, 2)), offset_transform=ax.transData, **look)
    layer.set_transform(Affine2D().scale(1 / 72) + figure_of(ax).dpi_scale_trans)
    layer.set_in_layout(False)
    ax.add_collection(layer, autolim=False)
    return layer
