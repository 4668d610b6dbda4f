"""Disjunctions of conjunctions, and the textbook's passage from them to probabilities (§3).

A term is a set of literals (name, works). A list of terms is their disjunction. A polynomial maps
terms to integer coefficients, with P for a literal that works and Q for one that does not.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from workbench.derive.algebra import formulas as f
from workbench.errors import MAX_TERMS, LimitError
from workbench.models import scheme
from workbench.models.expression import And, Constant, Expression, Name, Not, Or

Literal = tuple[str, bool]
Term = frozenset[Literal]
Polynomial = dict[Term, int]
Values = Mapping[str, Any]

TRUE: list[Term] = [frozenset()]
_MAX_MINIMISED = 600  # past this many terms, minimising stops at absorption
natural = lru_cache(maxsize=65536)(lambda name: (scheme.natural(name), name))


def require(count: int, most: int = MAX_TERMS, what: str = "terms") -> None:
    """Refuse a derivation that needs `count` terms, if that is too many."""
    if count > most:
        raise LimitError(
            f"This derivation needs more than {most:,} {what}, which is the limit.",
            "Split it with wb.derive.modules, stages, logical or hypotheses, or take the number "
            "from wb.reliability, which needs no formula.",
        )


def literals(term: Iterable[Literal]) -> list[Literal]:
    return sorted(term, key=lambda literal: natural(literal[0]))


def ordered(terms: Iterable[Term]) -> list[Term]:
    """Shortest first, and the same on every run."""
    return sorted(terms, key=lambda t: (len(t), sorted((natural(n), not w) for n, w in t)))


def opposite(term: Iterable[Literal]) -> Term:
    return frozenset((name, not works) for name, works in term)


def support(terms: Iterable[Term]) -> list[str]:
    """The names that occur."""
    return sorted({name for term in terms for name, _ in term}, key=natural)


class _Index:
    """Terms, with a bit for each under every literal in it, to compare a term with all at once."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.holding: defaultdict[Literal, int] = defaultdict(int)

    def add(self, term: Term) -> None:
        bit = 1 << len(self.terms)
        self.terms.append(term)
        for literal in term:
            self.holding[literal] |= bit

    def lacking(self, unwanted: Iterable[Literal]) -> int:
        """The bits of the terms that have none of these literals."""
        bits = 0
        for literal in unwanted:
            bits |= self.holding.get(literal, 0)
        return ((1 << len(self.terms)) - 1) ^ bits

    def chosen(self, bits: int) -> Iterator[Term]:
        return (self.terms[one.start()] for one in re.finditer("1", f"{bits:b}"[::-1]))


def absorbed(terms: Iterable[Term]) -> list[Term]:
    """Without the terms that contain another: g ∨ g·h = g."""
    kept = _Index()
    for _, group in itertools.groupby(sorted(set(terms), key=len), len):
        for term in [t for t in group if not kept.lacking(kept.holding.keys() - t)]:
            kept.add(term)
    return kept.terms


def product(left: list[Term], right: list[Term]) -> list[Term]:
    """The conjunction, multiplied out."""
    clashes = [(term, opposite(term)) for term in right]
    return absorbed(a | b for a in left for b, clash in clashes if a.isdisjoint(clash))


def _covers(terms: Iterable[Term], given: Term) -> bool:
    """Whether the disjunction holds in every state in which `given` does."""
    clash = opposite(given)
    rest = [term - given for term in terms if term.isdisjoint(clash)]
    if not all(rest):
        return True
    counts = Counter(literal for term in rest for literal in term)
    both = [name for name, works in counts if works and (name, False) in counts]
    if not both:
        return False
    name = max(both, key=lambda n: (counts[n, True] + counts[n, False], n))
    rest = [term for term in rest if all((n, not works) in counts for n, works in term)]
    return all(_covers(rest, frozenset({(name, works)})) for works in (True, False))


