"""What fixed and nearly fixed times do to a process's curves, which an inversion must be told.

*Jumps.* On a path whose clocks all ring at fixed times, a state is entered at an exact moment, and
the curves jump there. A Fourier series gives the midpoint of a jump. So these entries are listed,
taken out of the transform, and added back exactly.

*Ripples.* A cycle of nearly fixed length, such as renewal on a schedule, leaves a ripple. After
many periods it is finer than a short series can see, and the series settles on a smooth curve with
no sign of error. So the cycles are found beforehand, and the series is made long enough.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from workbench.numerics.de_hoog import MAX_HEAD, TOLERANCE, Transform, de_hoog
from workbench.numerics.precision import precision
from workbench.processes.kernel import Kernel, State

_MAX_FOLLOWED = 2000  # entries whose exits are listed in turn
_MAX_CYCLES = 50
_MAX_LOSS = 3  # A transition less likely than e^(−3) keeps no ripple going.
_FADED = 20  # A ripple that has shrunk by e^(−20) is below the tolerance.


class Entry(NamedTuple):
    """A state is entered at exactly this time, with this probability."""

    time: float
    state: State
    mass: float


def fixed_time_entries(
    kernel: Kernel, start: State, horizon: float = math.inf
) -> tuple[list[Entry], list[Entry]]:
    """The entries at fixed times, earliest first, from the start's own at 0.

    There may be no end to them. So the second list holds those whose exits were not followed,
    because they lie past the `horizon` or the limit.
    """
    entries = []
    first_mass: dict[State, float] = {}
    waiting = {(0.0, start): 1.0}
    tie_break = itertools.count(1)  # States need not have an order.
    queue = [(0.0, 0, start)]
    followed = 0
    while queue and followed < _MAX_FOLLOWED and queue[0][0] <= horizon:
        now, _, state = heapq.heappop(queue)
        mass = waiting.pop((now, state))
        entries.append(Entry(now, state, mass))
        first_mass.setdefault(state, mass)
        if state not in kernel:
            continue
        followed += 1
        row = kernel[state]
        for atom, way in itertools.product(row.atoms, row.exits):
            onward = mass * atom.mass * way.weight
            # An entry is dropped once it is below rounding, beside the first into the same state.
            if atom.channel == way.channel and onward > 1e-18 * first_mass.get(way.target, 0):
                time = float(f"{now + atom.time:.14g}")  # so that 0.1 + 0.2 is 0.3
                key = time, way.target
                if key not in waiting:
                    heapq.heappush(queue, (time, next(tie_break), way.target))
                waiting[key] = waiting.get(key, 0.0) + onward
    return entries, [Entry(*key, mass) for key, mass in waiting.items()]


class Ripple(NamedTuple):
    """An oscillation that a cycle of states leaves on the curves."""

    period: float
    lasts: float  # the time by which it has died away


def find_ripples(kernel: Kernel) -> list[Ripple]:
    """For each transition with little scatter, the ripple of the steadiest cycle through it."""
    if not any(
        way.channel and way.target in kernel for row in kernel.values() for way in row.exits
    ):
        return []
    import networkx as nx

    # An edge has its sojourn's mean and variance, and its loss: −log of its probability.
    graph = nx.DiGraph()
    steady = []
    for state, row in kernel.items():
        with precision(30):
            moments = np.array(row.series(3), float).tolist()
        for channel, target, weight in row.exits:
            total, first, half_second = moments[channel]
            if target not in kernel or weight * total <= math.exp(-_MAX_LOSS):
                continue
            mean = first / total
            variance = 2 * half_second / total - mean * mean
            if not math.isfinite(variance):
                continue
            edge = {"mean": mean, "variance": max(variance, 0), "loss": -math.log(weight * total)}
            if edge["loss"] < graph.get_edge_data(state, target, {"loss": math.inf})["loss"]:
                graph.add_edge(state, target, **edge)
            if variance < 0.1 * mean * mean:
                steady.append((state, target, edge))

    ripples = []
    for state, target, edge in steady[:_MAX_CYCLES]:
        if nx.has_path(graph, target, state):
            back = nx.shortest_path(graph, target, state, weight="variance")
            period, variance, loss = (
                x + nx.path_weight(graph, back, key) for key, x in edge.items()
            )
            # In one period it shrinks by e^(−fading): some runs leave, and the rest drift apart.
            fading = loss + math.log1p(variance * (2 * math.pi / period) ** 2) / 2
            ripples.append(Ripple(period, _FADED * period / fading if fading > 0 else math.inf))
    return ripples


def invert_with_ripples(
    transform: Transform,
    t: np.ndarray,
    ripples: list[Ripple],
    tolerance: float = TOLERANCE,
    max_head: int = MAX_HEAD,
    *,
    density: bool,
    known: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """De Hoog's values and errors, with terms enough to see the `ripples`.

    A ripple that `max_head` terms cannot see counts as error: in full for a `density`, and spread
    over the periods so far for a curve that accumulates. `known` is as for `de_hoog`.
    """
    periods = np.zeros(t.shape)  # how many of the finest ripple have gone by
    for ripple in ripples:
        periods = np.maximum(periods, np.where(t < ripple.lasts, t / ripple.period, 0))
    min_head = np.where(periods > 5, 16 * periods, 0)  # terms that reach its second harmonic
    values, errors = de_hoog(transform, t, tolerance, max_head, min_head, known)
    unseen = min_head > max_head
    errors[unseen] += np.abs(values[unseen]) / (1 if density else periods[unseen])
    return values, errors
