"""A monotone structure as a list of moves, each of which makes one element out of several."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import NamedTuple

from workbench.errors import MAX_TERMS, LimitError
from workbench.measures.sets import paths
from workbench.models import expression as ex
from workbench.models.scheme import Scheme
from workbench.models.system import System

Paths = frozenset[frozenset[str]]


class Move(NamedTuple):
    """`name` works when `k` of `parts` do. `left` is what then remains, as minimal paths.

    A move with no name only announces an expansion on `parts[0]`.
    """

    name: str
    k: int
    parts: tuple[str, ...]
    left: tuple[Paths, ...] = ()


def minimal_paths(system: System) -> Paths:
    """The minimal paths, if they are few enough to write out."""
    found = paths(system)
    if found.count() > MAX_TERMS or sum(map(len, found)) > MAX_TERMS:
        raise LimitError(
            f"The minimal paths pass the limit of {MAX_TERMS:,} symbols.",
            "Use method='route', or wb.minimax.",
        )
    return frozenset(frozenset(map(str, path)) for path in found)


def fresh_names(taken: Iterable[str]) -> Iterator[str]:
    """e1, e2, …, but for those in use."""
    used = set(taken)
    return (name for number in count(1) if (name := f"e{number}") not in used)


def written(system: System) -> tuple[list[Move], str] | None:
    """The model's own formula from the inside out, unless it has a cycle or a negation."""
    scheme = system.model
    if not isinstance(scheme, Scheme) or scheme.common_causes:
        return None
    criterion = scheme.criterion(system.criterion)
    uses: dict[str, list[str]] = {}
    wanted = list(ex.names(criterion))
    for name in wanted:
        if name in scheme.equations and name not in uses:
            uses[name] = list(ex.names(scheme.equations[name]))
            wanted += uses[name]
    moves: list[Move] = []
    known: dict[str, str] = {}
    names = fresh_names([*scheme.equations, *system.elements])

    def made(part: ex.Expression, name: str | None = None) -> str:
        if isinstance(part, ex.Name):
            return known.get(part.name, part.name)
        parts = tuple(map(made, ex.children(part)))
        if isinstance(part, ex.Not | ex.Xor | ex.Constant) or not 0 < ex.threshold(part) <= len(
            parts
        ):
            raise NotImplementedError
        moves.append(Move(name or next(names), ex.threshold(part), parts))
        return moves[-1].name

    try:
        for name in TopologicalSorter(uses).static_order():
            if name in uses:
                known[name] = made(scheme.equations[name], name)
        return moves, made(criterion)
    except (CycleError, NotImplementedError):
        return None


def reduced(system: System) -> tuple[list[Move], str]:
    """Merge elements in series and in parallel; where there are none, expand on a cross link."""
    moves: list[Move] = []
    names = fresh_names(system.elements)
    place = {name: index for index, name in enumerate(system.elements)}

    def add(k: int, parts: Iterable[str]) -> str:
        moves.append(Move(next(names), k, tuple(parts)))
        place[moves[-1].name] = len(place)
        return moves[-1].name

    def single(family: Paths) -> str:
        while len(members := sorted(frozenset().union(*family), key=place.__getitem__)) > 1:
            within: dict[str, list[frozenset[str]]] = {name: [] for name in members}
            for path in family:
                for name in path:
                    within[name].append(path)
            series = _alike({name: frozenset(own) for name, own in within.items()})
            groups = series or _alike(
                {name: frozenset(path - {name} for path in own) for name, own in within.items()}
            )
            if not groups:
                link = max(members, key=lambda name: sum(map(len, within[name])))
                without = family.difference(within[link])
                through = frozenset(path - {link} for path in within[link])
                moves.append(Move("", 0, (link,), (without, through)))
                first = [single(without)] if without else []
                second = add(2, [link, single(through)])
                return add(1, [*first, second]) if first else second
            new: dict[str, str] = {}
            for group in groups:
                new |= dict.fromkeys(group, add(len(group) if series else 1, group))
            family = frozenset(frozenset(new.get(name, name) for name in path) for path in family)
            if sum(map(len, family)) > 1:
                moves[-1] = moves[-1]._replace(left=(family,))
        return members[0]

    return moves, single(minimal_paths(system))


def _alike(marks: dict[str, Paths]) -> list[list[str]]:
    groups: dict[Paths, list[str]] = {}
    for name, mark in marks.items():
        groups.setdefault(mark, []).append(name)
    return [group for group in groups.values() if len(group) > 1]
