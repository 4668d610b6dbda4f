"""Controls for explorers, other than sliders. `explorer.css` lines them up in columns.

A control that is made of others lists them in `parts`, and an explorer offers those by name too.
A slider or a switch per element is in `element_controls`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeVar

import anywidget
import ipywidgets as widgets
import traitlets

from workbench.errors import MAX_FILE_BYTES, ModelError, suggestion
from workbench.views.kit.sliders import Slider, exact_text, script

W = TypeVar("W", bound=widgets.DOMWidget)


def classed(widget: W, *names: str) -> W:
    """`widget`, with classes of the style sheet. "wide" gives it a whole row of the panel."""
    for name in names:
        widget.add_class(f"workbench-{name}")
    return widget


def visible(widget: widgets.Widget, shown: object) -> None:
    """Show a widget, or hide it."""
    widget.layout.display = None if shown else "none"


def announce(control: traitlets.HasTraits) -> None:
    """Tell a control's observers of its value, though that has not changed."""
    value = control.value  # type: ignore[attr-defined]
    control.notify_change(traitlets.Bunch(name="value", old=value, new=value, type="change"))


def choice(label: str, options: Iterable[Any], value: Any = None) -> widgets.Dropdown:
    """A drop-down list of `options`: values, or a mapping from what is shown to the value."""
    listed = list(options.items() if isinstance(options, Mapping) else options)
    chosen = {} if value is None else {"value": value}
    return widgets.Dropdown(options=listed, description=label, tooltip=label, **chosen)


def checkbox(label: str, value: bool = False) -> widgets.Checkbox:
    """A box to tick."""
    return widgets.Checkbox(value, description=label, indent=False)


def text_box(label: str, value: str = "", suggestions: Sequence[str] = ()) -> widgets.Combobox:
    """A line of text across the panel, reported on Enter, with `suggestions` to pick from."""
    made = widgets.Combobox(
        value, options=tuple(suggestions), continuous_update=False, description=label
    )
    return classed(made, "wide")


def button(label: str, action: Callable[..., Any], *args: Any, tooltip: str = "") -> widgets.Button:
    """A small button that calls `action(*args)`."""
    made = widgets.Button(description=label, tooltip=tooltip)
    made.on_click(lambda _: action(*args))
    return made


def flow(children: Iterable[widgets.Widget]) -> widgets.Box:
    """Widgets left to right, wrapping into rows."""
    layout = {"flex_flow": "row wrap", "align_items": "center"}
    return classed(widgets.Box(list(children), layout=layout), "wide")


def grid(children: Iterable[widgets.Widget]) -> widgets.Box:
    """Controls in as many columns as there is room for."""
    return classed(widgets.Box(list(children)), "grid", "wide")


class Upload(anywidget.AnyWidget):
    """A button for a file. `value` lists it with its `name`, `size` and `content`.

    The content of a file that is past the size limit stays in the browser.
    """

    _esm = script("upload.js")
    description = traitlets.Unicode("Upload").tag(sync=True)
    limit = traitlets.Int(MAX_FILE_BYTES).tag(sync=True)
    value = traitlets.Any(())

    def __init__(self, tooltip: str) -> None:
        super().__init__(tooltip=tooltip)
        self._parts: list[bytes] = []
        self.on_msg(self._received)

    def _received(self, _: object, part: dict[str, Any], buffers: list[memoryview]) -> None:
        self._parts = [*(self._parts if part["start"] else ()), *map(bytes, buffers)]
        if part["last"]:
            content, self._parts = b"".join(self._parts), []
            self.value = [{"name": part["name"], "size": part["size"], "content": content}]


def assign(control: Any, name: str, value: Any) -> None:
    """Give a control a value, refusing one that a slider would silently clip."""
    if isinstance(control, Slider):
        return control.enter(value, name)
    if hasattr(control, "min") and isinstance(control.value, Real):  # a slider of the reader's own
        low, high = control.min, control.max
        if isinstance(control, widgets.FloatLogSlider):
            low, high = control.base**low * (1 - 1e-12), control.base**high * (1 + 1e-12)
        if not (isinstance(value, Real) and low <= value <= high):
            raise ModelError(f"{name} is {value!r}.", f"Give a number from {low:g} to {high:g}.")
        if isinstance(control.value, int) and value % 1:
            raise ModelError(f"{name} is {value!r}.", "Give a whole number.")
    try:
        control.value = value
    except traitlets.TraitError:
        advice = suggestion(value, getattr(control, "_options_values", ()))
        raise ModelError(f"{name} cannot be {value!r}.", advice) from None
    return None


def settings(name: str, control: Any) -> dict[str, str]:
    """What a control is set to, as text by label, for the caption of a saved picture or table."""
    if hasattr(control, "settings"):
        return control.settings()
    if control.layout.display == "none" or getattr(control, "disabled", False):
        return {}
    if isinstance(control, Slider):
        text = control.text() + " (made up)" * control.made_up
    elif isinstance(control.value, bool) and not hasattr(control, "label"):
        text = "yes" if control.value else "no"
    elif isinstance(control.value, float) and not hasattr(control, "label"):
        text = exact_text(control.value)
    else:
        text = str(getattr(control, "label", control.value)).strip()
    return {getattr(control, "description", "") or name: text} if text else {}