def minimised(terms: Iterable[Term]) -> list[Term]:
    """An equivalent disjunction from which no literal and no term can be dropped."""
    terms = ordered(absorbed(terms))
    used = frozenset().union(*terms)
    if used.isdisjoint(opposite(used)) or len(terms) > _MAX_MINIMISED:
        return terms
    for index, term in enumerate(terms):
        for name, works in literals(term):
            rest = terms[index] - {(name, works)}
            if (name, not works) in used and _covers(terms, rest | {(name, not works)}):
                terms[index] = rest
    terms = ordered(absorbed(terms))
    for term in terms[::-1]:
        others = [other for other in terms if other is not term]
        terms = others if _covers(others, term) else terms
    return terms


def orthogonalised(terms: list[Term]) -> list[Term]:
    """Rule (22), g·i ∨ g·h = g·i ∨ g·h·¬i, applied to each term against the earlier ones."""
    earlier, result, written = _Index(), [], 0
    for original in terms:
        term, added = original, frozenset[Literal]()
        while True:
            once = twice = 0  # the earlier terms with a literal, and with two, that `term` lacks
            outside = earlier.holding.keys() - term
            for literal in outside:
                twice |= once & earlier.holding[literal]
                once |= earlier.holding[literal]
            near = once & ~twice
            added = opposite(i for i in outside if earlier.holding[i] & near) - term
            if not added:
                break
            term |= added
        require(written := written + len(term), 10 * MAX_TERMS, "symbols")
        if term.isdisjoint(opposite(term)):
            result.append(term)
        earlier.add(original)
    return result


def polynomial(terms: list[Term]) -> Polynomial:
    """Rules (23) to (26): f ∨ g = f + g − f·g, with P·P = P and P·Q = 0."""
    seen, written = _Index(), 0
    total: Polynomial = {}
    for term in terms:
        change = Counter({term: 1})
        for other in seen.chosen(seen.lacking(opposite(term))):
            if total[other]:
                change[other | term] -= total[other]
        require(written := written + len(change))
        for monomial, coefficient in change.items():
            if coefficient and monomial not in total:
                seen.add(monomial)
            if coefficient:
                total[monomial] = total.get(monomial, 0) + coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def solved(terms: list[Term]) -> Polynomial:
    """The probability of a disjunction."""
    return polynomial(orthogonalised(terms))


def evaluate(total: Polynomial, p: Values, q: Values) -> Any:
    """The value of a polynomial, in whatever arithmetic `p` and `q` have."""
    return sum(
        coefficient * math.prod(p[name] if works else q[name] for name, works in sorted(term))
        for term, coefficient in total.items()
    )


def powers(total: Polynomial) -> list[int]:
    """The coefficients of 1, p, p², … when every P is p."""
    shapes: Counter[tuple[int, int]] = Counter()
    for term, coefficient in total.items():
        shapes[len(term), sum(not works for _, works in term)] += coefficient
    result = [0] * (max(map(len, total), default=0) + 1)
    for (size, failed), coefficient in shapes.items():
        for k in range(failed + 1):
            result[size - failed + k] += coefficient * (-1) ** k * math.comb(failed, k)
    return result


def expression(terms: list[Term]) -> Expression:
    """The disjunction as an expression."""

    def gate(kind: Any, parts: list[Any]) -> Expression:
        return kind(tuple(parts)) if parts[1:] else parts[0] if parts else Constant(kind is And)

    rows = [[Name(n) if works else Not(Name(n)) for n, works in literals(t)] for t in terms]
    return gate(Or, [gate(And, row) for row in rows])


def disjunction(terms: list[Term], factored: bool = False) -> f.Formula:
    """The disjunction written out, with `factored` its common factors in front."""
    common = frozenset.intersection(*terms) if factored and terms[1:] else frozenset()
    rest = expression([term - common for term in terms])
    return f.boolean(And((expression([common]), rest)) if common else rest)


def monomial(term: Term) -> f.Formula:
    """P1·P3·Q2: the P's, then the Q's."""
    factors = sorted(literals(term), key=lambda literal: not literal[1])
    return f.joined(f.BESIDE, [f.subscripted("P" if works else "Q", n) for n, works in factors])


def written(total: Polynomial) -> f.Formula:
    """A polynomial in the P's and Q's."""
    return f.signed((coefficient, monomial(term)) for term, coefficient in total.items())
