"""Rows of element data, matched to a model's elements."""

from collections.abc import Collection, Mapping
from typing import Any

from workbench.elements.element import KEYS, Element
from workbench.errors import ModelError, listing, located, suggestion
from workbench.notes import warn_of
from workbench.tables.columns import is_blank, loose
from workbench.tables.entries import Entries, entries_of
from workbench.tables.headers import COLUMNS, STANDBY, TEXTS, VALUES


def element_of(given: Any) -> Element:
    """An element from itself, from None, or from a mapping of its arguments or a table's row."""
    if isinstance(given, Mapping) and not given.keys() <= {*KEYS}:
        if unknown := [key for key in given if key not in (*KEYS, *COLUMNS)]:
            cause = f"'{unknown[0]}' is not a key of an element."
            raise ModelError(cause, suggestion(unknown[0], (*KEYS, *COLUMNS)))
        return row_element(given)
    return Element.of(given)


def row_element(row: Mapping[str, Any]) -> Element:
    """The element for a table's row, in which a rate, MTBF or MTTR means an exponential law."""
    cells = {key: v for key, v in row.items() if isinstance(v, str) or not is_blank(v)}
    if unknown := [key for key in cells if key not in (*COLUMNS, *KEYS)]:
        cause = f"'{unknown[0]}' is not a column of element data."
        raise ModelError(cause, suggestion(unknown[0], COLUMNS))
    for keys in ((*VALUES, "life"), ("mttr", "repair"), *(("standby", key) for key in STANDBY)):
        if len(given := [key for key in keys if key in cells]) > 1:
            raise ModelError(f"'{given[0]}' and '{given[1]}' are both given.", "Keep one.")
    if standby := {key: cells.pop(key) for key in STANDBY if key in cells}:
        cells["standby"] = standby
    if cells.get("rate") == 0:  # No law has this rate, but its meaning is plain.
        kept = ("mttr", "repair", "error_factor", *TEXTS)
        cells = {key: cells[key] for key in kept if key in cells} | {"q": 0.0}
    if cells.keys() & {"shape", "scale"}:
        from workbench.laws import weibull

        if not cells.keys() >= {"shape", "scale"}:
            raise ModelError("a Weibull life needs a 'shape' and a 'scale'.", "Give both.")
        cells["life"] = weibull(cells.pop("shape"), cells.pop("scale"))
    for key, slot, argument in (
        ("rate", "life", "rate"),
        ("mtbf", "life", "mean"),
        ("mttr", "repair", "mean"),
    ):
        if key in cells:
            from workbench.laws import exponential

            with located(key):
                cells[slot] = exponential(**{argument: cells.pop(key)})
    cells.update({key: str(cells[key]) for key in TEXTS if key in cells})
    return Element(**cells)


def with_standby_of(old: Element, row: Mapping[str, Any]) -> Mapping[str, Any]:
    """A row that changes some settings of a standby group, with the others as they were."""
    changed = {key: row[key] for key in STANDBY if key in row and not is_blank(row[key])}
    return {**row, **old.standby, **changed} if changed and old.standby else row


def displaced(new: Element, old: Element) -> str:
    """What `old` would lose to `new`, since an element cannot have both tests and standby."""
    if new.standby is not None and old.tested_every is not None:
        return "proof tests"
    return "standby units" if new.tested_every is not None and old.standby is not None else ""


def matched_rows(
    table: Any, names: Collection[str], old: Mapping[str, Element] | None = None
) -> tuple[dict[str, Element], list[str]]:
    """The rows by element, and the names of the rest. Case and spacing count only if they must.

    `old` are the elements that the rows will change.
    """
    if not isinstance(table, Entries):
        warn_of((table := entries_of(table)).notes)
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(loose(name), []).append(name)
    rows, surplus = {}, []
    for row, data in table.rows:
        matches = alike.get(loose(row), [])
        matches = [row] if row in matches else matches
        if not matches:
            surplus.append(row)
        elif len(matches) > 1:
            raise ModelError(
                f"the row '{row}' could be {listing(matches)}.", "Match the letter case."
            )
        elif matches[0] in rows:
            raise ModelError(f"two rows name the element '{matches[0]}'.", "Keep one.")
        else:
            with located(f"row '{row}'"):
                if isinstance(data, Mapping):
                    data = row_element(with_standby_of(old[matches[0]], data) if old else data)
                rows[matches[0]] = Element.of(data)
    if not rows:
        raise ModelError(
            f"no row names an element: the table has {listing(surplus, 4) or 'no rows'} and the "
            f"model has {listing(names, 4)}.",
            "Check the column of names.",
        )
    return rows, surplus
