"""Whether one disjunction is another with its elements renamed."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from workbench.derive.algebra import terms as t

Colours = dict[str, int]


def shape(terms: list[t.Term]) -> Hashable:
    """A key that renaming leaves unchanged."""
    colours = _refined(terms, dict.fromkeys(t.support(terms), 0))
    return len(terms), tuple(sorted(colours.values()))


def renaming(first: list[t.Term], second: list[t.Term]) -> dict[str, str] | None:
    """A map of names that turns `first` into `second`, keeping a name where it can.

    Names are coloured by how they occur, and a tie is broken by pairing two and colouring again.
    Nothing is undone, so a rare symmetry is missed, but a map that is returned has been verified.
    """
    a, b = (dict.fromkeys(t.support(terms), 0) for terms in (first, second))
    while True:
        a, b = _refined(first, a), _refined(second, b)
        counts = Counter(a.values())
        if counts != Counter(b.values()):
            return None
        # Try the plainest pairing within each colour, which is usually right.
        kept = {name for name in a if b.get(name) == a[name]}
        sources, targets = (sorted(x, key=lambda n: (x[n], n not in kept)) for x in (a, b))
        pairs = dict(zip(sources, targets, strict=True))
        renamed = {frozenset((pairs[name], works) for name, works in term) for term in first}
        if renamed == set(second):
            return {name: pairs[name] for name in a}
        name = next((name for name in a if counts[a[name]] > 1), None)
        if name is None:
            return None
        a[name] = b[pairs[name]] = hash((a[name], len(counts)))


def _refined(terms: list[t.Term], colours: Colours) -> Colours:
    while True:
        seen = defaultdict(list)
        for term in terms:
            colour = hash(tuple(sorted((colours[name], works) for name, works in term)))
            for name, works in term:
                seen[name].append((colour, works))
        finer = {name: hash((old, *sorted(seen[name]))) for name, old in colours.items()}
        if len(set(finer.values())) <= len(set(colours.values())):
            return finer
        colours = finer
