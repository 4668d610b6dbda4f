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

- `update` gets each control's value as a keyword. A control is any widget with a `value`. It may
  also have `reset()`, `settings()` for captions, `doubts()` for the values that it made up, and
  `toggle(name)`, which gets the clicks on a drawing's `Spots`.
- The controls stand beside a figure of up to `style.BESIDE` inches, and above a wider one.
- Artists made with `animated=True` are drawn over a cached background, which is what makes a move
  quick. Changing anything else (limits, titles, even `ax.clear()`) is allowed and costs one full
  redraw, so do it only when needed. Text is slow: put changing numbers in the readout.
- The layout is computed for the first picture and then frozen. After rebuilding the axes, ask for
  another with `figure.set_layout_engine("constrained")`.
- For slow work make the control with `live=False`, so that it reports on release, and put the work
  behind `functools.lru_cache`, so that the other controls do not pay for it.
- A `ModelError` from `update` is shown as a message, and the last good picture stays.
- Add a scenario to `benchmarks/scenarios/`, and a line to `tests/explorer_examples.py`.
"""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import ipywidgets as widgets
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from traitlets import TraitError

from workbench.disk import as_path
from workbench.display import as_html, number_text, probability_text
from workbench.errors import ModelError, suggestion
from workbench.views import style
from workbench.views.kit import saving, still
from workbench.views.kit.canvas import Canvas
from workbench.views.kit.controls import assign, button, classed, flow, settings, visible
from workbench.views.kit.picture import Picture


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

    Parameters
    ----------
    figure : Figure
        The picture, which `update` changes.
    controls : mapping
        Widgets by name.
    update : function
        Gets the controls' values as keywords, and returns the new state.
    name : str
        The start of the names of saved files.
    panel : list of widgets
        The controls in an arrangement of your own.
    below : list of widgets
        What else to put under the picture.

    Examples
    --------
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
        self.figure, self.name, self.error = figure, name, ""
        self.controls = dict(controls)
        for control in controls.values():
            for part, widget in getattr(control, "parts", {}).items():
                self.controls.setdefault(part, widget)
        self._inputs, self._update, self._held = dict(controls), update, False
        self._starts = {key: each.value for key, each in controls.items()}
        self._toggle = next((c.toggle for c in controls.values() if hasattr(c, "toggle")), None)
        self._canvas, self._picture = Canvas(figure), Picture(clickable=bool(self._toggle))
        self._message, self._key = widgets.HTML(), uuid.uuid4().hex
        self._stale_still = self._has_still = False
        visible(self._message, False)
        self._show()
        shown = widgets.Box(list(controls.values() if panel is None else panel))
        stage = widgets.VBox([self._message, self._picture, *below, self._bar()])
        self.widget = widgets.Box([classed(shown, "panel"), classed(stage, "stage")])
        beside = ["beside"] if figure.get_figwidth() <= style.BESIDE else []
        classed(self.widget, "explorer", f"live-{self._key}", *beside)
        self._picture.on_msg(self._told)
        for control in controls.values():
            control.observe(self._refresh, "value")

    @property
    def result(self) -> Any:
        """The result for the last good values of the controls."""
        return self._state.result

    @property
    def readout(self) -> dict[str, str]:
        """The numbers above the picture, as text by label."""
        return dict(self._picture.readout)

    def set(self, /, **values: Any) -> Self:
        """Move controls by name, and redraw once. A bad value leaves its message in `error`.

        Parameters
        ----------
        **values
            A value for each control to move. `controls` has their names.
        """
        for name in values.keys() - self.controls.keys():
            raise ModelError(f"There is no control '{name}'.", suggestion(name, self.controls))
        self._report("")
        self._held = True
        try:
            for name, value in values.items():
                assign(self.controls[name], name, value)
            refusal = self.error  # A control that does its own work may have refused.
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

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the picture, with the readout and the controls' values under it, or the table.

        Parameters
        ----------
        path : str or Path
            Ends in .svg, .pdf or .png for the picture, and in .csv or .xlsx for `table()`.
        """
        return saving.write(as_path(path), self._canvas, self._caption(), self.table)

    def _caption(self) -> still.Caption:
        """The readout, and the values of the controls that led to it."""
        return [self.readout, self._settings]

    def _show(self) -> None:
        inputs = self._inputs.items()
        with style.theme():
            state = self._update(**{name: each.value for name, each in inputs})
            readout = {label: _text(value) for label, value in state.readout.items()}
            doubts = [text for _, each in inputs for text in getattr(each, "doubts", list)()]
            readout |= {"made up": "; ".join(doubts)} if doubts else {}
            self._picture.show(self._canvas, readout)
        self._settings = {k: v for name, each in inputs for k, v in settings(name, each).items()}
        self._state, self._stale_still = state, True

    def _refresh(self, _: object = None) -> None:
        if not self._held:
            self._after(lambda: None)

    def _after(self, action: Callable[[], object]) -> None:
        """Do something that may move controls, and then redraw once."""
        with self._reporting():
            action()
            self._show()
            self._report("")

    def _reset(self) -> None:
        for name, control in self._inputs.items():
            if hasattr(control, "reset"):
                control.reset()
            else:
                control.value = self._starts[name]

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Do some work, which may move controls, and show in place what goes wrong."""
        self._held = True
        try:
            yield
        except ModelError as error:
            self._report(error.message("editor"))
        except Exception as error:  # a widget would swallow it, and the picture would seem right
            self._report(f"{type(error).__name__}: {error}")
            raise
        finally:
            self._held = False

    def _report(self, message: str) -> None:
        if message != self.error:
            self.error = message
            visible(self._message, message)
            self._message.value = message and (
                f'<div role="alert" style="border-left:4px solid {style.FAILS};padding:2px 10px">'
                f'{as_html(message)} <span style="color:var(--muted)">Below is the last good '
                "result.</span></div>"
            )

    def _told(self, _: object, message: dict[str, Any], __: object) -> None:
        if "clicked" in message and self._toggle:
            self._toggle(message["clicked"])
        elif "rested" in message and self._stale_still and self._has_still:
            self._display_still(update=True)

    def _bar(self) -> widgets.Widget:
        note = widgets.HTML()

        def table() -> pd.DataFrame:
            return saving.captioned(self.table(), self._caption())

        def save(kind: str) -> None:
            try:
                path = saving.new_path(self.name, kind)
                words = f"Saved {saving.write(path, self._canvas, self._caption(), table)}"
            except ModelError as error:
                words = error.message("editor")
            note.value = as_html(words)

        buttons = [
            button(kind.upper(), save, kind, tooltip=f"Save the {what} beside the notebook")
            for what, kinds in (("picture", saving.PICTURES), ("numbers", saving.TABLES))
            for kind in kinds
        ]
        reset = button("Reset", self._after, self._reset, tooltip="Go back to the starting values")
        heading = widgets.HTML('<span style="color:var(--muted)">&emsp;Save as</span>')
        return classed(flow([reset, heading, *buttons, note]), "bar")

    def __repr__(self) -> str:
        numbers = "; ".join(f"{label}: {text}" for label, text in self.readout.items())
        return f"<Explorer: {self.error or numbers or self.name}>"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live widget, and for pages without a kernel a picture with the numbers on top."""
        image = still.captioned(self._picture.pixels(), self._caption())
        data, metadata = style.bundle(image, repr(self))
        return self.widget._repr_mimebundle_() | data, metadata

    def _ipython_display_(self) -> None:
        display(self.widget._repr_mimebundle_() | {"text/plain": ""}, raw=True)
        self._display_still(update=False)

    def _display_still(self, update: bool) -> None:
        """An update has only the HTML, which is quick enough not to be felt between two moves."""
        data, metadata = ({}, {}) if update else self._repr_mimebundle_()
        html = still.page(self._picture.pixels(), self._caption(), self._picture.width, self._key)
        data = {kind: data[kind] for kind in data.keys() & {"image/png"}}
        data |= {"text/html": html, "text/plain": repr(self)}
        display(data, raw=True, metadata=metadata, display_id=self._key, update=update)
        self._stale_still, self._has_still = False, True


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return f"{value:,}"
    return probability_text(value, 1 - value) if 0 < value < 1 else number_text(value)
