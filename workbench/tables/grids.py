"""The cells of a CSV, TSV or spreadsheet file, and the header among them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from workbench.disk import decode
from workbench.errors import ModelError, listing, suggestion
from workbench.notes import Doubt, notes
from workbench.tables.cells import Row, Shown
from workbench.tables.columns import COMPLETE, Cell, Cells
from workbench.tables.workbooks import Tab, is_workbook, opened

_HEADER_WITHIN = 50
Score = Callable[[Cells], int]


@dataclass(frozen=True)
class Grid:
    """`header` and the `rows` under it, with the empty ones left out."""

    source: str
    header: Row
    rows: list[Row]
    delimiter: str = ""
    letters: list[str] = field(default_factory=list)  # those of a sheet's columns
    bare: bool = False  # whether it is a sheet whose formats and errors are unknown
    notes: tuple[str, ...] = ()

    def place(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row[0]}"

    def decimal_mark(self, columns: list[int]) -> str:
        """The mark that the numbers in these columns are seen to use, or "" if they do not tell.

        If none has a sure mark, the plain numbers of the other columns are asked.
        """
        sure = r"(?:^0|\d{4})([.,])\d|\d([.,])(?:\d{1,2}|\d{4,})(?!\d)"
        own = (row[i] for _, row in self.rows for i in columns)
        texts = [cell for cell in own if isinstance(cell, str) and not isinstance(cell, Shown)]
        marks = {a or b for cell in texts for a, b in re.findall(sure, cell)}
        if not marks and self.delimiter == ",":
            return "."
        others = (cell for _, row in self.rows for cell in row if type(cell) is str)
        if not marks and any(re.fullmatch(r"0,\d+|\d+,(\d\d?|\d{4,})", cell) for cell in others):
            return ","
        return marks.pop() if len(marks) == 1 else ""


def read_grid(path: Path, content: bytes, score: Score, sheet: str | None = None) -> Grid:
    """The table in a file. Its header is the first row with the best `score`."""
    if is_workbook(content):
        with opened(path.name, content) as tabs:
            grid = _best_sheet(path.name, tabs, score, sheet)
    else:
        splittings = _splittings(path.name, decode(content, path.name))
        found = [_headed(Grid(path.name, (0, []), rows, mark), score) for mark, rows in splittings]
        grid = max(found, key=lambda pair: pair[0])[1]
        if sheet is not None:
            grid = replace(grid, notes=(Doubt(f"This is no workbook, and has no '{sheet}'."),))
    if not grid.header[1]:
        raise ModelError(
            "there is no table in it.", "Check that it was saved in full.", place=path.name
        )
    return _squared(grid)


def _headed(grid: Grid, score: Score) -> tuple[tuple[int, int], Grid]:
    """The grid from its likeliest header on, and how likely that is."""
    rows = [(n, [_tidy(cell) for cell in row]) for n, row in grid.rows]
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    scores = [(score(row), min(2, len(row) - row.count(""))) for _, row in rows[:_HEADER_WITHIN]]
    if not scores:
        return (-1, 0), grid
    top = scores.index(max(scores))
    return scores[top], replace(grid, header=rows[top], rows=rows[top + 1 :])


def _best_sheet(name: str, tabs: list[Tab], score: Score, chosen: str | None) -> Grid:
    titles = [tab.title for tab in tabs]
    if chosen is not None and chosen not in titles:
        raise ModelError(f"there is no sheet '{chosen}'.", suggestion(chosen, titles))
    found: dict[str, tuple[tuple[int, int], Grid]] = {}
    for tab in sorted(tabs, key=lambda tab: not tab.visible):
        enough = any(points >= COMPLETE for (points, _), _ in found.values())
        if tab.title == chosen or (chosen is None and (tab.visible or not enough)):
            source = f"{name}, sheet {tab.title}" if len(tabs) > 1 else name
            found[tab.title] = _headed(_sheet_grid(source, tab, chosen is None), score)
    if len(good := [title for title, ((n, _), _) in found.items() if n >= COMPLETE]) > 1:
        raise ModelError(
            f"the sheets {listing(good)} all hold data.",
            "Choose one with sheet=.",
            command="Choose one with --sheet.",
            editor="Choose one in the list of sheets.",
        )
    best = max(found, key=lambda title: found[title][0])
    others = [title for title in titles if title != best]
    account = notes({f"Read the sheet '{best}', and passed over": others})
    return replace(found[best][1], notes=(*account, *found[best][1].notes))


def _sheet_grid(source: str, tab: Tab, guessed: bool) -> Grid:
    sheet = tab.read()
    hidden = [str(line) for line in sorted(sheet.hidden_rows & sheet.cells.keys())]
    account = notes({"Hidden rows are read like the others": hidden})
    if guessed and not tab.visible:
        account += (Doubt(f"The sheet '{tab.title}' is hidden. Name it, if it is the one meant."),)
    rows, letters = sheet.packed()
    return Grid(source, (0, []), rows, "", letters, sheet.bare, account)


def _tidy(cell: Cell) -> Cell:
    return re.sub("[\u200b\ufeff]", "", cell).strip() if type(cell) is str else cell


def _squared(grid: Grid) -> Grid:
    width = len(grid.header[1])
    for row in grid.rows:
        if any(cell != "" for cell in row[1][width:]):
            raise ModelError(
                f"it has more cells than the header's {width}.",
                f"Put any value that contains '{grid.delimiter}' in double quotes.",
                place=grid.place(row),
            )
        row[1].extend([""] * (width - len(row[1])))
    return grid


def _splittings(name: str, text: str) -> Iterator[tuple[str, list[Row]]]:
    """The rows under each delimiter that might be meant."""
    told = re.match(r'(?i)"?sep=(.)"?\n', text)
    failure, split = "", False
    for delimiter in told[1] if told else [d for d in "\t;,|" if d in text[:100_000]] or ",":
        # A stray quote would swallow the rows after it, unless the reader is strict about quotes.
        spaced = re.sub(rf'(?m)" +(?=[{re.escape(delimiter)}]|$)', '"', text)
        reader = csv.reader(
            io.StringIO(spaced), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        rows: list[Row] = []
        try:
            for row in reader:
                rows.append((reader.line_num, row))
        except csv.Error as error:
            failure = failure or f"{name}, line {rows[-1][0] + 1 if rows else 1}: {error}"
            continue
        split |= any(len(row) > 1 for _, row in rows[:_HEADER_WITHIN])
        yield delimiter, rows
    if failure and not split:
        raise ModelError(f"{failure}.", "Check that the quotes there are closed.")
