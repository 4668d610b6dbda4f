"""For every variable at once: the function's probabilities given its value, and their difference.

One pass up gives each node's chance of ending in false or true, and one pass down the chance of
reaching it. A walk from the root either meets a node of a level or jumps over the level.
"""

from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np

from workbench.bdd.diagram import Diagram, reach, weigh

_TOLERANCE = 1e-10  # relative, on a slope
_NEGLIGIBLE = Decimal("1e-330")  # below every float


class Conditioned(NamedTuple):
    """`false` is P(false). The arrays have an entry per level."""

    false: float
    false_if_high: np.ndarray
    false_if_low: np.ndarray
    slope: np.ndarray  # P(true | high) − P(true | low)


def conditioned(diagram: Diagram, p: np.ndarray, q: np.ndarray) -> Conditioned:
    """For floats `p` and `q` by variable. A slope lost to cancellation is redone in more digits."""
    if diagram.root < 2:
        return Conditioned(1.0 - diagram.root, *np.zeros((3, 0)))
    found = Slopes(diagram, p, q)
    slope = fine_slopes(diagram, p, q) if is_lost(found.slope, found.size).any() else found.slope
    if_high, if_low = found.given(lambda values: values)
    return Conditioned(float(found.false), if_high, if_low, slope)


class Slopes:
    """The two passes over a diagram that is not constant, for one scenario or a column for each.

    `slope` is a difference between two numbers whose sum is `size`.
    """

    def __init__(self, diagram: Diagram, p: np.ndarray, q: np.ndarray) -> None:
        both = weigh(diagram, p, q, 1j, 1)  # This is P(true) + i·P(false), in one pass.
        true, false, flow = both.real, both.imag, reach(diagram, p, q)[2:]
        high, low, self._firsts = diagram.high[2:], diagram.low[2:], diagram.starts[:-1] - 2
        self._diagram, self._p, self._q, self.false = diagram, p, q, false[-1]
        self._if_high, self._if_low = flow * false[high], flow * false[low]
        # Of the two equal differences, take the one between the smaller numbers.
        small = false[2:] <= 0.5
        plus = np.where(small, self._if_low, flow * true[high])
        minus = np.where(small, self._if_high, flow * true[low])
        self.slope = np.add.reduceat(plus - minus, self._firsts)
        self.size = np.add.reduceat(plus + minus, self._firsts)

    def given(self, mean: Callable[[np.ndarray], np.ndarray]) -> list[np.ndarray]:
        """By level, P(false) given high and given low. `mean` averages over the scenarios."""
        tested, sides = self._diagram.tested()[2:], (self._if_high, self._if_low)
        by_high, by_low = mean(sides[0] * self._p[tested]), mean(sides[1] * self._q[tested])
        over = _jumped(self._diagram, by_high, by_low)
        return [np.add.reduceat(mean(side), self._firsts) + over for side in sides]


def is_lost(difference: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Whether a difference between numbers of this size has too few of its digits left."""
    return np.abs(difference) * _TOLERANCE < size * 2e-16


def _jumped(diagram: Diagram, by_high: np.ndarray, by_low: np.ndarray) -> np.ndarray:
    """For each level, the total weight of the edges that jump over it.

    A running sum of starts and ends would cancel. Instead each jump is split where the binary
    numbers of its ends first differ, and both parts are summed outwards from there.
    """
    count = len(diagram.variables)
    depth = (count + 1).bit_length()
    level = diagram.node_levels + 1
    halves = np.zeros((2, depth << depth))
    for children, weights in ((diagram.high[2:], by_high), (diagram.low[2:], by_low)):
        below, above = level[children], level[2:]
        row = np.frexp(below ^ above)[1].astype(np.intp) - 1 << depth
        halves[0] += np.bincount(row + below, weights, depth << depth)
        halves[1] += np.bincount(row + above, weights, depth << depth)
    total = np.zeros(1 << depth)
    for bit in range(1, depth):
        rising, falling = halves[:, bit << depth : bit + 1 << depth].reshape(2, -1, 1 << bit)
        blocks = total.reshape(-1, 1 << bit)
        blocks[:, 1:] += rising[:, :-1].cumsum(axis=1)
        blocks[:, -2::-1] += falling[:, :0:-1].cumsum(axis=1)
    return total[1 : count + 1]


def fine_slopes(diagram: Diagram, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The slopes of one scenario, in decimal arithmetic with as many digits as they need."""
    high, low, firsts = diagram.high[2:], diagram.low[2:], diagram.starts[:-1] - 2
    for digits in (57, 152, 380):
        with localcontext(prec=digits):
            # The smaller of p and q is the accurate one, and the other is made to match it.
            fine_q = np.array(
                [+Decimal(b) if b <= a else 1 - Decimal(a) for a, b in zip(p, q, strict=True)]
            )
            fine_p = np.array(
                [+Decimal(a) if a < b else 1 - Decimal(b) for a, b in zip(p, q, strict=True)]
            )
            false = weigh(diagram, fine_p, fine_q, Decimal(1), Decimal(0))
            flow = reach(diagram, fine_p, fine_q)[2:]
            slope: Any
            size: Any
            slope, size = (
                np.add.reduceat(flow * terms, firsts)
                for terms in (false[low] - false[high], false[low] + false[high])
            )
            error = size * Decimal(10) ** (5 - digits)
            if ((abs(slope) * Decimal(_TOLERANCE) >= error) | (error < _NEGLIGIBLE)).all():
                break
    return slope.astype(float) + 0.0
