"""The cells of a spreadsheet, which are more than their values."""

import datetime
import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from decimal import Decimal

from workbench.errors import LimitError
from workbench.tables.columns import Cell
from workbench.tables.units import TIME_UNITS, unit_name

MAX_CELLS = 20_000_000
Row = tuple[int, list[Cell]]  # a row's number, and its cells


class Shown(str):
    """A number with the unit that its format shows, such as "2.0%". Its mark is a point."""


class Uncalculated(str):
    """A formula whose result is not stored in the file."""


@dataclass
class Sheet:
    """The cells that are not empty, by row from 1 and by column from 0, and the merged ranges."""

    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # top, left, last ones
    hidden_rows: set[int] = field(default_factory=set)
    #: Whether the formats and the errors of its cells are unknown.
    bare: bool = False

    def put(self, row: int, column: int, cell: Cell) -> None:
        if cell != "":
            self.cells.setdefault(row, {})[column] = cell

    def packed(self) -> tuple[list[Row], list[str]]:
        """The rows without the empty rows and columns, and the letters of the columns left."""
        rows, columns = sorted(self.cells), sorted({c for row in self.cells.values() for c in row})
        check_span(len(rows) * len(columns))
        covered = 0
        for top, left, bottom, right in self.merged:
            if (cell := self.cells.get(top, {}).get(left)) is not None:
                # Text that spans columns is a title, and belongs to none of those after the first.
                right = left if type(cell) is str else right
                down = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
                across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
                check_span(covered := covered + len(down) * len(across))
                for row in down:
                    self.cells[row] |= dict.fromkeys(across, cell)
        packed = [(row, [self.cells[row].get(c, "") for c in columns]) for row in rows]
        return packed, list(map(_letters, columns))


def check_span(cells: int) -> None:
    if cells > MAX_CELLS:
        raise LimitError(
            f"a sheet spans more than {MAX_CELLS:,} cells.",
            "Delete what lies far from the table, or save the table as CSV.",
        )


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def in_percent(value: float) -> Shown:
    return Shown(f"{Decimal(repr(value)).scaleb(2):f}%")


def in_hours(seconds: float) -> Shown:
    return Shown(f"{round(seconds, 3) / 3600!r} h")


def formatted(value: float, code: str) -> Cell:
    """A number as its Excel format means it: a percentage, a length of time, a date or itself.

    >>> formatted(0.02, "0.0%"), formatted(1.5, "[h]:mm"), formatted(3.0, '0 "days"')
    ('2%', '36.0 h', '3.0 days')
    """
    literal = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', code.split(";")[0])).strip()
    marks = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general', "", code.lower()).split(";")[0]
    if "%" in marks:
        return in_percent(value)
    if re.search("[dy]|mmm", marks):
        days = datetime.timedelta(min(max(value, 0), 2_900_000))
        return str((datetime.datetime(1899, 12, 30) + days).date())
    if re.search("[hms]", marks):
        return in_hours(value * 86_400)
    if literal in ("%", "h", "ч") or (len(literal) > 1 and unit_name(literal) in TIME_UNITS):
        return Shown(f"{value!r} {literal}")
    return value
