"""All that the reader has given the editor, from which the model on show is made afresh.

Nothing is forgotten when a name leaves the text: its value, its rows, and the criteria and common
causes that use it come back with it.
"""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from workbench.elements.element import Element
from workbench.elements.rows import matched_rows
from workbench.errors import ModelError, nearest
from workbench.models.expression import names
from workbench.models.fault_tree import fault_tree, has_own_criteria
from workbench.models.model import Model
from workbench.models.scheme import Scheme
from workbench.notes import Doubt, notes
from workbench.tables.cells import normalise_name
from workbench.tables.entries import entries_of
from workbench.tables.units import shared_unit
from workbench.views.kit.element_controls import MADE_UP, UNSET, Entry


@dataclass(frozen=True)
class Draft:
    """The model that was opened, the tables by the number of their upload, and the sliders' values.

    `heirs` maps a name that was corrected in the text to the name whose data it took over.
    With `failure_logic`, the text is a fault tree.
    """

    base: Model
    failure_logic: bool
    tables: Mapping[int, pd.DataFrame] = field(default_factory=dict)
    entered: Mapping[str, Entry] = field(default_factory=dict)
    heirs: Mapping[str, str] = field(default_factory=dict)

    def model(self, text: str) -> Model:
        """The model for this text, with the tables' data and without the sliders'."""
        base = self.base
        typed = text, self.failure_logic
        retyped = isinstance(base, Scheme) and typed != (base.source, base.is_fault_tree)
        model = self._retyped(text) if retyped else copy.copy(base)
        said, unit = list(model.notes), model.time_unit
        for table in self.tables.values():
            unit = shared_unit(unit, table.attrs.get("time_unit"))
            rows = _rows(table, {*model.elements, *self.heirs.values()})
            used = {name: self.heirs.get(name, name) for name in model.elements}
            used = {n: n if n in rows else old for n, old in used.items() if {n, old} & {*rows}}
            if used:
                model = model.with_data({n: rows[old] for n, old in used.items()}, warn=False)
            taken = set(map(normalise_name, used.values()))
            surplus = [row for row in table.index if normalise_name(row) not in taken]
            said += [*table.attrs.get("notes", ()), *_doubts("Rows that match no element", surplus)]
        model.notes, model.time_unit = tuple(dict.fromkeys(said)), unit
        return model

    def with_table(self, number: int, table: pd.DataFrame) -> Self:
        """With a table, whose values replace the sliders' for the elements that it names."""
        valued = {name for name, row in _rows(table, self.entered).items() if row.has_value}
        entered = {name: entry for name, entry in self.entered.items() if name not in valued}
        return replace(self, tables={**self.tables, number: table}, entered=entered)

    def corrected(self, before: Model, after: Model) -> tuple[Self, str]:
        """Hand a value on if one name has become a like one that has none. Also says so."""
        gone, new = {*before.elements} - {*after.elements}, {*after.elements} - {*before.elements}
        if len(gone) != 1 or len(new) != 1:
            return self, ""
        (old,), (name,) = gone, new
        had = old in self.entered or before.given[old].has_value
        if (
            not had
            or name in self.entered
            or after.given[name].has_value
            or not nearest(name, gone)
        ):
            return self, ""
        entered = {**self.entered} | ({name: self.entered[old]} if old in self.entered else {})
        heirs = {**self.heirs, name: self.heirs.get(old, old)}
        return replace(self, entered=entered, heirs=heirs), f"'{name}' has the value of '{old}'."

    def _retyped(self, text: str) -> Scheme:
        make: Callable[..., Scheme] = fault_tree if self.failure_logic else Scheme
        base, plain = self.base, make(text)
        assert isinstance(base, Scheme)
        mentioned = {name for side in base.equations.values() for name in names(side)}
        idle = {*base.elements} - mentioned - {*plain.equations}  # They count in C(m).
        elements = {*plain.elements, *idle}
        known, order = elements | {*plain.equations}, (*base.elements, *plain.elements)
        own = base.criteria if has_own_criteria(base) else {}
        criteria = {n: base.as_typed(each) for n, each in own.items() if known >= {*names(each)}}
        trees = [tree for tree in base.event_trees if tree.fits(known, plain.equations)]
        groups = [group for group in base.common_causes if elements.issuperset(group.members)]

        def data(name: str) -> Element:
            return base.given.get(name) or base.given.get(self.heirs.get(name, name), Element())

        model = make(
            text,
            criteria,
            elements={name: data(name) for name in order if name in elements},
            default=base.default,
            common_causes=groups,
            name=base.name,
            time_unit=base.time_unit,
            mission_time=base.mission_time,
        )
        model.file_text, model.event_trees = base.file_text, tuple(trees)
        model.labels = {v: label for v, label in base.labels.items() if v in model.equations}
        waiting = [name for name in own if name not in criteria]
        waiting += [tree.initiating_event for tree in base.event_trees if tree not in trees]
        waiting += [", ".join(each.members) for each in base.common_causes if each not in groups]
        heading = (
            "Criteria, event trees and common causes left out, since the text lacks their names"
        )
        model.notes = (*base.notes, *_doubts(heading, waiting))
        return model


def _doubts(heading: str, names: list[str]) -> tuple[str, ...]:
    return tuple(map(Doubt, notes({heading: names})))


def _rows(table: pd.DataFrame, wanted: Iterable[str]) -> dict[str, Element]:
    """The table's rows for the `wanted` names, of which there may be none."""
    listed = set(map(normalise_name, table.index))
    present = [name for name in wanted if normalise_name(name) in listed]
    return matched_rows(entries_of(table), dict.fromkeys(present, Element()))[0] if present else {}


def with_entries(model: Model, entered: Mapping[str, Entry]) -> Model:
    """A copy of `model` with the sliders' values, each as the p or the q that was entered."""
    grouped = {name for group in model.common_causes for name in (*group.members, *group.events)}
    if shared := sorted(grouped & entered.keys()):
        raise ModelError(
            f"The slider of '{shared[0]}' is its share of a common-cause group, which a model "
            "cannot hold on its own.",
            "Reset the sliders.",
        )
    return _with(model, {name: Element.from_mapping(entry) for name, entry in entered.items()})


def with_made_up_values(model: Model) -> Model:
    """A copy in which each element without a value has a made-up one, and a label to say so."""
    blank = {name: each.label or "" for name, each in model.data.items() if not each.has_value}
    marked = {n: Element(p=UNSET, label=f"{x} {MADE_UP}".strip()) for n, x in blank.items()}
    result = _with(model, marked)
    result.notes += _doubts(f"Elements whose p = {UNSET} is made up", list(blank))
    return result


def _with(model: Model, data: Mapping[str, Element]) -> Model:
    result = model.with_data(data, warn=False) if data else copy.copy(model)
    result.notes = model.notes
    return result
