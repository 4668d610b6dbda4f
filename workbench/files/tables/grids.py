"""The cells of a CSV, TSV or spreadsheet file, and the header among them."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.errors import LimitError, ModelError, listing, suggestion
from workbench.files.text import check_size, decode

Row = tuple[int, list[Any]]  # a row's number, and its cells: text, or a spreadsheet's own values
_MAX_CELLS = 20_000_000
_HEADER_WITHIN = 50


@dataclass(frozen=True)
class Grid:
    """`header` and the `rows` under it, with the empty ones left out."""

    source: str
    header: Row
    rows: list[Row]
    delimiter: str = ""

    def place(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row[0]}"

    def decimal_mark(self, columns: list[int]) -> str:
        """The mark that the numbers in these columns are seen to use, or "" if they do not tell."""
        cells = [row[i] for _, row in self.rows for i in columns if isinstance(row[i], str)]
        sure = r"(?:^0|\d{4})([.,])\d|\d([.,])(?:\d{1,2}|\d{4,})(?!\d)"
        marks = {a or b for cell in cells for a, b in re.findall(sure, cell)}
        return (
            marks.pop() if len(marks) == 1 else "." if self.delimiter == "," and not marks else ""
        )


def read_grid(
    path: Path, content: bytes, score: Callable[[list[Any]], int], sheet: str | None = None
) -> Grid:
    """The table in a file. Its header is the first row with the best `score`; 2 or more is good."""
    if content.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in content[:64]:
        readings = list(_sheets(path.name, content, sheet))
    else:
        readings = list(_splittings(path.name, decode(content, path.name)))
    found = []
    for source, delimiter, rows in readings:
        rows = [(n, [_tidy(cell) for cell in row]) for n, row in rows]
        rows = [row for row in rows if any(cell != "" for cell in row[1])]
        if scores := [
            (score(row), min(2, len(row) - row.count(""))) for _, row in rows[:_HEADER_WITHIN]
        ]:
            top = scores.index(max(scores))
            found.append((scores[top], Grid(source, rows[top], rows[top + 1 :], delimiter)))
    if not found:
        raise ModelError(
            "there is no table in it.", "Check that it was saved in full.", place=path.name
        )
    if len(good := [grid for (points, _), grid in found if points > 1 and not grid.delimiter]) > 1:
        names = listing(grid.source.partition(", sheet ")[2] for grid in good)
        raise ModelError(
            f"the sheets {names} all hold data.",
            "Choose one with sheet=.",
            command="Choose one with --sheet.",
            place=path.name,
        )
    return _squared(max(found, key=lambda pair: pair[0])[1])


def _tidy(cell: Any) -> Any:
    return re.sub("[\u200b\ufeff]", "", cell).strip() if isinstance(cell, str) else cell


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


def _splittings(name: str, text: str) -> Iterator[tuple[str, str, list[Row]]]:
    """The rows under each delimiter that might be meant."""
    told = re.match(r'(?i)"?sep=(.)"?\n', text)
    failure = None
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
        failure = "" if any(len(row) > 1 for _, row in rows[:_HEADER_WITHIN]) else failure
        yield name, delimiter, rows
    if failure:
        raise ModelError(f"{failure}.", "Check that the quotes there are closed.")


def _sheets(name: str, content: bytes, chosen: str | None) -> Iterator[tuple[str, str, list[Row]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_unpacked(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if chosen is not None and chosen not in book.sheet_names:
            advice = suggestion(chosen, book.sheet_names)
            raise ModelError(f"there is no sheet '{chosen}'.", advice, place=name)
        for title in book.sheet_names if chosen is None else [chosen]:
            cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            source = f"{name}, sheet {title}" if len(book.sheet_names) > 1 else name
            yield source, "", list(enumerate(cells, 1))
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
    ) as error:
        if isinstance(error, ModelError):
            raise
        raise ModelError(
            f"this cannot be read as a spreadsheet ({error}).",
            "Check that it is whole and has no password, or save it as CSV.",
            place=name,
        ) from None


def _check_unpacked(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), name, " once unpacked")
        for part in (part for part in archive.namelist() if part.endswith(".xml")):
            # The reader allocates the whole rectangle up to the farthest cell.
            cells = re.findall(
                rb'[<:]c\s[^>]*?r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', archive.read(part)
            )
            letters = max((column.rjust(3, b"@") for column, _ in cells), default=b"@@@")
            width = sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))
            if width * max((int(row) for _, row in cells), default=0) > _MAX_CELLS:
                raise LimitError(
                    f"a sheet spans more than {_MAX_CELLS:,} cells.",
                    "Delete the stray cell far from the table, or save the table as CSV.",
                    place=name,
                )
