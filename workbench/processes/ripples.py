"""Cycles of nearly fixed length, such as renewal on a schedule, which leave a ripple on T(t).

After many periods the ripple is finer than a short Fourier series can see, and the series then
settles on a smooth curve with no sign of error. So the inversion must be told of it beforehand.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from workbench.numerics.de_hoog import MAX_HEAD, TOLERANCE, Transform, de_hoog
from workbench.numerics.laguerre import precision
from workbench.processes.race import Race, State

_MAX_CYCLES = 50


class Ripple(NamedTuple):
    """A ripple's `period`, and the time by which it has died away."""

    period: float
    lasts: float


def ripples(races: Mapping[State, Race]) -> list[Ripple]:
    """For each clock with little scatter, the ripple of the steadiest cycle through it."""
    if not any(
        target in races for race in races.values() for one in race.channels[1:] for target in one
    ):
        return []
    import networkx as nx

    graph, steady = nx.DiGraph(), []
    for state, race in races.items():
        with precision(30):
            series = [[float(c) for c in channel] for channel in race.series(3)]
        for channel, (mass, first, second) in enumerate(series):
            if not (mass > 0 and math.isfinite(second)):
                continue
            mean = first / mass
            variance = max(2 * second / mass - mean**2, 0)
            for target, weight in race.channels[channel].items():
                if target in races and weight * mass > 0:
                    step = {"mean": mean, "variance": variance, "loss": -math.log(weight * mass)}
                    if step["loss"] < graph.get_edge_data(state, target, {"loss": 3})["loss"]:
                        graph.add_edge(state, target, **step)
                    if variance < 0.1 * mean**2 and step["loss"] < 3:
                        steady.append((state, target, step))
    found = []
    for state, target, step in steady[:_MAX_CYCLES]:
        if nx.has_path(graph, target, state):
            way = nx.shortest_path(graph, target, state, weight="variance")
            mean, variance, loss = (x + nx.path_weight(graph, way, key) for key, x in step.items())
            fading = loss + math.log1p(4 * math.pi**2 * variance / mean**2) / 2  # in one period
            found.append(Ripple(mean, 20 * mean / fading if fading > 0 else math.inf))
    return found


def rippled(
    transform: Transform,
    t: np.ndarray,
    known: list[Ripple],
    tolerance: float = TOLERANCE,
    most: int = MAX_HEAD,
    *,
    density: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """De Hoog's values and errors, with terms enough to see the `known` ripples.

    A ripple that `most` terms cannot see counts as error: in full for a `density`, and spread over
    the periods so far for a curve that accumulates.
    """
    periods = np.zeros(t.shape)  # how many of the finest ripple have gone by
    for period, lasts in known:
        periods = np.maximum(periods, np.where(t < lasts, t / period, 0))
    least = np.where(periods > 5, 16 * periods, 0)  # terms that reach its second harmonic
    values, errors = de_hoog(transform, t, tolerance, most, least)
    unseen = np.where(least > most, 1 if density else 1 / np.maximum(periods, 1), 0)
    return values, errors + np.abs(values) * unseen
