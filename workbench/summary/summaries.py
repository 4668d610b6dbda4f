"""What `workbench analyze` prints for a model, as text and as data."""

import textwrap
from typing import Any

from workbench.display import number_text, value_text
from workbench.elements.query import Query
from workbench.studies.sequences import (
    SolvedTree,
    has_only_event_trees,
    solve_event_trees,
    table_of,
)
from workbench.summary.analysis import analyse, long_run, outage_lines
from workbench.summary.findings import Offers


def structure_summary(
    model: Any, criterion: Any, given: dict[str, Any], limit: dict[str, int], offers: Offers | None
) -> tuple[Any, str, dict[str, Any]]:
    """What a report is written of, and the results as text and as data."""
    if has_only_event_trees(model) and criterion is None and not offers:
        trees, t = solve_event_trees(model, Query(**given), None, **limit), given["t"]
        numbers = {"name": model.name, "sequences": table_of(trees).to_dict("records")}
        numbers |= (
            {} if model.mission_time is None else {"time": model.mission_time if t is None else t}
        )
        return model, "\n\n".join([model.name, *map(_sequences, trees)]), numbers
    system = model.system(criterion, **limit)
    found = analyse(system, **given, **limit, offers=offers)
    parts = [system.name, _aligned(found.lines()), *map(_sequences, found.event_trees)]
    if others := [name for name, each in system.model.criteria.items() if each != system.criterion]:
        parts.append(textwrap.shorten(f"Other criteria: {', '.join(others)}", 300))
    if found.leading_cuts is not None and len(found.leading_cuts):
        rows = (
            f"  {number_text(c.probability, 4):>10}  {c.set}"
            for c in found.leading_cuts.itertuples()
        )
        parts.append("\n".join([f"Likeliest cuts{found.condition}", *rows]))
    shown = ["criticality", "frequency_share", "birnbaum", "raw", "rrw"]
    if len(table := found.importance.filter(shown).head(10)):
        lines = table.rename_axis(None).map(number_text, digits=4).to_string()
        parts.append(f"Most critical elements{found.condition}\n" + textwrap.indent(lines, "  "))
    return found, "\n\n".join(parts), found.plain()


def _sequences(found: SolvedTree) -> str:
    rows = (f"  {number_text(value):>12}  {name}" for name, value in found.totals().items())
    return "\n".join([f"Sequences after {found.title}", *rows])


def process_summary(model: Any, t: float | None) -> tuple[str, dict[str, Any]]:
    """The results as text and as data."""
    numbers = dict(model.summary())
    if t is not None and hasattr(model, "time_to_failure"):
        life = model.time_to_failure()
        numbers |= {"time": t, "reliability": life.sf(t), "unreliability": life.cdf(t)}
    elif t is not None:
        numbers |= {"time": t, "all restored at that time": model.pmf(0, t=t)}
    numbers |= {"time_unit": model.time_unit} if model.time_unit else {}
    lines = {
        name.replace("_", " ").capitalize(): value_text(value, 7) for name, value in numbers.items()
    }
    if repaired := long_run(model):
        lines, numbers["repaired"] = lines | outage_lines(repaired, model.time_unit), repaired
    return f"{model.name}\n\n{_aligned(lines)}".lstrip(), {"name": model.name} | numbers


def _aligned(lines: dict[str, str]) -> str:
    return "\n".join(f"{name:{max(map(len, lines))}}  {text}" for name, text in lines.items())
