"""Tables of element data."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from workbench.disk import as_path, read_bytes
from workbench.elements.rows import row_element
from workbench.errors import ModelError, listing, located
from workbench.notes import warn_of
from workbench.tables.grids import read_grid
from workbench.tables.headers import COLUMNS, NUMBERS
from workbench.tables.records import Records

_LENGTHS = ("mtbf", "scale", "mttr", "tested_every")


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Element data from a CSV, TSV or Excel file, as a DataFrame for `model.with_data`.

    The table needs a column of names or tags, and one or more of `p`, `q`, a failure `rate`,
    `mtbf`, and a Weibull `shape` with its `scale`. It may have `mttr`, a `label`, and the columns
    of proof tests and standby. `.attrs["notes"]` says which column became what, and
    `.attrs["time_unit"]` is the unit of time, if the table gives one.

    Parameters
    ----------
    path : str or Path
        A .csv, .tsv, .xlsx, .xls or .ods file.
    columns : mapping
        The meanings of other headers, with units if they need them, as in
        `{"Pos.": "name", "Outages": "rate (per year)", "Qty": "ignore"}`.
    sheet : str
        The sheet of a workbook. By default it is the one visible sheet that holds such a table.

    Examples
    --------
    >>> from workbench.course.bundle import folder
    >>> read_table(folder("data") / "samples" / "pumping-station.csv").loc["P-101A"].to_dict()
    {'mtbf': 12000.0, 'mttr': 36.0, 'label': 'pump'}
    """
    path = as_path(path)
    table = table_in(path, read_bytes(path), columns, sheet)
    warn_of(table.attrs["notes"], path.name)
    return table


def table_in(
    path: Path, content: bytes, mapped: Mapping[str, str] | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """The table of a file that is already read. Its doubts are in its notes, and do not warn."""
    columns = Records(("name", *COLUMNS), mapped)
    grid = read_grid(path, content, columns.score, sheet)
    columns.locate(grid)
    for needed, wording in (("name",), "'name' or 'tag'"), (NUMBERS, "'p', 'q', 'rate' or 'mtbf'"):
        if not columns.places.keys() & needed:
            raise ModelError(
                f"no column {wording} is among {listing(filter(None, grid.header[1]))}.",
                "Rename a header, or map it with columns=.",
                command="Rename a header, or map it with --column.",
                editor="Rename a header, or map a column.",
                place=grid.place(grid.header),
            )
    rows: dict[str, dict[str, object]] = {}
    lines: dict[str, int] = {}
    for row in columns.rows("name"):
        with located(grid.place(row)):
            name = columns.text(row, "name")
        with located(grid.place(row) + f" ('{name}')" * bool(name)):
            data = columns.record(row, name)
            # Tables put a time of 0 where they have none. It is refused only if its row is used.
            if all(data.get(key) != 0 for key in _LENGTHS):
                row_element(data)
            if not name and data.keys() & NUMBERS:
                raise ModelError("the row has values but no name.", "Add the element's name.")
            if name in rows and not (grid.letters and data in ({}, rows[name])):  # a merged cell
                raise ModelError(f"the name is already given on row {lines[name]}.", "Keep one.")
        if name and name not in rows and (data or not name.startswith("#")):
            rows[name], lines[name] = data, row[0]
    if not any(data.keys() & NUMBERS for data in rows.values()):
        raise ModelError(
            "there are no values under the header.", "Add the rows.", place=grid.source
        )
    present = [column for column in COLUMNS if any(column in data for data in rows.values())]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="name"), present)
    table.attrs["notes"] = tuple(columns.notes)
    if columns.time_unit:
        table.attrs["time_unit"] = columns.time_unit
    return table
