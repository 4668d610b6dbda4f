"""The equations of the first passage to failure: T = P_fail(s) + P(s)·T, and those of its moments.

Only states that lie on some way from the start to a failure are unknowns. Whatever leaves them for
a state that cannot fail adds an endless time.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from workbench.numerics.elimination import Elimination
from workbench.numerics.laguerre import precision
from workbench.processes.race import Race, Series, State

DIGITS = 40
_MAX_ATOM_STEPS = 2000


class Passage:
    """From `start` to any of `failed`. The start is unknown number 0, if it can fail at all."""

    def __init__(self, races: Mapping[State, Race], failed: Iterable[State], start: State) -> None:
        self.failed, self.start = set(failed), start
        self._recent: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        with precision(DIGITS):
            self._first = {state: race.series(2) for state, race in races.items()}
        self._exits: dict[State, list[tuple[int, State, float]]] = {
            state: [
                (channel, target, weight)
                for channel, weights in enumerate(race.channels)
                for target, weight in weights.items()
                if self._first[state][channel][0] > 0
            ]
            for state, race in races.items()
        }
        forward = {state: [j for _, j, _ in exits] for state, exits in self._exits.items()}
        backward: dict[State, list[State]] = {}
        for state, targets in forward.items():
            for target in targets:
                backward.setdefault(target, []).append(state)
        reached, doomed = _reach([start], forward), _reach(self.failed, backward)
        self.races = {i: races[i] for i in reached if i in doomed and i not in self.failed}
        self._index = {state: index for index, state in enumerate(self.races)}
        #: The states from which no failure can follow.
        self.safe = [state for state in reached if state not in doomed]

    def transforms(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """T(s) and (1 − T(s))/s, each computed directly, at an array of s other than 0."""
        if not self.races:
            return (1 + 0 * s, 0 * s) if self.start in self.failed else (0 * s, 1 / s)
        entries = sum(len(self._exits[state]) for state in self.races)
        pieces = np.array_split(s, 1 + s.size * entries // 3_000_000)
        with np.errstate(all="ignore"):
            failing, lasting = np.concatenate([self._solve(piece) for piece in pieces], axis=1)
        return failing, lasting

    def without_atoms(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same, less the jumps that `atoms` lists. The last few results are kept."""
        if (key := s.tobytes()) not in self._recent:
            failing, lasting = self.transforms(s)
            for time, mass in zip(*self.atoms, strict=True):
                near = s.real * time < 100
                failing[near] -= mass * np.exp(-s[near] * time)
                lasting[near] += mass * np.expm1(-s[near] * time) / s[near]
                lasting[~near] -= mass / s[~near]
            self._recent = dict([*self._recent.items()][-11:]) | {key: (failing, lasting)}
        return self._recent[key]

    def _solve(self, s: np.ndarray) -> np.ndarray:
        values = [race.transforms(s) for race in self.races.values()]
        rows, failing, escaping = self._kernel(values, float, 0 * s)
        lasting = [own[0] + away / s for own, away in zip(values, escaping, strict=True)]
        sides = [np.array(pair) for pair in zip(failing, lasting, strict=True)]
        return Elimination(rows, [f + s * g for f, g in sides]).solve(sides)[0]

    def _kernel(self, values: list[Any], kind: type, zero: Any) -> tuple[list[Any], ...]:
        """The kernel among the unknowns, into failure, and into safety."""
        rows: list[dict[int, Any]] = [{} for _ in values]
        failing, escaping = [zero] * len(values), [zero] * len(values)
        for i, state in enumerate(self.races):
            for channel, target, weight in self._exits[state]:
                entry = kind(weight) * values[i][channel]
                if (j := self._index.get(target)) is not None:
                    rows[i][j] = rows[i][j] + entry if j in rows[i] else entry
                elif target in self.failed:
                    failing[i] = failing[i] + entry
                else:
                    escaping[i] = escaping[i] + entry
        return rows, failing, escaping

    def _at_zero(self, series: list[list[Series]]) -> Elimination:
        values = [[channel[0] for channel in own] for own in series]
        rows, failing, escaping = self._kernel(values, Decimal, Decimal(0))
        return Elimination(rows, [a + b for a, b in zip(failing, escaping, strict=True)])

    @cached_property
    def visits(self) -> dict[State, Decimal]:
        """The mean number of entries into each state, the failed and the safe ones included."""
        if not self.races:
            return {self.start: Decimal(1)}
        with precision(DIGITS):
            counts = self._at_zero([self._first[state] for state in self.races]).visits(0)
            found = dict(zip(self.races, counts, strict=True))
            for state in self.races:
                for channel, target, weight in self._exits[state]:
                    if target not in self._index:
                        flow = found[state] * Decimal(weight) * self._first[state][channel][0]
                        found[target] = found.get(target, 0) + flow
        return found

    def taylor(self, count: int, digits: int = DIGITS) -> Series:
        """E[T^n]/n! for n = 1 … `count`: the series of (1 − T(s))/s in −s."""
        if self.safe or not self.races:
            return [Decimal("Infinity" if self.safe else 0)] * count
        with precision(digits):
            series = [self._series(state, count, digits) for state in self.races]
            infinite = (n for own in series for n, g in enumerate(own[0]) if g.is_infinite())
            finite = min(infinite, default=count)
            found = list(itertools.islice(self._orders(series, count), finite))
        return found + [Decimal("Infinity")] * (count - finite)

    def _series(self, state: State, count: int, digits: int) -> list[Series]:
        """A state's series, cut where its terms can no longer matter beside the mean's powers."""
        if count <= 2 and digits == DIGITS:
            return self._first[state]
        length = min(count, 32)
        while True:
            own = self.races[state].series(length)
            if length == count or self._negligible(own, digits):
                return own
            length = min(count, length * 3 // 2)

    def _negligible(self, own: list[Series], digits: int) -> bool:
        mean = sum(self.visits[state] * self._first[state][0][0] for state in self.races)
        return all(abs(c[-1]) * 10**digits <= c[0] * mean ** (len(c) - 1) for c in own)

    def _orders(self, series: list[list[Series]], count: int) -> Iterator[Decimal]:
        """x_n = g_n + Σ Q_m·x_(n−m), order by order. No term is negative."""
        solver = self._at_zero(series)
        channels: dict[tuple[int, int], dict[int, Decimal]] = {}
        for i, state in enumerate(self.races):
            for channel, target, weight in self._exits[state]:
                if target in self._index:
                    channels.setdefault((i, channel), {})[self._index[target]] = Decimal(weight)
        kernels = {(i, c): np.array(series[i][c][:0:-1], dtype=object) for i, c in channels}
        past = {key: np.zeros(count, dtype=object) for key in channels}
        for n in range(count):
            sides = [own[0][n] if n < len(own[0]) else Decimal(0) for own in series]
            for key, kernel in kernels.items():
                if reach := min(n, len(kernel)):
                    sides[key[0]] += kernel[-reach:] @ past[key][n - reach : n]
            x = solver.solve(sides)
            for key, weights in channels.items():
                past[key][n] = sum(weight * x[j] for j, weight in weights.items())
            yield x[0]

    @cached_property
    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """The earliest times at which failure has a positive probability, and those probabilities.

        They come from ways on which every clock rings at a fixed time.
        """
        found: dict[float, float] = {0.0: 1.0} if self.start in self.failed else {}
        waiting = {(0.0, 0): 1.0} if self.races else {}
        queue, races = list(waiting), list(self.races.values())
        for _ in range(_MAX_ATOM_STEPS):
            if not queue:
                break
            now, i = heapq.heappop(queue)
            mass = waiting.pop((now, i))
            for channel, delay, chance in races[i].atoms:
                time = float(f"{now + delay:.14g}")  # so that 0.1 + 0.2 is 0.3
                for target, share in races[i].channels[channel].items():
                    flow = mass * chance * share
                    if target in self.failed and flow:
                        found[time] = found.get(time, 0.0) + flow
                    elif target in self._index and flow > 1e-18 * next(iter(found.values()), 0):
                        if (key := (time, self._index[target])) not in waiting:
                            heapq.heappush(queue, key)
                        waiting[key] = waiting.get(key, 0.0) + flow
        times = sorted(found)
        return np.array(times, dtype=float), np.array([found[time] for time in times], dtype=float)

    @cached_property
    def earliest(self) -> float:
        """A time before which failure is impossible, by Dijkstra's search."""
        queue, seen, states = [(0.0, 0)] if self.races else [], set(), list(self.races)
        best = 0.0 if self.start in self.failed else math.inf
        while queue:
            now, i = heapq.heappop(queue)
            if i not in seen:
                seen.add(i)
                delays = [0.0, *(law.support()[0] for law in self.races[states[i]].laws)]
                for channel, target, _ in self._exits[states[i]]:
                    if target in self.failed:
                        best = min(best, now + delays[channel])
                    elif target in self._index:
                        heapq.heappush(queue, (now + delays[channel], self._index[target]))
        return best


def _reach(starts: Iterable[State], edges: Mapping[State, list[State]]) -> dict[State, None]:
    """The states that `edges` lead to from `starts`, in the order found."""
    found = dict.fromkeys(starts)
    queue = list(found)
    for state in queue:
        for target in edges.get(state, ()):
            if target not in found:
                found[target] = None
                queue.append(target)
    return found
