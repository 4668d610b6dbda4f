"""From a scheme to a Boolean formula, and on to a probability: the textbook's §2 and §3."""

from functools import cache, partial
from typing import Any

import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import terms as t
from workbench.derive.algebra.brackets import Brackets
from workbench.derive.derivation import Derivation, Step
from workbench.derive.problem import Criterion, Problem, R, in_words
from workbench.display import counted
from workbench.errors import MAX_TERMS


def expansion(scheme: Any, criterion: Criterion = None) -> Derivation:
    """Expand a criterion, a vertex at a time, into a formula in the elements: (17) to (21).

    The result is a minimised disjunction of conjunctions. For a monotone criterion those are its
    minimal paths. A cycle is cut where a vertex is met inside its own brackets.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> expansion(wb.example("bridge"), "y3 | y4").result
    x1 & x3 | x2 & x4 | x1 & x4 & x5 | x2 & x3 & x5
    """
    problem = Problem(scheme, criterion)
    trial, written = Brackets(problem.unfolder, problem.goal), 0
    while trial.waiting:  # count first, so that a refusal comes before the writing
        trial.open()
        t.require(written := written + trial.size, 5 * MAX_TERMS, "symbols")
    terms = problem.unfolder.terms(problem.goal)
    if problem.difference(t.expression(terms)) is not None:
        raise AssertionError("The expansion disagrees with the decision diagram. This is a bug.")

    brackets = Brackets(problem.unfolder, problem.goal)
    steps = [Step("Write the criterion.", brackets.written())]
    while brackets.waiting:
        name, negated = brackets.open()
        rule = f"Replace {name} by its right-hand side, keeping its label (17)."
        rule += " Under a negation, De Morgan's laws apply." * negated
        if brackets.cut:
            each = "Each of " if len(brackets.cut) > 1 else ""
            rule += f" {each}{in_words(brackets.cut)} is met inside its own brackets, so it is 0"
            rule += ", and its negation 1 (18)." if negated else " (18)."
        steps.append(Step(rule, brackets.written(), (name,)))
    if len(steps) > 1:
        steps.append(Step("Drop the labels, and simplify the constants.", brackets.simplified()))
    result = t.disjunction(terms)
    steps.append(Step(f"Multiply out and minimise: {counted(len(terms), 'conjunction')}.", result))
    total = cache(lambda: t.solved(terms))
    table = pd.DataFrame(
        {"conjunction": [str(t.disjunction([x])) for x in terms], "length": list(map(len, terms))}
    )
    return problem.titled(
        "Expansion", steps, result, lambda p, q: t.evaluate(total(), p, q), table=table
    )


def probability(
    scheme: Any, criterion: Criterion = None, *, p: Any = None, q: Any = None
) -> Derivation:
    """Pass from a criterion to its probability, as a formula in the P's and Q's: (22) to (29).

    The steps go on to the polynomial in a common p, and to the number at the model's own values or
    at `p` or `q`. The table counts the conjunctions and the monomials.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> steps = probability(wb.example("bridge"))
    >>> steps.result
    P1*P3 + P2*P4 - P1*P2*P3*P4 + P1*P4*P5*Q2*Q3 + P2*P3*P5*Q1*Q4
    >>> steps.steps[-2].formula
    R = 2*p^2 + 2*p^3 - 5*p^4 + 2*p^5
    """
    problem = Problem(scheme, criterion, p, q)
    terms = problem.unfolder.terms(problem.goal)
    apart = t.orthogonalised(terms)
    total = t.polynomial(apart)
    evaluate, result = partial(t.evaluate, total), t.written(total)
    mixed = f.joined(f.OR, [t.monomial(term) or f.number(1) for term in apart]) or f.number(0)
    common = f.signed((c, _power(k)) for k, c in enumerate(t.powers(total)) if c)
    steps = [
        Step(
            f"Expand the criterion and minimise: {counted(len(terms), 'conjunction')}.",
            f.boolean(problem.goal) + f.EQUALS + t.disjunction(terms),
        ),
        Step(
            "Orthogonalise (22). Where an earlier conjunction has just one factor that a later one "
            "lacks, the later one takes that factor negated. The two then exclude each other.",
            t.disjunction(apart),
        ),
        Step("Write P for an element that works, and Q for one that fails (23).", mixed),
        Step(
            "Replace each f OR g by f + g - fg, where PP = P, QQ = Q and PQ = 0 for one element, "
            f"(24) to (26). This leaves {counted(len(total), 'monomial')}.",
            R + f.EQUALS + result,
        ),
        Step("For equal elements, put p for each P and 1 - p for each Q.", R + f.EQUALS + common),
    ]
    if value := problem.equals(problem.at(evaluate)):
        steps.append(Step("Substitute the elements' probabilities.", R + value))
    row = {"conjunctions": len(terms), "monomials": len(total), "R": problem.at(evaluate)}
    return problem.finish("Probability", steps, result, evaluate, table=pd.DataFrame([row]))


def _power(k: int) -> f.Formula:
    return f.fixed(f"p^{k}", f"p^{{{k}}}") if k > 1 else f.fixed("p") if k else f.Formula()
