"""Decomposition by incompatible hypotheses: the formula of total probability (§4.4)."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra import symmetry
from workbench.derive.algebra import terms as t
from workbench.derive.derivation import Derivation, Step
from workbench.derive.problem import Criterion, Problem, R, in_words
from workbench.display import counted
from workbench.errors import MAX_TERMS, LimitError, ModelError
from workbench.measures.importance import importance
from workbench.measures.probability import reliability

EASY = 30  # conjunctions; left to itself, the method splits a hypothesis that has more
_AT_LEAST = f.fixed(" >= ", r" \ge ", True)
Visit = tuple["Hypothesis", Any, t.Values, t.Values]


@dataclass(eq=False)
class Hypothesis:
    """States of some elements, within those of its parent, and what then remains to solve."""

    label: str
    own: t.Term
    given: dict[str, bool]
    terms: list[t.Term] | None = None  # None if they are too many to write
    status: str = "solved"  # or "split", "null", "symmetric" or "left out"
    children: list["Hypothesis"] = field(default_factory=list)
    twin: "Hypothesis | None" = None
    renaming: dict[str, str] = field(default_factory=dict)  # from the twin's names to these
    total: t.Polynomial = field(default_factory=dict)

    def family(self) -> Iterator["Hypothesis"]:
        yield self
        for child in self.children:
            yield from child.family()

    def leaves(self, p: t.Values, q: t.Values, weight: Any = 1) -> Iterator[Visit]:
        """Each undivided hypothesis below, with its probability and the values to solve it at."""
        if self.twin:
            p, q = ({old: x[new] for old, new in self.renaming.items()} for x in (p, q))
            yield from self.twin.leaves(p, q, weight)
        elif not self.children:
            yield self, weight, p, q
        for child in self.children:
            yield from child.leaves(p, q, weight * t.evaluate({child.own: 1}, p, q))

    def truncated(self) -> bool:
        """Whether it is left out, in whole or in part, so that `lower` is only a bound."""
        if self.twin:
            return self.twin.truncated()
        return self.status == "left out" or any(child.truncated() for child in self.children)

    def lower(self, p: t.Values, q: t.Values) -> Any:
        """The criterion's probability given this, counting what is left out as 0."""
        return sum(weight * t.evaluate(h.total, *at) for h, weight, *at in self.leaves(p, q))

    def omitted(self, p: t.Values, q: t.Values) -> Any:
        return sum(weight for h, weight, *_ in self.leaves(p, q) if h.status == "left out")


def hypotheses(
    scheme: Any,
    criterion: Criterion = None,
    *,
    on: Iterable[str] | Sequence[Iterable[str]] | None = None,
    accuracy: float = 0,
    p: Any = None,
    q: Any = None,
) -> Derivation:
    """Condition on the states of a few elements, and add up: (91), (92).

    `on` lists the elements. A list of lists conditions again, within each hypothesis, on those of
    the next list that still matter. By default weighty elements, on cycles first, are taken until
    what remains is easy. Hypotheses under which the criterion fails are dropped, and symmetric ones
    are solved once.

    With an `accuracy`, the least probable hypotheses are left out, and `bounds()` are at most that
    far apart. The table has a row for each hypothesis: its `probability` within its parent, the
    criterion's probability `given` it, and, if undivided, its full `weight` and its `share`
    of the result, both with its twins'. `conjunctions` counts those that were solved. Where
    truncation leaves `given` unknown it is NaN, between the columns `at least` and `at most`.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    on : list of str, or list of lists
        The elements to condition on, level by level. By default the method chooses.
    accuracy : float
        The widest gap allowed between the bounds. With 0, nothing is left out.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.

    Examples
    --------
    >>> import workbench as wb
    >>> hypotheses(wb.example("control-computer"), "any", on=["x8", "x9"]).result
    R = 0.81*0.882002 + 2*0.09*0.72171 = 0.844329
    """
    problem = Problem(scheme, criterion, p, q)
    if not (isinstance(accuracy, Real) and 0 <= accuracy < 1):
        raise ModelError(
            f"accuracy is {accuracy!r}.", "Give the widest gap allowed, such as 0.001."
        )
    if accuracy and not problem.numbers:
        raise ModelError("Truncating needs the elements' probabilities.", "Give p or q.")
    root = _tree(problem, on)
    weights: defaultdict[Hypothesis, float] = defaultdict(float)
    for leaf, weight, *_ in root.leaves(*problem.numbers) if problem.numbers else ():
        weights[leaf] += weight
    room, spent = accuracy, 0
    for leaf in sorted(weights, key=weights.__getitem__):
        if leaf.status == "solved" and leaf.terms != t.TRUE and accuracy and weights[leaf] <= room:
            leaf.status, room = "left out", room - weights[leaf]
    for h in root.family():
        if h.status == "solved":
            h.total = t.solved(problem.unfolder.terms(problem.goal, h.given))
            t.require(spent := spent + len(h.total))

    def evaluate(p: t.Values, q: t.Values) -> Any:
        return root.lower(p, q) + root.omitted(p, q) / 2 if truncated else root.lower(p, q)

    truncated = root.truncated()
    steps = list(_steps(problem, root))
    result = _sum(problem, root, in_numbers=bool(problem.numbers))
    if truncated:
        low, gap = problem.at(root.lower), problem.at(root.omitted)
        result = f.joined(f.AT_MOST, [f.number(low), R, f.number(low + gap)])
        rule = (
            "What is left out adds at least 0, and at most its own full probability (128), (129)."
        )
        steps.append(Step(rule, result))
        middle = R + f.fixed(" ~= ", r" \approx ") + f.number(low + gap / 2)
        middle += f.fixed(" +- ", r" \pm ") + f.number(gap / 2, 3)
        steps.append(Step("Take the midpoint (130).", middle))
    shares: defaultdict[Hypothesis, float] = defaultdict(float)
    for leaf, weight, *at in root.leaves(*problem.numbers) if problem.numbers else ():
        shares[leaf] += weight * t.evaluate(leaf.total, *at)
    rows = {
        h.label: {
            "hypothesis": str(t.disjunction([h.own])),
            "within": parent.label,
            "status": h.status,
            "same as": h.twin.label if h.twin else "",
            "probability": problem.at(partial(t.evaluate, {h.own: 1})),
            "given": math.nan if h.truncated() else problem.at(h.lower),
            "weight": weights.get(h, math.nan),
            "share": math.nan if h.truncated() else shares.get(h, math.nan),
            "conjunctions": _size(problem, h) if h.status == "solved" else 0,
        }
        | (_between(problem, h) if truncated else {})
        for parent in root.family()
        for h in parent.children
    }
    table = pd.DataFrame.from_dict(rows, "index").loc[sorted(rows, key=t.natural)]
    used = tuple(t.support(h.own for h in root.family()))
    extras = {"groups": {"conditioned on": used}, "omitted": root.omitted if truncated else None}
    return problem.finish("Incompatible hypotheses", steps, result, evaluate, table=table, **extras)


