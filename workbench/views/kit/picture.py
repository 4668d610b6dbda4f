"""The widget that shows an explorer's numbers and picture, and reports clicks on it.

Packing a whole picture would take most of a slider's move. So a whole one, the base, is sent only
when the background changes, and a move sends the runs of pixels that differ from the base. A patch
never depends on the one before, so a page that is opened again shows the right picture.
"""

import anywidget
import numpy as np
import traitlets

from workbench.views.kit.canvas import Canvas, quick_png
from workbench.views.kit.sliders import script
from workbench.views.style import SCREEN_DPI

_LONGEST_PATCH = 400_000  # bytes; past this, a new base is the shorter message


class Picture(anywidget.AnyWidget):
    """Its messages are `{"clicked": name}`, and `{"rested": True}` once the picture stays put."""

    _esm, _css = script("picture.js"), script("explorer.css")
    base = traitlets.Bytes().tag(sync=True)
    patch = traitlets.Bytes().tag(sync=True)
    readout = traitlets.Any(()).tag(sync=True)
    spots = traitlets.Any(()).tag(sync=True)
    width = traitlets.Int().tag(sync=True)
    clickable = traitlets.Bool().tag(sync=True)
    _redraws = 0

    def show(self, canvas: Canvas, readout: dict[str, str]) -> None:
        """Send the canvas's picture and the numbers, in one message."""
        image = canvas.pixels()
        same_background = self._redraws == canvas.redraws
        patch = _patch(self._whole, image) if same_background else b""
        with self.hold_sync():
            if not same_background or len(patch) > _LONGEST_PATCH:
                self._whole: np.ndarray = image.copy()
                self.base, patch, self._redraws = quick_png(image), b"", canvas.redraws
                self.spots = canvas.spots()
                self.width = round(canvas.figure.get_figwidth() * SCREEN_DPI)
            self.patch, self.readout = patch, list(readout.items())

    def pixels(self) -> np.ndarray:
        """The picture on show, as rows of RGBA."""
        starts, runs = np.frombuffer(self.patch, "<u4").reshape(-1, 2).astype(np.int64).T
        lengths, image = runs >> 24, self._whole.copy()
        places = np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
        image.view("<u4").ravel()[places] = np.repeat(runs | 0xFF000000, lengths)
        return image


def _patch(base: np.ndarray, image: np.ndarray) -> bytes:
    """Two words for each run: where it starts, and its colour with its length in place of alpha."""
    pixels = image.view("<u4").ravel()
    places = np.flatnonzero(pixels != base.view("<u4").ravel()).astype("<u4")
    colours = pixels[places]
    first = np.ones(len(places), bool)
    first[1:] = (places[1:] - places[:-1] != 1) | (colours[1:] != colours[:-1])
    first[::255] = True  # A length has one byte.
    starts = np.flatnonzero(first)
    runs = np.empty((len(starts), 2), "<u4")
    runs[:, 0] = places[starts]
    runs[:, 1] = colours[starts] & 0xFFFFFF | np.diff(starts, append=len(places)) << 24
    return runs.tobytes()
