"""A process in time when its clocks have any laws, by inverting its transforms.

With y_j(s) the transform of the entries into state j and G_j(s) that of its stay's survival
function, the probability of being in j has the transform y_j·G_j.
"""

from functools import partial

import numpy as np

from workbench.numerics.de_hoog import TOLERANCE
from workbench.numerics.elimination import Elimination
from workbench.numerics.inversion import warn_if_missed
from workbench.processes.ripples import rippled, ripples
from workbench.processes.state_graph import StateGraph


class Renewals:
    """The transforms of a process. Each column is inverted in turn, and they share the solving."""

    def __init__(self, graph: StateGraph) -> None:
        self._graph, self._races, self._failed = graph, graph.all_races, set(graph.failed)
        self._known: dict[bytes, np.ndarray] = {}

    def at(self, t: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A row for each finite time, and a column for each of `weights`.

        The weights have a row for each state, and a last one for the frequency of failure.
        """

        def transform(column: np.ndarray, s: np.ndarray) -> np.ndarray:
            return column @ self._transforms(s)

        known = ripples(self._races)
        found = [rippled(partial(transform, each), t, known, density=True) for each in weights.T]
        values, errors = np.transpose(found, (1, 2, 0))
        times = np.broadcast_to(t[:, None], values.shape)
        warn_if_missed(times, values, errors, TOLERANCE, "de_hoog")
        return np.maximum(values, 0)

    def _transforms(self, s: np.ndarray) -> np.ndarray:
        if (key := s.tobytes()) in self._known:
            return self._known[key]
        numbers = {state: i for i, state in enumerate(self._graph.states)}
        rows: list[dict[int, np.ndarray]] = [{} for _ in numbers]
        staying, failing = [1 / s] * len(rows), [0 * s] * len(rows)
        for state, race in self._races.items():
            i, values = numbers[state], race.transforms(s)
            staying[i] = values[0]
            for channel, value in zip(race.channels, values, strict=True):
                for target, weight in channel.items():
                    rows[i][numbers[target]] = rows[i].get(numbers[target], 0) + weight * value
                    if target in self._failed and state not in self._failed:
                        failing[i] = failing[i] + weight * value
        entries = Elimination(rows, [s * g for g in staying]).visits(numbers[self._graph.start])
        chances = [y * g for y, g in zip(entries, staying, strict=True)]
        frequency = sum(y * f for y, f in zip(entries, failing, strict=True))
        return self._known.setdefault(key, np.array([*chances, frequency]))
