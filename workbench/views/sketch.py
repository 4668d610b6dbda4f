"""What the drawings share: each is outlines in points, scaled as a whole to fit its axes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from workbench.views import style

# The weights of a Bézier curve's four points, at five places along it.
_ALONG = np.linspace(0, 1, 5)[:, None]
_BEZIER = np.array([1, 3, 3, 1]) * _ALONG ** np.arange(4) * (1 - _ALONG) ** np.arange(4)[::-1]


def fitted(ax: Axes | None, paths: list[Path], below: float = 0.0) -> tuple[Axes, float]:
    """Axes that show `paths` undistorted, and about how much the drawing is scaled in them.

    A new figure has room for a title, and `below` inches for a key.
    """
    points = np.vstack([path.vertices for path in paths] or [np.zeros((1, 2))])
    low, high = points.min(axis=0) - 7, points.max(axis=0) + 7
    inches, scale = (high - low) / 72, 0.0
    if ax is None:
        scale = min(1.1, (style.WIDTH - 0.2) / inches[0], max(7.5 / inches[1], 0.7), 14 / inches[1])
        ax = style.axes(size=(max(scale * inches[0] + 0.2, 5.6), scale * inches[1] + 0.45 + below))
    room = np.array(ax.get_position().size) * style.figure_of(ax).get_size_inches()
    scale = scale or min(1.1, *(room / inches))
    spare = np.maximum(room / 1.15 - inches, 0) * 36  # a small drawing is not blown up
    low, high = low - spare, high + spare
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_aspect("equal", adjustable="box")
    ax.set_axis_off()
    return ax, float(max(scale, 0.4))


def layer(ax: Axes, paths: list[Path], **look: Any) -> PathCollection:
    """Put `paths` on `ax` as one artist, over the layers before it."""
    made = PathCollection(paths, zorder=2, clip_on=False, **look)
    ax.add_collection(made, autolim=False)
    return made


class Spots(Artist):
    """The parts of a drawing that an explorer names under the pointer, and lets the reader click.

    Each is the name that a click reports (or None), the words to show, and an outline or a curve.
    """

    def __init__(self, ax: Axes, parts: Iterable[tuple[str | None, str, Path]]) -> None:
        super().__init__()
        self.parts = list(parts)
        self.set_in_layout(False)
        ax.add_artist(self)

    def in_pixels(self) -> list[dict[str, Any]]:
        """Each part as a `line` of points, and how far its `reach` is across and up."""
        assert self.axes is not None
        height, found = self.axes.figure.figure.bbox.height, []
        for name, tip, path in self.parts:
            points = self.axes.transData.transform(path.vertices) * (1, -1) + (0, height)
            if len(points) == 4:  # one Bézier curve
                line, reach = _BEZIER @ points, np.array([12, 12])
            else:
                line = (points.min(axis=0) + points.max(axis=0))[None] / 2
                reach = np.maximum(np.ptp(points, axis=0) / 2, 12)
            place = {"line": line.round().tolist(), "reach": reach.round().tolist()}
            found.append({"name": name, "tip": style.shortened(tip, 90)} | place)
        return found


def named(name: str, label: str | None) -> str:
    """An element's name with its label, if it has one."""
    return f"{name}: {label}" if label else name
