"""The probabilities of a Markov chain's states in time, as sums of positive terms.

With Λ above every state's total rate, the chain is a walk whose steps come as a Poisson stream of
rate Λ (Jensen, 1953). A small chain covers a long time by squaring its matrix. A large one takes
steps until its live states have settled into fixed proportions, and then decays as one state would.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from workbench.display import progress
from workbench.numerics.occupation import MAX_WORK, SMALL, TINY, has_settled, too_slow

_MAX_SQUARED = 1500  # states
_TERMS = 150  # Later terms of a Poisson law of mean ½ underflow.


class Course:
    """A chain with these `rates` between different states, from the state `start` on."""

    def __init__(self, rates: sparse.csr_array, start: int) -> None:
        self._rates, self._totals = rates, rates.sum(axis=1)
        self._pace = 1.25 * self._totals.max() or 1.0
        staying = sparse.diags_array(1 - self._totals / self._pace)
        self._step = (rates / self._pace + staying).T.tocsr()
        self._first = np.eye(1, len(self._totals), start)[0]
        self._squaring = len(self._first) <= SMALL

    def at(self, t: np.ndarray, weights: sparse.sparray | np.ndarray) -> np.ndarray:
        """A row for each finite time: the states' probabilities times the matrix `weights`."""
        if not self._squaring:
            steps = (
                20_000 if len(self._first) <= _MAX_SQUARED else MAX_WORK / (self._step.nnz + 3e4)
            )
            if (found := self._by_steps(t, sparse.csr_array(weights.T), int(steps))) is not None:
                return found
            if len(self._first) > _MAX_SQUARED:
                raise too_slow(len(self._first))
            self._squaring = True
        spans = np.array_split(t, 1 + t.size // 5000)
        return np.concatenate([self._by_squaring(span) @ weights for span in spans])

    @cached_property
    def _span(self) -> float:
        """A short time, which is a power of 2 so that it divides any other exactly."""
        return 2.0 ** math.floor(math.log2(0.5 / self._pace))

    @cached_property
    def _walked(self) -> np.ndarray:
        """The probabilities after 0, 1, 2, … steps."""
        rows = [self._first]
        for _ in range(min(len(self._first) + 20, _TERMS) - 1):
            rows.append(self._step @ rows[-1])
        return np.array(rows)

    @cached_property
    def _powers(self) -> list[np.ndarray]:
        """The transition matrices for 1, 2, 4, … spans. The list grows as it is needed."""
        term = total = np.eye(len(self._first))
        for k in range(1, _TERMS):
            term = self._step @ term * (self._pace * self._span / k)
            total = total + term
            if (term <= 1e-17 * total).all():
                break
        return [_stochastic(total.T)]

    def _by_squaring(self, t: np.ndarray) -> np.ndarray:
        rest, powers = np.fmod(t, self._span), self._powers
        rows = _poisson(np.arange(len(self._walked)), self._pace * rest[:, None]) @ self._walked
        left, span, level = t - rest, self._span, 0
        while left.any():
            if level == len(powers):
                powers.append(_stochastic(powers[-1] @ powers[-1]))
            odd = np.fmod(left, 2 * span) > 0
            rows[odd] = rows[odd] @ powers[level]
            left, span, level = left - odd * span, 2 * span, level + 1
        return rows

    def _by_steps(self, t: np.ndarray, weights: sparse.csr_array, most: int) -> np.ndarray | None:
        means, live = self._pace * t, self._totals > 0
        alive, ended = np.zeros((2, len(t), weights.shape[0]))
        mass, seen, largest = (
            np.zeros(len(t)),
            np.zeros(len(t)),
            weights.max(axis=1).toarray().ravel(),
        )
        now, before, decay, endings = self._first, self._first * live, None, np.zeros(len(live))
        for k in progress(range(most), "Markov chain"):
            chances, living = _poisson(k, means), now * live
            if chances.any():
                alive += np.outer(chances, weights @ living)
                ended += np.outer(chances, weights @ (now - living))
                mass, seen = mass + chances * living.sum(), seen + chances
            rest = np.outer(chances, largest) if k > means.max(initial=0) else np.inf
            if np.all(rest <= 1e-17 * (alive + ended) + TINY):
                break
            if decay is None and k % 8 == 7:
                if living.sum() < TINY or has_settled(living, before):
                    endings = living @ self._rates * ~live / max(living.sum(), TINY)
                    decay = endings.sum()
                    # At this mean, the steps so far have no weight. Later times start from there.
                    latest = (k + 12 * math.sqrt(k) + 100) / (1 - decay / self._pace)
                    means = np.minimum(means, latest)
                before = living
            now = self._step @ now
        else:
            return None
        if decay:
            exponent = -decay * np.maximum(t - means / self._pace, 0)
            ended += np.outer(-np.expm1(exponent) * mass, weights @ endings / decay)
            alive *= np.exp(exponent)[:, None]
        return (alive + ended) / seen[:, None]


def _poisson(k: int | np.ndarray, mean: np.ndarray) -> np.ndarray:
    return np.exp(xlogy(k, mean) - mean - gammaln(k + 1))


def _stochastic(matrix: np.ndarray) -> np.ndarray:
    """Rows that sum to 1, so that rounding does not double at each squaring."""
    scaled = matrix / matrix.sum(axis=1, keepdims=True)
    return np.where(scaled < 1e-305, 0.0, scaled)  # Subnormal numbers would make it slow.
