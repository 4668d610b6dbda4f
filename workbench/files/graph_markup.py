"""GraphML and GML as networkx reads them, once what it would misread is put plainly."""

import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element, fromstring, tostring

import networkx as nx

from workbench.disk import decode
from workbench.errors import LimitError, ModelError, listing
from workbench.files.markup import parse_xml, xml_text
from workbench.notes import Doubt, notes

#: Any of networkx's four classes of graph.
Graph = Any
_ENDS = ("source", "target")
_SPACE = "{http://graphml.graphdrawing.org/xmlns}"


def read_markup(kind: str, name: str, content: bytes) -> tuple[Graph, list[str]]:
    """The graph in a file, and notes on its reading."""
    try:
        if kind == "gml":
            return _gml(decode(content, name)), []
        parse_xml(text := xml_text(content, name), name)  # This refuses entities, and finds lines.
        return _graphml(fromstring(text))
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


def _gml(text: str) -> Graph:
    # networkx would read 1e-05 as the number 1 and an attribute e of -5.
    text = re.sub(
        r'"[^"]*"|#.*|(?<![\w.])(\d+)(?=[eE][+-]?\d)', lambda m: m[0] + ".0" * bool(m[1]), text
    )
    # Most programs that write parallel links leave out the flag that networkx wants for them.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
    graph = nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), "id")
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _graphml(root: Element) -> tuple[Graph, list[str]]:
    for tag in root.iter():
        tag.tag = tag.tag if "}" in tag.tag else _SPACE + tag.tag
    if not (graphs := root.findall(f"{_SPACE}graph")):
        raise ValueError("it has no graph")
    account: list[str] = []
    if len(graphs) > 1:
        account.append(
            Doubt(f"Only the first of {len(graphs)} graphs is read. Keep the one meant.")
        )
    groups = _flatten(graphs[0])
    nodes = Counter(node.attrib["id"] for node in graphs[0].iterfind(f"{_SPACE}node"))
    seen = set()
    for edge in graphs[0].iterfind(f"{_SPACE}edge"):
        if (key := (edge.get("id"), *sorted(edge.attrib[end] for end in _ENDS))) in seen:
            edge.attrib.pop("id", None)  # networkx would take the two links for one.
        seen.add(key)
    graph = nx.parse_graphml(tostring(root, "unicode"))
    for kind in ("node", "edge"):  # networkx leaves out the defaults that are for all kinds.
        graph.graph[f"{kind}_default"] = {
            key.get("attr.name"): default.strip()
            for key in root.iterfind(f"{_SPACE}key[@attr.name]")
            if key.get("for", "all") in (kind, "all")
            and (default := key.findtext(f"{_SPACE}default"))
        }
    graph.remove_nodes_from(empty := [group for group in groups if not graph.degree(group)])
    account += notes({"Nodes that only hold others, and are left out": empty})
    if undeclared := [node for node in graph if node not in nodes]:
        account.append(
            Doubt(
                f"Links lead to nodes that are not declared: {listing(undeclared)}. They are read "
                "as new nodes. Declare them, or mend their spelling."
            )
        )
    if twice := [node for node, count in nodes.items() if count > 1]:
        account.append(Doubt(f"Nodes declared twice are read as one: {listing(twice)}."))
    return graph, account


def _flatten(top: Element) -> list[str]:
    """Move the nodes and links of inner graphs to the top one. Returns the nodes that held them."""
    groups = []
    for holder in list(top.iter()):
        holder.attrib.pop("yfiles.foldertype", None)
        for inner in holder.findall(f"{_SPACE}graph"):
            holder.remove(inner)
            groups += [holder.attrib["id"]] if holder.tag == f"{_SPACE}node" else []
            way = inner.get("edgedefault", top.get("edgedefault"))
            for edge in inner.iterfind(f"{_SPACE}edge"):
                edge.attrib.setdefault("directed", str(way == "directed").lower())
            top.extend(part for part in inner if part.tag != f"{_SPACE}data")
    return groups
