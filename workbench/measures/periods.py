"""Questions whose answer is a mean over time: `over=` a period, and the long run of proof tests.

It is the system's probability that is averaged, never the elements'. So the elements' values become
a sweep over the nodes of a quadrature, with weights, and each measure takes its weighted mean.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from workbench import checks
from workbench.checks import Probabilities
from workbench.elements.kind import Fixed, Kind, Question
from workbench.errors import MAX_TESTS, AccuracyWarning, LimitError, ModelError
from workbench.measures.chance import chance
from workbench.models.given import read_given
from workbench.models.sharing import element_kinds
from workbench.models.system import System
from workbench.models.values import Values, answered, each_kind, element_values, single
from workbench.numerics.quadrature import ORDER, WEIGHTS, Function, Piecewise

T = TypeVar("T")
_MAX_HELD = 50_000_000  # nodes times unlike elements


def asked(
    system: System,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: Any = None,
    repaired: bool = False,
    over: float | None = None,
) -> Values:
    """The elements' values for any question that a measure can be asked."""
    if not isinstance(repaired, bool | np.bool_):
        raise ModelError(f"repaired is {repaired!r:.60}.", "Give True or False.")
    if not repaired or t is not None:
        return element_values(system, p=p, q=q, t=t, repaired=repaired)
    kinds = element_kinds(system, read_given(system.model, p, q, None).fixed, True)
    intervals = {kind.schedule[1] for kind in kinds.values() if kind.schedule}
    if over is None and not intervals:
        return element_values(system, p=p, q=q, repaired=True)
    fixed: dict[str, Kind] = {name: kind for name, kind in kinds.items() if isinstance(kind, Fixed)}
    single(answered(fixed, Question()), "A mean over time")
    if over is None:
        tested = {name: kind for name, kind in kinds.items() if kind.schedule}
        period = common_period(sorted(intervals))
        return _averaged(system, kinds, edges_of(tested, period), lambda x: Question(None, True, x))
    end = checks.amount("over", over)
    edges = np.union1d(edges_of(kinds, end), end * 8.0 ** -np.arange(6))
    return _averaged(system, kinds, edges, lambda x: Question(x, True))


def common_period(intervals: list[float]) -> float:
    """The least time that is a whole number of each of the `intervals`, the shortest first."""
    shortest, count = intervals[0], 1
    for interval in intervals[1:]:
        ratio = Fraction(interval / shortest).limit_denominator(MAX_TESTS)
        count = math.lcm(count, ratio.numerator)
        if count > MAX_TESTS or not math.isclose(ratio, interval / shortest, rel_tol=1e-12):
            raise LimitError(
                f"the tests every {shortest:g} and every {interval:g} do not come round together "
                f"within {MAX_TESTS:,} tests.",
                "Round the intervals, or ask for the mean over a period with over=.",
                command="Round the intervals.",
                editor="Round the intervals.",
            )
    return shortest * count


def edges_of(kinds: dict[str, Kind], end: float) -> np.ndarray:
    edges = np.concatenate([[0, end], *each_kind(kinds, lambda kind: kind.edges(end))])
    edges = np.unique(np.clip(edges, 0, end))
    return edges[np.diff(edges, append=math.inf) > 1e-13 * edges]  # Rounding splits some tests.


def _averaged(
    system: System,
    kinds: dict[str, Kind],
    edges: np.ndarray,
    question: Callable[[np.ndarray], Question],
) -> Values:
    floats = in_floats(kinds)
    varying = {kind for kind in floats.values() if not isinstance(kind, Fixed)}
    if len(edges) * ORDER * len(varying) > _MAX_HELD:
        raise LimitError(
            f"the period has {len(edges):,} stretches between tests, too many for "
            f"{len(varying):,} unlike elements.",
            "Use fewer different intervals, or a shorter period.",
        )

    def curves(t: np.ndarray) -> np.ndarray:
        values = answered(floats, question(t.ravel()))
        return np.reshape([chance(system.diagram, values, h) for h in (False, True)], (2, *t.shape))

    values, weights = at_nodes(lambda t: answered(floats, question(t)), curves, edges)
    return replace(values, weights=weights)


def at_nodes(
    ask: Callable[[np.ndarray], T], curves: Function, edges: np.ndarray
) -> tuple[T, np.ndarray]:
    """What `ask` gives at the nodes of a quadrature that fits the `curves`, and their weights.

    An inversion may miss its tolerance at a node beside a kink. It is the mean that is judged.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        fit = Piecewise(curves, edges, tolerance=1e-10)
        nodes, weights = fit.nodes.ravel(), np.outer(fit.half, WEIGHTS).ravel() / edges[-1]
        caught.clear()
        found = ask(nodes)
    parts = np.abs(fit.values).reshape(-1, nodes.size) * weights
    shares = dict(
        zip(nodes, (parts / (parts.sum(axis=1, keepdims=True) + 1e-300)).max(axis=0), strict=True)
    )
    doubt = fit.doubt
    for each in caught:
        if misses := getattr(each.message, "misses", None):
            doubt += sum(
                shares.get(t, 1) * error for t, error in misses.items() if shares.get(t, 1)
            )
        else:
            warnings.warn(each.message, stacklevel=5)
    if not doubt <= 1e-6:
        message = f"The mean over time may be off by {doubt:.1g} of itself: the curve is rough."
        warnings.warn(message, AccuracyWarning, stacklevel=5)
    return found, weights


def in_floats(kinds: dict[str, Kind]) -> dict[str, Kind]:
    """The kinds without fractions, which would slow a sweep down."""

    def plain(side: Any) -> Any:
        return side if side is None or np.ndim(side) else float(side)

    return {
        name: Fixed(plain(kind.p), plain(kind.q)) if isinstance(kind, Fixed) else kind
        for name, kind in kinds.items()
    }
