"""Results as CSV or Excel files, with names kept as text."""

import csv
import io
import math
from collections.abc import Iterator
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.disk import as_path, write_atomically
from workbench.errors import LimitError, ModelError, located


def write_table(table: pd.DataFrame | pd.Series, path: str | Path) -> None:
    """Write a result to a .csv, .tsv or .xlsx file.

    No name can turn into a formula: Excel cells are typed as text, and in CSV a name that starts
    with =, +, - or @ gets an apostrophe in front, which `read_table` takes off again.

    Parameters
    ----------
    table : DataFrame or Series
        Its index is written too, unless it only counts the rows.
    path : str or Path
        The ending chooses the format. A table that Excel cannot hold whole is refused.

    Examples
    --------
    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "importance.csv")
    ...     write_table(wb.importance(wb.formula('a & "=b"'), p=0.5)["birnbaum"], path)
    ...     path.read_text(encoding="utf-8-sig").split()
    ['element,birnbaum', "'=b,0.5", 'a,0.5']
    """
    path = as_path(path, "Call write_table(table, path).")
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise ModelError(
            f"this {type(table).__name__} is no table.", "Give a DataFrame or a Series."
        )
    rows = list(_rows(table.to_frame() if isinstance(table, pd.Series) else table))
    if path.suffix.lower() == ".xlsx":
        with located(path.name):
            _check_fit(rows)
        write_atomically(path, _workbook(rows))
    elif path.suffix.lower() in (".csv", ".tsv"):
        text = io.StringIO()
        writer = csv.writer(text, delimiter="," if path.suffix.lower() == ".csv" else "\t")
        writer.writerows([_disarmed(cell) for cell in row] for row in rows)
        write_atomically(path, text.getvalue().encode("utf-8-sig"))
    else:
        raise ModelError(
            "a table is saved as .csv, .tsv or .xlsx.", "Change the ending.", place=path.name
        )


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    if any(frame.index.names) or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    yield [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame.columns]
    for row in frame.itertuples(index=False, name=None):
        yield [_cell(value) for value in row]


def _cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):  # a spreadsheet would round a longer count
        return int(value) if abs(int(value)) < 10**15 else str(value)
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    if isinstance(value, set | frozenset | list | tuple):
        return ", ".join(map(str, value if isinstance(value, list | tuple) else sorted(value)))
    return None if value is None or value is pd.NA else str(value)


def _disarmed(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell


def _check_fit(rows: list[list[Any]]) -> None:
    """Refuse what Excel would cut short."""
    longest = max((len(cell) for row in rows for cell in row if isinstance(cell, str)), default=0)
    for count, limit, what in (
        (len(rows), 1_048_576, "rows"),
        (len(rows[0]), 16_384, "columns"),
        (longest, 32_767, "characters in a cell"),
    ):
        if count > limit:
            cause = f"the table has {count:,} {what}, and Excel holds {limit:,}."
            raise LimitError(cause, "Save it as .csv.")


def _workbook(rows: list[list[Any]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, str) or cell in (math.inf, -math.inf):
                    sheet.write_string(line, column, str(cell), None if line else bold)
                else:
                    sheet.write(line, column, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return content.getvalue()
