"""The results that `workbench analyze` prints and a report shows."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.checks import Probabilities
from workbench.display import count_text, first_few, number_text, probability_text
from workbench.elements.query import Query
from workbench.errors import MAX_NODES, LimitError, ModelError
from workbench.measures.importance import importance_at
from workbench.measures.query import ElementProbabilities, element_probabilities
from workbench.measures.sets import Sets, cuts, paths
from workbench.models.fault_tree import top_event
from workbench.models.system import System
from workbench.studies.comparison import single_points
from workbench.studies.sequences import SolvedTree, solve_event_trees, table_of
from workbench.summary.findings import Findings, Offers, findings

_LEADING = 10
# Diagram nodes. Past these, the sets could take minutes, and so are left for the reader to ask for.
_FOR_CUTS, _FOR_PATHS, _FOR_PRIMES = 3_000_000, 100_000, 10_000


@dataclass(frozen=True)
class Ranking:
    """The answers to one `question`, which holds the keywords p, q, t and repaired."""

    question: dict[str, Any]
    values: ElementProbabilities  # Under proof tests, each element's own mean.
    leading_cuts: pd.DataFrame | None
    importance: pd.DataFrame

    def plain(self) -> dict[str, Any]:
        found = {"importance": self.importance.to_dict("index")}
        if self.leading_cuts is not None and len(self.leading_cuts):
            found["leading_cuts"] = self.leading_cuts.to_dict("records")
        return found


@dataclass(frozen=True)
class Analysis:
    """`numbers` holds plain results by key; one that does not apply is absent.

    Its key `repaired` holds the figures under repair. `values`, `leading_cuts` and `importance`
    are those that lead: under repair if the model has such data, and else without it.
    """

    system: System
    numbers: dict[str, Any]
    unrepaired: Ranking | None
    repaired: Ranking | None
    event_trees: tuple[SolvedTree, ...]
    findings: Findings

    @property
    def leading(self) -> Ranking:
        found = self.repaired or self.unrepaired
        assert found is not None
        return found

    @property
    def values(self) -> ElementProbabilities:
        return self.leading.values

    @property
    def leading_cuts(self) -> pd.DataFrame | None:
        return self.leading.leading_cuts

    @property
    def importance(self) -> pd.DataFrame:
        return self.leading.importance

    @property
    def condition(self) -> str:
        """The words that end the title of a leading table, such as ", under repair"."""
        return ", under repair" if self.repaired else self._without_repair()

    def plain(self) -> dict[str, Any]:
        """Everything, as data for JSON."""
        found = self.numbers | (self.unrepaired.plain() if self.unrepaired else {})
        if self.repaired:
            found["repaired"] = found["repaired"] | self.repaired.plain()
        if self.event_trees:
            found["sequences"] = table_of(self.event_trees).to_dict("records")
        return found | self.findings.plain()

    def lines(self) -> dict[str, str]:
        """The numbers in words."""
        found, model = self.numbers, self.system.model
        unit = f" {model.time_unit}" if model.time_unit else ""
        top = top_event(self.system)
        lines = ({"Top event": top} if top else {}) | {"Elements": f"{found['elements']:,}"}
        lines |= outage_lines(found.get("repaired", {}), model.time_unit)
        if "Mean outage" in lines:
            from workbench.measures.availability import outages_of

            steady = element_probabilities(self.system, Query(repaired=True))
            if caveat := outages_of(self.system, steady).caveat:
                lines["Mean outage"] += f" ({caveat})"
        if "time" in found:
            lines["Mission time"] = number_text(found["time"]) + unit
        if "reliability" in found:
            good, bad, condition = (
                found["reliability"],
                found["unreliability"],
                self._without_repair(),
            )
            lines[f"Reliability{condition}"] = probability_text(good, bad)
            lines[f"Unreliability{condition}"] = (
                number_text(bad) + bool(top) * ", the probability of the top event"
            )
        if "mttf" in found:
            lines["MTTF, without repair"] = number_text(found["mttf"]) + unit
        lines |= self.findings.lines()
        names = "Minimal paths", "Minimal cuts"
        if not found["monotone"]:
            names = "Prime implicants of success", "Prime implicants of failure"
        for key, name in zip(("paths", "cuts"), names, strict=True):
            if key in found:
                lines[name] = count_text(found[key])
        if "cuts" not in found:
            lines[names[1]] = "not counted at this size; wb.cuts(system) will try"
        return lines | {"Single points of failure": first_few(found["single_points"], 12)}

    def _without_repair(self) -> str:
        if "time" not in self.numbers:
            return ""
        return without_repair(self.system) or " at that moment"


def without_repair(system: System) -> str:
    """The words for a result in which nothing is repaired, or "" if all that ages still is.

    A proof test, or an Open-PSA curve that includes its repair, mends in every question.
    """
    aging = (each for each in system.data.values() if each.is_time_dependent)
    own = [each.is_repairable and bool(each.tested_every or each.curve) for each in aging]
    return "" if all(own) else ", with no repair but by tests" if any(own) else ", without repair"


def outage_lines(found: dict[str, Any], time_unit: str | None) -> dict[str, str]:
    """The figures under repair in words. Any of them may be absent."""
    lines, unit = {}, f" {time_unit}" if time_unit else ""
    if "availability" in found:
        when = f" at {number_text(found['time'])}{unit}" if "time" in found else ""
        up, down = (
            f"{w.capitalize()}{when}" if when else f"Steady {w}"
            for w in ("availability", "unavailability")
        )
        lines[up] = probability_text(found["availability"], found["unavailability"])
        lines[down] = number_text(found["unavailability"])
    if "frequency" in found:
        lines[f"Failures per {time_unit or 'unit of time'}"] = number_text(found["frequency"])
    for key, title in (("mean_up", "Mean up time"), ("mean_down", "Mean outage")):
        if key in found:
            lines[title] = number_text(found[key]) + unit
    if "mean_unavailability" in found:
        title = f"Mean unavailability over {number_text(found['over'])}{unit}"
        lines[title] = number_text(found["mean_unavailability"])
    return lines | ({"No long run": found["note"]} if "note" in found else {})


def analyse(
    system: System,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    max_nodes: int = MAX_NODES,
    offers: Offers | None = None,
) -> Analysis:
    """All that applies to `system` and comes in reasonable time."""
    numbers: dict[str, Any] = {
        "name": system.name,
        "elements": len(system.elements),
        "monotone": system.is_monotone,
    }
    own = p is None and q is None
    t = system.model.mission_time if t is None else t
    sets, counts = _counted(system)
    repaired = unrepaired = None
    if own and system.has_repair:
        figures = _under_repair(system, t)
        repaired = _ranking(system, sets, t=figures.get("time"), repaired=True)
    if t is not None or repaired is None:
        unrepaired = _ranking(system, sets, p=p, q=q, t=t)
        for key, holds in (("reliability", True), ("unreliability", False)):
            numbers[key] = float(unrepaired.values.probability(system.diagram, holds))
    numbers["single_points"] = list(single_points(system))
    if own and any(each.is_time_dependent for each in system.data.values()):
        numbers |= ({} if t is None else {"time": float(t)}) | _mean_life(system)
    if repaired:
        steady = () if "time" in figures else ("availability", "unavailability")
        numbers |= {key: figures[key] for key in steady} | {"repaired": figures}
    trees = []
    if getattr(system.model, "event_trees", ()) and (ranking := unrepaired or repaired):
        trees = solve_event_trees(system, Query(**ranking.question), None, max_nodes)
    leading = repaired or unrepaired
    assert leading is not None
    decisions = findings(system, leading.question, offers)
    return Analysis(system, numbers | counts, unrepaired, repaired, tuple(trees), decisions)


def _counted(system: System) -> tuple[Sets | None, dict[str, Any]]:
    found, numbers, size = None, dict[str, Any](), len(system.diagram)
    with suppress(LimitError):
        if size <= (_FOR_CUTS if system.is_monotone else _FOR_PRIMES):
            found = cuts(system)
            numbers |= {"cuts": found.count(), "cuts_by_order": found.by_order()}
        if size <= (_FOR_PATHS if system.is_monotone else _FOR_PRIMES // 10):
            numbers["paths"] = paths(system).count()
    return found, numbers


def _ranking(system: System, sets: Sets | None, **question: Any) -> Ranking:
    values, leading = (
        element_probabilities(system, Query(**question)).require_single("An analysis"),
        None,
    )
    with suppress(LimitError):
        leading = None if sets is None else sets.likeliest(_LEADING, **question)
    ranked = importance_at(system, values).astype(float)
    if (weights := values.query.weights) is not None:
        values = ElementProbabilities(
            values.models,
            Query(),
            list(zip(values.p @ weights, values.q @ weights, strict=True)),
            "float",
            (),
        )
    order = ranked[["criticality", "birnbaum"]].abs().map(lambda x: float(f"{x:.9e}"))
    ranked = ranked.loc[order.sort_values(list(order), ascending=False, kind="stable").index]
    return Ranking(question, values, leading, ranked)


def _under_repair(system: System, t: float | None) -> dict[str, Any]:
    """The long run, or where there is none the state at the time `t`; and the mean up to `t`."""
    from workbench.measures.availability import outages_of, unavailability

    found: dict[str, Any] = {}
    try:
        values = element_probabilities(system, Query(repaired=True))
    except ModelError as error:
        if t is None:
            raise
        values = element_probabilities(system, Query(t=t, repaired=True))
        found |= {"time": float(t), "note": f"{error.place}: {error.cause}".removeprefix(": ")}
    found |= {
        key: float(values.probability(system.diagram, key == "availability"))
        for key in ("availability", "unavailability")
    }
    with suppress(ModelError):  # It refuses what is not monotone, or is only a curve in time.
        found["frequency"] = often = float(outages_of(system, values).frequency)
        if often and "time" not in found:
            found |= {
                "mean_up": found["availability"] / often,
                "mean_down": found["unavailability"] / often,
            }
    if (
        t
        and np.isfinite(t)
        and any(
            kind.test_interval or each.curve
            for kind, each in zip(values.models.values(), system.data.values(), strict=True)
        )
    ):
        with suppress(LimitError):
            found |= {"mean_unavailability": unavailability(system, over=t), "over": float(t)}
    return found


def _mean_life(system: System) -> dict[str, float]:
    from workbench.measures.lifetimes import mttf

    if (
        all(each.is_time_dependent for each in system.model.data.values())
        and len(system.diagram) <= _FOR_PATHS
    ):
        with suppress(ModelError):  # It refuses what is not monotone, or is not a life.
            return {"mttf": mttf(system)}
    return {}


def long_run(process: Any) -> dict[str, Any]:
    """The figures under repair of a process that has repair, and otherwise nothing."""
    from workbench.measures.availability import outages

    return outages(process).to_dict() if getattr(process, "has_repair", False) else {}
