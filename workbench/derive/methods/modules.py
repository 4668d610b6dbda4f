"""Two-terminal decomposition: solve a module alone, and put it back as one element (§4.1)."""

import itertools
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import separation
from workbench.derive.algebra import terms as t
from workbench.derive.derivation import Derivation, Step
from workbench.derive.problem import Criterion, Problem, R, in_words
from workbench.display import counted
from workbench.errors import LimitError, ModelError, listing
from workbench.models import expression as ex
from workbench.models.scheme import Scheme
from workbench.models.system import System

SMALL = 5  # members; in a scheme with named modules, so few are not searched for more
Solved = dict[str, list[t.Term]]  # each module's formula, inner ones first; "" is the criterion


@dataclass
class _Part:
    """A module in the making. In `state` its first member decides the criterion."""

    name: str
    members: list[int]
    state: list[bool] = field(default_factory=list)
    agrees: bool = True  # whether the module then works when that member does


def modules(
    scheme: Any,
    criterion: Criterion = None,
    *,
    parts: Sequence[str | Iterable[str]] | None = None,
    p: Any = None,
    q: Any = None,
) -> Derivation:
    """Replace each two-terminal module by one element, from the inside out (§4.1).

    A module is a part whose elements occur nowhere else, and which acts on the rest only by working
    or not. `parts` names them, each by a vertex or as a list of elements, inner ones first. By
    default they are found; those without a vertex are called m1, m2, … The table lists them.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    parts : list
        The modules, each a vertex or a list of elements. By default they are found.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> steps = modules(wb.example("five-modules"))
    >>> steps.steps[-2].formula
    g1 & g5 & (g2 | g3 | g4)
    >>> steps.table["probability"].round(7).tolist()
    [0.8019, 0.891, 0.729, 0.8019, 0.9383688]
    """
    problem = Problem(scheme, criterion, p, q)
    solved = _solve(problem, parts)
    totals, spent = {}, 0
    for name, terms in solved.items():
        totals[name] = t.solved(terms)
        t.require(spent := spent + len(totals[name]))

    def values(p: t.Values, q: t.Values) -> Mapping[str, Any]:
        works, fails = dict(p), dict(q)
        for name, total in totals.items():
            works[name] = t.evaluate(total, works, fails)
            fails[name] = 1 - works[name]
        return works

    found = values(*problem.numbers) if problem.numbers else dict.fromkeys(totals, np.nan)
    vertices = problem.scheme.equations
    steps, rows, inside = [], dict[str, Any](), dict[str, list[str]]()
    for name, terms in solved.items():
        members = t.support(terms)
        result = f.EQUALS + t.written(totals[name]) + problem.equals(found[name])
        if not name:
            rule = "Write the criterion with one element for each module."
            rule = rule if rows else "No part is a module, so take the criterion whole."
            steps += [
                Step(rule, t.disjunction(terms, True)),
                Step("Pass to probabilities.", R + result),
            ]
            break
        rows[name] = {"members": ", ".join(members), "probability": found[name]}
        inside[name] = [x for member in members for x in inside.pop(member, [member])]
        rule = (
            f"Take {in_words(members)} as the module {name}: {counted(len(terms), 'conjunction')}."
        )
        logic = f.symbol(name) + f.EQUALS + t.disjunction(terms, True)
        steps.append(
            Step(rule, logic + f.NEXT + f.subscripted("P", name) + result, _few(inside[name]))
        )
    return problem.finish(
        "Two-terminal modules",
        steps,
        R + result,
        lambda p, q: values(p, q)[""],
        table=pd.DataFrame.from_dict(rows, "index", columns=["members", "probability"]),
        groups={n: (*inside[n], *[n] * (n in vertices)) for n in sorted(inside, key=t.natural)},
    )


def _few(names: list[str]) -> tuple[str, ...]:
    return tuple(names[-100:])  # more would not be drawn


def _solve(problem: Problem, parts: Any) -> Solved:
    """First the vertices that are modules, and then the sets of members within each that are."""
    equations, graph = problem.scheme.equations, problem.unfolder.graph
    private = [
        v for v in separation.private_vertices(graph, ex.names(problem.goal)) if v in equations
    ]
    sets: list[list[str]] = []
    if parts is not None:
        if isinstance(parts, str) or not isinstance(parts, Sequence):
            raise ModelError(
                f"parts is {parts!r}.", "Give a list of vertices, or of lists of elements."
            )
        given = [problem.names(part, "A module") for part in parts]
        sets = [names for names in given if len(names) > 1]
        chosen = {_private(problem, names, private) for names in given if len(names) < 2}
        private = [vertex for vertex in private if vertex in chosen]
    taken = ChainMap[str, Any](equations, problem.scheme.data)
    labels = (name for k in itertools.count(1) if (name := f"m{k}") not in taken)
    solved: Solved = {}
    for name in [*private, ""]:
        goal = ex.Name(name) if name else problem.goal
        below = problem.unfolder.below(goal, solved)
        members = [x for x in below if x in solved or x not in equations]
        if name and parts is None and (len(members) < 2 or goal == problem.goal):
            continue
        mine = [names for names in sets if set(names) <= set(members)]
        sets = [names for names in sets if names not in mine]
        search = parts is None and len(members) > (SMALL if solved or name else 2)
        system = _alone(problem, goal, below, members) if mine or search else None
        if system and len(system.diagram) * len(system.elements) <= separation.MAX_CELLS:
            solved |= _within(problem, name, system, members, None if search else mine, labels)
        elif mine:
            raise LimitError(
                "The scheme is too large to test a list of elements.", "Name a vertex."
            )
        else:
            solved[name] = problem.unfolder.terms(goal, inputs=set(members))
    for names in sets:
        raise ModelError(
            f"{listing(names)} cannot be a module.",
            "List elements that the criterion uses, and "
            "that lie all inside, or all outside, each of the other modules.",
        )
    return solved


