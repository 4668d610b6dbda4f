"""A fault tree laid out top down, with as many gates open as fit a given room.

Lengths are in points, and y grows upwards from the top of the top event's box. An open gate is a
box over its symbol. So is any other event while there is room; in a crowded tree, those under one
gate are stacked in a list, each a small symbol with its words beside it.
"""

import math
import textwrap
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from workbench.models.gates import Event, Gates
from workbench.views import lettering, style
from workbench.views.sketch import named

FONT, LINE, SYMBOL, ROW = 8.0, 9.5, 21.0, 21.5
DROP, INDENT = 6.0, 20.0  # from a symbol to its inputs' bar; from a list's line to its words
FOLDED, REPEATED, MORE = "folded", "repeated", "more"
_GAP, _NUMBER = 7.0, 40.0  # between neighbours; the room for a probability
_MOST_INPUTS, _MOST_TRIES = 56, 120
Room = tuple[float, float]
Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(eq=False)
class Node:
    """One appearance of an event. `x` and `y` are the top of its box, or its row's start."""

    event: Event
    mark: str  # the event's sign, or FOLDED, REPEATED or MORE
    inputs: list["Node"] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    listed: bool = False
    x: float = 0.0
    y: float = 0.0
    width: float = 0.0
    height: float = 0.0

    def family(self) -> Iterator["Node"]:
        nodes = [self]
        for node in nodes:
            nodes += node.inputs
        return iter(nodes)


def laid_out(gates: Gates, top: str, room: Room, numbers: bool) -> list[Node]:
    """The nodes of the tree under `top`, which comes first. The upper gates are opened first."""
    root = Node(gates[top], FOLDED if gates[top].inputs else gates[top].sign)
    opened, waiting, refused = set[str](), deque([root]), 0

    def overflow(rows: int) -> float:
        boxes = _placed(root, rows, numbers)
        left, right, bottom, _ = zip(*boxes, strict=True)
        return max((max(right) - min(left)) / room[0], -min(bottom) / room[1])

    def best() -> tuple[float, int]:
        """The least crowded arrangement that fits, or else the one that comes nearest."""
        tried = []
        for rows in (0, 6, 3, 14):
            tried.append((overflow(rows), rows))
            if tried[-1][0] <= 1:
                return tried[-1]
        return min(tried)

    while waiting and refused < _MOST_TRIES // 4 and len(opened) < _MOST_TRIES:
        if (node := waiting.popleft()).mark != FOLDED or node.event.name in opened:
            continue
        node.inputs = _inputs(gates, node.event)
        if node is root or best()[0] <= 1:
            node.mark = node.event.sign
            opened.add(node.event.name)
            waiting += node.inputs
        else:
            node.inputs, refused = [], refused + 1
    nodes = list(root.family())
    for node in (node for node in nodes if node.mark == FOLDED and node.event.name in opened):
        node.mark = REPEATED
    _placed(root, best()[1], numbers)
    return nodes


def _inputs(gates: Gates, gate: Event) -> list[Node]:
    events = [gates[name] for name in gate.inputs]
    if (extra := len(events) - _MOST_INPUTS + 1) > 1:
        events = sorted(events, key=lambda event: not event.inputs)[:-extra]
        events.append(gate._replace(name=f"and {extra:,} more", sign=MORE, inputs=(), label=""))
    return [Node(event, FOLDED if event.inputs else event.sign) for event in events]


def _measure(node: Node, listed: bool, numbers: bool) -> None:
    event = node.event
    if listed:
        lines = [style.shortened(named(event.name, event.label), 28)]
    elif event.named or not node.inputs or not node.y:
        lines = [*(_wrapped(event.label) if event.label else ()), *_wrapped(event.name)]
    else:
        lines = []
    widest = max([_NUMBER * numbers, *(lettering.width(line, FONT) for line in lines)])
    node.lines, node.listed, node.width = lines, listed, widest + (INDENT if listed else 8)
    count = len(lines) + numbers
    node.height = ROW if listed else LINE * count + 5 * bool(count)


def _wrapped(words: str) -> list[str]:
    if " " not in words.strip():
        return [style.shortened(words, 20)]
    lines = textwrap.wrap(style.shortened(words, 60), 15 if len(words) < 40 else 19)
    return [*lines[:2], style.shortened(" ".join(lines[2:]), 19)] if lines[3:] else lines


def _placed(node: Node, rows: int, numbers: bool, y: float = 0.0) -> list[Box]:
    """Place a subtree around x = 0, with lists of up to `rows` rows, and give the room it takes."""
    node.x, node.y = 0.0, y
    _measure(node, False, numbers)
    half, foot = max(node.width, SYMBOL + 3) / 2, y - node.height - SYMBOL - 3
    if not node.inputs:
        return [(-half, half, foot, y)]
    leaves = [each for each in node.inputs if not each.inputs]
    leaves = leaves if rows and len(leaves) > 1 else []
    length = math.ceil(len(leaves) / math.ceil(len(leaves) / rows)) if leaves else 1
    columns = {leaves[i]: leaves[i : i + length] for i in range(0, len(leaves), length)}
    taken: list[Box] = []
    heads = [each for each in node.inputs if each in columns or each not in leaves]
    for head in heads:
        if head in columns:
            boxes = _listed(columns[head], numbers, foot - 2 * DROP)
        else:
            boxes = _placed(head, rows, numbers, foot - 2 * DROP)
        clashes = (
            a[1] + _GAP - b[0] for a in taken for b in boxes if a[2] - 4 < b[3] and b[2] - 4 < a[3]
        )
        taken += _moved(columns.get(head, [head]), boxes, max(clashes, default=0))
    middle = (heads[0].x + heads[-1].x) / 2
    middle = next((each.x for each in heads if abs(each.x - middle) < 9), middle)
    taken = _moved(node.inputs, taken, -middle)
    bar = min(heads[0].x, 0), max(heads[-1].x, 0), foot - 2 * DROP, foot - DROP
    return [(-half, half, foot, y), bar, *taken]


def _listed(nodes: list[Node], numbers: bool, y: float) -> list[Box]:
    for row, node in enumerate(nodes):
        _measure(node, True, numbers)
        node.x, node.y = 0.0, y - ROW * (row + 0.4)
    return [(0, max(node.width for node in nodes), y - ROW * len(nodes), y)]


def _moved(nodes: list[Node], boxes: list[Box], by: float) -> list[Box]:
    for node in (each for head in nodes for each in head.family()):
        node.x += by
    return [(left + by, right + by, bottom, top) for left, right, bottom, top in boxes]
