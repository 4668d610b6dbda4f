"""Networks from GraphML, GML and tables of links."""

import re
from pathlib import Path
from typing import Any

import networkx as nx

from workbench.errors import LimitError, ModelError, listing, located
from workbench.files.markup import parse_xml, xml_text
from workbench.files.tables.columns import NUMBERS, Columns
from workbench.files.tables.grids import read_grid
from workbench.files.text import decode, number
from workbench.structures.network import Network
from workbench.structures.rows import COLUMNS, loose, row_element


class NotLinks(ModelError):
    """A table that has no columns for a link's ends, and so may hold element data."""


def read_network(kind: str, path: Path, content: bytes, failing: str, directed: bool) -> Network:
    """The network in a file. `directed` applies to a table; the other kinds say so themselves."""
    if kind == "table":
        graph = _from_table(path, content, directed)
    else:
        graph = _from_markup(kind, path.name, content)
    with located(path.name):
        for default, parts in (
            ("node_default", graph.nodes(data=True)),
            ("edge_default", graph.edges(data=True)),
        ):
            for *ends, data in parts:
                with located(f"'{data.get('name', '-'.join(map(str, ends)))}'"):
                    _adopt(data, graph.graph.get(default, {}))
        name = str(graph.name or path.stem)
        return Network(graph, failing, name=name, time_unit=graph.graph.get("time_unit"))


def _adopt(attributes: dict[str, Any], default: dict[str, Any]) -> None:
    """Turn attributes such as "P" or "rate" into those that a `Network` reads."""
    own, common = (
        {
            key.lower(): value
            for key, value in each.items()
            if key.lower() in NUMBERS and value != ""
        }
        for each in (attributes, default)
    )
    row = {key: number(str(value), ".") for key, value in (own or common).items()}
    for key in ("p", "q", "life", "repair"):
        attributes.pop(key, None)
    attributes |= {key: value for key, value in vars(row_element(row)).items() if value is not None}


def _from_markup(kind: str, name: str, content: bytes) -> Any:
    try:
        if kind == "graphml":
            parse_xml(text := xml_text(content, name), name)  # refuses entities, and finds lines
            return nx.parse_graphml(text)
        # Most programs that write parallel links leave out the flag that networkx wants for them.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", decode(content, name))
        graph = nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), "id")
    except ModelError:
        raise
    except RecursionError:
        raise LimitError("its brackets nest too deeply.", "Flatten the file.", place=name) from None
    except (
        nx.NetworkXError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        raise ModelError(
            f"this is not valid {'GML' if kind == 'gml' else 'GraphML'} ({error}).",
            "Check that it was saved in full.",
            place=name,
        ) from None
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _from_table(path: Path, content: bytes, directed: bool) -> Any:
    columns = Columns(("source", "target", "name", *COLUMNS))
    grid = read_grid(path, content, columns.score)
    columns.locate(grid)
    if not columns.places.keys() >= {"source", "target"}:
        raise NotLinks(
            "a table of links needs the columns 'from' and 'to', but this has "
            f"{listing(filter(None, grid.header[1]))}.",
            "If it is element data, read it with wb.read_table.",
            command="If it is element data, give it with --probabilities.",
            place=grid.place(grid.header),
        )
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)(time_unit=columns.time_unit)
    spellings: dict[str, tuple[str, int]] = {}
    for row in grid.rows:
        with located(grid.place(row)):
            ends, data = [columns.text(row, end) for end in ("source", "target")], columns.data(row)
            if not all(ends):
                raise ModelError("the link lacks an end.", "Fill in both 'from' and 'to'.")
            row_element(data)
            for end in ends:
                first, line = spellings.setdefault(loose(end).rstrip("."), (end, row[0]))
                if end != first:
                    raise ModelError(
                        f"the node '{end}' is all but '{first}' of row {line}.",
                        "Spell them alike if they are one node, and rename one if they are two.",
                    )
        named = {"name": name} if (name := columns.text(row, "name")) else {}
        graph.add_edge(*ends, **data, **named)
    return graph
