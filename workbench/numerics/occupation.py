"""How long a Markov chain spends in each state before it leaks away, found without subtracting.

With Q the rates between the states and D their totals, leaks included, the times y from a `source`
solve y·(D − Q) = source. For probabilities in place of rates, y counts the visits. Every way below
adds and multiplies positive numbers only, so a time of 1e-24 keeps its digits.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from workbench.display import progress
from workbench.errors import LimitError
from workbench.numerics.elimination import Elimination, TooMuchFill, work_limit

SMALL, MAX_DENSE = 200, 5000  # states
MAX_WORK = 2e10  # transitions times steps
TINY = 1e-290
_STAYING = 0.25  # A step may stay where it is, so that the walk has no period.


def dense_inverse(moves: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """(D − Q)⁻¹, by Grassmann, Taksar and Heyman's elimination, half of the states at a time."""
    if len(leak) == 1:
        return 1 / leak[:, None]
    k = len(leak) // 2
    first = dense_inverse(moves[:k, :k], leak[:k] + moves[:k, k:].sum(axis=1))
    right, left = first @ moves[:k, k:], moves[k:, :k] @ first
    second = dense_inverse(moves[k:, k:] + moves[k:, :k] @ right, leak[k:] + left @ leak[:k])
    lower = second @ left
    return np.block([[first + right @ lower, right @ second], [lower, second]])


def has_settled(now: np.ndarray, before: np.ndarray) -> bool:
    """Whether two vectors are in proportion, in every entry that has not underflowed."""
    scaled = before * (now.sum() / before.sum())
    return bool((np.abs(now - scaled) <= 1e-12 * now + TINY).all())


class Leaky:
    """A chain that can leak from every state, sooner or later. It often comes back to `hub`."""

    def __init__(self, moves: sparse.csr_array, leak: np.ndarray, hub: int) -> None:
        self._moves, self._leak, self._hub = moves, leak, hub
        self._direct = len(leak) <= SMALL

    def occupation(self, source: np.ndarray) -> np.ndarray:
        """The y for this source. Cheap ways are tried first."""
        if not self._direct and (found := self._by_cycles(source, 2000)) is not None:
            return found
        self._direct = True
        with np.errstate(all="ignore"):
            if len(source) > SMALL and self._factors is not None:
                return np.array(self._factors.occupation(source.tolist()))
            if len(source) <= MAX_DENSE:
                return source @ self._inverse
        if (found := self._by_cycles(source, int(MAX_WORK / self._moves.nnz))) is None:
            raise too_slow(len(source))
        return found

    @cached_property
    def _inverse(self) -> np.ndarray:
        return dense_inverse(self._moves.toarray(), self._leak)

    @cached_property
    def _factors(self) -> Elimination | None:
        """The sparse factors, for a chain that is like a line or a narrow band."""
        table = self._moves.tolil() if self._moves.nnz < 8 * len(self._leak) else None
        with suppress(TooMuchFill):
            if table is not None:
                rows = [
                    dict(zip(*row, strict=True)) for row in zip(table.rows, table.data, strict=True)
                ]
                return Elimination(rows, list(self._leak), work_limit(100 * len(rows)))
        return None

    def _by_cycles(self, source: np.ndarray, steps: int) -> np.ndarray | None:
        """The time until the hub is next entered, and then that of as many cycles as there are."""
        cycle = self._until_return(np.eye(1, len(source), self._hub)[0], steps)
        if cycle is None:
            return None
        with np.errstate(all="ignore"):
            from_hub = cycle / (cycle @ self._leak)
        if not (elsewhere := np.where(np.arange(len(source)) == self._hub, 0, source)).any():
            return source[self._hub] * from_hub
        if (first := self._until_return(elsewhere, steps)) is None:
            return None
        return first + (source[self._hub] + (first @ self._moves)[self._hub]) * from_hub

    @cached_property
    def _walk(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """One step, as a matrix for columns; the chance that it ends the cycle; and its length."""
        length = (1 - _STAYING) / (self._moves.sum(axis=1) + self._leak)
        step = (sparse.diags_array(length) @ self._moves).T.tocsr()
        ending = self._leak * length + step[[self._hub]].toarray()[0]
        step.data[step.indptr[self._hub] : step.indptr[self._hub + 1]] = 0
        return step + _STAYING * sparse.eye_array(len(length), format="csr"), ending, length

    def _until_return(self, source: np.ndarray, steps: int) -> np.ndarray | None:
        step, ending, length = self._walk
        total, now = np.zeros(len(source)), source
        for _ in progress(range(steps // 8), "Markov chain"):
            before = now
            for _ in range(8):
                total += now
                now = step @ now
            if (now <= 1e-16 * total + TINY).all():
                return total * length
            if has_settled(now, before):  # The rest is a geometric series.
                return (total + now * (now.sum() / (now @ ending))) * length
        return None


def too_slow(states: int) -> LimitError:
    return LimitError(
        f"this chain of {states:,} states has rates so far apart that it would take too long.",
        "Solve its independent parts on their own, and join them with wb.Element(process=).",
    )
