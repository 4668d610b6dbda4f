"""An order in which to take a graph's links, so that the frontier stays narrow."""

import heapq
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

_EFFORT = 20_000  # nodes visited, over all the trial sweeps


class Step(NamedTuple):
    """A node that is to "enter" or "leave" the frontier, or a "link" with its `ends`."""

    kind: str
    number: int
    ends: tuple[int, int] = (0, 0)


def plan(
    count: int, links: Sequence[tuple[int, int]], terminals: Sequence[int]
) -> tuple[list[Step], int]:
    """The best sweep found of a connected graph, and the most nodes that its frontier holds."""
    around: list[dict[int, list[int]]] = [{} for _ in range(count)]
    for number, (one, other) in enumerate(links):
        around[other][one] = around[one].setdefault(other, [])
        around[one][other].append(number)
    nearby = _breadth_first(around, terminals[0])
    ends = [nearby[-1], _breadth_first(around, nearby[-1])[-1], terminals[0], terminals[-1]]
    starts = list(dict.fromkeys([*ends, *sorted(nearby, key=lambda node: len(around[node]))]))
    starts = starts[: 1 if count < 4 else max(2, _EFFORT // (count + len(links)))]
    trials = [_breadth_first(around, start) for start in starts[:4]]
    trials += [_greedy(around, start, newest) for start in starts for newest in (False, True)]
    order = min(trials, key=lambda trial: sum(3**width for width in _widths(around, trial)))
    steps: list[Step] = []
    left = {}  # for each node met, the number of neighbours not yet joined to it
    for node in order:
        steps.append(Step("enter", node))
        left[node] = len(around[node])
        for earlier in sorted((n for n in around[node] if n in left), key=left.__getitem__):
            steps += [Step("link", number, links[number]) for number in around[node][earlier]]
            for end in (earlier, node):
                left[end] -= 1
                if not left[end]:
                    steps.append(Step("leave", end))
    return steps, max(_widths(around, order)) + 1


def _breadth_first(around: list[dict[int, list[int]]], start: int) -> list[int]:
    order, seen = [start], {start}
    for node in order:
        fresh = sorted(around[node].keys() - seen, key=lambda other: len(around[other]))
        order += fresh
        seen.update(fresh)
    return order


def _greedy(around: list[dict[int, list[int]]], start: int, newest: bool) -> list[int]:
    """Take next the node that keeps the frontier least; among equals, the oldest or newest."""
    left = [len(neighbours) for neighbours in around]  # neighbours not yet taken
    frees = [0] * len(around)  # frontier nodes for which this is the last such neighbour
    met: dict[int, int] = {}
    taken: dict[int, None] = {}
    heap = [(0, 0, 0, start)]
    while heap:
        if (node := heapq.heappop(heap)[-1]) in taken:
            continue
        taken[node] = None
        changed = [other for other in around[node] if other not in taken]
        for other in around[node]:
            left[other] -= 1
        for done in (node, *around[node]):
            if done in taken and left[done] == 1:
                changed.append(last := next(n for n in around[done] if n not in taken))
                frees[last] += 1
        for other in changed:
            age = met.setdefault(other, len(met))
            growth, joined = (left[other] > 0) - frees[other], len(around[other]) - left[other]
            heapq.heappush(heap, (growth, -joined, -age if newest else age, other))
    return list(taken)


def _widths(around: list[dict[int, list[int]]], order: list[int]) -> list[int]:
    """The size of the frontier after each node."""
    place = {node: i for i, node in enumerate(order)}
    change = [0] * len(order)
    for i, node in enumerate(order):
        change[i] += 1
        change[max([i, *(place[other] for other in around[node])])] -= 1
    return list(accumulate(change))
