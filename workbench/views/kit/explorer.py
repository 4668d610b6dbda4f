"""The one mechanism behind every `explore_x`: controls, a line of numbers and a figure.

To write an explorer, draw the figure once, and give a function that brings it up to date::

    @themed
    def explore_decay(model: Model) -> Explorer:
        figure, ax = subplots()
        ax.set(xlim=(0, 5), ylim=(0, 1), xlabel="time t", ylabel="survival")
        (curve,) = ax.plot([], [], animated=True, **EXACT_LINE)

        def update(rate: float) -> State:
            survival = model.survival(rate, t)  # compute first: this may raise ModelError
            curve.set_data(t, survival)
            table = lambda: pd.DataFrame({"t": t, "survival": survival})
            return State(survival, {"mean life": 1 / rate}, table)

        return Explorer(figure, {"rate": slider("rate λ", 1, 0.1, 5)}, update, name="decay")

- `update` gets each control's value as a keyword. A control is any widget with a `value`.
- Artists made with `animated=True` are drawn over a cached background, which is what makes a move
  quick. Changing anything else (limits, titles, even `ax.clear()`) is allowed and costs one full
  redraw, so do it only when needed. Text is slow: put changing numbers in the readout.
- The layout is computed for the first picture and then frozen. After rebuilding the axes, ask for
  another with `figure.set_layout_engine("constrained")`.
- For slow work make the control with `live=False`, so that it reports on release, and put the work
  behind `functools.lru_cache`, so that the other controls do not pay for it.
- A `ModelError` from `update` is shown as a message, and the last good picture stays.
- Add a scenario to `benchmarks/scenarios/`, and a line to `tests/views/test_extremes.py`.
"""

import io
import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image
from traitlets import TraitError

from workbench.display import as_html, number_text
from workbench.errors import ModelError, suggestion
from workbench.files.text import write_atomically
from workbench.views.kit import style
from workbench.views.kit.canvas import Canvas, quick_png
from workbench.views.kit.controls import assign, button, flow

_PICTURES, _TABLES = ("svg", "pdf", "png"), ("csv", "xlsx")
_MUTED = "color:var(--jp-ui-font-color2)"


@dataclass(frozen=True)
class State:
    """What an update yields: the result, the numbers to show, and the table behind the picture.

    `readout` maps labels to numbers or plain text. `table` may be a function, called on demand.
    """

    result: Any
    readout: Mapping[str, Any] = field(default_factory=dict)
    table: pd.DataFrame | Callable[[], pd.DataFrame] | None = None


