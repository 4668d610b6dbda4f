"""A fault tree from a table, which has a row for each gate or event."""

import re
from collections.abc import Mapping
from pathlib import Path

from workbench.display import counted
from workbench.elements.element import Element
from workbench.elements.rows import row_element
from workbench.errors import ModelError, listing, located, nearest
from workbench.models.expression import And, AtLeast, Constant, Expression, Name, Not, Or, Xor
from workbench.models.fault_tree import tree_of
from workbench.models.scheme import Scheme
from workbench.notes import Doubt, notes
from workbench.tables.cells import Row
from workbench.tables.columns import COMPLETE, IGNORE, Cells, cell_text, loose
from workbench.tables.grids import Grid, read_grid
from workbench.tables.headers import COLUMNS, NUMBERS, heading, is_vague, plain
from workbench.tables.records import Records

_HEADERS = {
    "kind": r"((gate|event|node) ?)?(kind|type)|logic|operator|тип|вид",
    "inputs": r"(inputs?|branch(es)?|child(ren)?|arg(ument)?s?|operands?|входы?)\W*\d*( ?\(.*\))?",
    "name": r"(gate|node)( ?(name|id))?|(gate|event) ?(/|or) ?(gate|event)|событие",
}
_SPELLINGS = {"и": "and", "или": "or", "не": "not", "базовое": "basic", "&": "and", "|": "or"}
_BASIC = ("basic", "be", "event", "undeveloped", "primary", "leaf", "")
_VOTE = re.compile(r"(\d{1,6}) ?(?:/|oo|of|out of|из) ?(\d{1,6})")
_KINDS = "and, or, not, xor, nand, nor, a vote such as 2/3, basic, true or false"


class _Headers:
    """Finds the columns that make a table one of gates. `mapped` adds the reader's own."""

    def __init__(self, mapped: Mapping[str, str] | None) -> None:
        self.mapped = dict(mapped) if isinstance(mapped, Mapping) else {}
        self._told = {loose(header): meaning for header, meaning in self.mapped.items()}
        self.seen = False

    def meanings(self, cells: Cells) -> list[str]:
        """Each header's meaning here, or "". An empty one goes on with the inputs before it."""
        found: list[str] = []
        for cell in cells:
            own = (key for key, pattern in _HEADERS.items() if re.fullmatch(pattern, plain(cell)))
            meaning = self._told.get(loose(cell)) or next(own, "")
            found.append("inputs" if cell == "" and found[-1:] == ["inputs"] else meaning)
        return found

    def score(self, cells: Cells) -> int:
        found = {*self.meanings(cells)}
        ends = all(
            end in found or alias in found or any(heading(str(cell), end) for cell in cells)
            for end, alias in (("source", "from"), ("target", "to"))
        )
        whole = found >= {"kind", "inputs"} and not ends
        self.seen |= whole
        return COMPLETE * whole


def read_gates(
    path: Path, content: bytes, mapped: Mapping[str, str] | None, sheet: str | None
) -> Scheme | None:
    """The fault tree in a table, or None if the table has no columns of kinds and of inputs."""
    headers = _Headers(mapped)
    try:
        grid = read_grid(path, content, headers.score, sheet)
    except ModelError:
        if headers.seen:
            raise
        return None
    return _Table(grid, headers).tree(path.stem) if headers.seen else None


