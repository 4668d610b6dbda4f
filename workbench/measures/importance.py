"""How much each element matters."""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.bdd.birnbaum import Slopes, conditioned, fine_slopes, is_lost
from workbench.bdd.compile.minimal_sets import covers
from workbench.bdd.diagram import Diagram, weigh
from workbench.checks import Probabilities
from workbench.display import progress
from workbench.errors import ModelError
from workbench.measures.chance import chance
from workbench.measures.flows import by_level, failure_rates, pieces
from workbench.measures.periods import asked
from workbench.measures.sets import cuts
from workbench.models.system import System
from workbench.models.values import Values, as_system

_COLUMNS = ["birnbaum", "structural", "contribution", "criticality", "diagnostic", "raw", "rrw"]


def importance(
    system: System,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: Any = None,
    fussell_vesely: bool = False,
    repaired: bool = False,
) -> pd.DataFrame:
    """A row per element. With R the reliability and Q the unreliability, the columns are:

    - `birnbaum`: ∂R/∂p, the textbook's significance
    - `structural`: that at p = ½, the textbook's weight
    - `contribution`: p·birnbaum
    - `criticality`: q·birnbaum / Q
    - `diagnostic`: P(the element has failed | the system has)
    - `raw`: Q given that the element has failed, over Q
    - `rrw`: Q over Q given that the element works
    - `fussell_vesely`, on request: P(a minimal cut that has the element has failed) / Q
    - `frequency_share`, under repair: the share of a monotone system's failures that it causes

    A ratio of two zeros is NaN. For a sweep there is a row per scenario and element.

    Parameters
    ----------
    system : System or model
        Any criterion.
    p, q : number, array, mapping or DataFrame
        The probability that an element works, or that it fails, as for `reliability`.
    t : float or array
        The time.
    fussell_vesely : bool
        Whether to add that column, which needs the minimal cuts.
    repaired : bool
        Whether each element is repaired on its own. R and Q are then the availability and the
        unavailability: at `t`, or else in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> importance(wb.formula("a & (b | c)"), p=0.9)["birnbaum"].round(6).to_dict()
    {'a': 0.99, 'b': 0.09, 'c': 0.09}
    """
    system = as_system(system)
    return importance_at(system, asked(system, p=p, q=q, t=t, repaired=repaired), fussell_vesely)


def importance_at(system: System, values: Values, fussell_vesely: bool = False) -> pd.DataFrame:
    """The same table, for values that are already known."""
    if 0 in values.shape:
        raise ModelError("The sweep is empty.", "Give at least one scenario.")
    rates = _rates(system, values) if values.question.repaired and system.is_monotone else None
    if values.weights is not None:
        return _table(system, values, _means(system, values, rates), fussell_vesely)
    if not values.shape:
        return _table(system, values, _parts(system, values, rates), fussell_vesely)
    tables = []
    for at, (p, q) in enumerate(progress(values.pieces(1), "Scenarios")):
        one = Values(list(zip(p[:, 0], q[:, 0], strict=True)), values.kind)
        own = rates and [np.broadcast_to(rate, values.shape).flat[at] for rate in rates]
        tables.append(_table(system, one, _parts(system, one, own), fussell_vesely))
    scenarios = range(len(tables)) if values.index is None else values.index
    return pd.concat(tables, keys=scenarios, names=["scenario"])


class _Parts(NamedTuple):
    """What the columns are made of: Q, and then an array by element for each of the others."""

    total: Any
    if_works: np.ndarray  # Q, given that the element works
    if_failed: np.ndarray
    slope: np.ndarray
    p_slope: np.ndarray
    q_slope: np.ndarray
    both_failed: np.ndarray  # the probability that the element and the system have failed
    flow: np.ndarray | None  # the slope times the element's frequency of failure


def _rates(system: System, values: Values) -> list[Any]:
    """The frequencies of failure. If an element has none, all its share's column is NaN."""
    try:
        return failure_rates(values)
    except ModelError:
        return [np.nan] * len(system.elements)


def _parts(system: System, values: Values, rates: list[Any] | None) -> _Parts:
    p, q = values.p, values.q
    found = _in_floats(system, p, q) if values.kind == "float" else _exactly(system, values)
    total, if_works, if_failed, slope = found
    with np.errstate(invalid="ignore"):
        flow = None if rates is None else slope * np.array(rates, float)
    return _Parts(total, if_works, if_failed, slope, p * slope, q * slope, q * if_failed, flow)