class Explorer:
    """Controls, the numbers that they lead to, and a picture. Every `explore_x` returns one.

    `controls` holds the widgets by name, `result` the current result, `readout` the numbers as
    shown, `figure` the matplotlib figure, and `error` the message about a bad value, or "".

    >>> import workbench as wb
    >>> explorer = wb.views.explore_reliability(wb.formula("a & b"))
    >>> round(explorer.set(a=0.5, b=0.8).result, 12)
    0.4
    """

    def __init__(
        self,
        figure: Figure,
        controls: Mapping[str, Any],
        update: Callable[..., State],
        *,
        name: str = "explorer",
        panel: Sequence[widgets.Widget] | None = None,
        below: Sequence[widgets.Widget] = (),
    ) -> None:
        """`name` starts the names of saved files. `panel` arranges the controls in its own way.

        `below` are further widgets to put under the picture.
        """
        self.figure, self.name, self.error = figure, name, ""
        self.controls = dict(controls)
        for control in controls.values():
            for part, widget in getattr(control, "parts", {}).items():
                self.controls.setdefault(part, widget)
        self._inputs, self._update, self._held = dict(controls), update, False
        self._canvas = Canvas(figure)
        self._width = round(figure.get_figwidth() * style.SCREEN_DPI)
        self._image = widgets.Image(
            format="png", layout={"width": f"{self._width}px", "max_width": "100%", "margin": "0"}
        )
        self._numbers, self._message = widgets.HTML(), widgets.HTML()
        self._message.layout.display = "none"
        self._show()
        self.widget = widgets.VBox(
            [
                flow(list(controls.values()) if panel is None else panel),
                self._message,
                self._numbers,
                widgets.Box([self._image], layout={"align_items": "flex-start"}),
                *below,
                self._save_bar(),
            ],
            layout={"max_width": f"{round(style.WIDTH * style.SCREEN_DPI) + 24}px"},
        )
        self.widget.add_class("workbench-explorer")
        for control in controls.values():
            control.observe(self._refresh, "value")

    @property
    def result(self) -> Any:
        """The result for the last good values of the controls."""
        return self._state.result

    @property
    def readout(self) -> dict[str, str]:
        """The numbers above the picture, as text by label."""
        return {label: _text(value) for label, value in self._state.readout.items()}

    def set(self, /, **values: Any) -> Self:
        """Move controls by name, and redraw once. A bad value leaves its message in `error`."""
        for name in values.keys() - self.controls.keys():
            raise ModelError(f"There is no control '{name}'.", suggestion(name, self.controls))
        self._held, refusal = True, ""
        try:
            for name, value in values.items():
                assign(self.controls[name], name, value)
        except (ModelError, TraitError) as error:
            refusal = str(error)
        finally:
            self._held = False
        self._refresh()
        if refusal:
            self._report(refusal)
        return self

    def table(self) -> pd.DataFrame:
        """The numbers behind the current picture."""
        table = self._state.table
        if table is None:
            return pd.DataFrame([self._state.readout])
        return table() if callable(table) else table.copy()

    def save(self, path: str | Path) -> Path:
        """Write the picture (.svg, .pdf, .png) or its numbers (.csv, .xlsx) to `path`."""
        path = Path(path)
        kind = path.suffix.lower().lstrip(".")
        if kind in _PICTURES:
            write_atomically(path, self._canvas.export(kind))
        elif kind in _TABLES:
            from workbench.files.tables.export import write_table

            write_table(self.table(), path)
        else:
            raise ModelError(
                "cannot save this kind of file.",
                "End the name with .svg, .pdf or .png for the picture, or with .csv or .xlsx for "
                "its numbers.",
                place=path.name,
            )
        return path

    def _show(self) -> None:
        with style.theme():
            state = self._update(**{name: each.value for name, each in self._inputs.items()})
            self._image.value = quick_png(self._canvas.pixels())
        self._state = state
        items = "".join(
            f'<span><span style="{_MUTED}">{as_html(label)}</span>&ensp;'
            f'<b style="font-size:1.15em">{as_html(text)}</b></span> '
            for label, text in self.readout.items()
        )
        self._numbers.value = (
            '<div class="workbench-readout" style="display:flex;flex-wrap:wrap;gap:0 1.8em;'
            f'margin:4px 0;font-variant-numeric:tabular-nums">{items}</div>'
        )

    def _refresh(self, _: object = None) -> None:
        if self._held:
            return
        with self._reporting():
            self._show()
            self._report("")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Do some work, which may move controls, and show in place what goes wrong."""
        self._held = True
        try:
            yield
        except ModelError as error:
            self._report(str(error))
        except Exception as error:  # a widget would swallow it, and the picture would seem right
            self._report(f"{type(error).__name__}: {error}")
            raise
        finally:
            self._held = False

    def _report(self, message: str) -> None:
        self.error = message
        self._message.layout.display = None if message else "none"
        self._message.value = message and (
            f'<div role="alert" style="border-left:4px solid {style.FAILS};padding:4px 10px;'
            f'line-height:1.4;white-space:pre-wrap">{as_html(message)}\n'
            f'<span style="{_MUTED}">Below is the last good result.</span></div>'
        )

    def _save_bar(self) -> widgets.Widget:
        note = widgets.HTML()

        def save(kind: str) -> None:
            stem = re.sub(r"\W+", "-", self.name).strip("-")[:60] or "explorer"
            names = (Path(f"{stem}-{number}.{kind}") for number in itertools.count(1))
            try:
                path = self.save(next(name for name in names if not name.exists()))
                note.value = as_html(f"Saved {path.name} in {Path.cwd()}")
            except ModelError as error:
                note.value = as_html(str(error))

        buttons = [
            button(kind.upper(), save, kind, tooltip=f"Save the {what} as a new file")
            for what, kinds in (("picture", _PICTURES), ("numbers", _TABLES))
            for kind in kinds
        ]
        for each in buttons:
            each.style.button_color, each.style.font_size = "transparent", "11px"
        return flow([widgets.HTML(f'<small style="{_MUTED}">Save as</small>'), *buttons, note])

    def __repr__(self) -> str:
        numbers = "; ".join(f"{label}: {text}" for label, text in self.readout.items())
        return f"<Explorer: {self.error or numbers or self.name}>"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live widget, and for pages without a kernel a picture with the numbers on top."""
        picture = np.asarray(Image.open(io.BytesIO(self._image.value)))
        lines = [f"{label}: {text}" for label, text in self.readout.items()]
        heading = _heading(lines, self.error, picture.shape[1])
        data, metadata = style.bundle(np.vstack([heading, picture]), repr(self))
        return self.widget._repr_mimebundle_() | data, metadata


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, Integral) else number_text(value)


@style.themed
def _heading(items: list[str], error: str, width: int) -> np.ndarray:
    """The readout as a strip of picture, `width` pixels wide."""
    room = int(width / style.DPI * 13.5)
    joined = "     ".join(style.shortened(item, room).replace(" ", "\xa0") for item in items)
    lines = [*textwrap.wrap(error, room), *textwrap.wrap(joined, room, break_on_hyphens=False)]
    height = 0.32 + 0.2 * len(lines)
    figure = Figure(((width + 0.5) / style.DPI, height), facecolor=style.tint(style.GREY, 0.08))
    left = 0.12 / figure.get_figwidth()
    hint = "A still picture: run the notebook to get the controls."
    figure.text(left, 1 - 0.19 / height, hint, color=style.GREY, size=7.5)
    for row, line in enumerate(lines):
        figure.text(left, 1 - (0.4 + 0.2 * row) / height, style.plain(line))
    return style.pixels(figure)
