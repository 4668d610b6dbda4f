"""A structure's elements as the parts of a Markov chain, each with a few states of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.bdd.diagram import fold
from workbench.elements.kind import Kind
from workbench.elements.processes import Chained
from workbench.errors import ModelError
from workbench.models.expression import quoted
from workbench.models.system import System
from workbench.models.values import each_kind

Move = tuple[int, int, Any]  # from a part's state, to another, at a rate
_PRIME = 2**31 - 1


@dataclass(frozen=True)
class Part:
    """Interchangeable elements, whose state is how many are down; or one element with a process.

    `moves` are those that need no shared crew. `repair` is the rate at which a crew mends a member.
    """

    names: list[str]
    moves: list[Move]
    size: int
    repair: Any = 0
    process: Any = None

    @property
    def start(self) -> int:
        return 0 if self.process is None else self.process.chain.start

    def works(self, member: int) -> np.ndarray:
        """In which of its states a member works. It is the first ones that count as down."""
        return np.arange(self.size) <= member if self.process is None else ~self.process.chain.down

    def text(self, state: int) -> str:
        """In words: so many of its members, or this state of its process."""
        names = list(map(quoted, self.names))
        if self.process is not None:
            return (
                f"{names[0]}: {self.process.states[state] if self._by_name else self._label(state)}"
            )
        if len(names) == 1:
            return names[0]
        return (
            f"{state} of {{{', '.join(names) if len(names) < 4 else f'{names[0]} … {names[-1]}'}}}"
        )

    def _label(self, state: int) -> str:
        return self.process.label(self.process.states[state])

    @property
    def _by_name(self) -> bool:
        """Whether labels would not tell its states apart."""
        return len(set(self.process.labels.values())) < len(self.process.labels)


def parts_of(
    system: System, kinds: dict[str, Kind], shared: bool, ranked: Sequence[str]
) -> list[Part]:
    """The parts, with those `ranked` first. If crews are `shared`, repairs are left to them."""
    found = dict(zip(kinds, each_kind(kinds, _rates_or_process), strict=True))
    parts = []
    for name in ranked:
        if not isinstance(found[name], tuple) or found[name][1] == 0:
            raise ModelError(
                f"'{name}' has a priority, but the shared crews never repair it.",
                "Give it a rate of repair, or leave it out of the list.",
            )
    alike: dict[Any, list[str]] = {}
    for name in [*ranked, *(name for name in kinds if name not in ranked)]:
        if not isinstance(own := found[name], tuple):
            chain = own.chain
            rates = (
                [x.as_expr() for x in chain.values] if chain.is_symbolic else chain.values.tolist()
            )
            moves = list(zip(chain.sources.tolist(), chain.targets.tolist(), rates, strict=True))
            parts.append(Part([name], moves, len(chain), process=own))
        elif own[0] != 0:
            alike.setdefault((own, name if name in ranked else None), []).append(name)
    counted = []
    for ((failure, repair), _), names in alike.items():
        for members in _interchangeable(system, names):
            count = len(members)
            moves = [(k, k + 1, (count - k) * failure) for k in range(count)]
            if not shared and repair != 0:
                moves += [(k, k - 1, k * repair) for k in range(1, count + 1)]
            counted.append(Part(members, moves, count + 1, repair if shared else 0))
    return counted + parts


def _rates_or_process(kind: Kind) -> Any:
    if not isinstance(kind, Chained):
        return kind.rates()
    if not kind.process.is_markov:
        raise kind.refusal("constant rates, which a Markov chain needs")
    return kind.process


def _interchangeable(system: System, names: list[str]) -> list[list[str]]:
    """The `names` in sets, within which any two may change places without changing the system.

    The reliability is a polynomial, which is unchanged by such a swap. It is compared at six random
    points modulo a prime, where unequal polynomials agree with a chance below 1e-30.
    """
    diagram = system.diagram
    found: list[list[str]] = []
    point = np.random.default_rng(0).integers(2, _PRIME, (len(system.elements), 1, 6))
    batch = max(1, 2_000_000 // (len(diagram) + len(point)))

    def swapped(first: int, others: list[int]) -> np.ndarray:
        p, columns = np.repeat(point, len(others), axis=1), np.arange(len(others))
        p[first], p[others, columns] = point[others, 0], point[first, 0]
        ends = np.multiply.outer([0, 1], np.ones(p.shape[1:], np.int64))
        return fold(diagram, ends, lambda v, high, low: (low + p[v] * (high - low)) % _PRIME)[
            diagram.root
        ]

    while names:
        if len(found) > 64:  # So many unlike parts are past counting in any case.
            return found + [[name] for name in names]
        places = [system.positions[name] for name in names]
        spans = (places[start : start + batch] for start in range(0, len(places), batch))
        values = np.concatenate([swapped(places[0], span) for span in spans])
        same = (values == values[0]).all(axis=1)
        found.append([name for name, yes in zip(names, same, strict=True) if yes])
        names = [name for name, yes in zip(names, same, strict=True) if not yes]
    return found
