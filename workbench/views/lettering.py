"""Text as outlines, in points.

Outlines shrink with a drawing instead of overlapping, are never read as a formula, and are drawn
all in one call, which is quick enough to follow a slider.
"""

from functools import lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from workbench.views.style import INK, figure_of

Font = tuple[Any, ...]  # the families, the style, the weight, and what the families stand for
_GENERAL = {f"font.{x}" for x in ("serif", "sans-serif", "cursive", "fantasy", "monospace")}


def _font() -> Font:
    """The font that `rcParams` asks for, with a general family such as "serif" spelled out."""
    setting: Any = mpl.rcParams._get
    families = (
        name
        for family in setting("font.family")
        for name in (family, *(setting(f"font.{family}") if f"font.{family}" in _GENERAL else ()))
    )
    return tuple(setting("font.family")), setting("font.style"), setting("font.weight"), *families


@lru_cache(maxsize=1024)
def _glyph(letter: str, font: Font) -> tuple[np.ndarray, np.ndarray, float]:
    """A letter's points and codes, and the room that it takes, at size 1."""
    face = FontProperties(
        family=list(font[0]), style=font[1], weight=font[2], size=text_to_path.FONT_SCALE
    )
    points, codes = text_to_path.get_text_path(face, f"{letter}|", ismath=False)
    bar, _ = text_to_path.get_text_path(face, "|", ismath=False)
    own = len(points) - len(bar)
    advance = (points[own][0] - bar[0][0]) / text_to_path.FONT_SCALE
    shape = np.array(points[:own]).reshape(-1, 2) / text_to_path.FONT_SCALE
    return shape, np.array(codes[:own], Path.code_type), advance


def width(text: str, size: float) -> float:
    return size * _width(text, _font())


@lru_cache(maxsize=1024)
def _width(text: str, font: Font) -> float:
    return sum(_glyph(letter, font)[2] for letter in text)


def word(text: str, size: float, align: float = 0.5) -> Path:
    """`text`, with the origin at half its height and at the share `align` of its length."""
    return _word(text, size, align, _font())


@lru_cache(maxsize=1024)
def _word(text: str, size: float, align: float, font: Font) -> Path:
    points, codes, at = [np.zeros((1, 2))], [np.array([Path.MOVETO])], -align * _width(text, font)
    for shape, kinds, advance in (_glyph(letter, font) for letter in text):
        points.append((shape + np.array([at, -0.32])) * size)
        codes.append(kinds)
        at += advance
    return Path(np.vstack(points), np.concatenate(codes))


def placed(text: str, size: float, x: float, y: float, align: float = 0.5) -> Path:
    """`text` on a point of a drawing, which is at the share `align` of its length."""
    shape = word(text, size, align)
    return Path(shape.vertices + np.array([x, y]), shape.codes)


def labels(ax: Axes, **look: Any) -> PathCollection:
    """An empty layer of words. `set_paths` gives the words, and `set_offsets` their places."""
    look.update(facecolors=INK, linewidths=0, clip_on=False, zorder=3)
    layer = PathCollection([], offsets=np.empty((0, 2)), offset_transform=ax.transData, **look)
    layer.set_transform(Affine2D().scale(1 / 72) + figure_of(ax).dpi_scale_trans)
    layer.set_in_layout(False)
    ax.add_collection(layer, autolim=False)
    return layer
