"""The rows of a table of element data, as plain records."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from workbench.errors import ModelError, listing, located
from workbench.tables.columns import Columns, loose
from workbench.tables.headers import COLUMNS, STANDBY
from workbench.tables.units import shared_unit

#: The columns of a DataFrame that hold Python objects, such as laws, and are passed on unread.
OBJECTS = ("life", "repair", "standby", "process", "curve", "deviate")


class Entries(NamedTuple):
    """The rows of a table with their names, its unit of time, and the account of its reading."""

    rows: list[tuple[Any, Any]]
    time_unit: str | None = None
    notes: tuple[str, ...] = ()
    file_notes: tuple[str, ...] = ()  # those of `read_table`, which has warned of them itself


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
    laws = {key: spelled[key] for key in OBJECTS if key in spelled}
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
