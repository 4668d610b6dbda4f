"""Which column of a table means what, and the element data in a row of its cells."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

from workbench.errors import ModelError, listing, located, suggestion
from workbench.notes import Doubt, notes
from workbench.tables import headers as words
from workbench.tables.headers import (
    MEANINGS,
    MEASURED,
    STANDBY,
    VALUES,
    Heading,
    is_timed,
    plain,
)
from workbench.tables.units import TIME_UNITS, Unit, hours_in, read_unit

#: Text, a number, or in a DataFrame any value.
Cell = Any
Cells = Sequence[Cell]
IGNORE = "ignore"
COMPLETE = 100  # the least score of a header that has all the columns that its table needs
_BLANK = ("", "-", "–", "—", "n/a", "na")
_ALIASES = {"from": "source", "to": "target"}
_WITH_UNIT = re.compile(r"(.*?\d)\s*((?:[^\W\d_eEеЕxх]|[/%]|(?<=\s)1/)\D*)")
_NUMERIC = re.compile(r"[-+<>~]?[\d.,\s]*\d([eE][-+]?\d+)? ?%?")
_HARMLESS = re.compile(
    r"|n|\b(no|nr|id|uid|row|line|pos|index|unnamed|serial|cost|price|date|year|installed|rev|page)"
    r"\b.*|.*\b(no|id|cost|price|date)\b.*|п/п|цена.*|стоимость.*|год.*|номер.*"
)


class Columns:
    """Finds the `wanted` meanings among headers. `mapped` adds the reader's own, by header.

    `settle` fills in `places`, the column of each meaning, the `time_unit` of the numbers that
    `data` gives, and `notes`, the account of it all.
    """

    #: Whether a column is suspect just for holding numbers. A graph has many of its own.
    wary = True

    def __init__(self, wanted: tuple[str, ...], mapped: Mapping[str, str] | None = None) -> None:
        if not isinstance(mapped, Mapping | None):
            raise ModelError(f"columns is {mapped!r:.60}.", "Map headers, as in {'PFD': 'q'}.")
        self._wanted, pairs = wanted, list((mapped or {}).items())
        if all(self._meant(a) for a, _ in pairs) and not all(self._meant(b) for _, b in pairs):
            pairs = [(header, meaning) for meaning, header in pairs]
        self._mapped: dict[str, tuple[str, Unit]] = {}
        for header, text in pairs:
            if (meant := self._meant(text)) is None:
                raise ModelError(f"A column cannot mean '{text}'.", suggestion(text, wanted))
            self._mapped[_key(header)] = meant
        self.places: dict[str, int] = {}
        self.notes: list[str] = []
        self._families: dict[str, str] = {}

    def _meant(self, text: str) -> tuple[str, Unit] | None:
        """The meaning and the unit in a text such as "rate (per year)"."""
        if (exact := _ALIASES.get(str(text), text)) in (*self._wanted, IGNORE):
            return exact, Unit()
        found = ((meaning, words.heading(str(text), meaning)) for meaning in self._wanted)
        return next(((m, h.unit) for m, h in found if h and not h.unread and m in MEASURED), None)

    def score(self, cells: Cells) -> int:
        """How much a row looks like the header."""
        found = self._candidates([str(cell) for cell in cells]).keys()
        links = "source" in self._wanted
        whole = found >= {"source", "target"} if links else "name" in found and found & {*MEASURED}
        return len(found) + any(map(words.is_vague, cells)) + COMPLETE * bool(whole)

    def _candidates(self, headers: Sequence[str]) -> dict[str, dict[int, Heading]]:
        """For each meaning, the columns that fit it best."""
        found: dict[str, dict[int, Heading]] = {}
        for i, header in enumerate(headers):
            if meant := self._mapped.get(_key(header)):
                own = meant[0] != IGNORE and words.mapped_heading(header, meant[0])
                found.setdefault(meant[0], {})[i] = own or Heading(Unit())
        for meaning in (meaning for meaning in self._wanted if meaning not in found):
            taken = {i for columns in found.values() for i in columns}
            free = ((i, header) for i, header in enumerate(headers) if header and i not in taken)
            if fitting := {i: h for i, header in free if (h := words.heading(header, meaning))}:
                best = min(each.rank for each in fitting.values())
                found[meaning] = {i: each for i, each in fitting.items() if each.rank == best}
        found.pop(IGNORE, None)
        return found

    def settle(self, headers: Cells, rows: Sequence[Cells]) -> None:
        """Choose the columns and their units."""
        self._headers = names = [str(header) for header in headers]
        if absent := [header for header in self._mapped if header not in map(_key, names)]:
            raise ModelError(f"there is no column '{absent[0]}'.", suggestion(absent[0], names))
        filled = [[row[i] for row in rows if not is_blank(row[i])] for i in range(len(names))]
        units = {i for i, cells in enumerate(filled) if self._holds_units(names[i], cells)}
        found = self._candidates(["" if i in units else name for i, name in enumerate(names)])
        self._drop_strays(found, filled)
        for meaning, columns in found.items():
            if len(columns) > 1:
                both = listing(names[i] for i in columns)
                raise ModelError(f"the columns {both} all mean {meaning}.", "Keep one.")
        vague = [name for name in names if words.is_vague(name) and _key(name) not in self._mapped]
        if vague and self.wary and not found.keys() & VALUES:
            raise ModelError(
                f"the column '{vague[0]}' is ambiguous: it does not say of what.",
                "Call it p if it is the probability of working, or q if it is that of failing.",
                editor="Map it to p if it is the probability of working, or else to q.",
            )
        self.places = {meaning: min(columns) for meaning, columns in found.items()}
        if names[:1] == [""] and "name" in self._wanted and "source" not in self._wanted:
            counts = all(str(cell).removesuffix(".0").isdigit() for cell in filled[0])
            if not counts or len(found) == len(list(filter(None, names))):
                self.places.setdefault("name", 0)  # A DataFrame's index is saved with no header.
        self._units = {m: self._unit(m, found[m][i]) for m, i in self._numbers().items()}
        self._unit_columns = {m: i for i in sorted(units) for m in self._served(i)}
        self._choose_time_unit(rows)
        self._account(filled)

    def rename(self, old: str, new: str) -> None:
        """Let the reader's mapping follow a header that has gained its unit."""
        if _key(old) in self._mapped:
            self._mapped[_key(new)] = self._mapped.pop(_key(old))

    def _numbers(self) -> dict[str, int]:
        return {meaning: i for meaning, i in self.places.items() if meaning in MEASURED}

    def _holds_units(self, header: str, cells: Cells) -> bool:
        if (whose := words.units_for(header)) is None or _key(header) in self._mapped:
            return False
        if any(words.heading(whose, meaning) for meaning in (*VALUES, "mttr", "tested_every")):
            return True
        # Under "Unit", a letter such as A or D is a part of the plant, and no length of time.
        texts = {text for text in map(str, cells) if len(text) > 1 or text in "hdyч%"}
        units = (read_unit(text, "rate") for text in texts)
        return any(unit and (unit.time or unit.percent) for unit in units)

    def _served(self, place: int) -> list[str]:
        """The meanings whose units stand in the column at `place`."""
        whose, numbers = words.units_for(self._headers[place]) or "", self._numbers()
        timed = [m for m in numbers if is_timed(m) and not self._units[m].time]
        if whose == "time":
            return timed
        if whose:
            own = (m for m, i in numbers.items() if plain(self._headers[i]) == whose)
            return [*own] or [meaning for meaning in numbers if words.heading(whose, meaning)]
        before = [meaning for meaning, i in numbers.items() if i == place - 1]
        return timed if len(timed) == 1 and not any(map(is_timed, before)) else before

    def _drop_strays(self, found: dict[str, dict[int, Heading]], filled: list[list[Cell]]) -> None:
        """Words such as "Units", "Switch" and "Scale" mean element data only in company."""
        for group in (STANDBY, ("shape", "scale")):
            names = {m: self._headers[min(found[m])] for m in group if m in found}
            own = {m for m, name in names.items() if _key(name) in self._mapped}
            told = own or any(re.search("standby|резерв", plain(n)) for n in names.values())
            for meaning in names.keys() - own:
                if not any(re.search(r"\d", str(cell)) for cell in filled[min(found[meaning])]):
                    del found[meaning], names[meaning]
            if len(names) == 1 and not told:
                del found[next(iter(names))]
        for place in found.get("family", ()) if "error_factor" not in found else ():
            if _key(self._headers[place]) not in self._mapped:
                found.pop("family", None)

    def _unit(self, meaning: str, heading: Heading) -> Unit:
        header = self._headers[self.places[meaning]]
        told = self._mapped.get(_key(header), ("", Unit()))[1]
        if told != Unit():
            if heading.unit not in (told, Unit()):
                unit = told.words(MEANINGS[meaning][0])
                self.doubt(f"'{header}' is read {unit}, as it is mapped, against its own header.")
            return told
        if heading.unread and is_timed(meaning) and _key(header) not in self._mapped:
            raise ModelError(
                f"the unit of '{header}' is not known.",
                f"Use one of {listing(TIME_UNITS)}, or leave it out.",
            )
        if heading.unread:
            self.doubt(
                f"The part '{heading.unread}' of '{header}' is not understood, and changes no "
                "number. If it is a unit, map the column with one, such as 'q (%)' or 'mttr (h)'."
            )
        return heading.unit

    def _measured(self, meaning: str, row: Cells) -> tuple[Cell, Unit]:
        """A cell without its unit, and the unit that it or its row or its header gives it."""
        cell, unit, measure = row[self.places[meaning]], self._units[meaning], MEANINGS[meaning][0]
        if meaning in self._unit_columns and not is_blank(told := row[self._unit_columns[meaning]]):
            if (own := read_unit(str(told), measure)) is None:
                raise ModelError(f"the unit '{told}' is not known.", f"Use {listing(TIME_UNITS)}.")
            if unit not in (own, Unit()):
                raise ModelError(f"the unit '{told}' is not that of the header.", "Keep one.")
            unit = own
        parts = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
        if parts and (own := read_unit(parts[2], measure)) and own != Unit():
            if own == Unit(percent=True):
                return type(cell)(parts[1]), unit._replace(percent=True)
            return type(cell)(parts[1]), own._replace(time=own.time or unit.time)
        return cell, unit

    def _choose_time_unit(self, rows: Sequence[Cells]) -> None:
        """The one unit of the table's times, or hours if they have several."""
        self._seen: dict[str, dict[Unit, None]] = {meaning: {} for meaning in self._units}
        for meaning, seen in self._seen.items():
            for row in (row for row in rows if not is_blank(row[self.places[meaning]])):
                with suppress(ModelError):  # It is raised again, with its place, by `data`.
                    cell, unit = self._measured(meaning, row)
                    seen |= {unit: None} if re.match(r"[-+.,\d]", str(cell)) else {}
            seen |= {} if seen else {self._units[meaning]: None}
        times = {unit.time for seen in self._seen.values() for unit in seen} - {None}
        self.time_unit = "h" if len(times) > 1 else next(iter(times), None)
        for meaning in filter(is_timed, self._seen) if times - {"h"} else ():
            if any(unit.time is None for unit in self._seen[meaning]):
                plural = TIME_UNITS[str(self.time_unit)][1].split()[0]
                self.doubt(
                    f"'{self._headers[self.places[meaning]]}' has no unit, so it is read in "
                    f"{plural}. If that is wrong, give its unit in the header or in a mapping."
                )

    def _account(self, filled: list[list[Cell]]) -> None:
        read = []
        for meaning, i in sorted(self.places.items(), key=lambda pair: pair[1]):
            units = [unit.words(MEANINGS[meaning][0]) for unit in self._seen.get(meaning, ())]
            called = {"source": "from", "target": "to"}.get(meaning, meaning)
            called = f"standby {called}" if meaning in STANDBY else called
            read.append(f"'{self.title(i)}' as {called} {' or '.join(filter(None, units))}".strip())
        read += [f"'{self.title(i)}' as the unit of {m}" for m, i in self._unit_columns.items()]
        used = {*self.places.values(), *self._unit_columns.values()}
        unread = [i for i, cells in enumerate(filled) if cells and i not in used]
        suspect = [i for i in unread if self._looks_like_data(self._headers[i], filled[i])]
        account = [f"Read {', '.join(read)}."] * bool(read)
        if len({unit.time for seen in self._seen.values() for unit in seen} - {None}) > 1:
            account.append("All times are brought to hours, with 8760 to the year.")
        account += notes({"Passed over": [self.title(i) for i in unread if i not in suspect]})
        self.notes[:0] = account
        if suspect:
            self.doubt(
                f"Not read, though it looks like data: {listing(map(self.title, suspect), 30)}. "
                f"Map each to its meaning, or to '{IGNORE}'."
            )

    def _looks_like_data(self, header: str, cells: Cells) -> bool:
        if _key(header) in self._mapped:
            return False
        numeric = sum(_NUMERIC.fullmatch(str(cell)) is not None for cell in cells)
        if words.is_telling(header):
            return numeric > 0 or any(_WITH_UNIT.fullmatch(str(cell)) for cell in cells)
        if words.units_for(header) is not None and self._holds_units(header, cells):
            return True
        return self.wary and 2 * numeric > len(cells) and not _HARMLESS.fullmatch(plain(header))

    def title(self, place: int) -> str:
        """What the account calls a column."""
        return " ".join(self._headers[place].split()) or f"column {place + 1}"

    def doubt(self, sentence: str) -> None:
        """Add to the notes something that the reader should settle."""
        self.notes.append(Doubt(sentence))

    def number(self, cell: Cell, meaning: str) -> Any:
        """The value of a cell. Text that is no number is left for the element to refuse."""
        with suppress(ValueError):
            return float(cell) if isinstance(cell, str) else cell
        return cell

    def cell_name(self, meaning: str) -> str:
        """What an error calls the cell of this meaning in the row that is being read."""
        return meaning

    def data(self, row: Cells) -> dict[str, Any]:
        """The numbers that a row gives, in the table's unit of time, and its family."""
        data: dict[str, Any] = {}
        for meaning in (m for m in MEASURED if m in self.places):
            if not is_blank(row[self.places[meaning]]):
                with located(self.cell_name(meaning)):
                    cell, unit = self._measured(meaning, row)
                    factor = _factor(unit, meaning, self.time_unit)
                    data[meaning] = _scaled(self.number(cell, meaning), factor)
        if "family" in self.places and not is_blank(cell := row[self.places["family"]]):
            with located(self.cell_name("family")):
                data["family"] = self.family(cell)
        return data

    def family(self, cell: Cell) -> str:
        """A family's name, in the spelling that the table gave it first."""
        text = cell_text(cell).strip()
        return self._families.setdefault(loose(text), text)


@lru_cache(1024)
def _factor(unit: Unit, meaning: str, time_unit: str | None) -> Fraction:
    factor = unit.scale / (100 if unit.percent else 1)
    if unit.time and unit.time != time_unit:
        factor *= hours_in(unit.time) ** (-1 if MEANINGS[meaning][0] == "rate" else 1)
    return factor


def _scaled(value: Any, factor: Fraction) -> Any:
    """The product in decimals, so that 7% is the same float as 0.07."""
    if factor == 1 or not isinstance(value, Real):
        return value
    return float(Decimal(repr(float(value))) * factor.numerator / factor.denominator)


def is_blank(cell: Cell) -> bool:
    """Empty text, a dash, None, NaN, or pandas' missing value, which is not even unequal."""
    if isinstance(cell, str):
        return cell.strip().casefold() in _BLANK
    return cell is None or str(cell == cell) != "True"


def cell_text(cell: Cell) -> str:
    """A cell as a name. A spreadsheet holds the name 101 as the number 101.0."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return re.sub(r"^'(?=[=+@-])", "", text)


def loose(name: object) -> str:
    """A name without the differences of case and spacing that typing brings."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def _key(header: object) -> str:
    return " ".join(str(header).casefold().split())
