"""Kolesnikov's four ways to find the minimax index by hand."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra.formulas import COMMA, EQUALS, NEXT, Formula
from workbench.derive.algebra.reduction import (
    Move,
    Paths,
    fresh_names,
    minimal_paths,
    reduced,
    written,
)
from workbench.derive.derivation import Derivation, Evaluator, Step
from workbench.elements.query import Query
from workbench.errors import ModelError, listing, not_an_element, suggestion
from workbench.measures.minimax import weakest_first
from workbench.measures.query import element_probabilities
from workbench.models.model import Model, as_system
from workbench.models.system import System

_TITLES = {
    "canonical": "Minimax index from the minimal paths",
    "route": "Minimax index by the route down the lattice",
    "superposition": "Minimax index by superposition",
    "simplification": "Minimax index by successive simplification",
}
_INDEX = f.fixed("index", r"\text{index}")
Worked = tuple[list[Step], str, Evaluator]  # the steps, the critical element, the derived result


def minimax(
    scheme: Any,
    criterion: Any = None,
    *,
    method: str = "canonical",
    p: Any = None,
    q: Any = None,
    order: Sequence[str] | None = None,
) -> Derivation:
    """The minimax index by one of the paper's methods, from resistances or from their order alone.

    `order` lists the elements, strongest first. The result's last step marks the critical element.

    - "canonical" writes the minimal paths and substitutes.
    - "route" removes elements, weakest first, until the system fails.
    - "superposition" evaluates a formula without negation from the inside out.
    - "simplification" replaces series and parallel parts by single elements. Where the paper
      sketches a rule for closed loops, this expands on a cross link, as in its Fig. 3.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    method : str
        "canonical", "route", "superposition" or "simplification".
    p, q : float or mapping
        The elements' resistances, or their complements, in place of the model's values.
    order : list of str
        The elements, strongest first, in place of their values.

    Examples
    --------
    >>> import workbench as wb
    >>> minimax(wb.example("bridge"), order=["x1", "x2", "x3", "x4", "x5"]).result
    index = p3
    >>> minimax(wb.formula("a | b"), method="route", p={"a": 0.6, "b": 0.8}).value()
    0.8
    """
    if method not in _TITLES:
        raise ModelError(f"'{method}' is not a method.", suggestion(method, _TITLES))
    if criterion is not None and not isinstance(scheme, Model):
        raise ModelError("A system has its criterion already.", "Give the model, or no criterion.")
    system = as_system(scheme) if criterion is None else scheme.system(criterion)
    system.require_monotone("The minimax index")
    if system.diagram.root < 2:
        raise ModelError(
            "The criterion depends on no element, so none is critical.", "Choose another."
        )
    sheet = _Sheet(system, p, q, order)
    steps, critical, evaluate = getattr(sheet, method)()
    ranking = f.joined(f.fixed(" >= ", r" \ge ", True), map(sheet.valued, sheet.rising[::-1]))
    result = _INDEX + EQUALS + sheet.valued(critical)
    steps = [
        Step("Put the elements in order of resistance.", ranking),
        *steps,
        Step(f"The critical element is {critical}.", mark=(critical,)),
    ]
    table = pd.DataFrame({"fails": range(1, len(sheet.rising) + 1)}, sheet.rising)
    table = table.assign(critical=table.index == critical).rename_axis("element")
    given = {"p": p, "q": q}
    return Derivation(_TITLES[method], tuple(steps), result, system, evaluate, table, given=given)


class _Sheet:
    """The working. Every comparison is between places in the order of resistance."""

    def __init__(self, system: System, p: Any, q: Any, order: Sequence[str] | None) -> None:
        self.system, self.numbers = system, {}
        if order is None:
            values = element_probabilities(system, Query(p, q)).require_single("A derivation")
            self.numbers = dict(zip(system.elements, values.p, strict=True))
            self.rising = [system.elements[place] for place in weakest_first(values.p, values.q)]
        elif p is not None or q is not None:
            raise ModelError("Both an order and numbers are given.", "Give one.")
        else:
            self.rising = list(order if isinstance(order, Iterable) else [order])[::-1]
            for name in set(self.rising).difference(system.elements):
                raise not_an_element(name, system.elements)
            if odd := [name for name in system.elements if self.rising.count(name) != 1]:
                raise ModelError(f"The order must name {listing(odd)} once.", "List every element.")
        self.rank = {name: place for place, name in enumerate(self.rising)}
        self.critical = {name: name for name in self.rising}

    def valued(self, name: str) -> Formula:
        number = EQUALS + f.number(self.numbers[name]) if self.numbers else Formula()
        return _p(name) + number

    def canonical(self) -> Worked:
        family = minimal_paths(self.system)
        listed, names = self._listed(family), fresh_names(self.rank)
        moves = [Move(next(names), len(path), path) for path in listed]
        moves.append(Move(next(names), 1, tuple(move.name for move in moves)))
        *weakest, critical = map(self._settle, moves)
        inner = [_choice(len(path), map(_p, path)) for path in listed]
        steps = [
            Step("Write the minimal paths.", self._sum(family)),
            Step("Put min for AND and max for OR.", _choice(1, inner)),
            Step("Keep the weakest element of each path.", _choice(1, map(_p, weakest))),
            Step("Keep the strongest of those.", _p(critical)),
        ]
        return steps, critical, partial(_evaluate, moves, moves[-1].name)

    def route(self) -> Worked:
        fallen = self._route(self.rising)
        steps = [Step("Start with every element working.", self._state([]))]
        for count, name in enumerate(fallen, 1):
            verdict = "fails" if name == fallen[-1] else "still works"
            rule = f"Remove {name}, the weakest that is left: the system {verdict}."
            steps.append(Step(rule, self._state(fallen[:count]), tuple(fallen[:count])))

        def index(resistances: np.ndarray) -> Any:
            if _symbolic(resistances):
                raise ModelError("A route needs numbers.", "For a formula, use method='canonical'.")
            known = dict(zip(self.rising, resistances, strict=True))
            return known[self._route(sorted(known, key=known.__getitem__))[-1]]

        def evaluate(p: Mapping[str, Any], _: Any) -> Any:
            return np.apply_along_axis(index, 0, np.array([p[name] for name in self.rising]))

        return steps, fallen[-1], evaluate

    def superposition(self) -> Worked:
        own = written(self.system)
        moves, top = own or reduced(self.system)
        moves = [move for move in moves if move.name]
        rule = "Write the structure as parts within parts, with no negation."
        if not own:
            rule += " It has no such form as given, so factor its minimal paths."
        parts = [f.symbol(move.name) + EQUALS + _structure(move) for move in moves]
        steps = [Step(rule, f.joined(NEXT, parts) or f.symbol(top))]
        for move in moves:
            steps.append(Step(f"Evaluate {move.name}: {_kind(move)}.", self._worked(move)))
        return steps, self.critical[top], partial(_evaluate, moves, top)

    def simplification(self) -> Worked:
        moves, top = reduced(self.system)
        steps = [Step("Start from the minimal paths.", self._sum(minimal_paths(self.system)))]
        for move in moves:
            left = [self._sum(family) for family in move.left]
            if not move.name:
                (link,) = move.parts
                rule = (
                    f"Nothing is in series or in parallel. Expand on the cross link {link}, "
                    "which needs no negation (Fig. 3), and simplify the two brackets."
                )
                without, through = map(f.bracketed, left)
                split = f.symbol(link) + f.AND + through
                if not move.left[0]:
                    rule = f"{link} lies on every path. Take it out, and simplify the bracket."
                steps.append(Step(rule, without + f.OR + split if move.left[0] else split))
                continue
            rule = f"Replace {', '.join(move.parts)} by {move.name}: {_kind(move)}."
            steps.append(Step(rule, self._worked(move)))
            steps += [Step("This leaves a smaller structure.", formula) for formula in left]
        moves = [move for move in moves if move.name]
        return steps, self.critical[top], partial(_evaluate, moves, top)

    def _settle(self, move: Move) -> str:
        """The element whose resistance a move passes on."""
        ordered = sorted((self.critical[part] for part in move.parts), key=self.rank.__getitem__)
        self.critical[move.name] = ordered[-move.k]
        return ordered[-move.k]

    def _worked(self, move: Move) -> Formula:
        choice = _choice(move.k, (_p(self.critical[part]) for part in move.parts))
        return _p(move.name) + EQUALS + choice + EQUALS + self.valued(self._settle(move))

    def _route(self, rising: list[str]) -> list[str]:
        """The elements up to the fatal one. The model judges each state, not the diagram."""
        model, criterion = self.system.model, self.system.criterion
        ends = range(1, len(rising) + 1)
        return rising[: next(end for end in ends if not model.holds(criterion, rising[:end]))]

    def _state(self, failed: list[str]) -> Formula:
        if len(self.rank) > 40:
            return Formula()
        return f.fixed("".join(str(int(name not in failed)) for name in self.system.elements))

    def _listed(self, family: Paths) -> list[tuple[str, ...]]:
        def place(name: str) -> tuple[int, int, str]:
            return self.system.positions.get(name, len(self.rank)), len(name), name

        listed = [tuple(sorted(path, key=place)) for path in family]
        return sorted(listed, key=lambda path: (len(path), list(map(place, path))))

    def _sum(self, family: Paths) -> Formula:
        return f.joined(f.OR, (f.joined(f.AND, map(f.symbol, x)) for x in self._listed(family)))


def _p(name: str) -> Formula:
    return f.subscripted("p", name)


def _kind(move: Move) -> str:
    if move.k == len(move.parts):
        return "in series, the weakest counts"
    if move.k == 1:
        return "in parallel, the strongest counts"
    return f"{move.k} are needed, so the weakest of the {move.k} strongest counts"


def _structure(move: Move) -> Formula:
    parts = [f.symbol(part) for part in move.parts]
    if move.k in (1, len(parts)):
        return f.joined(f.OR if move.k == 1 else f.AND, parts)
    word = f.fixed("atleast", r"\operatorname{atleast}")
    return word + f.bracketed(f.joined(COMMA, [f.number(move.k), *parts]))


def _choice(k: int, parts: Iterable[Formula]) -> Formula:
    """The k-th greatest of `parts`."""
    listed = list(parts)
    if len(listed) == 1:
        return listed[0]
    word = {1: ("max", r"\max"), len(listed): ("min", r"\min")}.get(
        k, (f"max{k}", rf"\max_{{{k}}}")
    )
    return f.fixed(*word, starts=True) + f.bracketed(f.joined(COMMA, listed))


def _symbolic(values: Iterable[Any]) -> bool:
    return any(getattr(value, "free_symbols", None) for value in values)


def _evaluate(moves: list[Move], top: str, p: Mapping[str, Any], _: Any) -> Any:
    """The moves at other resistances. The k greatest so far are kept by min and max alone."""
    sympy: Any = sys.modules.get("sympy")
    least, most = (sympy.Min, sympy.Max) if _symbolic(p.values()) else (np.minimum, np.maximum)
    values = dict(p)
    for name, k, parts, _left in moves:
        first, second = (least, most) if k == len(parts) else (most, least)
        best: list[Any] = []
        for value in map(values.__getitem__, parts):
            for place, held in enumerate(best):
                best[place], value = first(held, value), second(held, value)
            best = [*best, value][: 1 if k == len(parts) else k]
        values[name] = best[-1]
    return values[top]
