"""An explorer without its kernel: a still picture, with the numbers and the controls' values.

A saved notebook holds only the name of a live widget. So each explorer has a second output, the
still, which follows it and is hidden for as long as the live one is on the page.
"""

import base64
import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from workbench.display import as_html
from workbench.views import style
from workbench.views.kit.canvas import quick_png

Caption = list[Mapping[str, str]]  # the readout, and then the values of the controls
HINT = "A still picture. Choose Run > Run All Cells to bring it to life."
_MOST_LINES = 12
_OUTPUT = ".jp-OutputArea-child"
# The second rule hides the "model not found" that JupyterLab puts where the live widget was.
_RULES = f"""
body:has(.workbench-live-KEY) .workbench-still-KEY,
{_OUTPUT}:has(.workbench-explorer) + {_OUTPUT}:has(.workbench-still-KEY),
{_OUTPUT}:has(+ {_OUTPUT} .workbench-still-KEY):not(:has(.workbench-explorer)) {{ display: none }}
"""


def caption_lines(parts: Caption, inches: float) -> list[str]:
    """Labels and values as lines of a given width. Each part starts a line."""
    room, lines = int(inches * 13), []
    for part in parts:
        texts = (f"{label}: {text}".replace("\n", "; ") for label, text in part.items())
        items = [style.shortened(text, 6 * room) for text in texts]
        whole = (item.replace(" ", "\xa0") if len(item) <= room else item for item in items)
        lines += textwrap.wrap("     ".join(whole), room, break_on_hyphens=False)
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "… and more"]


@style.themed
def captioned(image: np.ndarray, parts: Caption) -> np.ndarray:
    """`image` under a strip that has the hint and the caption."""
    inches = (image.shape[1] + 0.5) / style.DPI
    lines = caption_lines(parts, inches)
    height = 0.32 + 0.18 * len(lines)
    figure = Figure((inches, height), facecolor=style.tint(style.GREY, 0.08))
    figure.text(0.12 / inches, 1 - 0.19 / height, HINT, color=style.GREY, size=7.5)
    for row, line in enumerate(lines):
        figure.text(
            0.12 / inches, 1 - (0.39 + 0.18 * row) / height, style.escape_label(line), size=8.5
        )
    return np.vstack([style.pixels(figure), image])


def page(image: np.ndarray, parts: Caption, width: int, key: str) -> str:
    """The still as HTML. `key` names the live explorer that hides it."""
    readout, *others = (
        " &emsp;".join(
            f'{as_html(label)} <b style="white-space:pre-wrap">{as_html(text)}</b>'
            for label, text in part.items()
        )
        for part in parts
    )
    content = base64.b64encode(quick_png(image)).decode("ascii")
    return (
        f'<div class="workbench-still workbench-still-{key}">'
        f"<style>{_RULES.replace('KEY', key)}</style><div><i>{as_html(HINT)}</i></div>"
        f'<div>{readout}</div><img width="{width}" alt="The last picture" '
        f'src="data:image/png;base64,{content}"><div>{"<br>".join(others)}</div></div>'
    )
