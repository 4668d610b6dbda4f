"""Designs side by side."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.bdd.diagram import fold
from workbench.checks import Probabilities
from workbench.elements.rows import matched_rows
from workbench.errors import ModelError, located, suggestion
from workbench.measures.chance import chance
from workbench.measures.flows import failure_rates, flow
from workbench.measures.periods import asked
from workbench.measures.sets import cuts
from workbench.models.system import System
from workbench.models.values import Values, as_system, single
from workbench.notes import notes
from workbench.tables.units import unit_name

_LEADING = 3


def compare(
    designs: Mapping[str, Any],
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    data: Any = None,
    repaired: bool | None = None,
) -> pd.DataFrame:
    """A row per design, each taken on the elements that it depends on.

    Parameters
    ----------
    designs : mapping
        Systems or models by name. They must count time in one unit.
    p, q : number or mapping
        As for `reliability`. A mapping may name the elements of any of the designs.
    t : float
        The time, for elements that have a life.
    data : DataFrame or mapping
        One table of element data for all the designs.
    repaired : bool
        Whether each element is repaired on its own. By default that is so when there is no `t` and
        no mission time, and some element has a repair or proof tests.

    Returns
    -------
    DataFrame
        The columns are `elements`, `reliability`, `unreliability`, `ratio` (of the unreliability to
        the first design's), `single_points` (elements whose failure alone is fatal), `cuts` (how
        many minimal cuts there are) and `leading_cuts` (the likeliest). Under repair,
        `availability` and `unavailability` take the place of the second and third, and monotone
        designs add `frequency` and `mean_down`.

    Examples
    --------
    >>> import workbench as wb
    >>> designs = {"one pump": wb.formula("tank & a"), "two": wb.formula("tank & (a | b)")}
    >>> compare(designs, q={"tank": 0.001, "a": 0.1, "b": 0.1})[["ratio", "single_points"]]
                 ratio single_points
    design
    one pump  1.00000     (a, tank)
    two       0.10892       (tank,)
    """
    systems, rows = relevant_designs(designs, data), []
    if repaired is None:
        timed = t is not None or any(
            each.model.mission_time is not None for each in systems.values()
        )
        repaired = (
            p is None
            and q is None
            and not timed
            and any(each.has_repair for each in systems.values())
        )
    good, bad = ("availability", "unavailability") if repaired else ("reliability", "unreliability")
    for title, system in systems.items():
        given = {key: own_part(value, system, systems) for key, value in (("p", p), ("q", q))}
        with located(f"design '{title}'"):
            values = single(asked(system, t=t, repaired=repaired, **given), "A comparison")
            found = cuts(system)
            leading = found.likeliest(_LEADING, t=t, repaired=repaired, **given)["set"]
        row = {
            "elements": len(system.elements),
            good: values.wrap(chance(system.diagram, values, True), good),
            bad: values.wrap(chance(system.diagram, values, False), bad),
            "single_points": single_points(system),
            "cuts": found.count(),
            "leading_cuts": "; ".join(f"{{{cut}}}" for cut in leading),
        }
        if repaired and system.is_monotone:
            row |= _outages(system, values, row[bad])
        rows.append(row)
    table = pd.DataFrame(rows, pd.Index(list(systems), name="design", tupleize_cols=False))
    first = rows[0][bad]
    table.insert(
        3, "ratio", [each / first if first else np.inf if each else 1.0 for each in table[bad]]
    )
    return table


def _outages(system: System, values: Values, down: float) -> dict[str, float]:
    try:
        often = values.wrap(flow(system, values, failure_rates(values)), "frequency")
    except ModelError:  # Some element is only a curve in time.
        return {}
    steady = values.question.t is None and often > 0
    return {"frequency": often} | ({"mean_down": down / often} if steady else {})


def relevant_designs(designs: Mapping[str, Any], data: Any = None) -> dict[str, System]:
    """Each design's system, with the table's data and without the elements that it ignores."""
    if not isinstance(designs, Mapping) or not designs:
        raise ModelError(f"{designs!r:.60} is not a set of designs.", "Give {'A': a, 'B': b}.")
    systems = {}
    for title, design in designs.items():
        with located(f"design '{title}'"):
            system = as_system(design)
            if data is not None:
                model = system.model.with_data(data, warn=False)
                filled = {name: model.data.get(name, old) for name, old in system.data.items()}
                system = System(filled, system.diagram, system.name, model, system.criterion)
        systems[title] = system.relevant()
    units = {
        unit_name(each.model.time_unit): title
        for title, each in systems.items()
        if each.model.time_unit and any(x.ages for x in each.data.values())
    }
    if len(units) > 1:
        (unit, title), (other_unit, other), *_ = units.items()
        raise ModelError(
            f"the design '{title}' counts time in '{unit}', and '{other}' in '{other_unit}'.",
            "Give the data of both in one unit.",
        )
    if data is not None:
        names = list(dict.fromkeys(n for each in systems.values() for n in each.model.elements))
        rows, surplus = matched_rows(data, names)
        reports = {
            "Rows that match no element": surplus,
            "Elements with no row": [n for n in names if n not in rows],
        }
        if found := notes(reports):
            warnings.warn(" ".join(found), stacklevel=3)
    return systems


def own_part(given: Any, system: System, systems: Mapping[str, System]) -> Any:
    """Of a mapping for all the designs, the part that is about one."""
    if not hasattr(given, "items"):
        return given
    for name, _ in given.items():
        if not any(each.model.finds(name) for each in systems.values()):
            known = sorted({n for each in systems.values() for n in each.model.all_elements})
            raise ModelError(f"'{name}' is in none of the designs.", suggestion(name, known))
    return {name: value for name, value in given.items() if system.model.finds(name)}


def single_points(system: System) -> tuple[str, ...]:
    """The elements whose failure, with all the others working, makes the criterion fail."""
    diagram, fatal = system.diagram, set()
    holds = fold(diagram, np.array([False, True]), lambda _, high, low: high)
    node = diagram.root
    while node > 1 and holds[node]:
        if not holds[diagram.low[node]]:
            fatal.add(int(diagram.variables[diagram.node_levels[node]]))
        node = diagram.high[node]
    return tuple(system.elements[place] for place in sorted(fatal))
