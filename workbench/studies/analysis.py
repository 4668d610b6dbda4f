"""The results that `workbench analyze` prints and a report shows."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from workbench.display import count_text, first_few, number_text, probability_text
from workbench.errors import LimitError, ModelError
from workbench.measures.chance import chance
from workbench.measures.importance import importance
from workbench.measures.sets import cuts, paths
from workbench.structures.system import System
from workbench.structures.values import Values, element_values, single
from workbench.studies.comparison import single_points

_LEADING = 10
# Diagram nodes. Past these, the sets could take minutes, and so are left for the reader to ask for.
_FOR_CUTS, _FOR_PATHS, _FOR_PRIMES = 3_000_000, 100_000, 10_000


@dataclass(frozen=True)
class Analysis:
    """`numbers` holds plain results by key; one that does not apply is absent."""

    system: System
    values: Values
    numbers: dict[str, Any]
    leading_cuts: pd.DataFrame | None
    importance: pd.DataFrame

    def lines(self) -> dict[str, str]:
        """The numbers in words."""
        found, model = self.numbers, self.system.model
        unit = f" {model.time_unit}" if model.time_unit else ""
        lines = {"Elements": f"{found['elements']:,}"}
        if "time" in found:
            lines["Mission time"] = number_text(found["time"]) + unit
        for good, bad in (("reliability", "unreliability"), ("availability", "unavailability")):
            if good in found:
                steady = "Steady " if good == "availability" else ""
                lines[f"{steady}{good}".capitalize()] = probability_text(found[good], found[bad])
                lines[f"{steady}{bad}".capitalize()] = number_text(found[bad])
        if model.is_fault_tree and self.system.criterion in model.criteria.values():
            lines["Unreliability"] += ", the probability of the top event"
        if "mttf" in found:
            lines["MTTF, without repair"] = number_text(found["mttf"]) + unit
        names = "Minimal paths", "Minimal cuts"
        if not found["monotone"]:
            names = "Prime implicants of success", "Prime implicants of failure"
        for key, name in zip(("paths", "cuts"), names, strict=True):
            if key in found:
                lines[name] = count_text(found[key])
        if "cuts" not in found:
            lines[names[1]] = "not counted at this size; wb.cuts(system) will try"
        return lines | {"Single points of failure": first_few(found["single_points"], 12)}


def analyse(system: System, *, p: Any = None, q: Any = None, t: Any = None) -> Analysis:
    """All that applies to `system` and comes in reasonable time."""
    values = single(element_values(system, p=p, q=q, t=t), "An analysis")
    numbers: dict[str, Any] = {
        "name": system.name,
        "elements": len(system.elements),
        "monotone": system.is_monotone,
        "reliability": float(chance(system.diagram, values, True)[0]),
        "unreliability": float(chance(system.diagram, values, False)[0]),
        "single_points": list(single_points(system)),
    }
    if p is None and q is None and any(each.ages for each in system.data.values()):
        numbers |= _in_time(system, system.model.mission_time if t is None else t)
    leading, size = None, len(system.diagram)
    with suppress(LimitError):
        if size <= (_FOR_CUTS if system.is_monotone else _FOR_PRIMES):
            found = cuts(system)
            numbers |= {"cuts": found.count(), "cuts_by_order": found.by_order()}
            leading = found.likeliest(_LEADING, p=p, q=q, t=t)
        if size <= (_FOR_PATHS if system.is_monotone else _FOR_PRIMES // 10):
            numbers["paths"] = paths(system).count()
    ranked = importance(system, p=p, q=q, t=t).astype(float)
    order = ranked[["criticality", "birnbaum"]].abs().map(lambda x: float(f"{x:.9e}"))
    ranked = ranked.loc[order.sort_values(list(order), ascending=False, kind="stable").index]
    return Analysis(system, values, numbers, leading, ranked)


def _in_time(system: System, t: float) -> dict[str, float]:
    from workbench.measures import availability, lifetimes

    numbers: dict[str, Any] = {"time": float(t)}
    if all(each.life for each in system.model.data.values()) and len(system.diagram) <= _FOR_PATHS:
        with suppress(ModelError):  # it refuses what is not monotone, or not a life
            numbers["mttf"] = lifetimes.mttf(system)
    with suppress(ModelError):  # it refuses an element that is never repaired
        numbers["availability"] = availability.availability(system)
        numbers["unavailability"] = availability.unavailability(system)
    return numbers
