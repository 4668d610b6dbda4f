"""Networks from GraphML, GML and tables of links."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from workbench.elements.element import KEYS
from workbench.elements.rows import row_element
from workbench.errors import ModelError, listing, located
from workbench.files.graph_markup import Graph, read_markup
from workbench.models.network import Network
from workbench.notes import Doubt
from workbench.tables.columns import Cell, Columns, loose
from workbench.tables.entries import reconciled
from workbench.tables.grids import read_grid
from workbench.tables.headers import COLUMNS, NUMBERS, VALUES
from workbench.tables.numbers import number
from workbench.tables.records import Records
from workbench.tables.units import shared_unit

Mapped = Mapping[str, str] | None


class NotLinks(ModelError):
    """A table that has no columns for a link's ends, and so may hold element data."""


class _Attributes(Columns):
    """The attributes of a graph's links and nodes, read as the columns of a table."""

    wary = False

    def number(self, cell: Cell, meaning: str) -> float:
        return number(str(cell), ".")


def read_network(
    kind: str,
    path: Path,
    content: bytes,
    failing: str,
    directed: bool,
    mapped: Mapped = None,
    sheet: str | None = None,
) -> Network:
    """The network in a file. `directed` applies to a table; the other kinds say so themselves."""
    if kind == "table":
        graph, account = _from_table(path, content, directed, mapped, sheet)
        if failing == "nodes" and any(data.keys() & {*KEYS} for *_, data in graph.edges.data()):
            account.append("Only nodes fail, so the data of the links are not used.")
    else:
        graph, account = read_markup(kind, path.name, content)
        with located(path.name):
            account += _label_nodes(graph) + _adopt(graph, failing, mapped)
    with located(path.name):
        name = str(graph.name or path.stem)
        network = Network(graph, failing, name=name, time_unit=graph.graph.get("time_unit"))
    network.notes = network.file_notes = tuple(account)
    return network


def _label_nodes(graph: Graph) -> list[str]:
    """Give each node the `label` by which a reader may also call it."""
    names, clashes = set(map(str, graph)), []
    for node, data in graph.nodes.items():
        texts = {str(key).lower(): str(value).strip() for key, value in data.items()}
        labels = [texts.get("label", ""), texts.get("name", "")]
        if labels := [label for label in labels if label not in ("", str(node))]:
            data["label"] = labels[0]
            clashes += labels[:1] if labels[0] in names else []
    if not clashes:
        return []
    return [Doubt(f"The labels {listing(clashes)} are also ids of other nodes, and mean those.")]


def _adopt(graph: Graph, failing: str, mapped: Mapped) -> list[str]:
    """Turn attributes such as "P" or "MTTR_hours" into those that a `Network` reads."""
    parts: list[tuple[Any, ...]] = []
    parts += [("edge", *each) for each in graph.edges(data=True)] * (failing != "nodes")
    parts += [("node", *each) for each in graph.nodes(data=True)] * (failing != "links")
    defaults = {kind: graph.graph.get(f"{kind}_default", {}) for kind, *_ in parts}
    every = [*defaults.values(), *(part[-1] for part in parts)]
    own = ("id", "name", "label")
    headers = {key.lower(): key for each in every for key in each if key.lower() not in own}

    def cells(attributes: dict[str, Any]) -> list[Cell]:
        lowered = {key.lower(): value for key, value in attributes.items()}
        return [lowered.get(key, "") for key in headers]

    columns = _Attributes((*NUMBERS, "family"), mapped)
    columns.settle(list(headers.values()), list(map(cells, every)))
    for kind, *ends, attributes in parts:
        name = str(attributes.get("name", "-".join(map(str, ends))))
        with located(f"'{name}'"):
            data, default = columns.data(cells(attributes)), columns.data(cells(defaults[kind]))
            if data.keys() & VALUES:  # Its own value stands in place of the default one.
                closed = (*VALUES, *["shape"] * ("scale" not in data))
                default = {key: value for key, value in default.items() if key not in closed}
            element = row_element(reconciled(default | data, name, columns))
        for key in {*KEYS} - {"label"}:
            attributes.pop(key, None)
        attributes |= element.arguments()
    graph.graph["time_unit"] = shared_unit(graph.graph.get("time_unit"), columns.time_unit)
    return columns.notes


def _from_table(
    path: Path, content: bytes, directed: bool, mapped: Mapped, sheet: str | None
) -> tuple[Graph, list[str]]:
    columns = Records(("source", "target", "name", *COLUMNS), mapped)
    grid = read_grid(path, content, columns.score, sheet)
    columns.locate(grid)
    if not columns.places.keys() >= {"source", "target"}:
        raise NotLinks(
            "a table of links needs the columns 'from' and 'to', but this has "
            f"{listing(filter(None, grid.header[1]))}.",
            "Map its headers with columns=. If it is element data, read it with wb.read_table.",
            command="Map its headers with --column. If it is element data, give it with "
            "--probabilities.",
            editor="Map the columns of a link's two ends.",
            place=grid.place(grid.header),
        )
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)(time_unit=columns.time_unit)
    spellings: dict[str, tuple[str, int]] = {}
    for row in columns.rows("name", "source", "target"):
        with located(grid.place(row)):
            name, *ends = (columns.text(row, each) for each in ("name", "source", "target"))
            data = columns.record(row, name or "-".join(ends))
            if not data and not all(ends) and str(row[1][0]).startswith("#"):
                continue
            if not all(ends):
                raise ModelError("the link lacks an end.", "Fill in both 'from' and 'to'.")
            element = row_element(data)
            for end in ends:
                first, line = spellings.setdefault(loose(end).rstrip("."), (end, row[0]))
                if end != first:
                    raise ModelError(
                        f"the node '{end}' is all but '{first}' of row {line}.",
                        "Spell them alike if they are one node, and rename one if they are two.",
                    )
        graph.add_edge(*ends, **element.arguments(), name=name)
    return graph, columns.notes
