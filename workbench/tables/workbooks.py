"""The sheets of a workbook.

Excel's .xlsx and LibreOffice's .ods are read from their XML, cell by cell. Calamine, which reads
the older binary kinds, cannot tell a percentage, an error or a formula with no result, and fills
the whole rectangle up to the farthest cell.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from workbench.disk import check_size
from workbench.errors import ModelError, located
from workbench.tables.cells import (
    Sheet,
    Uncalculated,
    check_span,
    formatted,
    in_hours,
    in_percent,
)
from workbench.tables.columns import Cell

_BUILT_IN_FORMATS = {9: "0%", 10: "0%"} | dict.fromkeys((*range(14, 18), 22), "d")
_BUILT_IN_FORMATS |= dict.fromkeys((*range(18, 22), 45, 46, 47), "h")
_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, OSError, EOFError, RuntimeError)


class Tab(NamedTuple):
    """A sheet that is not read yet."""

    title: str
    visible: bool
    read: Callable[[], Sheet]


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in content[:64]


def visible_sheets(name: str, content: bytes) -> list[str]:
    """The titles of a workbook's visible sheets. Any other kind of file has none."""
    if not is_workbook(content):
        return []
    with opened(name, content) as tabs:
        return [tab.title for tab in tabs if tab.visible]


@contextmanager
def opened(name: str, content: bytes) -> Iterator[list[Tab]]:
    """The sheets of a workbook. Damage that shows while they are read gets one error."""
    from python_calamine import CalamineError

    try:
        with located(name):
            yield _tabs(content)
    except ModelError:
        raise
    except (*_DAMAGE, CalamineError, ValueError, LookupError, ArithmeticError) as error:
        raise ModelError(
            f"this cannot be read as a spreadsheet ({error}).",
            "Check that it is whole and has no password, or save it as CSV.",
            place=name,
        ) from None


def _tabs(content: bytes) -> list[Tab]:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_size(sum(part.file_size for part in archive.infolist()), "", " once unpacked")
        if "content.xml" in archive.namelist():
            return _open_document(_root(archive, "content.xml"))
        if "xl/workbook.bin" not in archive.namelist():
            return _Excel(archive).tabs
    return _binary(content)


def _root(archive: zipfile.ZipFile, part: str) -> Element:
    """A part of an archive, whose tags and attributes have lost their name spaces."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if b"<!ENTITY" in (content := archive.read(names[part.lower()])).replace(b"\0", b""):
        raise ValueError("it defines XML entities")
    root = fromstring(content)
    for tag in root.iter():
        tag.tag = tag.tag.rpartition("}")[2]
        for key in [key for key in tag.attrib if "}" in key]:
            tag.set(key.rpartition("}")[2], tag.attrib[key])
    return root


class _Excel:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, book = archive, _root(archive, "xl/workbook.xml")
        parts, kinds = {}, {}
        for link in _root(archive, "xl/_rels/workbook.xml.rels"):
            part = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
            parts[link.get("Id")] = kinds[link.attrib["Type"].rpartition("/")[2]] = part
        texts, styles = (
            _root(archive, kinds[kind]) if kinds.get(kind) in archive.namelist() else Element(kind)
            for kind in ("sharedStrings", "styles")
        )
        self._texts = [_excel_text(each) for each in texts.iterfind("si")]
        codes = _BUILT_IN_FORMATS | {
            int(each.attrib["numFmtId"]): each.attrib["formatCode"]
            for each in styles.iterfind("numFmts/numFmt")
        }
        used = (int(each.get("numFmtId", 0)) for each in styles.iterfind("cellXfs/xf"))
        self._formats = {str(style): codes.get(code, "") for style, code in enumerate(used)}
        # A program that writes formulas without working them out stores 0, and sets this flag.
        self._stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iter("calcPr"))
        self.tabs = [
            Tab(
                each.attrib["name"],
                each.get("state", "visible") == "visible",
                partial(self._sheet, parts[each.get("id")]),
            )
            for each in book.iterfind("sheets/sheet")
        ]

    def _sheet(self, part: str) -> Sheet:
        root, sheet, line = _root(self._archive, part), Sheet(), 0
        for row in root.iterfind("sheetData/row"):
            line, column = int(row.get("r", line + 1)), -1
            if row.get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(line)
            for cell in row.iterfind("c"):
                column = _position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                sheet.put(line, column, self._cell(cell))
        for merged in root.iterfind("mergeCells/mergeCell"):
            corners = merged.attrib["ref"].split(":")
            sheet.merged.append((*_position(corners[0]), *_position(corners[-1])))
        return sheet

    def _cell(self, cell: Element) -> Cell:
        kind, stored, formula = cell.get("t", "n"), cell.findtext("v") or "", cell.findtext("f")
        if kind == "inlineStr":
            return "".join(map(_excel_text, cell.iterfind("is")))
        if formula is not None and kind != "str" and stored in ("", "0" * self._stale):
            return Uncalculated(f"={formula}")
        if not stored or kind in ("str", "e", "d"):
            return stored
        if kind == "s":
            return self._texts[int(stored)]
        if kind == "b":
            return str(stored == "1")
        code = self._formats.get(cell.get("s", "0"))
        return formatted(float(stored), code) if code else float(stored)


def _excel_text(item: Element) -> str:
    """The text of a string, in which a raised run stays raised."""
    text = item.findtext("t") or ""
    for run in item.iterfind("r"):
        raised = run.find("rPr/vertAlign[@val='superscript']") is not None
        text += (run.findtext("t") or "").translate(_RAISED if raised else {})
    return re.sub("_x(00[0-9A-F]{2})_", lambda code: chr(int(code[1], 16)), text)


def _position(reference: str) -> tuple[int, int]:
    """The row from 1 and the column from 0 of a reference such as B7."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters.upper()[:-4:-1]))
    return int(reference[len(letters) :]), column - 1


