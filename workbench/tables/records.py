"""The rows of a file's table as names and numbers, with errors that name their cells."""

import re
from collections.abc import Iterator
from typing import Any

from workbench.errors import ModelError, listing, located
from workbench.notes import notes
from workbench.tables.cells import Row, Shown, Uncalculated
from workbench.tables.columns import Cell, Columns, cell_text, is_blank
from workbench.tables.entries import reconciled
from workbench.tables.grids import Grid
from workbench.tables.headers import MEANINGS, MEASURED, is_timed
from workbench.tables.numbers import may_be_thousands, number
from workbench.tables.units import Unit, read_unit

_TOTAL = re.compile(r"((grand |sub ?)?totals?|итого|всего)\W*", re.IGNORECASE)
_CURRENCY = re.compile(r"^(?:[$€£¥₽₹]|usd|eur|gbp|rub)|(?:[$€£¥₽₹]|usd|eur|gbp|rub|руб\.?)$", re.I)
_SIGNS = {"usd": "$", "eur": "€", "gbp": "£", "rub": "₽", "руб": "₽"}
_ERROR = re.compile(r"#(N/A|Н/Д|\w+[!?]|\w+/0!)")


class Records(Columns):
    """The columns of a `Grid`. Call `locate`, and then go through `rows`."""

    def locate(self, grid: Grid, also: tuple[int, ...] = ()) -> None:
        """Settle the columns, taking in a row of units under the header if there is one.

        `also` are the columns that the caller reads itself.
        """
        self._grid, self._rows, self._line, self._also = grid, grid.rows, 0, also
        self._unsure: list[str] = []
        self._currency = ""
        headers = [str(header) for header in grid.header[1]]
        with located(grid.place(grid.header)):
            self.settle(headers, self._own_cells())
            if units := self._row_of_units():
                self._rows, self.notes = grid.rows[1:], []
                for i, unit in units.items():
                    self.rename(headers[i], joined := f"{headers[i]} ({unit})")
                    headers[i] = joined
                self.settle(headers, self._own_cells())
        self.notes[:0] = grid.notes
        self._mark = grid.decimal_mark([i for m, i in self.places.items() if m in MEASURED])

    def _own_cells(self) -> list[list[Cell]]:
        return [["" if i in self._also else c for i, c in enumerate(row)] for _, row in self._rows]

    def _row_of_units(self) -> dict[int, str]:
        units = {}
        for _, row in self._rows[:1]:
            for meaning, i in self.places.items():
                if is_blank(row[i]) or row[i] == self._grid.header[1][i]:
                    continue
                if meaning == "cost" and not re.search(r"\d", str(row[i])):  # It is a currency.
                    units[i] = str(row[i]).strip("()[]")
                elif meaning in MEASURED:
                    unit = read_unit(text := str(row[i]), MEANINGS[meaning][0])
                    if unit in (None, Unit()) or re.match(r"(?!1 ?/)[-+.,\d]", text):
                        return {}
                    units[i] = text.strip("()[]")
                elif not re.match("(?i)unit|ед", str(row[i])):
                    return {}
        return units

    def rows(self, *names: str) -> Iterator[Row]:
        """The rows but repeated headers, a closing total and those with nothing to read.

        `names` are the meanings of the columns in which the word of a total may stand.
        """
        header, read = self._grid.header[1], sorted([*self.places.values(), *self._also])
        numbers = [i for meaning, i in self.places.items() if meaning in MEASURED]
        rows = [
            row
            for row in self._rows
            if not all(is_blank(row[1][i]) if i in numbers else row[1][i] == "" for i in read)
        ]
        valued = (line for line, cells in rows if not all(is_blank(cells[i]) for i in numbers))
        last, left = max(valued, default=0), []
        for row in rows:
            texts = [str(row[1][self.places[name]]) for name in names if name in self.places]
            texts = list(filter(None, texts)) or [str(cell) for cell in row[1] if cell != ""][:1]
            is_total = row[0] >= last and len(texts) == 1 and _TOTAL.fullmatch(texts[0])
            if is_total or all(str(row[1][i]).lower() == str(header[i]).lower() for i in read):
                left.append(str(row[0]))
            else:
                self._line = row[0]
                yield row
        self.notes += notes({"Rows passed over as a total or a repeated header": left})
        if self._unsure:
            more = f" and {len(self._unsure) - 1:,} more" * (len(self._unsure) > 1)
            self.doubt(
                f"The point is read as a decimal point in {self._unsure[0]}{more}. If it stands "
                "between thousands, remove it."
            )
        if self._grid.bare and (unsure := self._hiding(rows)):
            self.doubt(
                "This kind of workbook does not tell an error from an empty cell, nor 2% from "
                f"0.02, which may matter under {listing(unsure)}. Save it as .xlsx."
            )

    def _hiding(self, rows: list[Row]) -> list[str]:
        """The columns in which an error or a percent format could pass unseen."""
        return [
            self.title(self.places[meaning])
            for meaning, unit in self._units.items()
            if unit.percent or any(cells[self.places[meaning]] == "" for _, cells in rows)
        ]

    def title(self, place: int) -> str:
        if self._grid.letters and not self._headers[place]:
            return f"column {self._grid.letters[place]}"
        return super().title(place)

    def cell_name(self, meaning: str) -> str:
        letters = self._grid.letters
        return f"{meaning} in {letters[self.places[meaning]]}{self._line}" if letters else meaning

    def number(self, cell: Cell, meaning: str) -> float:
        _check_result(cell)
        if type(cell) is not str:
            return number(str(cell), ".")
        if meaning == "cost":
            cell = self._without_currency(cell)
        # Semicolons suggest decimal commas, whatever points the other cells have.
        sure = self._mark == "," or (self._mark == "." and self._grid.delimiter != ";")
        value, doubtful = number(cell, self._mark), may_be_thousands(cell) and not sure
        doubtful &= "." in cell
        if doubtful and (meaning == "cost" or is_timed(meaning)):
            self._unsure.append(f"'{cell}' ({self.cell_name(meaning)}, row {self._line})")
        return value

    def _without_currency(self, cell: str) -> str:
        """A cost without its currency, which must be the same in every row."""
        if not (found := _CURRENCY.search(cell)):
            return cell
        sign = _SIGNS.get(found[0].lower()[:3], found[0])
        self._currency = self._currency or sign
        if sign != self._currency:
            raise ModelError(
                f"'{cell}' is not in {self._currency}, as the costs before it are.",
                "Give all the costs in the currency of the budget.",
            )
        return cell.replace(found[0], "", 1).strip()

    def family(self, cell: Cell) -> str:
        _check_result(cell)
        return super().family(cell)

    def text(self, row: Row, meaning: str) -> str:
        """A name or a label."""
        cell = row[1][self.places[meaning]] if meaning in self.places else ""
        if meaning != "label":
            with located(self.cell_name(meaning) if meaning in self.places else ""):
                _check_result(cell)
        return cell_text(cell)

    def record(self, row: Row, name: str) -> dict[str, Any]:
        """The numbers, the label and the family that a row gives."""
        data = reconciled(self.data(row[1]), name, self)
        return data | ({"label": label} if (label := self.text(row, "label")) else {})


def _check_result(cell: Cell) -> None:
    if isinstance(cell, Uncalculated):
        raise ModelError(
            f"the formula {cell:.60} has no stored result.",
            "Open the workbook in a spreadsheet program, recalculate it and save it.",
        )
    if isinstance(cell, str) and not isinstance(cell, Shown) and _ERROR.fullmatch(cell):
        raise ModelError(f"'{cell}' is not a number or a name, but an error.", "Mend its formula.")
