"""A table of things that could be bought: a file, a DataFrame or a list of mappings."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from workbench.disk import as_path, read_bytes
from workbench.errors import ModelError, listing, located
from workbench.tables.entries import Entries, entries_of
from workbench.tables.grids import read_grid
from workbench.tables.headers import COLUMNS, MEASURED, OFFER, TEXTS
from workbench.tables.records import Records

_WANTED = (*COLUMNS, *OFFER)


def read_options(options: Any) -> Entries:
    """The rows, each with its element's name. Several may name one element."""
    if isinstance(options, str | os.PathLike):
        return _from_file(options)
    if hasattr(options, "columns"):
        entries = entries_of(options, _WANTED)
        filled = [(name, row) for name, row in entries.rows if row.keys() - {*TEXTS}]
        return entries._replace(rows=filled)
    several = isinstance(options, Iterable) and not isinstance(options, Mapping)
    rows = list(options) if several else [options]
    for row in rows:
        if not (isinstance(row, Mapping) and "element" in row):
            raise ModelError(
                f"{row!r:.60} is not an option.",
                "Give a table, its path, or a list like [{'element': 'a', 'cost': 5, 'q': 0.01}].",
            )
    return Entries([(row["element"], {k: row[k] for k in row if k != "element"}) for row in rows])


def _from_file(given: str | os.PathLike[str]) -> Entries:
    path, columns = as_path(given), Records(("name", *_WANTED))
    grid = read_grid(path, read_bytes(path), columns.score, None)
    columns.locate(grid)
    for needed, title in (("name", "element"), ("cost", "cost")):
        if needed not in columns.places:
            raise ModelError(
                f"no column '{title}' is among {listing(filter(None, grid.header[1]))}.",
                "Rename a header.",
                place=grid.place(grid.header),
            )
    rows = []
    for row in columns.rows("name"):
        with located(grid.place(row)):
            name = columns.text(row, "name")
            data = columns.record(row, name)
            if not name and data.keys() & MEASURED:
                raise ModelError("the row has values but no element.", "Add the element's name.")
        if data.keys() & MEASURED:
            rows.append((name, data))
    return Entries(rows, columns.time_unit, tuple(columns.notes))


def offers_of(options: Any, budget: float | None) -> tuple[Entries, float] | None:
    """The options and the budget of an analysis, which come together or not at all."""
    if options is None and budget is None:
        return None
    if options is None or budget is None:
        raise ModelError(
            "A plan needs both a table of options and a budget.",
            "Give options= and budget=.",
            command="Give --options and --budget.",
        )
    return read_options(options), budget
