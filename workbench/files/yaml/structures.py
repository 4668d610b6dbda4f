"""Schemes and networks in a model file."""

import re
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from workbench.display import counted
from workbench.elements.common_causes import CommonCause
from workbench.elements.element import Element
from workbench.elements.rows import row_element
from workbench.errors import ModelError, listing, located, suggestion
from workbench.files.yaml.document import Document, Key, Number, Section, keyword
from workbench.models.expression import to_text
from workbench.models.failure_logic import refuse_cycle
from workbench.models.fault_tree import has_own_criteria, label_gates, tree_of
from workbench.models.model import Model
from workbench.models.network import ALL, Network
from workbench.models.parser import parse_equations
from workbench.models.scheme import Scheme


class ModelFile(Section):
    format: Any = None
    name: str | None = None
    time_unit: str | None = None
    mission_time: Number | None = None
    equations: str | None = None
    fault_tree: str | None = None
    network: Any = None
    service: Any = None
    semi_markov: Any = None
    recovery: Any = None
    criteria: dict[str, Any] | None = None
    labels: dict[str, str] | None = None
    default: Any = None
    elements: Any = None
    common_causes: list[Any] | None = None


class _Standby(Section):
    units: Number | None = None
    needed: Number | None = None
    dormancy: Number | None = None
    switch: Number | None = None
    crews: Number | None = None


class _Element(Section):
    p: Number | None = None
    q: Number | None = None
    life: Any = None
    repair: Any = None
    rate: Number | None = None
    mtbf: Number | None = None
    mttr: Number | None = None
    label: str | None = None
    tested_every: Number | None = None
    first_test: Number | None = None
    standby: _Standby | None = None
    error_factor: Number | None = None
    family: str | None = None


class _Group(Section):
    members: list[str]
    beta: Number | None = None
    mgl: list[Number] | None = None
    alpha: list[Number] | None = None
    phi: list[Number] | None = None
    testing: str | None = None


class _Network(Section):
    directed: bool = False
    links: dict[str, list[str]]
    nodes: list[str] | None = None
    labels: dict[str, str] | None = None


def read_structure(document: Document, file: ModelFile, kind: str) -> Model:
    """The scheme or network of a file."""
    options = {
        "elements": _elements(document, file.elements),
        "default": _element(document, file.default, "default"),
        "common_causes": [
            _group(document, group, "common_causes", i)
            for i, group in enumerate(file.common_causes or [])
        ],
        "name": file.name or "",
        "time_unit": file.time_unit,
        "mission_time": file.mission_time,
    }
    if kind != "network":
        return _scheme(document, file, kind, options)
    if file.labels:
        raise document.error(("labels",), "'labels' stands here.", "Put it inside 'network'.")
    return _network(document, file, options)


def _scheme(document: Document, file: ModelFile, kind: str, options: dict[str, Any]) -> Scheme:
    text = getattr(file, kind) or ""
    equations, places = parse_equations(text, document.name, document.first_line(kind))
    document.places |= {("equations", vertex): place for vertex, place in places.items()}
    if kind == "fault_tree":
        refuse_cycle(equations, places)
    with document.at():
        if kind == "fault_tree":
            scheme = tree_of(equations, {}, file.criteria, **options)
        else:
            scheme = Scheme(equations, file.criteria, **options)
        label_gates(scheme, file.labels or {})
    scheme._keep_source(text)
    return scheme


def _network(document: Document, file: ModelFile, options: dict[str, Any]) -> Network:
    import networkx as nx

    section = document.parse(_Network, file.network, "network")
    graph = nx.MultiDiGraph() if section.directed else nx.MultiGraph()
    graph.add_nodes_from(section.nodes or [])
    for link, ends in section.links.items():
        if len(ends) != 2:
            cause = f"the link '{link}' has {counted(len(ends), 'end')}."
            raise document.error(("network", "links", link), cause, "Give two, such as [a, b].")
        graph.add_edge(*ends, name=link)
    for node, label in (section.labels or {}).items():
        if node not in graph:
            path = ("network", "labels", node)
            raise document.error(path, f"'{node}' is not a node.", suggestion(node, graph))
        graph.nodes[node]["label"] = label
    criteria = {
        title: ALL if isinstance(terminals, str) and keyword(terminals) == ALL else terminals or []
        for title, terminals in (file.criteria or {}).items()
    }
    with document.at():
        network = Network(graph, criteria=criteria, **options)
    network.links = {link: (tail, head) for link, (tail, head) in section.links.items()}
    return network


def _elements(document: Document, value: Any) -> dict[str, Element] | list[str]:
    if isinstance(value, dict):
        return {name: _element(document, data, "elements", name) for name, data in value.items()}
    if not isinstance(value, list):
        remedy = "Write a list, such as elements: [a, b]."
        raise document.error(("elements",), "'elements' must name what can fail.", remedy)
    for place, name in enumerate(value):
        if not isinstance(name, str):
            cause = "a list of elements holds names only."
            raise document.error(("elements", place), cause, "To give data, write name: {p: 0.9}.")
        document.places["elements", name] = document.place("elements", place)
    return value


