"""Multi-terminal decomposition: a chain of stages, solved from the output back (§4.3).

The answer is kept as a linear form in the probabilities of conjunctions of the outputs of the
stages that remain. Stages share no element, so each coefficient is independent of its conjunction.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import networkx as nx
import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import terms as t
from workbench.derive.derivation import Derivation, Step
from workbench.derive.problem import Criterion, Problem, R, in_words
from workbench.errors import ModelError
from workbench.models import expression as ex

Form = dict[t.Term, t.Polynomial]  # a coefficient for each conjunction of inputs
Transfer = dict[t.Term, Form]  # a form for each conjunction of a stage's outputs
_GOAL = t.TRUE[0]  # stands for the criterion among the conjunctions of the first stage


def stages(
    scheme: Any,
    criterion: Criterion = None,
    *,
    parts: Sequence[Iterable[str]] | None = None,
    p: Any = None,
    q: Any = None,
) -> Derivation:
    """Solve a scheme as a chain of stages with no cycle between them (§4.3).

    `parts` lists the stages from the output back, each by its vertices or by its elements. By
    default the scheme is cut where few signals cross. A row of the table says that, after
    a `stage`, the form `of` R or of some outputs has a `coefficient` `times` some inputs.
    `symbolic()` gives the whole formula, and `significance(element)` differentiates it.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    parts : list of lists
        The stages from the output back. By default they are suggested.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> steps = stages(wb.example("four-stages"))
    >>> steps.groups["stage 3"], round(steps.value(), 6)
    (('x6', 'x7', 'x8', 'y6', 'y7', 'y8'), 0.001694)
    """
    problem = Problem(scheme, criterion, p, q)
    chain = _suggested(problem) if parts is None else _chosen(problem, parts)
    transfers = _transfers(problem, chain)
    chain, groups = [sorted(stage, key=t.natural) for stage in chain], {}
    for k, stage in enumerate(chain, 1):
        used = {name for vertex in stage for name in problem.unfolder.graph[vertex]}
        own = sorted(used.intersection(problem.scheme.elements), key=t.natural)
        groups[f"stage {k}"] = (*own, *stage)
    listed = "; ".join(in_words(stage) or "the criterion" for stage in chain)
    steps = [Step(f"Cut the scheme into stages. From the output back, they are: {listed}.")]
    rows: list[tuple[int, str, str, float]] = []
    history = _coefficients(transfers, *problem.numbers) if problem.numbers else None
    first = [term for total in transfers[0][_GOAL].values() for term in total]
    factor = frozenset.intersection(*first) if first and chain[1:] else _GOAL
    transfers[0][_GOAL] = {
        inputs: {term - factor: c for term, c in total.items()}
        for inputs, total in transfers[0][_GOAL].items()
    }
    scale = problem.at(partial(t.evaluate, {factor: 1}))

    def answer(front: f.Formula, inside: f.Formula) -> f.Formula:
        return f.EQUALS + (front + f.TIMES + f.bracketed(inside) if factor else inside)

    for k, (transfer, marked) in enumerate(zip(transfers, map(tuple, chain), strict=True), 1):
        for outputs, form in transfer.items() if k > 1 else ():
            values = {x: problem.at(partial(t.evaluate, total)) for x, total in form.items()}
            rows += [(k, _text(outputs), _text(x), value) for x, value in values.items()]
            if outputs:
                line = _chance(outputs) + f.EQUALS + _in_symbols(form)
                line += f.EQUALS + _in_numbers(values) if history and form else f.Formula()
                rule = "through the outputs of later stages" if any(form) else "in its elements"
                steps.append(Step(f"Stage {k}: write this probability {rule}.", line, marked))
        sums = _collected(k, transfers)
        if k == 1:
            result = R + answer(t.monomial(factor), _in_symbols(transfer[_GOAL]))
            steps.append(
                Step("Stage 1: expand the criterion as far as its inputs.", result, marked)
            )
        elif any(sums):
            named = [(1, _times(_letter(k, j), _chance(x))) for j, x in enumerate(sums, 1)]
            result = R + answer(t.monomial(factor), f.signed(named))
            where = [_letter(k, j) + f.EQUALS + total for j, total in enumerate(sums.values(), 1)]
            rule = f"Stage {k}: substitute, and collect like terms under new coefficients."
            steps.append(Step(rule, f.joined(f.NEXT, [result, *where]), marked))
        else:
            result = R + answer(t.monomial(factor), sums.get(_GOAL) or f.number(0))
        rows += [(k, "R", _text(x), history[k][x] if history else math.nan) for x in sums]
        if history and any(sums) and scale:
            inside = _in_numbers({x: history[k][x] / scale for x in sums})
            steps.append(Step("In numbers:", R + answer(f.number(scale), inside), marked))

    def evaluate(p: t.Values, q: t.Values) -> Any:
        return t.evaluate({factor: 1}, p, q) * _coefficients(transfers, p, q)[-1].get(_GOAL, 0)

    result += problem.equals(problem.at(evaluate))
    steps.append(Step("No input is left, so the form is the answer.", result, marked))
    table = pd.DataFrame(rows, columns=["stage", "of", "times", "coefficient"])
    title = "Multi-terminal decomposition"
    return problem.finish(title, steps, result, evaluate, table=table, groups=groups)


def _transfers(problem: Problem, chain: list[list[str]]) -> list[Transfer]:
    transfers: list[Transfer] = []
    later, needed, spent = set().union(*chain), [_GOAL], 0
    for stage in chain:
        later -= set(stage)
        transfer: Transfer = {}
        for outputs in needed:
            event = t.expression([outputs]) if transfers else problem.goal
            form: defaultdict[t.Term, Counter[t.Term]] = defaultdict(Counter)
            for term, c in t.solved(problem.unfolder.terms(event, inputs=later)).items():
                inputs = frozenset(literal for literal in term if literal[0] in later)
                off = [name for name, works in inputs if not works]  # each is 1 − y
                t.require(spent := spent + 2 ** len(off) + len(outputs))
                on = inputs - {(name, False) for name in off}
                for size in range(len(off) + 1):
                    for some in itertools.combinations(off, size):
                        form[on | {(name, True) for name in some}][term - inputs] += (
                            c * (-1) ** size
                        )
            kept = {x: {term: c for term, c in form[x].items() if c} for x in t.ordered(form)}
            transfer[outputs] = {x: total for x, total in kept.items() if total}
        transfers.append(transfer)
        needed = _inputs(transfer)
        t.require(20 * len(needed))
    return transfers


def _inputs(transfer: Transfer) -> list[t.Term]:
    return t.ordered({inputs for form in transfer.values() for inputs in form})


def _coefficients(transfers: list[Transfer], p: t.Values, q: t.Values) -> list[dict[t.Term, Any]]:
    """The linear form for R at the start, and after each stage."""
    forms: list[dict[t.Term, Any]] = [{_GOAL: 1}]
    for transfer in transfers:
        after: dict[t.Term, Any] = {}
        for outputs, form in transfer.items():
            for inputs, total in form.items():
                after[inputs] = after.get(inputs, 0) + forms[-1][outputs] * t.evaluate(total, p, q)
        forms.append(after)
    return forms


def _collected(k: int, transfers: list[Transfer]) -> dict[t.Term, f.Formula]:
    """The coefficients after stage `k`, written through those before it."""
    sums: dict[t.Term, list[Any]] = {inputs: [] for inputs in _inputs(transfers[k - 1])}
    for j, (outputs, form) in enumerate(transfers[k - 1].items() if k > 1 else (), 1):
        sign, before = _factor(transfers[0][_GOAL][outputs]) if k == 2 else (1, _letter(k - 1, j))
        for inputs, total in form.items():
            size, term = _factor(total)
            sums[inputs].append((sign * size, _times(before, term)))
    return {inputs: f.signed(parts) for inputs, parts in sums.items()}


def _letter(stage: int, index: int) -> f.Formula:
    piece = f.Piece(f"C{stage}_{index}", f"C_{{{stage},{index}}}", 1.9)
    return f.Formula((piece,))


def _times(left: f.Formula, right: f.Formula) -> f.Formula:
    return f.joined(f.BESIDE, filter(None, (left, right)))


def _factor(total: t.Polynomial) -> tuple[int, f.Formula]:
    """A polynomial as a number times a formula that can stand in a product."""
    (term, coefficient), *others = total.items()
    return (1, f.bracketed(t.written(total))) if others else (coefficient, t.monomial(term))


def _chance(inputs: t.Term) -> f.Formula:
    return f.chance(t.disjunction([inputs])) if inputs else f.Formula()


def _text(inputs: t.Term) -> str:
    return str(t.disjunction([inputs])) if inputs else "1"


def _in_symbols(form: Form) -> f.Formula:
    if list(form) == [_GOAL]:
        return t.written(form[_GOAL])
    factors = zip(form, map(_factor, form.values()), strict=True)
    return f.signed((size, _times(term, _chance(inputs))) for inputs, (size, term) in factors)


def _in_numbers(values: dict[t.Term, float]) -> f.Formula:
    return f.signed([(value, _chance(inputs)) for inputs, value in values.items()], f.TIMES)


def _suggested(problem: Problem) -> list[list[str]]:
    """Layers by distance from the output, cut where no more signals cross than on either side."""
    equations, names = problem.scheme.equations, problem.unfolder.below(problem.goal)
    graph = nx.DiGraph(problem.unfolder.graph.subgraph(names))
    graph.add_node(_GOAL)
    graph.add_edges_from((_GOAL, name) for name in ex.names(problem.goal))
    graph.add_edges_from([(b, a) for a, b in graph.edges if b not in equations])  # keep together
    units = nx.condensation(graph)
    layers = [
        [name for unit in layer for name in units.nodes[unit]["members"] if name in equations]
        for layer in nx.topological_generations(units)
    ]
    crossing, widths = set(equations).intersection(ex.names(problem.goal)), []
    for layer in layers:
        crossing |= {name for vertex in layer for name in graph[vertex] if name in equations}
        crossing -= set(layer)
        widths.append(len(crossing) if layer and crossing else math.inf)
    chain: list[list[str]] = [[]]
    for k, layer in enumerate(layers):
        chain[-1] += layer
        if widths[k] < math.inf and widths[k] == min(widths[max(k - 1, 0) : k + 2]):
            chain.append([])
    return chain


def _chosen(problem: Problem, parts: Sequence[Iterable[str]]) -> list[list[str]]:
    """The reader's stages as lists of vertices, or the reason why they are no chain."""
    if isinstance(parts, str) or not isinstance(parts, Sequence) or not parts:
        raise ModelError(f"parts is {parts!r}.", "Give a list of stages, each a list of names.")
    equations, graph = problem.scheme.equations, problem.unfolder.graph
    stage: dict[str, int] = {}

    def place(name: str, k: int) -> None:
        if stage.setdefault(name, k) != k:
            kind = "vertex" if name in equations else "element"
            raise ModelError(
                f"The {kind} '{name}' would be in stages {stage[name]} and {k}, which would then "
                "not be independent.",
                "Join the two, or move it.",
            )

    for k, part in enumerate(parts, 1):
        for name in problem.names(part, f"Stage {k}"):
            place(name, k)
    vertices = [name for name in problem.unfolder.below(problem.goal) if name in equations]
    for name in set(ex.names(problem.goal)) - equations.keys():
        place(name, 1)
    for vertex in vertices:  # a vertex goes with its elements, and a fictive one with its users
        elements = [name for name in graph[vertex] if name not in equations]
        users = [stage[name] for name in graph.pred[vertex] if name in stage]
        found = [stage[name] for name in (vertex, *elements) if name in stage]
        if elements and not found:
            raise ModelError(f"The vertex '{vertex}' is in no stage.", "Add it to one.")
        for name in (vertex, *elements):
            place(name, found[0] if found else max(users, default=1))
    for vertex in vertices:
        for name in graph[vertex]:
            if stage[name] < stage[vertex]:
                cyclic = name in problem.unfolder.cycle[vertex]
                remedy = (
                    "Keep a cycle in one stage" if cyclic else "List stages from the output back"
                )
                raise ModelError(
                    f"'{vertex}' in stage {stage[vertex]} takes '{name}' from stage "
                    f"{stage[name]}, which is nearer the output.",
                    f"{remedy}.",
                )
    return [[v for v in vertices if stage[v] == k] for k in range(1, len(parts) + 1)]
