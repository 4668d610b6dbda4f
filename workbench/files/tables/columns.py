"""What the headers of a table mean, and the element data in its rows."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from workbench.errors import ModelError, listing, located, suggestion
from workbench.files.tables.grids import Grid, Row
from workbench.files.text import number
from workbench.structures.rows import TIME_UNITS, unit_name

NUMBERS = ("p", "q", "rate", "mtbf", "mttr")
_HEADERS = {  # for each meaning, the best word first
    "name": "tag, tag no, tag number, equipment tag, element, element name, name, link, event, "
    "basic event, component, id, item, unit, equipment, обозначение, элемент, имя, название",
    "p": "p, reliability, success probability, probability of success, probability of working",
    "q": "q, unreliability, failure probability, probability of failure, вероятность отказа",
    "rate": "rate, failure rate, lambda, λ, failure rate λ, интенсивность отказов",
    "mtbf": "mtbf, mttf, mean life, mean time to failure, mean time between failures",
    "mttr": "mttr, repair time, mean repair time, mean time to repair",
    "label": "label, description, name, описание",
    "source": "source, from, u, tail, start, node 1, node1, from node",
    "target": "target, to, v, head, end, node 2, node2, to node",
}
_WORDS = {meaning: words.split(", ") for meaning, words in _HEADERS.items()}
_VAGUE = ("probability", "prob", "pr", "value", "вероятность")
_BLANK = ("", "-", "–", "—", "n/a", "na")


def _split(header: Any) -> tuple[str, str]:
    """A header's words and its unit: "Failure_Rate (1/h)" has "failure rate" and "1/h"."""
    text = " ".join(str(header).casefold().replace("_", " ").split()).lstrip("# ")
    unit = r"[(\[,](.*?)[)\]]?|(%|/.*|\b1/.*|\bper .*|\b(?:in )?(?:h|hours|days|years|fit)\b)"
    parts = re.fullmatch(rf"(.+?) ?(?:{unit})[.:*]?", text)
    words, units = (parts[1], parts[2] or parts[3] or "") if parts else (text, "")
    return words.replace("-", " ").rstrip(" .:*"), units.strip().removeprefix("in ")


