"""The equations x = b + Q·x of a process that leaks, solved without a subtraction.

A pivot 1 − q_kk is the sum of the other entries in its row and of the row's leak, 1 − Σ_j q_kj,
which the caller computes directly. So a leak of 1e-18 keeps all its digits (Grassmann, Taksar and
Heyman, Operations Research 33, 1985). Entries are Decimals, or arrays over many values of s.
"""

import heapq
from collections.abc import Callable
from typing import Any

#: Sees each step's pivot and how many entries it will touch, and raises an error to stop the work.
Watch = Callable[[Any, int], None]


class TooMuchFill(Exception):
    """The factors are filling up, so that a dense or an iterative method will be quicker."""


def work_limit(most: int) -> Watch:
    """A watch that gives up once `most` entries have been touched."""

    def watch(_: Any, touched: int) -> None:
        nonlocal most
        if (most := most - touched) < 0:
            raise TooMuchFill

    return watch


class Elimination:
    """The factors of I − Q, where `rows[i][j]` is q_ij. It consumes `rows` and `leaks`."""

    def __init__(
        self, rows: list[dict[int, Any]], leaks: list[Any], watch: Watch | None = None
    ) -> None:
        sources: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            row.pop(i, None)
            for j in row:
                sources[j].add(i)

        def fill(k: int) -> int:
            return len(rows[k]) * len(sources[k])

        # The state that makes the fewest new entries goes first (Markowitz's rule).
        queue = [(fill(k), k) for k in range(len(rows))]
        heapq.heapify(queue)
        self._steps: dict[int, tuple[Any, dict[int, Any], dict[int, Any]]] = {}
        while queue:
            cost, k = heapq.heappop(queue)
            if k in self._steps or cost != fill(k):
                continue
            row = rows[k]
            pivot = sum(row.values(), leaks[k])
            if watch:
                watch(pivot, cost)
            column = {i: rows[i].pop(k) / pivot for i in sorted(sources[k])}
            for i, weight in column.items():
                leaks[i] = leaks[i] + weight * leaks[k]
                for j, entry in row.items():
                    if j != i:
                        rows[i][j] = rows[i][j] + weight * entry if j in rows[i] else weight * entry
                        sources[j].add(i)
            for j in row:
                sources[j].discard(k)
            self._steps[k] = pivot, row, column
            for neighbour in row.keys() | column.keys():
                heapq.heappush(queue, (fill(neighbour), neighbour))

    def solve(self, b: list[Any]) -> list[Any]:
        """The x with x = b + Q·x."""
        x = list(b)
        for k, (_, _, column) in self._steps.items():
            for i, weight in column.items():
                x[i] = x[i] + weight * x[k]
        for k, (pivot, row, _) in reversed(self._steps.items()):
            x[k] = sum((entry * x[j] for j, entry in row.items()), x[k]) / pivot
        return x

    def visits(self, start: int) -> list[Any]:
        """The y with y = e_start + y·Q: the mean number of visits to each state."""
        return self.occupation([int(k == start) for k in range(len(self._steps))])

    def occupation(self, source: list[Any]) -> list[Any]:
        """The y with y = source + y·Q."""
        y = list(source)
        for k, (pivot, row, _) in self._steps.items():
            y[k] = y[k] / pivot
            for j, entry in row.items():
                y[j] = y[j] + entry * y[k]
        for k, (_, _, column) in reversed(self._steps.items()):
            y[k] = sum((weight * y[i] for i, weight in column.items()), y[k])
        return y
