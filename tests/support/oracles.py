"""Truth tables that share no code with the engine, and random schemes to try them on.

An oracle's scheme is `(elements, equations, criterion)`. An expression is a name, or a tuple such
as ("and", a, b), ("or", a, b), ("not", a), ("xor", a, b) or ("atleast", k, a, b, c).
"""

from fractions import Fraction
from itertools import product
from math import prod

import workbench as wb


def random_scheme(rng, elements=5, vertices=4, negation=0.0, cycles=True, names=None, constants=0):
    """`rng` is a random.Random. `names` may give the element names, then the vertex names."""
    names = names or [f"x{i}" for i in range(elements)] + [f"y{i}" for i in range(vertices)]

    def expression(pool, depth):
        if rng.random() < negation:
            return ("not", expression(pool, depth))
        if constants and rng.random() < constants:
            return (rng.choice(["true", "false"]),)
        if depth == 0 or rng.random() < 0.25:
            return rng.choice(pool)
        kind = rng.choice(["and", "or"] * 3 + ["atleast"] + ["xor"] * (negation > 0))
        parts = [expression(pool, depth - 1) for _ in range(rng.randint(2, 3))]
        return (kind, rng.randint(1, len(parts)), *parts) if kind == "atleast" else (kind, *parts)

    names = names[: elements + vertices]
    equations = {
        names[i]: expression(names if cycles else names[:i], 2) for i in range(elements, len(names))
    }
    return names[:elements], equations, expression(names[elements:] + names[-1:], 1)


def text(expression):
    if isinstance(expression, str):
        return f'"{expression}"'
    kind, *parts = expression
    if not parts:
        return kind
    if kind == "atleast":
        return f"atleast({parts[0]}, {', '.join(map(text, parts[1:]))})"
    if kind in ("xor", "not"):
        return f"{kind}({', '.join(map(text, parts))})"
    return "(" + f" {kind} ".join(map(text, parts)) + ")"


def as_scheme(scheme):
    """The same scheme for the workbench, with the criterion "works"."""
    elements, equations, criterion = scheme
    lines = "\n".join(f"{text(vertex)} = {text(each)}" for vertex, each in equations.items())
    return wb.Scheme(lines, criteria={"works": text(criterion)}, elements=elements)


def _true(expression, plain, negated):
    """A name is read from `plain`, or under an odd number of negations from `negated`."""
    if isinstance(expression, str):
        return expression in plain
    kind, *parts = expression
    if not parts:
        return kind == "true"
    if kind == "not":
        return not _true(parts[0], negated, plain)
    if kind == "xor":
        choices = [
            ("and", *(part if on else ("not", part) for part, on in zip(parts, ons, strict=True)))
            for ons in product([0, 1], repeat=len(parts))
            if sum(ons) % 2
        ]
        return _true(("or", *choices), plain, negated)
    need = {"and": len(parts), "or": 1}.get(kind) or parts.pop(0)
    return sum(_true(part, plain, negated) for part in parts) >= need


def outcome(scheme, working):
    """True, False, or None where the well-founded semantics leaves the criterion undefined."""
    _, equations, criterion = scheme

    def least(assumed):
        true = set(working)
        while more := {v for v, e in equations.items() if _true(e, true, assumed)} - true:
            true |= more
        return true

    surely = set(working)
    while (next_surely := least(possibly := least(surely))) != surely:
        surely = next_surely
    low, high = _true(criterion, surely, possibly), _true(criterion, possibly, surely)
    return low if low == high else None


def states(elements):
    """Every set of working elements."""
    for bits in product([0, 1], repeat=len(elements)):
        yield frozenset(name for name, bit in zip(elements, bits, strict=True) if bit)


def truth_table(scheme):
    """The outcome for every set of working elements."""
    return {working: outcome(scheme, working) for working in states(scheme[0])}


def probability(table, p):
    """The exact probability of a table's true states, for a mapping `p` of all the elements."""
    p = {name: Fraction(value) for name, value in p.items()}
    weights = (prod(p[n] if n in up else 1 - p[n] for n in p) for up in table if table[up])
    return sum(weights, Fraction(0))


def is_monotone(table):
    return all(table[up] or not table[up - {name}] for up in table for name in up)


def minimal(sets):
    sets = set(sets)
    return {one for one in sets if not any(other < one for other in sets)}


def prime_implicants(table, elements, value):
    cubes = (
        frozenset((name, bit) for name, bit in zip(elements, bits, strict=True) if bit is not None)
        for bits in product([True, False, None], repeat=len(elements))
    )
    others = [up for up in table if table[up] != value]
    return minimal(
        cube for cube in cubes if not any(all((n in up) == b for n, b in cube) for up in others)
    )