def _element(document: Document, value: Any, *path: Key) -> Element:
    data = dict(document.parse(_Element, {} if value is None else value, *path))
    for key in ("life", "repair"):
        if data[key] is not None:
            from workbench.files.yaml.laws import read_law

            data[key] = read_law(document, data[key], *path, key)
    if data["standby"] is not None:
        data["standby"] = data["standby"].model_dump(exclude_none=True)
    with document.at(*path), located(f"'{path[-1]}'"):
        return row_element(data)


def _group(document: Document, value: Any, *path: Key) -> CommonCause:
    data = dict(document.parse(_Group, value, *path))
    if data["testing"]:
        data["testing"] = keyword(data["testing"]).replace("_", "-")
    with document.at(*path):
        return CommonCause(**data)


def structure_spec(model: Model) -> dict[str, Any]:
    """Plain data that `read_structure` turns back into an equal model."""
    model.refresh()
    spec: dict[str, Any] = {}
    if model.mission_time is not None:
        spec["mission_time"] = _plain(model.mission_time)
    if isinstance(model, Scheme):
        names = [*model.elements, *model.equations]
        spec |= _scheme_spec(model)
    elif isinstance(model, Network):
        names = [*model.nodes, *model.links]
        linked = {node for ends in model.links.values() for node in ends}
        links = {link: list(ends) for link, ends in model.links.items()}
        spec["network"] = {"directed": model.directed, "links": links}
        if alone := [node for node in model.nodes if node not in linked]:
            spec["network"]["nodes"] = alone
        if model.labels:
            spec["network"]["labels"] = dict(model.labels)
        spec["criteria"] = {t: ALL if c == ALL else list(c) for t, c in model.criteria.items()}
    if odd := [n for n in (*names, *model.criteria) if n != n.strip() or not n.isprintable()]:
        raise ModelError(
            f"a model file cannot hold the name {odd[0]!r}, with an outer space or an invisible "
            "character.",
            f"Rename {listing(odd)}.",
        )
    with located("default"):
        spec["default"] = _element_spec(model.default)
    elements = {}
    for name, element in model.given.items():
        with located(f"element '{name}'"):
            elements[name] = _element_spec(element)
    spec["elements"] = elements if any(elements.values()) else list(elements)
    spec["common_causes"] = [
        {key: _plain(value) for key, value in asdict(group).items() if value is not None}
        for group in model.common_causes
    ]
    optional = ("criteria", "labels", "default", "common_causes")
    return {key: value for key, value in spec.items() if value or key not in optional}


def _scheme_spec(scheme: Scheme) -> dict[str, Any]:
    if scheme.event_trees:
        starts = listing(tree.initiating_event for tree in scheme.event_trees)
        raise ModelError(
            f"a model file cannot hold the event tree of {starts}.",
            "Save the model as Open-PSA, under a name that ends in .xml.",
        )
    criteria = scheme.criteria if has_own_criteria(scheme) else {}
    if scheme.is_fault_tree:
        refuse_cycle(scheme.equations)
    return {
        "fault_tree" if scheme.is_fault_tree else "equations": _equations(scheme),
        "criteria": {title: to_text(scheme.as_typed(each)) for title, each in criteria.items()},
        "labels": {v: label for v, label in scheme.labels.items() if v in scheme.equations},
    }


def _equations(scheme: Scheme) -> str:
    """The equations as typed, but for the line ends, tabs and invisible marks that YAML minds."""
    lines = []
    for line in re.split(r"\r\n|\r|\n", scheme.source.lstrip("\ufeff")):
        line = re.sub(r"^\s+", lambda margin: margin[0].expandtabs(4), line)
        lines.append("".join(c if c.isprintable() or c == "\t" else " " for c in line))
    return "\n".join(line if line.strip() else "" for line in lines)


def _element_spec(element: Element) -> dict[str, Any]:
    spec = element.arguments()
    for key, value in spec.items():
        if key == "curve":
            raise ModelError(
                f"a model file cannot hold {value!r}, which is here a probability that varies in "
                "time and not a law of life.",
                "Save the model as .xml, or give the element a law or a fixed q with "
                "model.with_data.",
            )
        if key == "process":
            raise ModelError(
                f"a model file cannot hold the process {value!r} as an element.",
                "Save the process in a file of its own, and give the element a law here.",
            )
        if key == "deviate":
            raise ModelError(
                "a model file cannot hold its Open-PSA deviate, which is not a plain lognormal.",
                "Save the model as .xml, or give the element an error_factor with model.with_data.",
            )
        if key == "standby":
            spec[key] = {name: _plain(each) for name, each in value.items() if each is not None}
        elif key in ("life", "repair"):
            from workbench.files.yaml.laws import law_spec

            spec[key] = law_spec(value)
        else:
            spec[key] = _plain(value)
    return spec


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Fraction) and Fraction(repr(float(value))) != value:
        raise ModelError(f"a model file cannot hold the fraction {value}.", "Give it as a decimal.")
    return float(value)
