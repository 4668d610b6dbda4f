"""Logical decomposition: split the criterion and leave the scheme whole (the textbook's §4.2)."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import terms as t
from workbench.derive.derivation import Derivation, Step
from workbench.derive.problem import Criterion, Problem, R, state_text
from workbench.display import counted
from workbench.errors import ModelError, suggestion
from workbench.models import expression as ex

METHODS = ("inclusion-exclusion", "disjoint", "complement")
Events = list[tuple[int, ex.Expression]]  # with their signs in the sum


def logical(
    scheme: Any,
    criterion: Criterion = None,
    *,
    method: str | None = None,
    parts: Sequence[str] | None = None,
    p: Any = None,
    q: Any = None,
) -> Derivation:
    """Write a criterion's probability through those of simpler criteria: (43) to (51).

    `parts` are expressions whose disjunction or conjunction is the criterion; by default, its own
    operands. `method` is "inclusion-exclusion" (the default for two parts), "disjoint" (the default
    for more) or "complement". The table has a row for each event in the sum.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    method : str
        "inclusion-exclusion", "disjoint" or "complement".
    parts : list of str
        Expressions whose disjunction or conjunction is the criterion.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> logical(wb.example("two-boards")).result
    R = P{y5} + P{y6} - P{y5 & y6} = 0.788049 + 0.788049 - 0.637729 = 0.938369
    """
    problem = Problem(scheme, criterion, p, q)
    if method is not None and method not in METHODS:
        raise ModelError(f"There is no method {method!r}.", suggestion(method, METHODS))
    whole = _own_parts(problem) if parts is None else _given_parts(problem, parts)
    method = method or METHODS[len(whole.operands) > 2]
    rule, one, events = _events(whole, method)
    totals, rows, working, spent = [], [], [], 0
    for sign, event in events:
        terms = problem.unfolder.terms(event)
        totals.append(total := t.solved(terms))
        t.require(spent := spent + len(total) + 10)
        value = problem.at(partial(t.evaluate, total))
        rows.append((ex.to_text(event), sign, len(terms), len(total), value))
        sizes = f"{counted(len(terms), 'conjunction')} and {counted(len(total), 'monomial')}"
        found = f.chance(f.boolean(event)) + f.EQUALS + t.written(total) + problem.equals(value)
        marked = tuple(dict.fromkeys(ex.names(event)))
        working.append(
            Step(f"Expand this event and pass to probabilities: {sizes}.", found, marked)
        )

    def evaluate(p: t.Values, q: t.Values) -> Any:
        pairs = zip(events, totals, strict=True)
        return one + sum(sign * t.evaluate(total, p, q) for (sign, _), total in pairs)

    start = [(1, f.Formula())] * one
    result = R + f.EQUALS + f.signed(start + [(s, f.chance(f.boolean(e))) for s, e in events])
    steps = [Step("Take the criterion in parts.", f.boolean(whole)), Step(rule, result), *working]
    if problem.numbers:
        result += f.EQUALS + f.signed(start + [(row[1], f.number(row[-1])) for row in rows])
        result += problem.equals(problem.at(evaluate)) if one or rows[1:] else f.Formula()
    table = pd.DataFrame(
        rows, columns=["event", "sign", "conjunctions", "monomials", "probability"]
    )
    title = "Logical decomposition"
    return problem.finish(title, steps, result, evaluate, table=table.set_index("event"))


def _own_parts(problem: Problem) -> ex.And | ex.Or:
    """The operands of the criterion, or of the vertex that it names."""
    goal, seen = problem.goal, set[str]()
    while isinstance(goal, ex.Name) and goal.name in problem.scheme.equations.keys() - seen:
        seen.add(goal.name)
        goal = problem.scheme.equations[goal.name]
    return goal if isinstance(goal, ex.And | ex.Or) else ex.Or((problem.goal,))


def _given_parts(problem: Problem, parts: Sequence[str]) -> ex.And | ex.Or:
    if isinstance(parts, str) or not isinstance(parts, Sequence) or not parts:
        raise ModelError(
            f"parts is {parts!r}.", "Give a list of expressions, such as ['y5', 'y6']."
        )
    operands, states = tuple(map(problem.scheme.criterion, parts)), []
    for whole in (ex.Or(operands), ex.And(operands)):
        if (state := problem.difference(whole)) is None:
            return whole
        states.append(state_text(state))
    raise ModelError(
        "The parts do not make up the criterion.",
        f"It differs from their disjunction when {states[0]}, and from their conjunction when "
        f"{states[1]}.",
    )


def _events(whole: ex.And | ex.Or, method: str) -> tuple[str, int, Events]:
    """The rule, the constant (0 or 1) and the events of the sum that gives P{whole}."""
    parts, either = whole.operands, isinstance(whole, ex.Or)
    dual: Any = ex.And if either else ex.Or

    def gate(kind: Any, operands: Sequence[ex.Expression]) -> ex.Expression:
        return kind(tuple(operands)) if operands[1:] else operands[0]

    negated = [part.operand if isinstance(part, ex.Not) else ex.Not(part) for part in parts]
    if method == "complement":
        rule = "Take the complement, with De Morgan's law (49)."
        return rule, 1, [(-1, gate(dual, negated))]
    if method == "disjoint" and either:
        rule = "Make the parts disjoint: each holds while none of the earlier ones does (51)."
        return rule, 0, [(1, gate(ex.And, [a, *negated[:k][::-1]])) for k, a in enumerate(parts)]
    if method == "disjoint":
        rule = "Subtract the disjoint ways to fail: each part fails while the earlier ones hold."
        return rule, 1, [(-1, gate(ex.And, [a, *parts[:k][::-1]])) for k, a in enumerate(negated)]
    t.require(10 * 2 ** len(parts))
    sizes = range(1, len(parts) + 1)
    chosen = [some for size in sizes for some in itertools.combinations(parts, size)]
    rule = "Apply inclusion and exclusion to the parts, (43) to (46)."
    return rule, 0, [((-1) ** (len(some) + 1), gate(dual, some)) for some in chosen]
