"""A criterion as a disjunction of conjunctions, by the textbook's rules (17) and (18).

A vertex is replaced by its right-hand side, and is 0 where it is met inside itself. Wherever the
well-founded semantics gives a value this rule gives the same one, because a justification of a
vertex never passes through that vertex again.
"""

from collections.abc import Collection, Generator, Mapping
from typing import Any

import networkx as nx

from workbench.derive.algebra import terms as t
from workbench.errors import MAX_TERMS
from workbench.models import expression as ex

Work = Generator[Any, Any, Any]


def run(work: Work) -> Any:
    """Run a generator that yields its own recursive calls, so that depth has no limit."""
    stack, value = [work], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
    return value


def dependencies(equations: Mapping[str, ex.Expression]) -> nx.DiGraph:
    """An arc from each vertex to every name in its right-hand side."""
    graph = nx.DiGraph()
    graph.add_nodes_from(equations)
    graph.add_edges_from((v, name) for v, side in equations.items() for name in ex.names(side))
    return graph


class Unfolder:
    """Turns expressions over one set of equations into terms."""

    def __init__(self, equations: Mapping[str, ex.Expression]) -> None:
        self.equations, self.graph = equations, dependencies(equations)
        parts = map(frozenset, nx.strongly_connected_components(self.graph))
        self.cycle: dict[str, frozenset[str]] = {name: part for part in parts for name in part}

    def terms(
        self,
        goal: ex.Expression,
        given: Mapping[str, bool] | None = None,
        inputs: Collection[str] = (),
        most: int = MAX_TERMS,
    ) -> list[t.Term]:
        """`goal`, minimised, with the `given` elements fixed and the vertices `inputs` kept."""
        fixed, known, spent = given or {}, dict[Any, list[t.Term]](), 0

        def spend(symbols: int) -> None:
            nonlocal spent
            t.require(spent := spent + symbols, 10 * most, "symbols")

        def both(left: list[t.Term], right: list[t.Term]) -> list[t.Term]:
            t.require(len(left) * len(right), most)
            spend(len(left) * sum(map(len, right)) + len(right) * sum(map(len, left)))
            return t.product(left, right)

        def visit(node: ex.Expression, sign: bool, inside: frozenset[str]) -> Work:
            if isinstance(node, ex.Constant):
                return t.TRUE * (node.value == sign)
            if isinstance(node, ex.Not):
                return (yield visit(node.operand, not sign, inside))
            if isinstance(node, ex.Name):
                name = node.name
                if name in fixed or name in inside:
                    return t.TRUE * (fixed.get(name, False) == sign)
                if name in inputs or name not in self.equations:
                    return [frozenset({(name, sign)})]
                key = name, sign, inside & self.cycle[name]
                if key not in known:
                    spend(20 * bool(key[2]))  # the ways round a large cycle can be countless
                    known[key] = yield visit(self.equations[name], sign, key[2] | {name})
                return known[key]
            if isinstance(node, ex.Xor):
                even, odd = t.TRUE, list[t.Term]()
                for operand in node.operands:
                    on = yield visit(operand, True, inside)
                    off = yield visit(operand, False, inside)
                    even, odd = both(even, off) + both(odd, on), both(even, on) + both(odd, off)
                return odd if sign else even
            if isinstance(node, ex.AtLeast):
                count = len(node.operands)
                needed = node.k if sign else count - node.k + 1
                rows = [t.TRUE] + [[]] * max(needed, 0)  # at least 0, 1, … of those so far
                for left, operand in zip(range(count - 1, -1, -1), node.operands, strict=True):
                    part = yield visit(operand, sign, inside)
                    for k in range(needed, max(needed - left, 1) - 1, -1):
                        rows[k] = rows[k] + both(rows[k - 1], part)
                return t.absorbed(rows[-1])
            every, parts = isinstance(node, ex.And) == sign, []
            for operand in sorted(node.operands, key=lambda o: getattr(o, "name", 0) not in fixed):
                parts.append((yield visit(operand, sign, inside)))
                if parts[-1] == ([] if every else t.TRUE):
                    return parts[-1]
            if not every:
                t.require(sum(map(len, parts)), most)
                spend(sum(len(term) for part in parts for term in part))
                return t.absorbed(term for part in parts for term in part)
            result = [frozenset().union(*(part[0] for part in parts if len(part) == 1))]
            result *= result[0].isdisjoint(t.opposite(result[0]))
            for part in sorted((part for part in parts if len(part) > 1), key=len):
                result = both(result, part)
            return result

        return t.minimised(run(visit(goal, True, frozenset())))

    def on_cycles(self) -> set[str]:
        """The names whose failure alone breaks a vertex that is on a cycle."""
        sides = [side for vertex, side in self.equations.items() if len(self.cycle[vertex]) > 1]
        factors = [factor for side in sides if isinstance(side, ex.And) for factor in side.operands]
        return {factor.name for factor in factors if isinstance(factor, ex.Name)}

    def below(self, goal: ex.Expression, inputs: Collection[str] = ()) -> list[str]:
        """Every vertex and element that `goal` draws on, nearest first, as far as `inputs`."""
        found = list(dict.fromkeys(ex.names(goal)))
        seen = set(found)
        for name in found:
            used = () if name in inputs else self.graph.adj.get(name, ())
            fresh = [other for other in used if other not in seen]
            found += fresh
            seen.update(fresh)
        return found