class _Table:
    def __init__(self, grid: Grid, headers: _Headers) -> None:
        titles, meanings = [str(c) for c in grid.header[1]], headers.meanings(grid.header[1])
        self._grid, self._inputs = grid, [i for i, m in enumerate(meanings) if m == "inputs"]
        self._kind = meanings.index("kind")
        mapped = {h: m for h, m in headers.mapped.items() if m not in ("kind", "inputs")}
        if "name" in meanings:
            mapped[titles[meanings.index("name")]] = "name"
        if not any(heading(title, key) for title in titles for key in ("p", "q")):
            # In a fault tree, the probability of an event is that of its occurring.
            told = {loose(header) for header in mapped}
            mapped |= {t: "q" for t in titles if is_vague(t) and loose(t) not in told}
        own = {titles[i]: IGNORE for i in (self._kind, *self._inputs)}
        self._columns = Records(("name", *COLUMNS), mapped | own)
        self._columns.locate(grid, also=(self._kind, *self._inputs))
        if "name" not in self._columns.places:
            raise ModelError(
                f"no column 'name' is among {listing(filter(None, titles))}.",
                "Give the column of the gates' and events' names that header.",
                place=grid.place(grid.header),
            )
        inputs = listing(filter(None, (titles[i] for i in self._inputs)))
        self._account = [f"Read '{titles[self._kind]}' as the kind, and {inputs} as the inputs."]

    def tree(self, title: str) -> Scheme:
        rows = self._rows()
        gates: dict[str, Expression] = {}
        events: dict[str, Element] = {}
        labels: dict[str, str] = {}
        unlisted: dict[str, None] = {}
        for name, (row, data) in rows.items():
            with located(f"{self._grid.place(row)} ('{name}')"):
                cells = [cell_text(row[1][i]) for i in self._inputs]
                inputs = [each for cell in cells for each in _split(cell, rows)]
                if (gate := _gate(cell_text(row[1][self._kind]), inputs)) is None:
                    events[name] = row_element(data)
                    continue
                if values := [key for key in data if key in NUMBERS]:
                    raise ModelError(
                        f"a gate takes its probability from its inputs, but has {values[0]}.",
                        "Empty that cell, or make the row a basic event.",
                    )
            gates[name] = gate
            labels |= {name: data["label"]} if "label" in data else {}
            unlisted |= {each: None for each in inputs if each not in rows}
        if not gates:
            raise ModelError("no row is a gate.", f"Use {_KINDS}.", place=self._grid.source)
        places = {name: self._grid.place(row) for name, (row, _) in rows.items()}
        elements = events | dict.fromkeys(unlisted, Element())
        unit = self._columns.time_unit
        tree = tree_of(gates, places, elements=elements, name=title, time_unit=unit)
        said = notes({"Inputs that have no row, read as basic events": list(unlisted)})
        for name in list(unlisted)[:8]:
            if (advice := nearest(name, rows, 0.8)) or events or " " in name:
                said += (Doubt(f"The input '{name}' has no row. {advice}".strip()),)
        tree.labels = labels
        tree.notes = tree.file_notes = (*self._account, *self._columns.notes, *said)
        return tree

    def _rows(self) -> dict[str, tuple[Row, dict]]:
        rows: dict[str, tuple[Row, dict]] = {}
        for row in self._columns.rows():
            with located(self._grid.place(row)):
                name = self._columns.text(row, "name")
                if name.startswith("#") and row[1][self._kind] == "":
                    continue
                if not name:
                    raise ModelError("the row has no name.", "Add that of the gate or event.")
                if name in rows:
                    cause = f"'{name}' is already given on row {rows[name][0][0]}."
                    raise ModelError(cause, "Keep one, with all its inputs.")
                rows[name] = row, self._columns.record(row, name)
        return rows


def _split(cell: str, known: Mapping[str, object]) -> list[str]:
    """The names in a cell. Spaces part them only where that gives names which have rows."""
    found = []
    for piece in [cell] if cell in known else map(str.strip, re.split(r"[,;|\n]", cell)):
        apart = piece not in known and all(word in known for word in piece.split())
        found += piece.split() if apart else [piece]
    return found


def _gate(typed: str, inputs: list[str]) -> Expression | None:
    """A row's expression in failure logic, or None for a basic event."""
    kind = re.sub(r" (gate|event|событие)$", "", loose(re.sub("[-_]", " ", typed)))
    kind, parts = _SPELLINGS.get(kind, kind), tuple(map(Name, inputs))
    vote, has = _VOTE.fullmatch(kind), f"has {counted(len(parts), 'input')}"
    if kind in (*_BASIC, "true", "false"):
        if parts:
            raise ModelError(f"the row {has}, but is no gate.", f"Give it a kind: {_KINDS}.")
        return None if kind in _BASIC else Constant(kind == "true")
    if not vote and kind not in ("and", "or", "not", "xor", "nand", "nor"):
        raise ModelError(
            f"'{typed}' is not a kind of gate or event.",
            f"Use {_KINDS}. Where a spreadsheet turns 2/3 into a date, write 2oo3.",
        )
    wanted = int(vote[2]) if vote else 1 if kind == "not" else len(parts)
    if not parts or len(parts) != wanted:
        raise ModelError(f"the gate '{typed}' {has}.", f"Give it {wanted or 'one or more'}.")
    if vote:
        if not 0 < int(vote[1]) <= wanted:
            raise ModelError(f"the gate asks for {vote[1]} of {wanted}.", "Write it as in 2/3.")
        return AtLeast(int(vote[1]), parts)
    join = And if "and" in kind else Xor if kind == "xor" else Or
    joined = join(parts) if parts[1:] else parts[0]
    return Not(joined) if kind.startswith("n") else joined
