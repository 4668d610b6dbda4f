"""A slider or a switch for each element, for systems of any size."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.display import first_few, probability_text
from workbench.errors import ModelError, not_an_element
from workbench.views.kit.controls import announce, button, classed, flow, grid
from workbench.views.kit.sliders import Slider, exact_text, slider
from workbench.views.sketch import named
from workbench.views.style import abridged

MOST_SLIDERS = 20
UNSET = 0.9  # the made-up p of an element that has no value
MADE_UP = "(made up)"  # ends the label of an element that a model gives that value
_LEAST = 1e-12  # the left end of a log scale
Entry = dict[str, float]  # {"p": value} or {"q": value}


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
        super().__init__()
        classed(self, "wide")
        self._labels = {name: (labels or {}).get(name) or "" for name in names}
        self._short = abridged(self._labels, 20)
        self._most, self._quiet = most, False
        self._rows, self._count = self._holder(), widgets.Label()
        self._search = widgets.Text(placeholder="find by name or label")
        self._search.observe(self._arrange, "value")
        self._finder = [self._search, self._count] if len(self._labels) > most else []

    def _holder(self) -> widgets.Box:
        return flow([])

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
    """A slider per element, a master slider, and a choice between p and log q.

    `value` is the `Chances` of all the elements, so compute from `value.q`. Assign it one p for
    all, or a mapping for some. `entered` holds what the reader has set, as it was given: `{"p":
    0.95}` or `{"q": 0.05}` by element. The elements in `made_up` are marked until they are set.
    Past 20 elements a search box chooses which sliders are shown, and the master moves every
    element that it finds.
    """

    value = traitlets.Any()

    def __init__(
        self,
        q: Mapping[str, float],
        labels: Mapping[str, str] | None = None,
        *,
        live: bool = True,
        symbol: str = "p",
        made_up: Iterable[str] = (),
    ) -> None:
        super().__init__(q, labels, MOST_SLIDERS)
        self._live, self._symbol = live, symbol
        self._made: dict[tuple[str | None, bool], Slider] = {}
        self.restart(q, made_up, {})
        self.scale = widgets.ToggleButtons(
            options=[(symbol, False), (f"1 − {symbol}, log", True)],
            value=0 < max(self.q.values(), default=0) < 0.02 or 0 < _median(self.q) < 0.005,
            tooltips=["The probability of working", "The probability of failing, on a log scale"],
            style={"button_width": "auto"},
        )
        self.scale.observe(self._arrange, "value")
        self.scale.settings = dict  # The sliders' own settings say whether they are p or q.
        self._tools, self._first_scale = grid([]), self.scale.value
        self._row = flow([self.scale, *self._finder])
        if max(map(len, self._labels), default=0) <= 4:
            classed(self._rows, "short")
        self._arrange()
        self.children = [self._tools, self._rows]
        shown = {name: self._slider(name, False) for name in list(q)[:MOST_SLIDERS]}
        self.parts = {"all": self._slider(None, False), "log": self.scale} | shown
        if self._finder:
            self.parts.setdefault("find", self._search)

    def restart(
        self, q: Mapping[str, float], made_up: Iterable[str], entered: Mapping[str, Entry]
    ) -> None:
        """Take new starting values for the same elements, and what the reader has set on top."""
        self._start, self._blank = {name: float(x) for name, x in q.items()}, list(made_up)
        self.q, self.entered = dict(self._start), dict[str, Entry]()
        self._enter({name: entry for name, entry in entered.items() if name in q})
        self._publish()

    def start_on_log_scale(self) -> None:
        """Show the probabilities of failing, now and after a reset."""
        self.scale.value = self._first_scale = True

    def reset(self) -> None:
        """Go back to the starting values."""
        self.restart(self._start, self._blank, {})
        self.scale.value, self._search.value = self._first_scale, ""

    def doubts(self) -> list[str]:
        """The values that the reader has not given, in words."""
        blank = [name for name in self._blank if name not in self.entered]
        whose = "every element" if len(blank) == len(self.q) > 1 else first_few(blank, 3)
        return [f"{self._symbol} = {UNSET} for {whose}"] if blank else []

    def settings(self) -> dict[str, str]:
        """The elements that share each value."""
        log, alike = self.scale.value, defaultdict(list)
        for name, q in self.q.items():
            alike[q].append(name)
        symbol = f"1 − {self._symbol}" if log else self._symbol
        return {
            f"{symbol} of {'all' if len(alike) == 1 else ', '.join(names)}": _text(q, log)
            for q, names in alike.items()
        }

    def close(self) -> None:
        """Free the sliders, in the browser too."""
        for made in getattr(self, "_made", {}).values():
            made.close()
        super().close()

    def _holder(self) -> widgets.Box:
        return grid([])

    def _arrange(self, _: object = None) -> None:
        super()._arrange()
        self._tools.children = [self._control(None), self._row]
        self._place()

    def _control(self, name: str | None) -> widgets.Widget:
        return self._slider(name, self.scale.value)

    def _slider(self, name: str | None, log: bool) -> Slider:
        """The slider of an element, or with None the master, made when first needed."""
        if (name, log) not in self._made:
            master = "all found" if self._finder else "all elements"
            label = master if name is None else self._short[name]
            made = slider(label, 0.1, _LEAST if log else 0, 1, log=log, live=self._live)
            made.tooltip = label if name is None else named(name, self._labels[name])
            made.take, made.limits = partial(self._moved, name, log), (0, 1)
            self._made[name, log] = classed(made, *["master"] * (name is None), *["log"] * log)
            self._place([(name, log)])
            made.observe(lambda change: self._moved(name, log, change.new), "value")
        return self._made[name, log]

    def _moved(self, name: str | None, log: bool, value: float) -> None:
        if not self._quiet:
            moved = self._found() if name is None else [name]
            self._enter({each: {"q" if log else "p": value} for each in moved})
            self._publish()

    def _enter(self, entries: Mapping[str, Entry]) -> None:
        self.entered |= entries
        self.q = self.q | {n: x["q"] if "q" in x else 1 - x["p"] for n, x in entries.items()}

    def _publish(self) -> None:
        """Tell the observers, even of the same values: one of them may no longer be made up."""
        self._place()
        old, new = self.value, Chances(self.q)
        self._quiet = True
        try:
            self.value = new
            if old == new and self._blank:
                announce(self)
        finally:
            self._quiet = False

    def _place(self, keys: Iterable[tuple[str | None, bool]] | None = None) -> None:
        quiet, self._quiet = self._quiet, True
        for name, log in self._made if keys is None else keys:
            found = {each: self.q[each] for each in (self._found() if name is None else [name])}
            q, mixed = _median(found), len(set(found.values())) != 1
            made_up = not mixed and all(x in self._blank and x not in self.entered for x in found)
            place = max(q, _LEAST) if log else round(1 - q, 15)
            self._made[name, log].present(
                place, _text(q, log), instead="mixed" * mixed, made_up=made_up
            )
        self._quiet = quiet

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> Chances:
        """Move the sliders to the values of p that are given, and return those of all."""
        given = proposal["value"]
        if self._quiet:
            return given
        exact = given.q if isinstance(given, Chances) else {}
        given = dict(given.items()) if hasattr(given, "items") else dict.fromkeys(self.q, given)
        self._check(given)
        for name, p in given.items():
            if not (isinstance(p, Real) and 0 <= float(p) <= 1):
                raise ModelError(f"'{name}' is given {p!r}.", "Give a number from 0 to 1.")
        self._enter({n: {"q": exact[n]} if exact else {"p": float(p)} for n, p in given.items()})
        self._place()
        return Chances(self.q)


def _median(q: Mapping[str, float]) -> float:
    return sorted(q.values())[len(q) // 2] if q else 0.0


@lru_cache(maxsize=256)
def _text(q: float, log: bool) -> str:
    if log:
        return exact_text(q)
    return probability_text(1 - q, q) if 0 < q < 1e-9 else exact_text(1 - q)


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

    def toggle(self, name: str) -> None:
        """Fail an element that works, or repair one that has failed."""
        self.value = self.value ^ {name}

    def settings(self) -> dict[str, str]:
        """Every failed element, if there are more than a readout names."""
        failed = [name for name in self._labels if name in self.value]
        return {"all the failed": ", ".join(failed)} if len(failed) > 6 else {}

    def _control(self, name: str) -> widgets.Widget:
        if name not in self._made:
            made = self._made[name] = widgets.ToggleButton(
                description=self._short[name],
                tooltip=f"Fail or repair {named(name, self._labels[name])}",
            )
            self._dress(name, self.value)
            made.observe(lambda change: self._flipped(name, change.new), "value")
        return self._made[name]

    def _flipped(self, name: str, works: bool) -> None:
        if not self._quiet:
            self.value = self.value - {name} if works else self.value | {name}

    def _dress(self, name: str, failed: frozenset[str]) -> None:
        self._quiet, made = True, self._made[name]
        with made.hold_sync():
            made.value = works = name not in failed
            made.icon, made.button_style = ("check", "") if works else ("times", "warning")
        self._quiet = False

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> frozenset[str]:
        given = proposal["value"]
        failed = frozenset([given] if isinstance(given, str) else given)
        self._check(failed)
        for name in (failed ^ self.value) & self._made.keys():
            self._dress(name, failed)
        return failed
