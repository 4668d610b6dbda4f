"""Random states of independent elements, with a given number failed, packed a state to a bit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.display import progress
from workbench.models.wiring import Wiring

ANY = -1  # in place of a number of failures: as many as chance gives


@dataclass(frozen=True)
class Sampler:
    """Tries states on the literal `root`. No state has more than `most` failures, but for ANY.

    `q` belongs to the inputs of the wiring at `places`. The other inputs always work.
    """

    wiring: Wiring
    root: int
    places: list[int]
    q: np.ndarray
    most: int

    @cached_property
    def log_odds(self) -> np.ndarray:
        """An element that is sure to fail is not counted as a failure, and so has no odds."""
        with np.errstate(divide="ignore"):
            return np.where(self.q < 1, np.log(self.q) - np.log1p(-self.q), -np.inf)

    @cached_property
    def log_sums(self) -> np.ndarray:
        """At [k, i], the log of the summed odds of all ways for k elements from i on to fail."""
        sums = np.full((self.most + 1, len(self.q) + 1), -np.inf)
        sums[0] = 0
        for k in range(1, self.most + 1):
            sums[k, :-1] = np.logaddexp.accumulate((self.log_odds + sums[k - 1, 1:])[::-1])[::-1]
        return sums

    def chances(self) -> np.ndarray:
        """The probability of each number of failures, up to `most`."""
        return np.exp(self.log_sums[:, 0] + np.log1p(-self.q[self.q < 1]).sum())

    def sample(
        self, shares: Mapping[int, float], rng: np.random.Generator, count: int
    ) -> np.ndarray:
        """Try about `count` states, divided by `shares`. Return rows of failures and of runs."""
        sizes = [math.ceil(share * count) for share in shares.values()]
        ends = np.cumsum([0, *sizes])
        down = np.zeros((len(self.q), -(-ends[-1] // 8)), np.uint8)
        for m, start, size in zip(shares, ends, sizes, strict=False):
            if m == ANY:  # which is then the only share
                down = np.array(
                    [np.packbits(rng.random(size) < q, bitorder="little") for q in self.q]
                )
            else:
                _mark(down, self._failures(m, size, rng), np.arange(start, start + size))
        fails = self._fails(down, ends[-1])
        return np.array([np.add.reduceat(fails, ends[:-1], dtype=int), sizes])

    def exhaust(self, m: int, size: int) -> float:
        """The exact chance of failure given m failures, from all such states, `size` at a time."""
        n, total = len(self.q), 0.0
        ways = [np.ones(n)]
        for _ in range(m):  # ways[k][i] is C(i, k)
            ways.append(np.append(0, np.cumsum(ways[-1])[:-1]))
        for start in progress(range(0, math.comb(n, m), size), "Trying every state"):
            ranks = np.arange(start, min(start + size, math.comb(n, m)), dtype=float)
            weights, chosen = np.full(len(ranks), -self.log_sums[m, 0]), []
            for k in range(m, 0, -1):
                chosen.append(np.searchsorted(ways[k], ranks, "right") - 1)
                ranks -= ways[k][chosen[-1]]
                weights += self.log_odds[chosen[-1]]
            down = np.zeros((n, -(-len(ranks) // 8)), np.uint8)
            _mark(down, iter(chosen), np.arange(len(ranks)))
            total += np.exp(weights[self._fails(down, len(ranks))]).sum()
        return min(1.0, float(total))

    def _failures(self, m: int, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """The failed elements of `size` states, first to last, by inverting `log_sums`."""
        first = np.zeros(size, np.intp)
        for k in range(m, 0, -1):
            target = rng.exponential(size=size) - self.log_sums[k, first]
            first = np.searchsorted(-self.log_sums[k], target, "right")
            yield first - 1

    def _fails(self, down: np.ndarray, count: int) -> np.ndarray:
        down[self.q == 1] = 255
        states = [~int.from_bytes(row.tobytes(), "little") for row in down]
        # The spare bits of the last byte repeat the first state, so that they are sound states too.
        used = (1 << int(count)) - 1
        inputs = [-1] * self.wiring.circuit.inputs
        for place, bits in zip(self.places, states, strict=True):
            inputs[place] = bits & used | -(bits & 1) & ~used
        bits = ~self.wiring.value(self.root, inputs) & used
        packed = np.frombuffer(bits.to_bytes(-(-count // 8), "little"), np.uint8)
        return np.unpackbits(packed, count=count, bitorder="little").astype(bool)


def _mark(down: np.ndarray, failures: Iterator[np.ndarray], states: np.ndarray) -> None:
    bits = (1 << (states & 7)).astype(np.uint8)
    for elements in failures:
        np.add.at(down.reshape(-1), elements * down.shape[1] + (states >> 3), bits)
