"""What schemes and networks share: named elements with data, and criteria that compile."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

from workbench.bdd.diagram import Diagram
from workbench.display import picture
from workbench.elements.common_causes import CommonCause
from workbench.elements.element import Element
from workbench.elements.rows import displaced, element_of, matched_rows
from workbench.errors import (
    MAX_ELEMENTS,
    MAX_NODES,
    LimitError,
    ModelError,
    located,
    not_an_element,
    suggestion,
)
from workbench.models.system import System
from workbench.models.wiring import Wiring
from workbench.notes import Doubt, notes, warn_of
from workbench.tables.entries import entries_of
from workbench.tables.units import shared_unit, unit_doubt

Elements = Iterable[str] | Mapping[str, Any]
_KEPT_DIAGRAMS = 8


class Model(ABC):
    """`elements` are the names as declared, `given` their own data, and `data` that with the gaps
    filled from `default`; `all_elements` adds the common causes.
    `mission_time` is the time at which lives are read unless t= is given.
    """

    given: dict[str, Element]
    default: Element
    common_causes: tuple[CommonCause, ...]
    criteria: dict[str, Any]
    _editable: tuple[str, ...]  # the mappings that a copy must not share
    notes: tuple[str, ...] = ()  # how its file and its last table were read
    file_notes: tuple[str, ...] = ()  # those of the notes that stay when it takes another table
    file_text = ""  # the model file that it came from, whose comments and spelling a save keeps
    is_fault_tree = False

    def _describe(
        self,
        elements: Elements,
        default: Any,
        common_causes: Iterable[Any],
        name: str,
        time_unit: str | None,
        mission_time: float | None,
    ) -> None:
        self.name, self.time_unit, self.mission_time = name, time_unit, mission_time
        if mission_time is not None and not (
            isinstance(mission_time, Real) and 0 <= float(mission_time) < math.inf
        ):
            raise ModelError(
                f"mission_time is {mission_time!r}.",
                "Give a time of 0 or more.",
                keys=("mission_time",),
            )
        vars(self).update(given=elements, default=default, common_causes=common_causes)
        self._settle()

    def _settle(self) -> None:
        """Check the attributes, derive the rest from them, and forget what was compiled."""
        self.given = declared(self.given)
        self.elements = tuple(self.given)
        with located("default"):
            self.default = element_of(self.default)
        groups: Any = self.common_causes
        if isinstance(groups, Mapping) or not isinstance(groups, Iterable | None):
            groups = [groups]
        self.common_causes = tuple(map(CommonCause.of, groups or ()))
        self._compiled: dict[Any, tuple[Diagram, dict[Any, Any]]] = {}
        self._shared: dict[str, list[str]] = {}
        self._events: dict[str, Element] = {}
        for index, group in enumerate(self.common_causes):
            with located("", "common_causes", index):
                self._add_group(group)
        self.all_elements = (*self.elements, *self._events)
        if len(self.all_elements) > MAX_ELEMENTS:
            raise too_many_elements(len(self.all_elements))
        self._forget_data()

    def _forget_data(self) -> None:
        self.__dict__.pop("data", None)
        self._systems: dict[Any, System] = {}
        self._settled = tuple(map(copy.copy, self._sources()))

    def _sources(self) -> tuple[Any, ...]:
        """The attributes that everything else is derived from."""
        return self.given, self.default, self.common_causes

    def refresh(self) -> None:
        """Take account of any attribute that was assigned or edited since the last result."""
        if self._settled != self._sources():
            self._settle()

    @abstractmethod
    def system(self, criterion: Any = None, *, max_nodes: int = MAX_NODES) -> System:
        """Compile a criterion."""

    @abstractmethod
    def wired(self, criterion: Any = None) -> tuple[Wiring, int]:
        """The model as a circuit, and the literal of a criterion in it."""

    def holds(self, criterion: Any = None, failed: Iterable[str] = ()) -> bool:
        """Whether a criterion holds when exactly those in `failed` have. This needs no diagram.

        Parameters
        ----------
        criterion : str or list
            As for `system`.
        failed : name or list of names
            The elements that have failed.
        """
        wiring, root = self.wired(criterion)
        return bool(wiring.value(root, self._failed(failed)))

    def finds(self, key: Any) -> str | None:
        """The name of the element or common cause that a reader means by `key`, such as 3."""
        return name if (name := str(key)) in self.given or name in self._events else None

    def element(self, key: Any) -> str:
        """The name that `finds` gives. A key that means no element is refused."""
        if (name := self.finds(key)) is None:
            raise not_an_element(key, self.elements)
        return name

    def down(self, failed: Any) -> set[str]:
        """The names of the `failed`, which are one element or several."""
        several = isinstance(failed, Iterable) and not isinstance(failed, str)
        return set(map(self.element, failed if several else [failed]))

    def _add_group(self, group: CommonCause) -> None:
        for member in group.members:
            if member not in self.given:
                advice = suggestion(member, self.elements)
                raise ModelError(f"the common-cause member '{member}' is not an element.", advice)
            if member in self._shared:
                raise ModelError(f"'{member}' is in two common-cause groups.", "Keep it in one.")
            self._shared[member] = []
        for event, members in group.events.items():
            if event in self.given:
                raise ModelError(f"'{event}' is the name of a common cause.", "Rename the element.")
            self._events[event] = Element(label="common cause")
            for member in members:
                self._shared[member].append(event)

    @cached_property
    def data(self) -> dict[str, Element]:
        if self.default == Element():
            return dict(self.given)
        filled = {each: each.filled(self.default) for each in set(self.given.values())}
        return {name: filled[each] for name, each in self.given.items()}

    @property
    def all_data(self) -> dict[str, Element]:
        self.refresh()
        return self.data | self._events

    def with_data(self, table: Any, *, warn: bool = True) -> Self:
        """A copy with element data from `table`: what `wb.read_table` returns, or a mapping.

        The copy's `notes` say how the table was read, which rows match no element, and which
        elements have no row.

        Parameters
        ----------
        table : DataFrame or mapping
            The headers of a DataFrame are read as those of a file. A mapping gives each name its
            data, such as `{"p": 0.9}` or `{"mtbf": 900, "mttr": 100}`.
        warn : bool
            Whether the notes that need attention are also raised as a warning.

        Examples
        --------
        >>> import workbench as wb
        >>> wb.reliability(wb.Scheme("y = a").with_data({"a": {"p": 0.9}}))
        0.9
        """
        self.refresh()
        entries = entries_of(table)
        rows, surplus = matched_rows(entries, self.elements, self.data)
        twin = copy.copy(self)
        for name in self._editable:
            setattr(twin, name, dict(getattr(self, name)))
        twin.time_unit = shared_unit(self.time_unit, entries.time_unit)
        twin.given = {n: rows[n].filled(old) if n in rows else old for n, old in self.given.items()}
        twin._forget_data()
        left = [name for name in self.elements if name not in rows or not rows[name].has_value]
        blank = "left on the default" if self.default.has_value else "left with no value"
        reports = {
            "Rows that match no element": surplus,
            "Elements that keep the model's value": [n for n in left if self.given[n].has_value],
            f"Elements {blank}": [n for n in left if not self.given[n].has_value],
        }
        for name, row in rows.items():
            if lost := displaced(row, self.data[name]):
                reports.setdefault(f"Elements that lose their {lost}", []).append(name)
        account = (*entries.notes, *map(Doubt, notes(reports)))
        if any(_keeps_times(rows.get(n, Element()), each) for n, each in twin.data.items()):
            account += unit_doubt(self.time_unit, entries.time_unit)
        twin.notes = (*self.file_notes, *entries.file_notes, *account)
        if warn:
            warn_of(account)
        return twin

    def _system(
        self,
        key: Any,
        criterion: Any,
        title: str,
        max_nodes: int,
        build: Callable[[], tuple[Diagram, bool]],
    ) -> System:
        """The system for `key`. `build` gives its diagram, and whether that is surely monotone."""
        check_budget(max_nodes)
        name = ": ".join(dict.fromkeys(str(part) for part in (self.name, title) if part))
        data, usual = self.all_data, max_nodes == MAX_NODES
        if usual and (known := self._systems.get(key)) and (known.name, known.data) == (name, data):
            return known
        compiled = self._compiled.get(key) if usual else None
        if compiled is None:
            diagram, monotone = build()
            compiled = diagram, {"harmful": None} if monotone else {}
        system = System(data, compiled[0], name, self, criterion)
        system._kept = compiled[1]  # What depends on the structure alone serves every copy.
        if usual:
            for kept, value in ((self._compiled, compiled), (self._systems, system)):
                _remember(kept, key, value)
        return system

    def _failed(self, failed: Iterable[str]) -> Sequence[int]:
        """One state, as 0 or -1 for each element and common cause."""
        failed = self.down(failed)
        return [-(name not in failed) for name in self.all_elements]

    def _picture(self, view: str) -> Any:
        """The drawing in a notebook; for a model too large to draw, its summary alone."""
        try:
            return picture(view, self)
        except LimitError:
            return {"text/plain": repr(self)}

    def _content(self) -> tuple[Any, ...]:
        settings = self.name, self.time_unit, self.mission_time, self.default, self.common_causes
        return *settings, list(self.given.items()), list(self.criteria.items())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.name, self.elements))


def check_budget(max_nodes: int) -> None:
    if not isinstance(max_nodes, Integral) or not 0 < max_nodes < 2**31:
        raise ModelError(
            f"the budget of nodes is {max_nodes!r}.",
            "Give max_nodes a whole number from 1 to 2**31 - 1.",
            command="Give --max-nodes a whole number from 1 to 2**31 - 1.",
        )


def _keeps_times(row: Element, whole: Element) -> bool:
    """Whether an element has a law or an interval of tests that its `row` did not give it."""
    kept = whole.arguments().keys() - row.arguments().keys()
    return whole.ages and bool(kept & {"life", "repair", "tested_every", "process"})


def _remember(kept: Any, key: Any, value: Any) -> None:
    kept[key] = value
    if len(kept) > _KEPT_DIAGRAMS:
        del kept[next(iter(kept))]


def named(given: Any, what: str, example: str) -> Mapping[str, Any]:
    """`given` as a mapping whose keys are text."""
    if not isinstance(given, Mapping | None) or not all(isinstance(k, str) for k in given or ()):
        raise ModelError(f"{what} is {given!r:.60}.", f"Name each with text, as in {example}.")
    return given or {}


def too_many_elements(count: int) -> LimitError:
    return LimitError(
        f"the model has {count:,} elements, past the limit of {MAX_ELEMENTS:,}.",
        "Work out its independent parts one by one, and put each back as a single element.",
    )


def declared(elements: Elements) -> dict[str, Element]:
    if hasattr(elements, "iloc") and hasattr(elements, "columns"):
        raise ModelError("elements is a table.", "Give it to model.with_data instead.")
    if isinstance(elements, str) or not isinstance(elements, Iterable):
        raise ModelError(f"elements is {elements!r:.60}.", "Give a list of names, or a mapping.")
    given, blank = {}, Element()
    for name in elements:
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"{name!r} is not a name for an element.", "Give it as text.")
        if name in given:
            raise ModelError(
                f"the element '{name}' is listed twice.", "Keep one.", keys=("elements", name)
            )
        data = elements[name] if isinstance(elements, Mapping) else blank
        if type(data) is not Element:
            with located(f"element '{name}'"):
                data = element_of(data)
        given[name] = data
    return given
