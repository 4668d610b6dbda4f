"""The equations of the first passage to failure: T = P_fail(s) + P(s)·T, and those of its moments.

Only states that lie on some way from the start to a failure are unknowns. Whatever leaves them for
a state that cannot fail adds an endless time.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from workbench.display import progress
from workbench.numerics.elimination import Elimination, TooMuchFill, work_limit
from workbench.numerics.laguerre import precision
from workbench.numerics.occupation import MAX_DENSE, SMALL, dense_inverse
from workbench.processes.race import Race, Series, State

DIGITS = 40
_MAX_ATOM_STEPS = 2000


class Passage:
    """From `start` to any of `failed`. The start is unknown number 0, if it can fail at all."""

    def __init__(self, races: Mapping[State, Race], failed: Iterable[State], start: State) -> None:
        self.failed, self.start, self.listed_until = set(failed), start, 0.0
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

    def without_atoms(self, s: np.ndarray, delayed: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The same, less the jumps that `atoms` lists. The last few results are kept.

        With `delayed` they are the transforms of the time since `earliest`.
        """
        if (key := s.tobytes() + bytes(delayed)) not in self._recent:
            failing, lasting = self._since_earliest(s) if delayed else self.transforms(s)
            times, masses = self.atoms
            jumps = zip(np.maximum(times - delayed * self.earliest, 0), masses, strict=True)
            for time, mass in progress(jumps, "Jumps", len(times)) if len(times) > 50 else jumps:
                near = s.real * time < 100
                failing[near] -= mass * np.exp(-s[near] * time)
                lasting[near] += mass * np.expm1(-s[near] * time) / s[near]
                lasting[~near] -= mass / s[~near]
            self._recent = dict([*self._recent.items()][-11:]) | {key: (failing, lasting)}
        return self._recent[key]

    def _since_earliest(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each transition keeps only the delay by which it is later than the quickest way."""
        rows: list[dict[int, Any]] = [{} for _ in self.races]
        failing, soonest = [0 * s] * len(rows), self._soonest
        with np.errstate(all="ignore"):
            for i, (state, race) in enumerate(self.races.items()):
                values = race.undelayed_transforms(s)
                for channel, target, weight in self._exits[state]:
                    if target in soonest:
                        late = race.delays[channel] + soonest[target] - soonest[state]
                        entry = weight * values[channel] * np.exp(-s * late)
                        if (j := self._index.get(target)) is None:
                            failing[i] = failing[i] + entry
                        else:
                            rows[i][j] = rows[i].get(j, 0) + entry
            found = Elimination(rows, [1 - sum(row.values(), 0 * s) for row in rows]).solve(
                failing
            )[0]
        return found, (1 - found) / s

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

    def _at_zero(self, series: list[list[Series]], digits: int = DIGITS) -> Any:
        """The factors at s = 0. Unless many `digits` are wanted, a tangled process takes floats."""
        values = [[channel[0] for channel in own] for own in series]
        rows, failing, escaping = self._kernel(values, Decimal, Decimal(0))
        leaks = [a + b for a, b in zip(failing, escaping, strict=True)]
        if digits > DIGITS or not SMALL < len(rows) <= MAX_DENSE:
            return Elimination(rows, leaks)
        try:
            return Elimination(list(map(dict, rows)), list(leaks), work_limit(100_000))
        except TooMuchFill:
            return _InFloats(rows, leaks)

    @cached_property
    def _factors(self) -> Any:
        return self._at_zero([self._first[state] for state in self.races])

    @cached_property
    def visits(self) -> dict[State, Decimal]:
        """The mean number of entries into each state, the failed and the safe ones included."""
        if not self.races:
            return {self.start: Decimal(1)}
        with precision(DIGITS):
            counts = self._factors.visits(0)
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
            found = list(itertools.islice(self._orders(series, count, digits), finite))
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

    def _orders(self, series: list[list[Series]], count: int, digits: int) -> Iterator[Decimal]:
        """x_n = g_n + Σ Q_m·x_(n−m), order by order. No term is negative."""
        solver = self._factors if digits == DIGITS else self._at_zero(series, digits)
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

        They come from ways on which every clock rings at a fixed time. If no way is of another
        kind, failure can come at no other times before `listed_until`.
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
        fixed = all(
            math.isclose(sum(mass for *_, mass in race.atoms), 1, rel_tol=1e-15) and not race.rate
            for race in races
        )
        self.listed_until = (queue[0][0] if queue else math.inf) if fixed else 0.0
        times = sorted(found)
        return np.array(times, dtype=float), np.array([found[time] for time in times], dtype=float)

    @cached_property
    def _soonest(self) -> dict[State, float]:
        """The least time to failure from each state that can fail, by Dijkstra's search."""
        entries: dict[State, list[tuple[int, float]]] = {}
        for i, (state, race) in enumerate(self.races.items()):
            for channel, target, _ in self._exits[state]:
                entries.setdefault(target, []).append((i, race.delays[channel]))
        found, states = dict.fromkeys(self.failed, 0.0), list(self.races)
        queue = sorted((delay, i) for end in self.failed for i, delay in entries.get(end, ()))
        while queue:
            now, i = heapq.heappop(queue)
            if states[i] not in found:
                found[states[i]] = now
                for source, delay in entries.get(states[i], ()):
                    heapq.heappush(queue, (delay + now, source))
        return found

    @property
    def earliest(self) -> float:
        """A time before which failure is impossible."""
        return self._soonest.get(self.start, math.inf)

    @cached_property
    def latest(self) -> float:
        """A time by which failure is certain. It is infinite if a cycle lies on the way."""
        targets = {state: [j for _, j, _ in self._exits[state]] for state in self.races}
        found = dict.fromkeys(self.failed, 0.0)
        with suppress(CycleError):
            for state in TopologicalSorter(targets).static_order():
                if state in self.races:
                    later = max(found.get(j, math.inf) for j in targets[state])
                    found[state] = self.races[state].latest + later
        return found.get(self.start, math.inf)


class _InFloats:
    """What `Elimination` gives, from a dense inverse."""

    def __init__(self, rows: list[dict[int, Decimal]], leaks: list[Decimal]) -> None:
        moves = np.zeros((len(rows), len(rows)))
        for i, row in enumerate(rows):
            moves[i, list(row)] = list(map(float, row.values()))
        self._inverse = dense_inverse(moves, np.array(leaks, float))

    def solve(self, b: Series) -> Series:
        return list(map(Decimal, self._inverse @ np.array(b, float)))

    def visits(self, start: int) -> Series:
        return list(map(Decimal, self._inverse[start]))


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
