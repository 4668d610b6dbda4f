"""From equations to the vertices and links of a functional integrity scheme, placed by Graphviz.

A vertex's output is its element, AND all its dotted inputs, AND any one of its arrows (the
textbook's (1) and (2)). Whatever does not fit that form gets a fictive vertex of its own.
Lengths are in points.
"""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import pygraphviz

from workbench.models.expression import (
    And,
    AtLeast,
    Constant,
    Expression,
    Name,
    Not,
    Or,
    Xor,
    children,
    names,
)
from workbench.models.scheme import Scheme

_TALL, _WIDE = 340, 700  # a drawing this tall is turned, if it is then no wider than this


@dataclass(eq=False)
class Vertex:
    """A circle. `name` is its output's name, if it has one; a fictive vertex has no `element`."""

    output: Expression
    name: str | None = None
    element: str | None = None
    sign: str = ""  # of a vote, an exclusive or, or a constant
    inputs: list["Link"] = field(default_factory=list)
    cut_short: bool = False  # some inputs are not drawn
    lines: list[str] = field(default_factory=list)  # as lettered
    size: tuple[float, float] = (0, 0)
    centre: tuple[float, float] = (0, 0)


@dataclass(eq=False)
class Link:
    """An input: `needed` is an AND input, drawn with a dot; the others end in arrowheads."""

    source: Vertex
    needed: bool
    inverted: bool
    curve: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # cubic Bézier points


def truth(expression: Expression, live: frozenset[str]) -> bool:
    """The value of `expression` when exactly the names in `live` are true."""
    if isinstance(expression, Name):
        return expression.name in live
    if isinstance(expression, Constant):
        return expression.value
    values = [truth(operand, live) for operand in children(expression)]
    if isinstance(expression, Not | Xor):
        return (sum(values) % 2 == 1) == isinstance(expression, Xor)
    if isinstance(expression, AtLeast):
        return sum(values) >= expression.k
    return all(values) if isinstance(expression, And) else any(values)


def vertices(scheme: Scheme, criterion: Expression | None) -> list[Vertex]:
    """All vertices with their inputs. With a criterion, the first stands for that."""
    mentions = Counter(name for side in scheme.equations.values() for name in names(side))
    goal = [] if criterion is None else [Vertex(criterion)]
    made: dict[Expression, Vertex] = {Name(n): Vertex(Name(n), n) for n in scheme.equations}
    waiting = deque((made[Name(name)], side) for name, side in scheme.equations.items())
    waiting.extend((vertex, vertex.output) for vertex in goal)

    def link(operand: Expression, needed: bool) -> Link:
        inverted = False
        while isinstance(operand, Not):
            operand, inverted = operand.operand, not inverted
        if operand not in made:
            made[operand] = Vertex(operand)
            if isinstance(operand, Name):
                made[operand].element = operand.name
            else:
                waiting.append((made[operand], operand))
        return Link(made[operand], needed, inverted)

    while waiting:
        vertex, side = waiting.popleft()
        if isinstance(side, Constant | AtLeast | Xor):
            vertex.sign = _sign(side)
            vertex.inputs = [link(operand, False) for operand in children(side)]
            continue
        factors = _flattened(side, And)
        own = [f.name for f in factors if isinstance(f, Name) and f.name not in scheme.equations]
        if own and vertex.name is not None:
            vertex.element = min(own, key=mentions.__getitem__)
            factors.remove(Name(vertex.element))
        if either := next((factor for factor in factors if isinstance(factor, Or)), None):
            factors.remove(either)
            vertex.inputs = [link(operand, False) for operand in _flattened(either, Or)]
        vertex.inputs += [link(factor, bool(either) or len(factors) > 1) for factor in factors]
    drawn = {vertex.element for vertex in made.values()}
    unused = [Vertex(Name(name), element=name) for name in scheme.elements if name not in drawn]
    return [*goal, *made.values(), *unused]


def _sign(gate: Constant | AtLeast | Xor) -> str:
    if isinstance(gate, Constant):
        return str(gate.value).lower()
    return f"≥{gate.k}" if isinstance(gate, AtLeast) else "xor"


