"""Rows of element data, matched to a model's elements."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from workbench.errors import ModelError, listing, located, suggestion
from workbench.structures.elements import Element

COLUMNS = ("p", "q", "rate", "mtbf", "mttr", "label")
TIME_UNITS = {  # their lengths in hours, and their spellings
    "min": (1 / 60, "min mins minute minutes"),
    "h": (1, "h hr hrs hour hours ч час"),
    "day": (24, "d day days"),
    "year": (8760, "y a yr yrs year years год"),
}


def unit_name(text: str) -> str:
    """The usual name of a unit of time, or else the text itself."""
    return next(
        (name for name, unit in TIME_UNITS.items() if text.lower() in unit[1].split()), text
    )


def shared_unit(model: str | None, table: str | None) -> str | None:
    """The unit of time of a model that takes a table's data."""
    if model and table and unit_name(model) != table:
        raise ModelError(
            f"the model's time_unit is '{model}', but the table's is '{table}'.", "Convert one."
        )
    return model or table


def row_element(row: Mapping[str, Any]) -> Element:
    """The element for a table's row, in which a rate, MTBF or MTTR means an exponential law."""
    cells = {key: value for key, value in row.items() if not _is_blank(value)}
    for key in cells.keys() - {*COLUMNS, "life", "repair"}:
        raise ModelError(f"'{key}' is not a column of element data.", suggestion(key, COLUMNS))
    if len(given := [key for key in (*COLUMNS[:4], "life") if key in cells]) > 1:
        raise ModelError(f"'{given[0]}' and '{given[1]}' are both given.", "Keep one.")
    if cells.get("rate") == 0:  # no law has this rate, but its meaning is plain
        cells["q"] = cells.pop("rate")
    for key, slot, argument in (
        ("rate", "life", "rate"),
        ("mtbf", "life", "mean"),
        ("mttr", "repair", "mean"),
    ):
        if key in cells:
            from workbench.laws import exponential

            with located(key):
                cells[slot] = exponential(**{argument: cells.pop(key)})
    if "label" in cells:
        cells["label"] = str(cells["label"])
    return Element(**cells)


def matched_rows(table: Any, names: Sequence[str]) -> tuple[dict[str, Element], list[str]]:
    """The rows by element, and the names of the rest. Case and spacing count only if they must."""
    if hasattr(table, "columns"):  # names stand in the index, or in a column of their own
        table = table.rename(columns=loose)
        for column in [name for name in ("tag", "element", "name") if name in table][:1]:
            table = table.set_index(column)
        entries = list(zip(table.index, table.to_dict("records"), strict=True))
    elif isinstance(table, Mapping):
        entries = list(table.items())
    else:
        raise ModelError(
            f"{table!r:.60} is not element data.", "Read a file with wb.read_table first."
        )
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(loose(name), []).append(name)
    rows, surplus = {}, []
    for row, data in entries:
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
                rows[matches[0]] = (
                    row_element(data) if isinstance(data, Mapping) else Element.of(data)
                )
    if not rows:
        raise ModelError(
            f"no row names an element: the table has {listing(surplus, 4) or 'no rows'} and the "
            f"model has {listing(names, 4)}.",
            "Check the column of names.",
        )
    return rows, surplus


def _is_blank(cell: Any) -> bool:
    """None, NaN, or the missing value of pandas, which is not even unequal to itself."""
    return cell is None or str(cell == cell) != "True"


def notes(lists: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """A sentence for each heading that has names under it."""
    return tuple(f"{heading}: {listing(names)}." for heading, names in lists.items() if names)


def loose(name: object) -> str:
    """A name without the differences of case and spacing that typing brings."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()
