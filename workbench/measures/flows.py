"""How fast a monotone system fails: Σ birnbaum_i·w_i, where element i fails at the rate w_i."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from workbench.bdd.birnbaum import Slopes, fine_slopes, is_lost
from workbench.models.system import System
from workbench.models.values import Values, each_kind

_MAX_HELD = 1 << 20  # nodes times scenarios, at once


def failure_rates(values: Values) -> list[Any]:
    """Each element's frequency of failure, for the question that gave the `values`."""
    return each_kind(values.kinds, lambda kind: kind.failures(values.question))


def pieces(system: System, values: Values) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """The flattened sweep in spans that fit in memory, each with its p and q in floats."""
    size = max(1, _MAX_HELD // (len(system.diagram) + len(values.pairs)))
    for index, (p, q) in enumerate(values.pieces(size)):
        yield slice(index * size, (index + 1) * size), p.astype(float), q.astype(float)


def by_level(system: System, values: Values, rates: Sequence[Any], span: slice) -> np.ndarray:
    """The `rates` in a span of the sweep, with a row for each level of the diagram."""
    rows = [np.broadcast_to(rates[v], values.shape).flat[span] for v in system.diagram.variables]
    return np.array(rows, float)


def flow(system: System, values: Values, rates: Sequence[Any]) -> np.ndarray:
    """The sum for each scenario in turn."""
    total = np.zeros(math.prod(values.shape))
    if system.diagram.root < 2 or not total.size:
        return total
    for span, p, q in pieces(system, values):
        found, own = Slopes(system.diagram, p, q), by_level(system, values, rates, span)
        with np.errstate(invalid="ignore"):  # An infinite density may meet a slope of 0.
            sums = (found.slope * own).sum(axis=0)
            for column in np.flatnonzero(is_lost(sums, (found.size * own).sum(axis=0))):
                sums[column] = (
                    fine_slopes(system.diagram, p[:, column], q[:, column]) @ own[:, column]
                )
        total[span] = sums
    return total
