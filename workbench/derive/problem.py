"""A scheme and a criterion posed to a hand method, and the check of what the method finds."""

import math
import random
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from workbench.bdd.passes import probability
from workbench.derive.algebra import formulas as f
from workbench.derive.algebra.unfolding import Unfolder
from workbench.derive.derivation import Derivation, Evaluator, Step
from workbench.elements.query import Query
from workbench.errors import ModelError, suggestion
from workbench.measures.probability import reliability
from workbench.measures.query import element_probabilities
from workbench.models import expression as ex
from workbench.models.scheme import Scheme, formula
from workbench.models.system import System

Criterion = str | ex.Expression | None
R = f.fixed("R")


def posed(
    model: Any, criterion: Criterion = None, what: str = "A hand method"
) -> tuple[Scheme, ex.Expression]:
    """The scheme and the criterion meant by a scheme, a system made from one, or a formula."""
    model = formula(model) if isinstance(model, str) else model
    scheme = model.model if isinstance(model, System) else model
    if not isinstance(scheme, Scheme):
        raise ModelError(
            f"{what} needs equations, and this {type(scheme).__name__} has none.",
            "Give a Scheme, a system made from one, or a formula.",
        )
    if criterion is None and scheme is not model:
        criterion = model.criterion
    return scheme, scheme.criterion(criterion)


class Problem:
    """What all the methods start from. `p` or `q` overrides the model's values in the steps."""

    def __init__(self, model: Any, criterion: Criterion, p: Any = None, q: Any = None) -> None:
        self.scheme, self.goal = posed(model, criterion)
        if self.scheme.common_causes:
            raise ModelError(
                "The hand methods need independent elements, and this scheme has common causes.",
                "Write each cause as an element of its own, or use wb.reliability.",
            )
        self.unfolder = Unfolder(self.scheme.equations)
        self._given = {"p": p, "q": q}

    @cached_property
    def system(self) -> System:
        """The compiled criterion. Compiling refuses a paradox, which rule (18) would answer."""
        return self.scheme.system(self.goal)

    @cached_property
    def numbers(self) -> tuple[dict[str, float], dict[str, float]] | None:
        """Each element's p and q, or None if the steps are to be in symbols only."""
        try:
            values = element_probabilities(self.system, Query(**self._given))
            values.require_single("A derivation")
        except ModelError:
            if self.system and all(value is None for value in self._given.values()):
                return None
            raise
        p, q = (
            dict(zip(self.system.elements, map(float, x), strict=True))
            for x in (values.p, values.q)
        )
        return p, q

    def at(self, evaluate: Evaluator) -> float:
        """The value to show in a step, or NaN."""
        return float(evaluate(*self.numbers)) if self.numbers else math.nan

    def equals(self, value: float) -> f.Formula:
        """An equals sign and the value, if there is one."""
        return f.Formula() if math.isnan(value) else f.EQUALS + f.number(value)

    def names(self, given: Any, what: str, vertices: bool = True) -> list[str]:
        """`given` as a list of distinct names that the scheme has."""
        if not isinstance(given, Iterable):
            raise ModelError(f"{what} is {given!r}.", "Give a name or a list of names.")
        names = [given] if isinstance(given, str) else list(given)
        known = dict.fromkeys([*self.scheme.elements, *(self.scheme.equations if vertices else ())])
        for name in names:
            if not isinstance(name, str) or name not in known:
                kind = "neither an element nor a vertex" if vertices else "not an element"
                raise ModelError(f"{name!r} is {kind}.", suggestion(name, known), place=what)
        return list(dict.fromkeys(names))

    def finish(
        self, method: str, steps: list[Step], result: f.Formula, evaluate: Evaluator, **rest: Any
    ) -> Derivation:
        """The derivation, once its result has agreed with the decision diagram.

        Both are polynomials, so they are compared exactly, with a random integer for each p.
        A truncated result must instead hold the diagram's value between its bounds.
        """
        names, diagram, source = self.system.elements, self.system.diagram, random.Random(0)
        if rest.get("omitted") and self.numbers:
            miss = self.at(evaluate) - reliability(self.system, p=self.numbers[0])
            agrees = abs(miss) <= self.at(rest["omitted"]) / 2 + 1e-9
        else:
            p = np.array([source.randrange(2**24) for _ in names], object)
            found = evaluate(*(dict(zip(names, side, strict=True)) for side in (p, 1 - p)))
            agrees = found == probability(diagram, p, 1 - p)
        if not agrees:
            raise AssertionError(f"{method} disagrees with the decision diagram. This is a bug.")
        return self.titled(method, steps, result, evaluate, **rest)

    def titled(
        self, method: str, steps: list[Step], result: f.Formula, evaluate: Evaluator, **rest: Any
    ) -> Derivation:
        title = f"{method}: {self.scheme.name}" if self.scheme.name else method
        return Derivation(
            title, tuple(steps), result, self.system, evaluate, given=self._given, **rest
        )

    def difference(self, other: ex.Expression) -> dict[str, bool] | None:
        """A state in which `other` is not the criterion's value, if there is one."""
        elements = self.system.elements
        diagram = self.scheme.system(ex.Xor((self.goal, other))).diagram
        if not diagram.root:
            return None
        state = diagram.witness()
        return {name: state.get(place, True) for place, name in enumerate(elements)}


def state_text(state: dict[str, bool]) -> str:
    """A state in words, by the shorter of its two lists."""
    up, down = ([name for name, works in state.items() if works == w] for w in (True, False))
    if not up or not down:
        return f"every element {'works' if up else 'fails'}"
    names, verb = (down, "fail") if len(down) <= len(up) else (up, "work")
    return f"only {in_words(names, len(names))} {verb}{'s' * (len(names) == 1)}"


def in_words(names: Iterable[str], most: int = 12) -> str:
    """A list such as "a, b and c", cut short after `most`."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
