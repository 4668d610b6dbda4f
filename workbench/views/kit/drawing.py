"""What the drawings share: each is outlines in points, scaled as a whole to fit its axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from workbench.views.kit import style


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