class Columns:
    """Finds the `wanted` meanings among headers. `mapped` adds the reader's own, by header."""

    def __init__(self, wanted: tuple[str, ...], mapped: Mapping[str, str] | None = None) -> None:
        if not isinstance(mapped, Mapping | None):
            raise ModelError(f"columns is {mapped!r:.60}.", "Map headers, as in {'PFD': 'q'}.")
        self._wanted, mapped = wanted, dict(mapped or {})
        if set(mapped) <= set(wanted) and not set(mapped.values()) <= set(wanted):
            mapped = {header: meaning for meaning, header in mapped.items()}
        for meaning in set(mapped.values()).difference(wanted):
            raise ModelError(f"A column cannot mean '{meaning}'.", suggestion(meaning, wanted))
        self._mapped = {" ".join(str(h).casefold().split()): m for h, m in mapped.items()}

    def score(self, cells: list[Any]) -> int:
        """How much a row looks like the header."""
        vague = any(_split(cell)[0] in _VAGUE for cell in cells)
        return len(self._candidates(cells)) + vague

    def _candidates(self, cells: list[Any]) -> dict[str, list[int]]:
        """For each meaning, the columns that fit it best."""
        found: dict[str, list[int]] = {}
        for i, cell in enumerate(cells):
            if meaning := self._mapped.get(" ".join(str(cell).casefold().split())):
                found.setdefault(meaning, []).append(i)
        for meaning in (meaning for meaning in self._wanted if meaning not in found):
            taken = {i for columns in found.values() for i in columns}
            words = {i: _split(cell)[0] for i, cell in enumerate(cells) if i not in taken}
            fitting = [i for i, word in words.items() if word in _WORDS[meaning]]
            if fitting and meaning not in NUMBERS:
                best = min((words[i] for i in fitting), key=_WORDS[meaning].index)
                fitting = [i for i in fitting if words[i] == best]
            if fitting:
                found[meaning] = fitting
        return found

    def locate(self, grid: Grid) -> None:
        """Settle `places`, the column of each meaning, and the `time_unit` of the numbers."""
        headers = grid.header[1]
        found = self._candidates(headers)
        with located(grid.place(grid.header)):
            for header, meaning in self._mapped.items():
                if meaning not in found:
                    raise ModelError(f"there is no column '{header}'.", suggestion(header, headers))
            for meaning, columns in found.items():
                if len(columns) > 1:
                    both = listing(headers[i] for i in columns)
                    raise ModelError(f"the columns {both} all mean {meaning}.", "Keep one.")
            vague = [header for header in headers if _split(header)[0] in _VAGUE]
            if vague and not found.keys() & NUMBERS[:4]:
                raise ModelError(
                    f"the column '{vague[0]}' is ambiguous: it does not say of what.",
                    "Call it p if it is the probability of working, or q if it is that of failing.",
                )
            self.places = {meaning: columns[0] for meaning, columns in found.items()}
            self._scales = self._units({m: headers[i] for m, i in self.places.items()})
        self._mark = grid.decimal_mark([i for m, i in self.places.items() if m in NUMBERS])

    def _units(self, headers: dict[str, Any]) -> dict[str, float]:
        """The factor for each column of numbers, which brings its times to one unit."""
        scales, units = dict.fromkeys(NUMBERS, 1.0), {}
        for meaning in headers.keys() & NUMBERS:
            unit = _split(headers[meaning])[1].replace("fit", "1e9 h")
            if meaning in ("p", "q"):
                scales[meaning] = 0.01 if "%" in unit or "percent" in unit else 1
                continue
            if meaning == "rate":
                unit = re.sub(r"^(failures|f|1)? ?(/|per )|\^?[-−⁻][1¹]$", "", unit).strip()
                power = r"(?:1e\+?|10\^)0?(\d)|(million|10⁶)"
                if many := re.match(power, unit):
                    scales[meaning], unit = float(f"1e-{many[1] or 6}"), unit[many.end() :].strip()
            if unit_name(unit) in TIME_UNITS:
                units[meaning] = unit_name(unit)
            elif unit and unit not in _WORDS[meaning] and meaning not in self._mapped.values():
                raise ModelError(
                    f"the unit of '{headers[meaning]}' is not known.",
                    f"Use one of {listing(TIME_UNITS)}, or leave it out.",
                )
        mixed = len(set(units.values())) > 1
        for meaning, unit in units.items() if mixed else ():
            scales[meaning] *= TIME_UNITS[unit][0] ** (-1 if meaning == "rate" else 1)
        self.time_unit = "h" if mixed else next(iter(units.values()), None)
        return scales

    def text(self, row: Row, meaning: str) -> str:
        """A name or a label. A spreadsheet holds the name 101 as the number 101.0."""
        cell = row[1][self.places[meaning]] if meaning in self.places else ""
        text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        return re.sub(r"^'(?=[=+@-])", "", text)

    def data(self, row: Row) -> dict[str, Any]:
        """The numbers and the label that a row gives."""
        data: dict[str, Any] = {}
        for meaning in (meaning for meaning in NUMBERS if meaning in self.places):
            cell = row[1][self.places[meaning]]
            if str(cell).casefold() not in _BLANK:
                with located(meaning):
                    value = number(str(cell), self._mark if isinstance(cell, str) else ".")
                scale = 1.0 if "%" in str(cell) else self._scales[meaning]
                data[meaning] = float(Decimal(repr(value)) * Decimal(repr(scale)))
        # Two columns may say the same thing twice.
        if math.isclose(data.get("p", math.nan) + data.get("q", math.nan), 1, abs_tol=1e-9):
            del data["p"]
        if math.isclose(data.get("rate", math.nan) * data.get("mtbf", math.nan), 1, rel_tol=5e-3):
            del data["mtbf"]
        return data | ({"label": label} if (label := self.text(row, "label")) else {})
