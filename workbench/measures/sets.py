"""Minimal paths and minimal cuts, counted without being listed."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from workbench.bdd.compile import minimal_sets
from workbench.bdd.diagram import Diagram
from workbench.checks import Probabilities
from workbench.display import as_html, counted
from workbench.errors import MAX_TERMS, LimitError, ModelError
from workbench.measures.periods import asked
from workbench.models.system import System
from workbench.models.values import as_system, single

_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Sets:
    """The minimal paths or cuts of a system. Iterating gives frozensets, the shortest first.

    A set holds names; for a non-monotone system it is a prime implicant, of `(name, works)` pairs.
    """

    system: System
    works: bool  # paths, or else cuts
    family: Diagram

    def count(self) -> int:
        """How many sets there are."""
        return self.system.kept(("count", self.works), lambda: minimal_sets.count(self.family))

    def by_order(self) -> dict[int, int]:
        """How many sets there are of each size."""
        return minimal_sets.count_by_size(self.family)

    def shortest(self, number: int) -> list[frozenset[Any]]:
        """The first `number` sets, however many there are in all."""
        return list(map(self._named, islice(minimal_sets.members(self.family), self._most(number))))

    def likeliest(
        self,
        number: int = 10,
        *,
        p: Probabilities = None,
        q: Probabilities = None,
        t: float | None = None,
        repaired: bool = False,
    ) -> pd.DataFrame:
        """The most probable sets, with the columns `set` (text), `order` and `probability`.

        Parameters
        ----------
        number : int
            How many to list.
        p, q, t, repaired
            As for `wb.importance`, with one value for each element.
        """
        values = single(asked(self.system, p=p, q=q, t=t, repaired=repaired), "A ranking of sets")
        weights, most = self.weights(values.p, values.q).astype(float), self._most(number)
        if values.weights is None:
            found = list(islice(minimal_sets.heaviest(self.family, weights), most))
        else:
            found = self._likeliest_on_average(most, weights, values.weights)
        rows = [(self.text(self._named(each)), len(each), weight) for weight, each in found]
        return pd.DataFrame(rows, columns=["set", "order", "probability"])

    def _likeliest_on_average(
        self, most: int, weights: np.ndarray, shares: np.ndarray
    ) -> list[Any]:
        """Sets come in the order of their members' peaks, which bound their means from above."""
        best: list[tuple[float, int, tuple[int, ...]]] = []
        for tried, (peak, members) in enumerate(
            minimal_sets.heaviest(self.family, weights.max(axis=1))
        ):
            if len(best) == most and (not most or peak <= best[0][0] * (1 + 1e-12)):
                break
            self._most(tried)
            heapq.heappush(
                best, (float(weights[list(members)].prod(axis=0) @ shares), -tried, members)
            )
            if len(best) > most:
                heapq.heappop(best)
        return [(mean, members) for mean, _, members in sorted(best, reverse=True)]

    def weights(self, p: np.ndarray, q: np.ndarray) -> np.ndarray:
        """The probability of each member of `family`."""
        if self.system.is_monotone:
            return p if self.works else q
        return np.stack([p, q] if self.works else [q, p], axis=1).reshape(-1, *p.shape[1:])

    def text(self, members: frozenset[Any]) -> str:
        """One set in words, in the order of the elements."""
        pairs = [(m, None) if isinstance(m, str) else m for m in members]
        pairs.sort(key=lambda pair: self.system.positions[pair[0]])
        suffix = {None: "", True: " works", False: " failed"}
        return ", ".join(name + suffix[works] for name, works in pairs) or "(no condition)"

    def __iter__(self) -> Iterator[frozenset[Any]]:
        for number, members in enumerate(minimal_sets.members(self.family), 1):
            self._most(number)
            yield self._named(members)

    def __len__(self) -> int:
        # list() asks for the length first, so that too long a list is refused before any work.
        return self._most(self.count())

    def __bool__(self) -> bool:
        return self.family.root > 0

    def _most(self, number: int) -> int:
        if not isinstance(number, Integral) or number < 0:
            raise ModelError(
                f"The number of sets is {number!r}.", "Give a whole number, 0 or more."
            )
        if min(number, self.count()) > MAX_TERMS:
            raise LimitError(
                f"There are {self._title()}, past the limit of {MAX_TERMS:,} listed at once.",
                "Use .count(), .by_order(), .shortest(n) or .likeliest(n).",
            )
        return min(number, self.count())

    def _named(self, members: tuple[int, ...]) -> frozenset[Any]:
        names = self.system.elements
        if self.system.is_monotone:
            return frozenset(names[member] for member in members)
        return frozenset((names[m // 2], (m % 2 == 0) == self.works) for m in members)

    def _title(self) -> str:
        if self.system.is_monotone:
            return counted(self.count(), "minimal path" if self.works else "minimal cut")
        outcome = "success" if self.works else "failure"
        return f"{counted(self.count(), 'prime implicant')} of {outcome}"

    def _lines(self) -> list[str]:
        shown = sorted(
            self.shortest(_SHOWN),
            key=lambda s: (
                len(s),
                sorted(self.system.positions[m if isinstance(m, str) else m[0]] for m in s),
            ),
        )
        return [f"{{{self.text(each)}}}" for each in shown] + ["…"] * (self.count() > _SHOWN)

    def __repr__(self) -> str:
        return f"{self._title()}: {' '.join(self._lines())}"

    def _repr_html_(self) -> str:
        items = "".join(
            f'<span style="margin-right:1.2em">{as_html(line)}</span> ' for line in self._lines()
        )
        return f'<div class="tex2jax_ignore"><b>{self._title()}</b><br>{items}</div>'


def paths(system: System) -> Sets:
    """The minimal paths: the least sets of working elements that make the criterion hold.

    Parameters
    ----------
    system : System or model
        Any criterion. If it is not monotone, the sets are its prime implicants.

    Examples
    --------
    >>> import workbench as wb
    >>> paths(wb.formula("a & (b | c)"))
    2 minimal paths: {a, b} {a, c}
    """
    return _sets(as_system(system), True)


def cuts(system: System) -> Sets:
    """The minimal cuts: the least sets of failed elements that make the criterion fail.

    Parameters
    ----------
    system : System or model
        Any criterion. If it is not monotone, the sets are its prime implicants.

    Examples
    --------
    >>> import workbench as wb
    >>> found = cuts(wb.formula("a & (b | c)"))
    >>> found.count(), found.by_order(), [sorted(cut) for cut in found]
    (2, {1: 1, 2: 1}, [['a'], ['b', 'c']])
    """
    return _sets(as_system(system), False)


def _sets(system: System, works: bool) -> Sets:
    def family() -> Diagram:
        diagram = system.diagram if works else system.diagram.dual()
        find = (
            minimal_sets.minimal_solutions if system.is_monotone else minimal_sets.prime_implicants
        )
        return find(diagram)

    return Sets(system, works, system.kept(("sets", works), family))
