"""A slider or a switch for each element, for systems of any size."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.errors import ModelError, not_an_element
from workbench.views.kit.controls import button, flow, look, slider
from workbench.views.kit.style import abridged

MOST_SLIDERS = 20


class Chances(dict[str, float]):
    """p by element. `q` holds the complements, which keep their precision when they are tiny."""

    def __init__(self, q: Mapping[str, float]) -> None:
        super().__init__((name, 1 - value) for name, value in q.items())
        self.q = dict(q)

    def __eq__(self, other: object) -> bool:
        """Compare by q, since values of p near 1 round to the same float."""
        return self.q == other.q if isinstance(other, Chances) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class _PerElement(widgets.VBox):
    """A row of tools over a control per element, with a search box when there are many."""

    def __init__(self, names: Iterable[str], labels: Mapping[str, str] | None, most: int) -> None:
        super().__init__(layout={"width": "100%"})
        self._labels = {name: (labels or {}).get(name) or "" for name in names}
        self._short = abridged(self._labels, 20)
        self._most, self._quiet = most, False
        self._rows, self._count = flow([]), widgets.Label()
        self._search = widgets.Text(placeholder="part of a name or a label", **look("find"))
        self._search.observe(self._arrange, "value")
        self._finder = [self._search, self._count] if len(self._labels) > most else []

    def _found(self) -> list[str]:
        sought = self._search.value.strip().casefold()
        return [n for n, label in self._labels.items() if sought in f"{n} {label}".casefold()]

    def _arrange(self, _: object = None) -> None:
        found = self._found()
        self._rows.children = [self._control(name) for name in found[: self._most]]
        self._count.value = f"showing {len(self._rows.children)} of {len(found):,} found"

    def _control(self, name: str) -> widgets.Widget:
        raise NotImplementedError

    def _check(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._labels:
                raise not_an_element(name, self._labels)


class ElementSliders(_PerElement):
    """A slider per element, a master slider, a reset, and a choice between p and log q.

    `value` is the `Chances` of all the elements, so compute from `value.q`. Assign it one p for
    all, or a mapping for some. Past 20 elements a search box chooses which sliders are shown, and
    the master moves every element that it finds.
    """

    value = traitlets.Any()

    def __init__(
        self,
        q: Mapping[str, float],
        labels: Mapping[str, str] | None = None,
        *,
        live: bool = True,
        symbol: str = "p",
    ) -> None:
        super().__init__(q, labels, MOST_SLIDERS)
        self._start = {name: float(value) for name, value in q.items()}
        self.q, self._live = dict(self._start), live
        self._made: dict[tuple[str | None, bool], widgets.Widget] = {}
        self.scale = widgets.ToggleButtons(
            options=[(symbol, False), (f"1 − {symbol}, log", True)],
            value=0 < max(self.q.values(), default=0) < 0.02 or 0 < self._typical() < 0.005,
            tooltips=["The probability of working", "The probability of failing, on a log scale"],
            style={"button_width": "auto"},
        )
        self.scale.observe(self._arrange, "value")
        self._tools = flow([])
        self._reset = button("Reset", self.reset, tooltip="Go back to the starting values")
        self._publish()
        self._arrange()
        self.children = [self._tools, self._rows]
        shown = {name: self._slider(name, False) for name in list(q)[:MOST_SLIDERS]}
        self.parts = {"all": self._slider(None, False), "log": self.scale} | shown
        if self._finder:
            self.parts.setdefault("find", self._search)

    def reset(self) -> None:
        """Go back to the starting values."""
        self.q = dict(self._start)
        self._publish()

    def _typical(self) -> float:
        return sorted(self.q.values())[len(self.q) // 2] if self.q else 0.0

    def _arrange(self, _: object = None) -> None:
        super()._arrange()
        self._tools.children = [*self._finder[:1], self._control(None), self.scale, self._reset]
        self._tools.children += tuple(self._finder[1:])

    def _control(self, name: str | None) -> widgets.Widget:
        return self._slider(name, self.scale.value)

    def _slider(self, name: str | None, log: bool) -> widgets.Widget:
        """The slider of an element, or with None the master, made when first needed."""
        if (name, log) not in self._made:
            made = slider("", 0.1, 1e-12 if log else 0, 1, log=log)
            if name is None:
                size = look("all found" if self._finder else "all elements", 396, 84)
            else:
                short = max(map(len, self._labels)) <= 4
                size = look(name, 262, 42) if short else look(self._short[name])
                size["tooltip"] = f"{name} {self._labels[name]}".strip()
            for trait, setting in size.items():
                setattr(made, trait, setting)
            made.continuous_update = self._live
            made.value = self._position(name, log)
            made.observe(lambda change: self._moved(name, log, change.new), "value")
            self._made[name, log] = made
        return self._made[name, log]

    def _position(self, name: str | None, log: bool) -> float:
        q = self._typical() if name is None else self.q[name]
        return max(q, 1e-12) if log else round(1 - q, 15)

    def _moved(self, name: str | None, log: bool, value: float) -> None:
        if not self._quiet:
            moved = self._found() if name is None else [name]
            self.q = self.q | dict.fromkeys(moved, value if log else 1 - value)
            self._publish(held=(name, log))

    def _publish(self, held: object = None) -> None:
        self._place(held)
        self._quiet = True
        try:
            self.value = Chances(self.q)
        finally:
            self._quiet = False

    def _place(self, held: object = None) -> None:
        self._quiet = True
        for key, made in self._made.items():
            if key != held:
                made.value = self._position(*key)
        self._quiet = False

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> Chances:
        return self.accepted(proposal["value"])

    def accepted(self, given: Any) -> Chances:
        """Move the sliders to the values of p that are `given`, and return those of all."""
        if self._quiet:
            return given
        exact = given.q if isinstance(given, Chances) else {}
        given = dict(given.items()) if hasattr(given, "items") else dict.fromkeys(self.q, given)
        self._check(given)
        for name, p in given.items():
            if not (isinstance(p, Real) and 0 <= float(p) <= 1):
                raise ModelError(f"'{name}' is given {p!r}.", "Give a number from 0 to 1.")
        self.q = self.q | {name: float(1 - p) for name, p in given.items()} | exact
        self._place()
        return Chances(self.q)


class Switches(_PerElement):
    """A switch per element, on while it works. `value` is the frozenset of failed elements."""

    value = traitlets.Any(frozenset())

    def __init__(
        self,
        names: Iterable[str],
        labels: Mapping[str, str] | None = None,
        failed: Iterable[str] = (),
    ) -> None:
        super().__init__(names, labels, 2 * MOST_SLIDERS)
        self._made: dict[str, widgets.ToggleButton] = {}
        self.value = failed
        self._arrange()
        repair = button("Repair all", setattr, self, "value", ())
        self.children = [self._rows, flow([repair, *self._finder])]
        self.parts = dict(self._made)

    def _control(self, name: str) -> widgets.Widget:
        if name not in self._made:
            made = self._made[name] = widgets.ToggleButton(
                description=self._short[name],
                tooltip=f"Fail or repair {name} {self._labels[name]}".strip(),
                layout={"width": "auto"},
            )
            self._dress(name, self.value)
            made.observe(lambda change: self._flipped(name, change.new), "value")
        return self._made[name]

    def _flipped(self, name: str, works: bool) -> None:
        if not self._quiet:
            self.value = self.value - {name} if works else self.value | {name}

    def _dress(self, name: str, failed: frozenset[str]) -> None:
        self._quiet, made = True, self._made[name]
        made.value = name not in failed
        made.icon, made.button_style = ("check", "primary") if made.value else ("times", "warning")
        self._quiet = False

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> frozenset[str]:
        given = proposal["value"]
        failed = frozenset([given] if isinstance(given, str) else given)
        self._check(failed)
        for name in self._made:
            self._dress(name, failed)
        return failed
