"""Minimal solutions and prime implicants of a diagram, as zero-suppressed diagrams of sets."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from oxidd.zbdd import ZBDDManager

from workbench.bdd.compile.backend import Job, guarded, new_manager, read_in, read_out
from workbench.bdd.diagram import Diagram, fold
from workbench.errors import MAX_NODES, LimitError

MAX_SUBFUNCTIONS = 3_000_000


def minimal_solutions(diagram: Diagram) -> Diagram:
    """The least sets of true variables that make a monotone function true (Rauzy, 1993).

    A node's sets are those of its low child, and with its variable those of its high child that the
    low child lacks. Monotonicity makes that a plain difference, with no search for subsets.
    """

    def work(job: Job) -> Diagram:
        count = len(diagram.variables)
        manager = new_manager(count, MAX_NODES, 2 * len(diagram), ZBDDManager)
        sets = [manager.empty(), manager.base()]
        for level, (_, _, highs, lows) in enumerate(diagram.levels):
            node = manager.singleton(count - 1 - level).make_node
            pairs = zip(highs.tolist(), lows.tolist(), strict=True)
            sets += [node(sets[low].imp_strict(sets[high]), sets[low]) for high, low in pairs]
            job.report(len(sets))
        return read_out(sets[diagram.root], diagram.variables[::-1])

    return guarded(work, "Finding minimal sets", MAX_NODES)


def prime_implicants(diagram: Diagram) -> Diagram:
    """The prime implicants (Coudert and Madre, 1992). Member 2v is "v true", 2v + 1 "v false"."""

    def work(job: Job) -> Diagram:
        count = len(diagram.variables)
        logic = new_manager(count, MAX_NODES, 16 * len(diagram))
        sets = new_manager(2 * count, MAX_NODES, 16 * len(diagram), ZBDDManager)
        nodes = [sets.singleton(member).make_node for member in range(2 * count)]
        primes = {logic.false(): sets.empty(), logic.true(): sets.base()}
        tests = {v: logic.var(level) for level, v in enumerate(diagram.variables[::-1].tolist())}
        root = read_in(diagram, logic, tests, job)
        stack: list[tuple[Any, Any]] = [(root, None)]
        while stack:
            function, parts = stack.pop()
            if parts is not None:
                high, low, both = (primes[part] for part in parts)
                member = 2 * function.node_level()
                without = nodes[member + 1](both.imp_strict(low), both)
                primes[function] = nodes[member](both.imp_strict(high), without)
            elif function not in primes:
                high, low = function.cofactors()
                stack.append((function, parts := (high, low, high & low)))
                stack += [(part, None) for part in parts]
                job.report(len(primes))
                if len(primes) > MAX_SUBFUNCTIONS:
                    raise LimitError(
                        f"The prime implicants need more than {MAX_SUBFUNCTIONS:,} steps.",
                        "Rank the elements with wb.importance, or take a smaller criterion.",
                    )
        return read_out(primes[root], (2 * diagram.variables[::-1, None] + [0, 1]).ravel())

    return guarded(work, "Finding prime implicants", MAX_NODES)


def harmful_variable(diagram: Diagram) -> int | None:
    """A variable that, in some state, makes the function false by turning true."""

    def work(job: Job) -> int | None:
        manager = new_manager(len(diagram.variables), MAX_NODES, 2 * len(diagram))
        functions = [manager.false(), manager.true()]
        for level, (variable, _, highs, lows) in enumerate(diagram.levels):
            choose = manager.var(len(diagram.variables) - 1 - level).ite
            for high, low in zip(highs.tolist(), lows.tolist(), strict=True):
                if not functions[low].imp(functions[high]).valid():
                    return variable
                functions.append(choose(functions[high], functions[low]))
            job.report(len(functions))
        return None

    return guarded(work, "Checking monotonicity", MAX_NODES)


def covers(family: Diagram, use: Callable[[int, Diagram], None]) -> None:
    """Give `use` each member, and the function "all of some set that has this member is true".

    Only the nodes above a member's own differ from the whole family's, so only those are redone.
    """
    highs, lows, levels = (each.tolist() for each in (family.high, family.low, family.node_levels))
    parents: list[list[int]] = [[] for _ in highs]
    for node in range(2, len(highs)):
        for child in {highs[node], lows[node]}:
            parents[child].append(node)
    # From the root, these are reached only by leaving members out. So they stand for the root.
    spine, node = {family.root}, family.root
    while node > 1 and parents[lows[node]] == [node] and highs[node] != lows[node]:
        spine.add(node := lows[node])

    def work(job: Job) -> None:
        count = len(family.variables)
        manager = new_manager(count, MAX_NODES, 16 * len(family))
        tests = [manager.var(count - 1 - level).ite for level in range(count)]
        false = manager.false()
        whole, held = {0: false, 1: manager.true()}, 0
        for level, (member, span, _, _) in enumerate(family.levels):
            job.report(level)
            own = {}
            for node in range(span.start, span.stop):
                high, low = whole[highs[node]], whole[lows[node]]
                whole[node], own[node] = tests[level](high | low, low), tests[level](high, false)
            queue, seen = list(own), set(own)
            while True:
                if (node := heapq.heappop(queue)) not in own:
                    low = own.get(lows[node], false)
                    own[node] = tests[levels[node]](own.get(highs[node], false) | low, low)
                if not queue and node in spine:
                    break
                for parent in parents[node]:
                    if parent not in seen:
                        seen.add(parent)
                        heapq.heappush(queue, parent)
            use(member, read_out(own[node], family.variables[::-1]))
            if manager.approx_num_inner_nodes() > 2 * held + (1 << 20):
                own.clear()
                manager.gc()
                held = manager.approx_num_inner_nodes()

    guarded(work, "Fussell–Vesely", MAX_NODES)


def count(family: Diagram) -> int:
    """The number of sets."""
    return fold(family, np.array([0, 1], object), lambda _, high, low: high + low)[family.root]


def size_range(family: Diagram) -> tuple[np.ndarray, np.ndarray]:
    """For every node, the sizes of its smallest and largest sets."""
    ends = np.array([[np.inf, np.inf], [0, 0]])
    step = np.array([1, -1])
    both = fold(family, ends, lambda _, high, low: np.minimum(high + step, low))
    return both[:, 0], -both[:, 1]


def count_by_size(family: Diagram) -> dict[int, int]:
    """How many sets there are of each size that occurs."""
    if family.root == 0:
        return {}
    # A node's counts are the digits of one integer, from its smallest size up.
    bits = count(family).bit_length()
    least = np.nan_to_num(size_range(family)[0], posinf=len(family)).astype(np.intp)
    packed = np.zeros(len(family), object)
    packed[1] = 1
    for _, span, high, low in family.levels:
        high_shift = ((least[high] + 1 - least[span]) * bits).astype(object)
        low_shift = ((least[low] - least[span]) * bits).astype(object)
        packed[span] = (packed[high] << high_shift) + (packed[low] << low_shift)
    counts, rest, size = {}, packed[family.root], int(least[family.root])
    while rest:
        rest, counts[size] = divmod(rest, 1 << bits)
        size += 1
    return {size: number for size, number in counts.items() if number}


def members(family: Diagram) -> Iterator[tuple[int, ...]]:
    """Every set, the smallest first, each found only when it is asked for."""
    shift = np.frompyfunc(lambda high, low: high << 1 | low, 2, 1)
    sizes = fold(family, np.array([0, 1], object), lambda _, high, low: shift(high, low))
    tested = family.tested()
    for size in range(sizes[family.root].bit_length()):
        stack: list[tuple[int, int, Any]] = [(family.root, size, None)]
        while stack:
            node, wanted, trail = stack.pop()
            if wanted < 0 or not sizes[node] >> wanted & 1:
                continue
            if wanted == 0:
                yield _unwound(trail)
            else:
                stack.append((family.low[node], wanted, trail))
                stack.append((family.high[node], wanted - 1, (int(tested[node]), trail)))


def heaviest(family: Diagram, weights: np.ndarray) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Every set with the product of its members' `weights`, the heaviest first."""
    best = fold(
        family, np.array([-1.0, 1.0]), lambda v, high, low: np.maximum(weights[v] * high, low)
    )
    tested = family.tested()
    heap: list[tuple[float, int, int, float, Any]] = [(0.0, 0, family.root, 1.0, None)]
    tickets = itertools.count(-1, -1)  # among equals the newest first, which runs down to a set
    while heap and family.root:
        _, _, node, weight, trail = heapq.heappop(heap)
        while node > 1:
            high, low, member = family.high[node], family.low[node], int(tested[node])
            ways = [(high, weight * weights[member], (member, trail)), (low, weight, trail)]
            if weights[member] * best[high] < best[low]:
                ways.reverse()
            (node, weight, trail), other = ways
            if other[0]:
                heapq.heappush(heap, (-other[1] * best[other[0]], next(tickets), *other))
        yield float(weight), _unwound(trail)


def _unwound(trail: Any) -> tuple[int, ...]:
    found = []
    while trail is not None:
        member, trail = trail
        found.append(member)
    return tuple(found)