def _means(system: System, values: Values, rates: list[Any] | None) -> _Parts:
    """The parts averaged over a period. A ratio of these means is the long run's own ratio."""
    diagram, weights = system.diagram, np.asarray(values.weights)
    total = float(weights @ chance(diagram, values, False))
    used, table = diagram.variables, np.zeros((7, len(system.elements)))
    for fine in (False, True):  # The second round is for slopes that were lost to cancellation.
        table[:], table[:2], size = 0, total, np.zeros(len(used))
        table[:2, used] = 0
        for span, p, q in progress(pieces(system, values), "Period"):
            share = weights[span]
            if diagram.root < 2:
                table[5] += q @ share * total
                continue
            found = Slopes(diagram, p, q)
            slope, size = found.slope, size + found.size @ share
            for column in np.flatnonzero(is_lost(slope, found.size).any(axis=0) & fine):
                slope[:, column] = fine_slopes(diagram, p[:, column], q[:, column])
            own = 0 if rates is None else by_level(system, values, rates, span)
            table[:2, used] += found.given(partial(np.dot, b=share))
            table[2:5, used] += [slope @ share, p[used] * slope @ share, q[used] * slope @ share]
            table[5] += q @ (share * found.false)  # Q given failure is Q + p·slope.
            table[5, used] += q[used] * p[used] * slope @ share
            table[6, used] += own * slope @ share
        if not is_lost(table[2, used], size).any():
            break
    return _Parts(total, *table[:6], None if rates is None else table[6])  # type: ignore[call-arg]


def _table(system: System, values: Values, parts: _Parts, fussell_vesely: bool) -> pd.DataFrame:
    count = len(system.elements)
    if values.kind == "float":
        half = np.full(count, 0.5)
        structural = system.kept("structural", lambda: _in_floats(system, half, half)[3])
        divide: Any = np.divide
    else:
        halves = Values([(Fraction(1, 2),) * 2] * count, "fraction")
        structural = system.kept("exact structural", lambda: _exactly(system, halves)[3])
        divide = np.frompyfunc(_ratio, 2, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        shares = [
            divide(x, parts.total) for x in (parts.q_slope, parts.both_failed, parts.if_failed)
        ]
        found = [
            parts.slope,
            structural,
            parts.p_slope,
            *shares,
            divide(parts.total, parts.if_works),
        ]
        columns = dict(zip(_COLUMNS, found, strict=True))
        if fussell_vesely:
            columns["fussell_vesely"] = divide(_covered(system, values), parts.total)
        if parts.flow is not None:
            columns["frequency_share"] = divide(parts.flow, parts.flow.sum())
    index = system.kept("index", lambda: pd.Index(system.elements, name="element"))
    return pd.DataFrame(np.array([*columns.values()]).T, index.copy(), [*columns], copy=False)


def _in_floats(system: System, p: np.ndarray, q: np.ndarray) -> tuple[Any, ...]:
    """Q, and by element: Q given that it works, Q given that it fails, and their difference."""
    found = conditioned(system.diagram, p, q)
    table = np.repeat([[found.false], [found.false], [0.0]], len(p), axis=1)
    table[:, system.diagram.variables] = found[1:]
    return found.false, *table


def _exactly(system: System, values: Values) -> tuple[Any, ...]:
    """The same for fractions and symbols, where subtraction loses nothing."""
    diagram, pairs = system.diagram, values.pairs

    def given(place: int, works: int) -> Any:
        fixed = [*pairs[:place], (Fraction(works), Fraction(1 - works)), *pairs[place + 1 :]]
        return chance(diagram, Values(fixed, values.kind), False)[0]

    places = progress(range(len(pairs)), "Elements")
    if_works, if_failed = np.array([[given(i, 1), given(i, 0)] for i in places]).reshape(-1, 2).T
    return chance(diagram, values, False)[0], if_works, if_failed, if_failed - if_works


def _ratio(top: Any, bottom: Any) -> Any:
    return top / bottom if bottom != 0 else np.inf if top != 0 else np.nan


def _covered(system: System, values: Values) -> np.ndarray:
    system.require_monotone("The Fussell–Vesely measure")
    if values.kind == "symbol":
        raise ModelError(
            "The Fussell–Vesely measure takes no symbols.", "Give numbers or fractions."
        )
    family = cuts(system).family
    chances = np.zeros(len(system.elements), values.p.dtype)

    def use(place: int, cover: Diagram) -> None:
        # The pass should not cost in proportion to the elements that the cover does not test.
        used, numbers = cover.variables, np.zeros(len(chances), np.intp)
        numbers[used] = np.arange(len(used))
        found = weigh(cover.renamed(numbers), values.q[used], values.p[used], 0, 1)[cover.root]
        chances[place] = found if values.weights is None else values.weights @ found

    covers(family, use)
    return chances
