"""Parts of a picture that an explorer moves cheaply."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection


class Bars:
    """Bars as one animated artist."""

    def __init__(self, ax: Axes, horizontal: bool = False, **look: Any) -> None:
        look.setdefault("linewidths", 0)
        self.artist = PolyCollection([], animated=True, **look)
        self._order = slice(None, None, -1 if horizontal else 1)
        ax.add_collection(self.artist, autolim=False)

    def set(self, places: Any, lengths: Any, width: float = 0.8) -> None:
        """Stand a bar of each length at each place."""
        across = np.add.outer(np.asarray(places), np.array([-1, -1, 1, 1]) * width / 2)
        along = np.multiply.outer(np.asarray(lengths), [0, 1, 1, 0])
        self.artist.set_verts(list(np.stack([across, along][self._order], axis=-1)))


def follow(top: float, needed: float, slack: float = 4) -> float:
    """The end of an axis: `top` still, unless `needed` passes it or falls far below it."""
    return top if top / slack <= needed <= top or not 0 < needed < np.inf else 1.5 * needed


def set_top(ax: Axes, axis: str, top: float) -> None:
    """Move the upper end of the "x" or "y" axis, which costs a redraw only if it is a change."""
    low, high = getattr(ax, f"get_{axis}lim")()
    if top != high:
        getattr(ax, f"set_{axis}lim")(low, top)
        ax.figure.figure.set_layout_engine("constrained")  # its numbers may need more room
