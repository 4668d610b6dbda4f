"""Sliders that hold a value exactly, each with a box that takes numbers as people type them.

The browser only says where the thumb is, or what was typed. The value is decided here, so nothing
is rounded or clipped on the way. `live=False` makes a slider move its value only on release, for
work that is too slow to follow a drag.
"""

import math
from collections.abc import Callable
from importlib.resources import files
from numbers import Real
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from workbench.display import number_text
from workbench.errors import ModelError
from workbench.tables.numbers import number


def script(name: str) -> str:
    """The text of one of the scripts and style sheets beside this file."""
    return files("workbench.views.kit").joinpath(name).read_text(encoding="utf-8")


def exact_text(value: float) -> str:
    """A number for a box, with the digits that tell it from 1.

    >>> exact_text(0.95), exact_text(0.99999995), exact_text(2e-5)
    ('0.95', '0.99999995', '2e-5')
    """
    nines = int(-math.log10(1 - value)) if 0.9 < value < 1 else 0
    return number_text(value, min(max(6, nines + 3), 16))


class Slider(anywidget.AnyWidget):
    """What the three kinds of slider share.

    A slider whose meaning is more than its `value` sets `take`, which then gets every number that
    the reader enters, within `limits`. It says what to show with `present`. With "." for its
    `decimal_mark`, a typed "20,000" is twenty thousand, and is not refused as ambiguous.
    """

    _esm = script("slider.js")
    request = traitlets.Dict().tag(sync=True, echo_update=False)
    shown = traitlets.Dict().tag(sync=True)
    value: Any
    take: Callable[[float], None] | None = None
    limits: tuple[float, float] | None = None
    decimal_mark = ""

    def __init__(self, **options: Any) -> None:
        self._text: str | None = None
        self._instead, self.made_up = "", False
        super().__init__(**options)
        self.observe(self._changed, "value")
        self.observe(self._requested, "request")
        self._show()

    def ends(self) -> tuple[float, float]:
        """The values at the two ends of the track."""
        return self.min, self.max

    def enter(self, value: Any, name: str = "The value") -> None:
        """Take a value as from the reader. One that the slider would clip is refused."""
        low, high = self.limits or self.ends()
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise ModelError(f"{name} is {value!r}.", f"Give a number from {low:g} to {high:g}.")
        if isinstance(self.value, int) and value != math.floor(value):
            raise ModelError(f"{name} is {value!r}.", "Give a whole number.")
        if self.take:
            self.take(float(value))
        else:
            self.value = type(self.value)(value)

    def present(
        self, value: float, text: str | None = None, *, instead: str = "", made_up: bool = False
    ) -> None:
        """Stand at `value`, and show `text` for it, or the word `instead` if it has no number."""
        self._text, self._instead, self.made_up = "" if instead else text, instead, made_up
        self.value = value
        self._show()

    def text(self) -> str:
        """The value as the box shows it."""
        return exact_text(self.value) if self._text is None else self._text

    def _place(self, value: float) -> float:
        return (value - self.min) / ((self.max - self.min) or 1)

    def _value_at(self, place: float) -> float:
        decimals = 3 - math.floor(math.log10(self.max - self.min or 1))
        return round(self.min + place * (self.max - self.min), decimals)

    def _steps(self) -> int:
        return 0

    def _changed(self, _: object) -> None:
        self._show()

    def _show(self, problem: str = "", ahead: float | None = None) -> None:
        """`ahead` is where the reader holds the thumb of a slider that waits for its release."""
        self.shown = {
            "at": self._place(self.value if ahead is None else ahead),
            "text": self.text() if ahead is None else exact_text(ahead),
            "instead": self._instead,
            "made_up": self.made_up,
            "steps": self._steps(),
            "problem": problem,
            "serial": self.request.get("serial"),
        }

    def _requested(self, _: object) -> None:
        try:
            if "typed" in self.request:
                self.enter(number(self.request["typed"], self.decimal_mark))
            else:
                (low, high), place = self.ends(), self.request["at"]
                value = {0: low, 1: high}.get(place, min(max(self._value_at(place), low), high))
                if not (self.continuous_update or self.request["released"]):
                    return self._show(ahead=value)
                self.enter(value)
        except ModelError as error:
            return self._show(error.message("editor"))
        return self._show()


class _Linear(Slider, widgets.FloatSlider):
    value = traitlets.CFloat()


class _Logarithmic(Slider, widgets.FloatLogSlider):
    value = traitlets.CFloat(1.0)

    def ends(self) -> tuple[float, float]:
        return float(f"{10**self.min:.12g}"), float(f"{10**self.max:.12g}")

    def _place(self, value: float) -> float:
        return (math.log10(value) - self.min) / ((self.max - self.min) or 1)

    def _value_at(self, place: float) -> float:
        return float(f"{10 ** (self.min + place * (self.max - self.min)):.3g}")


class _Whole(Slider, widgets.IntSlider):
    value = traitlets.CInt()

    def _steps(self) -> int:
        return max(1, (self.max - self.min) // self.step)

    def _value_at(self, place: float) -> float:
        return self.min + self.step * round(place * self._steps())


def slider(
    label: str,
    value: float,
    low: float = 0.0,
    high: float = 1.0,
    *,
    log: bool = False,
    live: bool = True,
) -> Slider:
    """A slider for a real number. Its range grows to hold `value`."""
    low, high = min(low, value), max(high, value)
    options = {"value": value, "continuous_update": live, "description": label}
    if not log:
        return _Linear(min=low, max=high, **options)
    made = _Logarithmic(min=math.log10(low), max=math.log10(high), **options)
    made.limits = low * (1 - 1e-11), high * (1 + 1e-11)  # The ends are a rounding error off.
    return made


def integer_slider(
    label: str, value: int, low: int, high: int, step: int = 1, *, live: bool = True
) -> Slider:
    """A slider for a whole number. Its range grows to hold `value`."""
    ends = {"min": min(low, value), "max": max(high, value)}
    return _Whole(value=value, step=step, continuous_update=live, description=label, **ends)