def _size(problem: Problem, h: Hypothesis) -> int:
    return len(h.terms or problem.unfolder.terms(problem.goal, h.given))


def _between(problem: Problem, h: Hypothesis) -> dict[str, float]:
    low = problem.at(h.lower)
    return {"at least": low, "at most": low + problem.at(h.omitted)}


def _tree(problem: Problem, on: Any) -> Hypothesis:
    """All the hypotheses, with the null and the symmetric ones found, and none yet solved."""
    levels = None if on is None else _levels(problem, on)
    root, spent, written = Hypothesis("", frozenset(), {}), 0, 0
    waiting = [(root, 0)]
    for parent, depth in waiting:
        if levels is None:
            names = _weightiest(problem, parent)
            written += len(problem.system.diagram) // 10 * bool(names)  # about as much work
        else:
            matter = t.support(parent.terms) if parent.terms else problem.scheme.elements
            names = [name for name in (*levels[depth:], ())[0] if name in matter]
        if not names and parent is not root:
            continue
        t.require(spent := spent + 2 ** len(names), 5000, "hypotheses")
        parent.status, alike = "split", defaultdict[Any, list[Hypothesis]](list)
        states = sorted(itertools.product((True, False), repeat=len(names)), key=sum, reverse=True)
        for index, state in enumerate(states, 1):
            own = dict(zip(names, state, strict=True))
            label = f"{parent.label}.{index}" if parent.label else f"H{index}"
            parent.children.append(
                h := Hypothesis(label, frozenset(own.items()), parent.given | own)
            )
            try:
                h.terms = problem.unfolder.terms(problem.goal, h.given, most=2000)
            except LimitError:
                written += MAX_TERMS // 40  # at least
            t.require(written := written + sum(map(len, h.terms or ())) // 4)
            if h.terms == []:
                h.status = "null"
            elif h.terms and h.terms != t.TRUE:
                _match(h, alike[symmetry.shape(h.terms)])
            if h.status == "solved" and h.terms != t.TRUE:
                waiting.append((h, depth + 1))
    return root


def _match(h: Hypothesis, others: list[Hypothesis]) -> None:
    for other in others:
        if renaming := symmetry.renaming(other.terms or [], h.terms or []):
            h.status, h.twin, h.renaming = "symmetric", other, renaming
            return
    others.append(h)


def _levels(problem: Problem, on: Any) -> list[list[str]]:
    given = list(on) if isinstance(on, Iterable) and not isinstance(on, str) else [on]
    nested = given and all(isinstance(x, Iterable) and not isinstance(x, str) for x in given)
    levels = [problem.names(x, "on", vertices=False) for x in (given if nested else [given])]
    if not all(levels):
        raise ModelError("on has an empty list.", "Name some elements, or leave it out.")
    for name, count in Counter(itertools.chain(*levels)).items():
        if count > 1:
            raise ModelError(
                f"on: '{name}' is in two lists.", "Its state is known after the first."
            )
    return levels


def _weightiest(problem: Problem, h: Hypothesis) -> list[str]:
    """Up to three elements of the greatest weight given `h`: on a cycle, and not in series."""
    if h.label and h.terms and len(h.terms) <= EASY:
        return []
    p = dict.fromkeys(problem.system.elements, 0.5) | {n: float(x) for n, x in h.given.items()}
    table = importance(problem.system, p=p).drop(index=list(h.given))
    weight = table["birnbaum"].abs()
    weight = weight[weight.index.isin(t.support(h.terms)) if h.terms else weight > 0]
    series = weight >= 2 * reliability(problem.system, p=p) * (1 - 1e-9)
    weight = weight if series.all() else weight[~series]
    cyclic = sorted(problem.unfolder.on_cycles().intersection(weight.index))
    weight = weight[cyclic] if cyclic else weight
    return sorted(weight.index[weight >= weight.max() * (1 - 1e-9)], key=t.natural)[:3]


def _name(h: Hypothesis) -> f.Formula:
    return f.fixed(h.label, f"H_{{{h.label[1:]}}}")


def _given(h: Hypothesis) -> f.Formula:
    return f.fixed(f"R[{h.label}]", f"R_{{{h.label[1:]}}}") if h.label else R


def _sum(problem: Problem, parent: Hypothesis, in_numbers: bool) -> f.Formula:
    """The formula of total probability for a hypothesis that is split."""
    live = [h for h in parent.children if (h.twin or h).status not in ("null", "left out")]
    relation = _AT_LEAST if parent.truncated() else f.EQUALS
    if not in_numbers:
        parts = [
            (1, f.joined(f.BESIDE, filter(None, [t.monomial(h.own), _given(h)]))) for h in live
        ]
        return _given(parent) + relation + f.signed(parts)
    pairs = [(problem.at(partial(t.evaluate, {h.own: 1})), problem.at(h.lower)) for h in live]
    counts = Counter(f.number(chance) + f.TIMES + f.number(given) for chance, given in pairs)
    total = f.signed([(count, pair) for pair, count in counts.items()], f.TIMES)
    return _given(parent) + relation + total + problem.equals(problem.at(parent.lower))


def _steps(problem: Problem, parent: Hypothesis) -> Iterator[Step]:
    names = tuple(t.support([parent.children[0].own]))
    listed = [_name(h) + f.fixed(" = ") + t.disjunction([h.own]) for h in parent.children]
    start = f"Within {parent.label}, condition" if parent.label else "Condition"
    rule = f"{start} on {in_words(names) or 'nothing'}. These hypotheses exclude one another."
    yield Step(rule, f.joined(f.NEXT, listed), names)
    for status, rule in (
        ("null", "The criterion cannot hold under {}, so it adds nothing there."),
        ("left out", "Leave out {}, as improbable."),
    ):
        if labels := [h.label for h in parent.children if h.status == status]:
            yield Step(rule.format(in_words(labels)), mark=names)
    for h in parent.children:
        value = problem.equals(problem.at(h.lower))
        if h.truncated():
            value = _AT_LEAST + f.number(problem.at(h.lower))
        if h.children:
            yield from _steps(problem, h)
        elif h.status == "solved":
            size = counted(len(h.terms), "conjunction") if h.terms else "many conjunctions"
            rule = f"Given {h.label}, the criterion has {size}. Pass to probabilities."
            if h.terms == t.TRUE:
                rule, value = f"Given {h.label}, the criterion always holds.", f.Formula()
            yield Step(rule, _given(h) + f.EQUALS + t.written(h.total) + value, names)
        elif h.twin and h.twin.status == "left out":
            yield Step(
                f"{h.label} is symmetric to {h.twin.label}, and is left out too.", mark=names
            )
        elif h.twin:
            moved = [f"{new} for {old}" for old, new in h.renaming.items() if old != new]
            how = f"with {in_words(moved, len(moved))}" if moved else "as it stands"
            rule = f"{h.label} is symmetric to {h.twin.label}: take its formula {how}."
            yield Step(rule, _given(h) + value if value else f.Formula(), names)
    total = _sum(problem, parent, in_numbers=False)
    total += f.NEXT + _sum(problem, parent, in_numbers=True) if problem.numbers else f.Formula()
    yield Step("Add up, weighting each hypothesis by its probability, (91) and (92).", total, names)
