"""Controls for explorers, of one size, so that they line up in columns.

`live=False` makes a slider report only on release, for work that is too slow to follow a drag.
A control that is made of others lists them in `parts`, and an explorer offers those by name too.
A slider or a switch per element is in `element_controls`.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, ClassVar

import ipywidgets as widgets
import traitlets

from workbench.errors import ModelError, suggestion
from workbench.views.kit.style import shortened


def look(label: str, width: int = 396, label_width: int = 140) -> dict[str, Any]:
    """Options that give a widget its label and the common size."""
    return {
        "description": shortened(label, label_width // 6),
        "tooltip": label,
        "style": {"description_width": f"{label_width}px"},
        "layout": {"width": f"{width}px", "max_width": "98%"},
    }


class _Stepless(widgets.Widget):
    """A slider that holds any value exactly.

    The browser moves a slider's value to the nearest step and reports that as the reader's wish,
    which would change the model. Without steps it still reports each value that it is given, a
    rounding error off and perhaps late. Those reports are dropped. A dragged value is rounded to
    what the slider shows, and a typed one is kept as typed.
    """

    _value_metadata: ClassVar = {"echo_update": False}

    def __init__(self, **options: Any) -> None:
        self._sent: deque[float] = deque(maxlen=256)
        super().__init__(step=None, **options)

    def send_state(self, key: Any = None) -> None:
        if key is None or "value" in key:
            self._sent.append(self.value)
        super().send_state(key)

    def set_state(self, sync_data: dict[str, Any]) -> None:
        if (value := sync_data.get("value")) is not None:
            near = partial(math.isclose, value, rel_tol=1e-13)
            if near(self.value):
                return self._sent.clear()
            if value not in self._sent and any(map(near, self._sent)):
                while not near(self._sent.popleft()):
                    pass
                return self.send_state("value")  # so that the two agree, whatever it was
            self._sent.clear()
            typed, shown = float(f"{value:.10g}"), float(format(value, self.readout_format))
            sync_data = sync_data | {"value": typed if near(typed) else shown}
        return super().set_state(sync_data)


class _Slider(_Stepless, widgets.FloatSlider):
    pass


class _LogSlider(_Stepless, widgets.FloatLogSlider):
    pass


def slider(
    label: str,
    value: float,
    low: float = 0.0,
    high: float = 1.0,
    *,
    log: bool = False,
    live: bool = True,
) -> widgets.Widget:
    """A slider for a real number. Its range grows to hold `value`."""
    low, high = min(low, value), max(high, value)
    options = {"value": value, "continuous_update": live, **look(label)}
    if log:
        ends = {"min": math.log10(low), "max": math.log10(high)}
        return _LogSlider(readout_format=".3g", **ends, **options)
    decimals = max(0, 3 - math.floor(math.log10(high - low or 1)))
    shown = f".{decimals}f" if decimals < 6 else ".3g"
    return _Slider(min=low, max=high, readout_format=shown, **options)


def integer_slider(
    label: str, value: int, low: int, high: int, step: int = 1, *, live: bool = True
) -> widgets.IntSlider:
    """A slider for a whole number. Its range grows to hold `value`."""
    low, high = min(low, value), max(high, value)
    return widgets.IntSlider(value, low, high, step, continuous_update=live, **look(label))


def choice(label: str, options: Iterable[Any], value: Any = None) -> widgets.Dropdown:
    """A drop-down list of `options`: values, or a mapping from what is shown to the value."""
    listed = list(options.items() if isinstance(options, Mapping) else options)
    chosen = {} if value is None else {"value": value}
    return widgets.Dropdown(options=listed, **chosen, **look(label))


def checkbox(label: str, value: bool = False) -> widgets.Checkbox:
    """A box to tick."""
    return widgets.Checkbox(value, description=label, indent=False, layout={"width": "auto"})


def text_box(label: str, value: str = "", suggestions: Sequence[str] = ()) -> widgets.Combobox:
    """A line of text across the explorer, reported on Enter, with `suggestions` to pick from."""
    options = tuple(suggestions)
    return widgets.Combobox(value, options=options, continuous_update=False, **look(label, 796))


def button(label: str, action: Callable[..., Any], *args: Any, tooltip: str = "") -> widgets.Button:
    """A small button that calls `action(*args)`."""
    made = widgets.Button(description=label, tooltip=tooltip, layout={"width": "auto"})
    made.on_click(lambda _: action(*args))
    return made


def flow(children: Iterable[widgets.Widget]) -> widgets.Box:
    """Widgets left to right, wrapping into rows."""
    layout = {"flex_flow": "row wrap", "align_items": "center", "width": "100%"}
    return widgets.Box(list(children), layout=layout)


def assign(control: Any, name: str, value: Any) -> None:
    """Give a control a value, refusing one that a slider would silently clip."""
    if hasattr(control, "min") and isinstance(control.value, Real):
        low, high = control.min, control.max
        if isinstance(control, widgets.FloatLogSlider):
            low, high = control.base**low * (1 - 1e-12), control.base**high * (1 + 1e-12)
        if not (isinstance(value, Real) and low <= value <= high):
            raise ModelError(f"{name} is {value!r}.", f"Give a number from {low:g} to {high:g}.")
        if not isinstance(control.value, int):
            value = float(value)
        elif value != math.floor(value):
            raise ModelError(f"{name} is {value!r}.", "Give a whole number.")
    try:
        control.value = value
    except traitlets.TraitError:
        advice = suggestion(value, getattr(control, "_options_values", ()))
        raise ModelError(f"{name} cannot be {value!r}.", advice) from None
