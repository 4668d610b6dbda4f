"""The written form of an expansion: a tree of labelled brackets that opens a vertex at a time."""

import itertools
import math
from dataclasses import dataclass, field

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import terms as t
from workbench.derive.algebra.unfolding import Unfolder, Work, run
from workbench.models import expression as ex


@dataclass(eq=False)
class Node:
    """A constant, a name, or a gate. An expanded vertex is a name with one part."""

    kind: str  # "constant", "name", "and" or "or"
    sign: bool = True  # of a name, or the value of a constant
    name: str = ""
    parts: list["Node"] = field(default_factory=list)


class Brackets:
    """A criterion in the course of its expansion. `waiting` holds the vertices yet to open."""

    def __init__(self, unfolder: Unfolder, goal: ex.Expression) -> None:
        self._unfolder = unfolder
        self.waiting: dict[str, list[tuple[Node, frozenset[str]]]] = {}
        self.cut: dict[str, None] = {}  # the vertices that the last move met inside themselves
        self.size = 0  # names, constants and gates
        self.root: Node = run(self._node(goal, True, frozenset()))

    def open(self) -> tuple[str, bool]:
        """Expand the vertex that has waited longest. Returns it, and whether it was negated."""
        name = next(iter(self.waiting))
        places, self.cut = self.waiting.pop(name), {}
        for node, inside in places:
            inside = inside & self._unfolder.cycle[name] | {name}
            node.parts = [run(self._node(self._unfolder.equations[name], node.sign, inside))]
        return name, not all(node.sign for node, _ in places)

    def _node(self, node: ex.Expression, sign: bool, inside: frozenset[str]) -> Work:
        self.size += 1
        t.require(self.size)
        if isinstance(node, ex.Constant):
            return Node("constant", node.value == sign)
        if isinstance(node, ex.Not):
            return (yield self._node(node.operand, not sign, inside))
        if isinstance(node, ex.Name):
            if node.name in inside:
                self.cut[node.name] = None
                return Node("constant", not sign)
            made = Node("name", sign, node.name)
            if node.name in self._unfolder.equations:
                self.waiting.setdefault(node.name, []).append((made, inside))
            return made
        if isinstance(node, ex.AtLeast | ex.Xor):
            return (yield self._node(_spelled_out(node), sign, inside))
        made = Node("and" if isinstance(node, ex.And) == sign else "or")
        for operand in node.operands:
            made.parts.append((yield self._node(operand, sign, inside)))
        return made

    def written(self) -> f.Formula:
        """The formula as it stands, with its labels."""
        return _written(self.root)

    def simplified(self) -> f.Formula:
        """The formula without labels and constants."""
        return _written(run(_simplified(self.root)))


def _spelled_out(gate: ex.AtLeast | ex.Xor) -> ex.Expression:
    """A vote or an exclusive or, in AND, OR and NOT."""
    operands = gate.operands
    if isinstance(gate, ex.Xor):
        if len(operands) == 1:
            return operands[0]
        a, b = ex.Xor(operands[: len(operands) // 2]), ex.Xor(operands[len(operands) // 2 :])
        return ex.Or((ex.And((a, ex.Not(b))), ex.And((ex.Not(a), b))))
    if not 0 < gate.k <= len(operands):
        return ex.Constant(gate.k <= 0)
    t.require(math.comb(len(operands), gate.k))
    return ex.Or(tuple(map(ex.And, itertools.combinations(operands, gate.k))))


def _simplified(node: Node) -> Work:
    parts = []
    for part in node.parts:
        parts.append((yield _simplified(part)))
    if node.kind in ("constant", "name"):
        return parts[0] if parts else node
    neutral = node.kind == "and"
    if any(part.kind == "constant" and part.sign != neutral for part in parts):
        return Node("constant", not neutral)
    parts = [part for part in parts if part.kind != "constant"]
    return Node(node.kind, parts=parts) if parts[1:] else (*parts, Node("constant", neutral))[0]


def _written(root: Node) -> f.Formula:
    pieces: list[f.Piece] = []
    marks = {mark: f.fixed(mark).pieces for mark in "()[]01"}

    def write(node: Node, tight: bool) -> Work:
        if node.kind == "constant":
            pieces.extend(marks[str(int(node.sign))])
            return
        if node.kind == "name":
            pieces.extend(f.symbol(node.name, node.sign).pieces)
            ends = "[]" * len(node.parts)
        else:
            ends = "()" * (tight and node.kind == "or" and len(node.parts) > 1)
        pieces.extend(marks[ends[0]] if ends else ())
        for index, part in enumerate(node.parts):
            if index and node.kind == "and":
                digit = "constant" in (part.kind, node.parts[index - 1].kind)
                pieces.extend((f.fixed(" & ", r" \cdot ") if digit else f.AND).pieces)
            elif index:
                pieces.extend(f.OR.pieces)
            alone = node.kind == "or" and len(node.parts) == 1
            yield write(part, node.kind == "and" or (tight and alone))
        pieces.extend(marks[ends[1]] if ends else ())

    run(write(root, False))
    return f.Formula(tuple(pieces))
