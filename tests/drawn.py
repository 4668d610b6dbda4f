"""What a figure really shows."""

import numpy as np

from workbench.views import style


def ink(ax):
    """The share of the pixels of `ax` that change when its data are hidden. Its frame stays."""
    figure = style.figure_of(ax)
    whole = style.pixels(figure)
    figure.set_layout_engine("none")
    data = [x for x in (*ax.lines, *ax.collections, *ax.patches, *ax.texts) if x.get_visible()]
    for artist in data:
        artist.set_visible(False)
    changed = (style.pixels(figure) != whole).any(axis=2).sum()
    for artist in data:
        artist.set_visible(True)
    return changed / np.prod(ax.get_position().size * whole.shape[1::-1])


def picture(explorer):
    """The pixels that the browser makes of what it was sent."""
    return explorer._picture.pixels()