def _open_document(root: Element) -> list[Tab]:
    styles = list(root.iter("style"))
    hidden = {s.get("name") for s in styles if s.find("*[@display='false']") is not None}
    raised = {
        style.get("name")
        for style in styles
        if any(re.match("super|[1-9]", each.get("text-position", "")) for each in style)
    }
    for span in root.iter("span"):
        if span.get("style-name") in raised:
            span.text = (span.text or "").translate(_RAISED)
    for space in root.iter("s"):
        space.text = " "
    return [
        Tab(each.attrib["name"], each.get("style-name") not in hidden, partial(_open_sheet, each))
        for each in root.iterfind("body/spreadsheet/table")
    ]


def _open_sheet(table: Element) -> Sheet:
    sheet, line, count = Sheet(), 1, 0
    for row in table.iter("table-row"):
        height, column = int(row.get("number-rows-repeated", 1)), 0
        for cell in row:
            width = int(cell.get("number-columns-repeated", 1))
            if (value := _open_cell(cell)) != "":
                check_span(count := count + 10 * height * width)  # A cell here costs ten in a list.
                for i in range(height * width):
                    sheet.put(line + i // width, column + i % width, value)
                down, across = (
                    int(cell.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns")
                )
                if down * across > 1:
                    sheet.merged.append((line, column, line + down - 1, column + across - 1))
                if row.get("visibility", "visible") != "visible":
                    sheet.hidden_rows.add(line)
            column += width
        line += height
    return sheet


def _open_cell(cell: Element) -> Cell:
    kind = cell.get("value-type")
    if kind == "percentage":
        return in_percent(float(cell.attrib["value"]))
    if kind in ("float", "currency") and "value" in cell.attrib:
        return float(cell.attrib["value"])
    if kind == "time":
        lengths = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
        parts = re.findall(r"([\d.]+)([DHMS])", text := cell.attrib["time-value"])
        seconds = sum(float(amount) * lengths[unit] for amount, unit in parts)
        return in_hours(-seconds if text.startswith("-") else seconds)
    if kind == "date":
        return cell.attrib["date-value"]
    text = "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("p"))
    if not text and kind != "string" and "formula" in cell.attrib and cell.find("p") is None:
        return Uncalculated(cell.attrib["formula"].removeprefix("of:"))
    return text or cell.get("string-value", "")


def _binary(content: bytes) -> list[Tab]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(title: str) -> Sheet:
        found, sheet = book.get_sheet_by_name(title), Sheet(bare=True)
        for line, row in enumerate(found.to_python(skip_empty_area=False), 1):
            for column, cell in enumerate(row):
                if isinstance(cell, datetime.time):
                    cell = (
                        datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
                    )
                if isinstance(cell, datetime.timedelta):
                    cell = in_hours(cell.total_seconds())
                sheet.put(line, column, cell)
        sheet.merged = [(a + 1, b, c + 1, d) for (a, b), (c, d) in found.merged_cell_ranges or ()]
        return sheet

    return [
        Tab(each.name, each.visible == SheetVisibleEnum.Visible, partial(read, each.name))
        for each in book.sheets_metadata
    ]
