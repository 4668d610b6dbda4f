"""How much each element matters."""

from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from workbench.diagrams.compile.minimal_sets import covers
from workbench.diagrams.conditioning import conditioned
from workbench.diagrams.diagram import weigh
from workbench.display import progress
from workbench.errors import ModelError
from workbench.measures.chance import chance
from workbench.measures.sets import cuts
from workbench.structures.system import System
from workbench.structures.values import Values, as_system, element_values

_COLUMNS = ["birnbaum", "structural", "contribution", "criticality", "diagnostic", "raw", "rrw"]


def importance(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, fussell_vesely: bool = False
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

    A ratio of two zeros is NaN. For a sweep there is a row per scenario and element.

    >>> import workbench as wb
    >>> importance(wb.formula("a & (b | c)"), p=0.9)["birnbaum"].round(6).to_dict()
    {'a': 0.99, 'b': 0.09, 'c': 0.09}
    """
    system = as_system(system)
    values = element_values(system, p=p, q=q, t=t)
    if not values.shape:
        return _table(system, values, fussell_vesely)
    if 0 in values.shape:
        raise ModelError("The sweep is empty.", "Give at least one scenario.")
    tables = [
        _table(
            system,
            Values(list(zip(*(side[:, 0] for side in piece), strict=True)), values.kind),
            fussell_vesely,
        )
        for piece in progress(values.pieces(1), "Scenarios")
    ]
    scenarios = range(len(tables)) if values.index is None else values.index
    return pd.concat(tables, keys=scenarios, names=["scenario"])


def slopes(system: System, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Birnbaum's measure for every element."""
    return _in_floats(system, p, q)[3]


def _table(system: System, values: Values, fussell_vesely: bool) -> pd.DataFrame:
    p, q = values.p, values.q
    if values.kind == "float":
        total, if_works, if_failed, slope = _in_floats(system, p, q)
        half = np.full(len(p), 0.5)
        structural = system.kept("structural", lambda: slopes(system, half, half))
        divide: Any = np.divide
    else:
        total, if_works, if_failed, slope = _exactly(system, values)
        halves = Values([(Fraction(1, 2),) * 2] * len(p), "fraction")
        structural = system.kept("exact structural", lambda: _exactly(system, halves)[3])
        divide = np.frompyfunc(_ratio, 2, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        shares = [divide(part, total) for part in (q * slope, q * if_failed, if_failed)]
        columns = [slope, structural, p * slope, *shares, divide(total, if_works)]
        if fussell_vesely:
            columns.append(divide(_covered(system, values), total))
    index = system.kept("index", lambda: pd.Index(system.elements, name="element"))
    names = [*_COLUMNS, "fussell_vesely"][: len(columns)]
    return pd.DataFrame(np.array(columns).T, index.copy(), names, copy=False)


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
    for place, cover in progress(covers(family), "Fussell–Vesely", len(family.variables)):
        chances[place] = weigh(cover, values.q, values.p, 0, 1)[cover.root]
    return chances