def _flattened(expression: Expression, kind: type) -> list[Expression]:
    if not isinstance(expression, kind):
        return [expression]
    return [part for operand in children(expression) for part in _flattened(operand, kind)]


def feeding(goal: Vertex, everything: list[Vertex]) -> list[Vertex]:
    """`goal` and the vertices that it draws on."""
    graph = nx.DiGraph((vertex, link.source) for vertex in everything for link in vertex.inputs)
    used = nx.descendants(graph, goal) if goal.inputs else set()
    return [vertex for vertex in everything if vertex is goal or vertex in used]


def nearest(everything: list[Vertex], most: int, first: list[Vertex]) -> list[Vertex]:
    """At most `most` vertices, found by following inputs back from `first`, with their links."""
    if len(everything) <= most:
        return everything
    kept = dict.fromkeys(first[:most])
    queue = deque(kept)
    while queue:
        for link in queue.popleft().inputs[: max(most // 3, 2)]:
            if link.source not in kept and len(kept) < most:
                kept[link.source] = None
                queue.append(link.source)
    for vertex in kept:
        inputs = [link for link in vertex.inputs if link.source in kept]
        vertex.cut_short, vertex.inputs = len(inputs) < len(vertex.inputs), inputs
    return list(kept)


def place(shown: list[Vertex], box: Vertex | None) -> None:
    """Set every centre and curve, so that supply flows to the right, or down if that fits."""
    number = {vertex: str(index) for index, vertex in enumerate(shown)}  # Graphviz sees no names
    links = [(link, vertex) for vertex in shown for link in vertex.inputs]
    graph = pygraphviz.AGraph(directed=True, strict=False, rankdir="LR", nodesep=0.2, ranksep=0.5)
    graph.graph_attr.update(nslimit=20, splines="true" if len(links) < 300 else "line")
    graph.node_attr.update(fixedsize="true", label="", shape="ellipse")
    graph.edge_attr.update(dir="none")
    for vertex in shown:
        shape = "box" if vertex is box else "ellipse"
        width, height = vertex.size
        graph.add_node(number[vertex], width=width / 72, height=height / 72, shape=shape)
    backward, edges = _backward(shown), []
    for key, (link, target) in enumerate(links):
        ends = (target, link.source) if link in backward else (link.source, target)
        edges.append((number[ends[0]], number[ends[1]], str(key)))
        columns = 1 if link.source.inputs else math.ceil(len(target.inputs) / 10)
        graph.add_edge(*edges[-1], minlen=1 + key % columns)  # many heads stand in several columns
    graph.layout("dot")
    height = _points(graph.graph_attr["bb"])[0, 3]
    if _TALL < height < _WIDE:
        graph.graph_attr.update(rankdir="TB", ranksep=0.42)
        graph.layout("dot")
    for vertex in shown:
        vertex.centre = tuple(_points(graph.get_node(number[vertex]).attr["pos"])[0])
    for (link, target), edge in zip(links, edges, strict=True):
        ends_only = np.linspace(link.source.centre, target.centre, 4)
        curve = _points(position) if (position := graph.get_edge(*edge).attr["pos"]) else ends_only
        link.curve = curve[::-1] if position and link in backward else curve


def _points(text: str) -> np.ndarray:
    return np.array([point.split(",") for point in text.split(";")[0].split()], float)


def _backward(shown: list[Vertex]) -> set[Link]:
    """The links within cycles that lead back towards the sources of supply."""
    graph = nx.DiGraph((link.source, vertex) for vertex in shown for link in vertex.inputs)
    graph.add_edges_from(("start", vertex) for vertex in shown if not vertex.inputs)
    graph.add_nodes_from(["start", *shown])
    depth = nx.single_source_shortest_path_length(graph, "start")
    cycle = {v: k for k, part in enumerate(nx.strongly_connected_components(graph)) for v in part}
    return {
        link
        for vertex in shown
        for link in vertex.inputs
        if cycle[link.source] == cycle[vertex] and depth.get(link.source, 0) > depth.get(vertex, 0)
    }