def _private(problem: Problem, names: list[str], private: list[str]) -> str:
    """The one vertex in `names`, if it is a module."""
    if not names or names[0] not in problem.scheme.equations:
        raise ModelError(f"{names} cannot be a module.", "Give a vertex, or two or more elements.")
    if (vertex := names[0]) not in private:
        inner = problem.unfolder.below(ex.Name(vertex))[1:]
        outer = problem.unfolder.below(problem.goal, {vertex})
        if vertex not in outer:
            raise ModelError(f"The criterion does not use '{vertex}'.", "Leave it out.")
        shared = [name for name in inner if name in outer and name not in problem.scheme.equations]
        raise ModelError(
            f"'{vertex}' is not a two-terminal module: the criterion also depends on "
            f"{listing(shared or set(inner) & set(outer))} in another way.",
            "Try wb.derive.stages.",
        )
    return vertex


def _alone(
    problem: Problem, goal: ex.Expression, below: list[str], members: list[str]
) -> System | None:
    """`goal` compiled with its `members` as elements, or None if it is undefined somewhere."""
    equations = {name: problem.scheme.equations[name] for name in set(below) - set(members)}
    try:
        return Scheme(dict(sorted(equations.items())), {"goal": goal}).system().relevant()
    except LimitError:
        raise
    except ModelError:
        problem.system.relevant()  # refuses the paradox, unless the criterion is blind to it
        return None


def _within(
    problem: Problem,
    name: str,
    system: System,
    members: list[str],
    sets: list[list[str]] | None,
    labels: Iterator[str],
) -> Solved:
    """The modules among the elements of `system`, and last its own formula, under `name`."""
    names, table = system.elements, separation.factors(system.diagram)
    current = [_Part(element, [k]) for k, element in enumerate(names)]
    solved: Solved = {}

    def formula(inner: list[_Part], outside: list[bool], flipped: bool) -> list[t.Term]:
        """Hold all still but the first member of each inner part, which then stands for it."""
        fixed = dict.fromkeys(members, True) | dict(zip(names, outside, strict=False))
        for part in inner:
            fixed |= {names[k]: part.state[k] for k in part.members[1:]}
            del fixed[names[part.members[0]]]
        stands = {names[part.members[0]]: part for part in inner}
        goal = ex.Not(system.criterion) if flipped else system.criterion
        return t.ordered(
            frozenset((stands[x].name, works == stands[x].agrees) for x, works in term)
            for term in problem.unfolder.terms(goal, fixed, stands)
        )

    def merge(inner: list[_Part]) -> None:
        whole = _Part(next(labels), [k for part in inner for k in part.members])
        whole.state = separation.critical_state(system.diagram, whole.members[0])
        failed = {names[k] for k, works in enumerate(whole.state) if not works}
        flipped = not system.holds(failed - {names[k] for k in whole.members})
        whole.agrees = system.holds(failed) != flipped
        solved[whole.name] = formula(inner, whole.state, flipped)
        current[current.index(inner[0])] = whole
        current[:] = [part for part in current if part not in inner]

    for chosen in sorted(sets or (), key=len):
        mask = _mask(names, table, chosen)
        inner = [part for part in current if mask[part.members].any()]
        if not all(mask[part.members].all() for part in inner):
            raise ModelError(
                f"{listing(chosen)} overlap another module.", "Nest them, or part them."
            )
        merge(inner)
    while sets is None:
        firsts = [part.members[0] for part in current]
        if not (groups := separation.small_modules(table[np.ix_(firsts, firsts)])):
            break
        for inner in [[current[k] for k in group] for group in groups]:
            merge(inner)
    return solved | {name: formula(current, [], False)}


def _mask(names: tuple[str, ...], table: np.ndarray, chosen: list[str]) -> np.ndarray:
    """Which of `names` are `chosen`, if those are a module."""
    for name in set(chosen).difference(names):
        raise ModelError(
            f"The criterion does not depend on '{name}'.", "Leave it out of the module."
        )
    mask = np.array([name in chosen for name in names])
    for outsider in np.flatnonzero(separation.splitters(table, mask)):
        first = mask.argmax()
        other = (mask & (table[outsider] != table[outsider, first])).argmax()
        raise ModelError(
            f"{listing(chosen)} are not a two-terminal module: no one element can stand for them, "
            f"because '{names[outsider]}', outside, changes how much '{names[first]}' matters "
            f"against '{names[other]}'.",
            "Try wb.derive.stages or hypotheses.",
        )
    return mask
