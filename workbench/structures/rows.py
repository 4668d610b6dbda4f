"""Rows of element data, matched to a model's elements."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NamedTuple

from workbench.errors import ModelError, listing, located, suggestion
from workbench.structures.columns import Columns, is_blank, loose
from workbench.structures.elements import KEYS, Element
from workbench.structures.headers import COLUMNS, STANDBY, TEXTS, VALUES
from workbench.structures.notes import warn_of
from workbench.structures.units import shared_unit


class Entries(NamedTuple):
    """The rows of a table with their names, its unit of time, and the account of its reading."""

    rows: list[tuple[Any, Any]]
    time_unit: str | None = None
    notes: tuple[str, ...] = ()
    file_notes: tuple[str, ...] = ()  # those of `read_table`, which has warned of them itself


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


def reconciled(data: dict[str, Any], name: str, columns: Columns) -> dict[str, Any]:
    """A row without what it says twice, and without what its fixed probability makes idle."""
    p, q, rate, mtbf, shape, scale = (
        float(data[key]) if isinstance(data.get(key), Real) else math.nan
        for key in ("p", "q", "rate", "mtbf", "shape", "scale")
    )
    weibull_mean = scale * math.gamma(1 + 1 / shape) if shape > 0.01 else math.nan
    twice = {
        "p": math.isclose(p + q, 1, abs_tol=1e-9),
        "rate": math.isclose(rate * weibull_mean, 1, rel_tol=5e-3),
        "mtbf": math.isclose(rate * mtbf, 1, rel_tol=5e-3)
        or math.isclose(mtbf, weibull_mean, rel_tol=5e-3),
    }
    fixed = "p" in data or "q" in data
    idle = [key for key in ("tested_every", "first_test", *STANDBY) if key in data and fixed]
    if idle:
        columns.doubt(f"'{name}' has a fixed probability, so {listing(idle)} is not read for it.")
    return {key: value for key, value in data.items() if not twice.get(key) and key not in idle}


def entries_of(table: Any, wanted: tuple[str, ...] = COLUMNS) -> Entries:
    """The rows of a mapping, or of a DataFrame, whose headers are read as those of a file."""
    if isinstance(table, Mapping):
        return Entries(list(table.items()))
    if not hasattr(table, "columns"):
        raise ModelError(
            f"{table!r:.60} is not element data.", "Read a file with wb.read_table first."
        )
    attrs, spelled = table.attrs, {loose(header): header for header in table.columns}
    if named := [spelled[name] for name in ("tag", "element", "name") if name in spelled]:
        table = table.set_index(named[0])
    laws = {key: spelled[key] for key in KEYS if key in spelled and key not in COLUMNS}
    plain = table.drop(columns=list(laws.values()))
    was_read = {key: key for key in COLUMNS if key in plain and "notes" in attrs}
    counted = not named and type(table.index).__name__ == "RangeIndex"
    columns = Columns(("name", *wanted) if counted else wanted, was_read)
    cells = plain.astype(object).to_numpy().tolist()
    columns.settle(list(plain.columns), cells)
    rows = []
    for name, row, own in zip(table.index, cells, table.to_dict("records"), strict=False):
        texts = {m: row[i] for m, i in columns.places.items() if m in ("name", "label")}
        name = texts.pop("name", name)
        with located(f"row '{name}'"):
            data = reconciled(columns.data(row), name, columns)
        rows.append((name, data | texts | {key: own[header] for key, header in laws.items()}))
    time_unit = shared_unit(attrs.get("time_unit"), columns.time_unit)
    if "notes" not in attrs:
        return Entries(rows, time_unit, tuple(columns.notes))
    return Entries(rows, time_unit, tuple(columns.notes[1:]), tuple(attrs["notes"]))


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
