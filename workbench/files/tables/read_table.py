"""Tables of element data."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from workbench.errors import ModelError, listing, located
from workbench.files.tables.columns import NUMBERS, Columns
from workbench.files.tables.grids import read_grid
from workbench.files.text import as_path, read_bytes
from workbench.structures.rows import COLUMNS, row_element


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Element data from a CSV, TSV or Excel file, as a DataFrame for `model.with_data`.

    The table needs a column of names or tags, and one or more of `p`, `q`, a failure `rate` and
    `mtbf`; it may have `mttr` and a `label`. `columns` maps other headers to these meanings, as in
    `{"Pos.": "name", "PFD": "q"}`. A unit of time in the headers is kept in `.attrs["time_unit"]`.

    >>> from workbench.catalog.bundle import folder
    >>> read_table(folder("data") / "samples" / "pumping-station.csv").loc["P-101A"].to_dict()
    {'mtbf': 12000.0, 'mttr': 36.0, 'label': 'pump'}
    """
    path = as_path(path)
    return table_in(path, read_bytes(path), columns, sheet)


def table_in(
    path: Path, content: bytes, mapped: Mapping[str, str] | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """The table of a file that is already read."""
    columns = Columns(("name", *COLUMNS), mapped)
    grid = read_grid(path, content, columns.score, sheet)
    columns.locate(grid)
    headers = [header for header in grid.header[1] if header != ""]
    if grid.header[1][0] == "" and len(columns.places) == len(headers):
        columns.places.setdefault("name", 0)  # a DataFrame's index is saved with no header
    for needed, wording in (("name",), "'name' or 'tag'"), (NUMBERS, listing(NUMBERS)):
        if not columns.places.keys() & needed:
            raise ModelError(
                f"no column {wording} is among {listing(headers)}.",
                "Rename a header, or map it with columns=.",
                command="Rename a header, or map it with --column.",
                place=grid.place(grid.header),
            )
    rows: dict[str, dict[str, object]] = {}
    lines: dict[str, int] = {}
    for row in grid.rows:
        name = columns.text(row, "name")
        is_total = row is grid.rows[-1] and name.casefold().rstrip(":") in ("total", "итого")
        if is_total or row[1] == grid.header[1]:  # a header may be repeated on each page
            continue
        with located(grid.place(row) + f" ('{name}')" * bool(name)):
            data = columns.data(row)
            row_element(data)
            if not name and data.keys() & NUMBERS:
                raise ModelError("the row has values but no name.", "Add the element's name.")
            if name in rows:
                raise ModelError(f"the name is already given on row {lines[name]}.", "Keep one.")
        if name and (data or not name.startswith("#")):
            rows[name], lines[name] = data, row[0]
    if not any(data.keys() & NUMBERS for data in rows.values()):
        raise ModelError(
            "there are no values under the header.", "Add the rows.", place=grid.source
        )
    present = [column for column in COLUMNS if any(column in data for data in rows.values())]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="name"), present)
    if columns.time_unit:
        table.attrs["time_unit"] = columns.time_unit
    return table
