"""The probabilities of a process's states in time, for any laws: the Markov renewal equations.

The entries into the states have the transforms y(s) = e_start + y(s)·Q(s), where Q is the kernel.
With G_j(s) the transform of the survival function of a sojourn in j, the probability of being in j
has the transform y_j·G_j. It costs one GTH elimination for each s, and an inversion a result.
"""

from functools import partial

import numpy as np
from scipy import sparse

from workbench.numerics.gth import Elimination, sparse_rows
from workbench.numerics.laplace import warn_if_missed
from workbench.processes.fixed_times import find_ripples, invert_with_ripples
from workbench.processes.state_graph import StateGraph


class TransientSolver:
    """The results of one process. They are inverted in turn, and share their eliminations."""

    def __init__(self, process: StateGraph) -> None:
        self._kernel = process.kernel
        self._start = process.start
        self._failed = set(process.failed)
        self._index = {state: i for i, state in enumerate(process.states)}
        self._cached: dict[bytes, np.ndarray] = {}

    def at(self, t: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
        """A row for each finite time, and a column for each of `weights`.

        The weights have a row for each state, and a last one for the failure frequency.
        """
        ripples = find_ripples(self._kernel)
        inverted = [
            invert_with_ripples(partial(self._weighted, column), t, ripples, density=True)
            for column in weights.toarray().T
        ]
        values, errors = np.transpose(inverted, (1, 2, 0))
        warn_if_missed(np.broadcast_to(t[:, None], values.shape), values, errors)
        return np.maximum(values, 0)

    def _weighted(self, weights: np.ndarray, s: np.ndarray) -> np.ndarray:
        key = s.tobytes()
        if key not in self._cached:
            self._cached[key] = self._transforms(s)
        return weights @ self._cached[key]

    def _transforms(self, s: np.ndarray) -> np.ndarray:
        """Those of each state's probability, and last that of the failure frequency."""
        size = len(self._index)
        staying = np.tile(1 / s, (size, 1))  # A state with no exit is never left.
        failing = np.zeros_like(staying)
        transitions = []
        for state, row in self._kernel.items():
            i = self._index[state]
            values = row.transforms(s)
            staying[i] = values[0]
            for target, entry in row.entries(values).items():
                transitions.append((i, self._index[target], entry))
                if target in self._failed and state not in self._failed:
                    failing[i] += entry
        factors = Elimination(sparse_rows(size, transitions), list(s * staying))
        entries = np.array(factors.occupation(state == self._start for state in self._index))
        return np.vstack([entries * staying, (entries * failing).sum(axis=0)])
