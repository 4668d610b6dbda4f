"""One self-contained page of results."""

import base64
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

import workbench.views as views
from workbench.disk import as_path, write_atomically
from workbench.display import count_text, first_few, number_text, probability_text
from workbench.elements.element import Element
from workbench.elements.query import Query
from workbench.errors import LimitError, ModelError
from workbench.files.option_table import offers_of
from workbench.files.yaml.models import model_text
from workbench.models.expression import to_text
from workbench.models.model import as_system
from workbench.models.network import Network
from workbench.models.system import System
from workbench.notes import warn_of
from workbench.studies.comparison import compare, own_part, relevant_designs
from workbench.studies.improve.plans import money
from workbench.studies.sequences import (
    SolvedTree,
    has_only_event_trees,
    solve_event_trees,
    table_of,
)
from workbench.summary.analysis import Analysis, analyse, long_run, outage_lines, without_repair
from workbench.summary.findings import Findings
from workbench.views import style
from workbench.views.event_trees import draw_event_tree
from workbench.views.kit.element_controls import MADE_UP
from workbench.views.models import draw_model
from workbench.views.reliability import MEASURES, UNDER_REPAIR

Sections = dict[str, list[dict[str, Any]]]
_OPEN_ROWS = 25
_CUTS = "The likeliest sets of failures that stop the system. A cut's order is its size."
_TREE_CUTS = "The likeliest sets of basic events that cause the top event. The order is their size."
_SHARES = "The share of the states with m failed elements in which the system works"
_IN_TIME = "Reliability, with nothing repaired."
_REPAIRED = "Unavailability from a start with everything new, each element repaired on its own."
_COUNTING = 50_000_000  # diagram nodes times elements; past this C(m) would take minutes


def write_report(
    model: Any,
    path: str | os.PathLike[str],
    *,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    options: Any = None,
    budget: float | None = None,
) -> Path:
    """Write one HTML page for a system or any model: drawing, results, cuts, importance, inputs.

    Parameters
    ----------
    model : System, model or mapping
        A mapping from titles to designs gives their comparison, and then a part for each.
    path : str or Path
        It ends in .html. A file that is there is replaced.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The mission time, for elements that have lives.
    options, budget
        As for `wb.improve`. With both, the page has the best plan.

    Examples
    --------
    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = write_report(wb.example("bridge"), Path(folder, "bridge.html"))
    ...     "0.97848" in page.read_text(encoding="utf-8")
    True
    """
    path = as_path(path, "Call write_report(model, path).")
    if path.suffix.lower() not in (".html", ".htm"):
        raise ModelError("a report is a web page.", "End the name with .html.", place=path.name)
    if offers := offers_of(options, budget, model):
        warn_of(offers[0].notes)
        model = analyse(as_system(model), p=p, q=q, t=t, offers=offers)
    write_atomically(path, report_page(model, p=p, q=q, t=t).encode("utf-8"))
    return path


def report_page(model: Any, *, p: Any = None, q: Any = None, t: Any = None) -> str:
    """The HTML that `write_report` writes."""
    given: dict[str, Any] = {"p": p, "q": q, "t": t}
    if isinstance(model, Mapping):
        chapters = _designs(model, given)
    elif hasattr(model, "summary"):
        chapters = [_process(model)]
    elif has_only_event_trees(model):
        chapters = [_only_event_trees(model, given)]
    else:
        found = model if isinstance(model, Analysis) else analyse(as_system(model), **given)
        chapters = [_structure(found)]
    try:
        release = version("reliability-workbench")
    except PackageNotFoundError:
        release = "(not installed)"
    text = files("workbench.views").joinpath("report.html").read_text(encoding="utf-8")
    engine = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return engine.from_string(text).render(chapters=chapters, version=release, open_rows=_OPEN_ROWS)


def _designs(designs: Mapping[str, Any], given: dict[str, Any]) -> list[dict[str, Any]]:
    """A chapter that compares the designs, and one for each of them."""
    systems = relevant_designs(designs)
    own_data = given["p"] is None and given["q"] is None
    repaired = own_data and any(system.has_repair for system in systems.values())
    good, bad = ("availability", "unavailability") if repaired else ("reliability", "unreliability")
    try:
        table = compare(designs, **{} if repaired else given, repaired=repaired)
    except ModelError:  # Some element is never repaired, so there is no long run.
        table = compare(designs, **given, repaired=repaired)
    shown = table.assign(single_points=[first_few(names, 6) for names in table["single_points"]])
    shown[good] = [probability_text(*pair) for pair in zip(table[good], table[bad], strict=True)]
    shown = shown.rename(columns=lambda name: name.replace("_", " ")).reset_index()
    parts = [_table(shown), {"note": f"The ratio is a design's {bad} over the first's."}]
    if sum(len(x.diagram) * len(x.elements) for x in systems.values()) <= _COUNTING:
        parts.append(_figure(lambda: views.plot_failsafety(systems), f"{_SHARES}."))
    chapters: list[dict[str, Any]] = []
    for title, system in systems.items():
        own: Any = given | {key: own_part(given[key], system, systems) for key in "pq"}
        chapters.append(_structure(analyse(system, **own)) | {"title": str(title)})
    results = {
        "Designs": len(systems),
        f"Least {'unavailable' if repaired else 'unreliable'}": table[bad].idxmin(),
    }
    missions = {each["results"].get("Mission time") for each in chapters} - {None}
    if missions:
        results["Mission time"] = "; ".join(sorted(missions))
        parts.append(_figure(lambda: views.plot_survival(systems), _IN_TIME))
    sections = {"Side by side": parts}
    return [{"title": "Comparison of designs", "results": results, "sections": sections}, *chapters]


def _figure(draw: Callable[[], Any], caption: str) -> dict[str, Any]:
    try:
        data, metadata = style.snapshot(lambda _: draw(), None)
    except LimitError as error:
        return {"note": f"Not drawn. {error}"}
    content = base64.b64encode(data["image/png"]).decode("ascii")
    return {"png": content, "width": metadata["image/png"]["width"], "caption": caption}


def _table(frame: pd.DataFrame, digits: int = 4, figures: str = "") -> dict[str, Any]:
    """The column named by `figures` holds numbers that are already text."""
    numeric = [name == figures or pd.api.types.is_numeric_dtype(x) for name, x in frame.items()]
    rows = [
        [number_text(cell, digits) if isinstance(cell, float) else cell for cell in row]
        for row in frame.itertuples(index=False)
    ]
    return {"headers": list(frame), "numeric": numeric, "rows": rows}


def _structure(found: Analysis) -> dict[str, Any]:
    system, model, numbers = found.system, found.system.model, found.numbers
    given, repaired = found.leading.question, found.repaired is not None
    network = isinstance(model, Network)
    sections = _drawings(system, given) | _event_trees(found.event_trees)
    if found.leading_cuts is not None and len(found.leading_cuts):
        orders = [f"{count_text(n)} of order {k}" for k, n in numbers["cuts_by_order"].items()]
        counts = "; ".join(orders[:8] + ["…"] * (len(orders) > 8))
        what = _TREE_CUTS if model.is_fault_tree else _CUTS
        sections[f"Leading cuts{found.condition}"] = [
            {"note": f"{what} Minimal cuts in all: {counts}."},
            _table(found.leading_cuts.rename(columns={"set": "cut"})),
        ]
    if system.elements:
        titles, lost = (UNDER_REPAIR, "unavailability") if repaired else (MEASURES, "unreliability")
        measure = "criticality" if found.importance["criticality"].notna().any() else "birnbaum"
        sections[f"Importance{found.condition}"] = [
            _figure(
                lambda: views.plot_importance(system, measure=measure, most=15, **given),
                f"Criticality is the share of the {lost} that goes if the element is made perfect.",
            ),
            _table(found.importance.reset_index()),
            {"note": "; ".join(f"{key}: {text}" for key, text in titles.items()) + "."},
        ]
    sections |= _decisions(found.findings)
    relevant = system.relevant()
    sections["Failsafety C(m)"] = [
        _figure(
            lambda: views.plot_failsafety(relevant),
            f"{_SHARES}, among the {len(relevant.elements):,} elements that matter.",
        )
        if len(system.diagram) * len(relevant.elements) <= _COUNTING
        else {"note": "Not counted at this size. wb.failsafety or wb.simulate gives it."}
    ]
    if repaired:
        curve = _figure(lambda: views.plot_survival(system, curve="unavailability"), _REPAIRED)
        sections["In time"] = [curve]
    if "time" in numbers and without_repair(system):
        curve = _figure(lambda: views.plot_survival(system), _IN_TIME)
        sections.setdefault("In time", []).append(curve)
    sections["Inputs"] = [*({"note": note} for note in model.notes), _table(_inputs(found), 6)]
    sections["Inputs"] += [{"note": f"Common cause: {group!r}"} for group in model.common_causes]
    if network:
        links = (
            f"{link}: {tail} {'→' if model.directed else '–'} {head}"
            for link, (tail, head) in model.links.items()
        )
        text = f"terminals: {', '.join(system.criterion)}\n\n" + "\n".join(links)
    else:
        goal = "top event" if model.is_fault_tree else "criterion"
        text = f"{goal}: {to_text(model.as_typed(system.criterion))}\n\n{model.source}"
    sections["Inputs"].append({"text": text})
    made_up = [name for name, each in system.data.items() if (each.label or "").endswith(MADE_UP)]
    return {
        "title": style.shortened(system.name, 120),
        "results": found.lines() | ({"Made-up values": first_few(made_up, 12)} if made_up else {}),
        "sections": sections,
    }


def _drawings(system: System, given: dict[str, Any]) -> Sections:
    if isinstance(system.model, Network):
        caption = "The network, coloured by importance."
        return {"Structure": [_figure(lambda: views.plot_network(system, **given), caption)]}
    if system.model.is_fault_tree:
        caption = "How the top event can occur, with the exact probability of each event."
        return {"Fault tree": [_figure(lambda: views.plot_fault_tree(system, **given), caption)]}
    caption = "How the system depends on its elements."
    return {"Structure": [_figure(lambda: draw_model(system).ax, caption)]}


def _decisions(found: Findings) -> Sections:
    sections: Sections = {}
    if spread := found.spread:
        caption = f"The {spread.measure} when the inputs are drawn, and what causes its spread."
        figure = _figure(partial(views.plot_uncertainty, spread), caption)
        sections["How sure"] = [figure, *({"note": note} for note in spread.notes)]
    if plan := found.plan:
        caption = "The best plan, and the best that each smaller budget would buy."
        items = plan.chosen.assign(cost=plan.chosen["cost"].map(money)).reset_index()
        sections["What to buy"] = [
            _figure(partial(views.plot_plan, plan), caption),
            *[_table(items.loc[:, (items != "").any()], figures="cost")] * bool(len(items)),
            *({"note": note} for note in plan.notes),
        ]
    return sections


def _event_trees(trees: Iterable[SolvedTree]) -> Sections:
    caption = "A path has the probability of all its outcomes together. A sequence sums its paths."
    return {
        f"Sequences after {each.title}": [
            _figure(partial(draw_event_tree, each), caption),
            _table(table_of([each])[["sequence", "probability"]], 6),
        ]
        for each in trees
    }


def _only_event_trees(model: Any, given: dict[str, Any]) -> dict[str, Any]:
    trees = solve_event_trees(model, Query(**given))
    results = {"Sequences": len(table_of(trees))}
    return {"title": model.name, "results": results, "sections": _event_trees(trees)}


def _inputs(found: Analysis) -> pd.DataFrame:
    data, pairs = found.system.data, zip(found.values.p, found.values.q, strict=True)
    columns = {
        "element": list(data),
        "label": [each.label or "" for each in data.values()],
        "life": [
            repr(x.life or x.curve or x.process) if x.is_time_dependent else ""
            for x in data.values()
        ],
        "repair": [repr(each.repair) if each.repair else "" for each in data.values()],
        "tests or standby": [_arrangement(each) for each in data.values()],
        "uncertainty": [_uncertainty(each) for each in data.values()],
    }
    if not found.repaired:  # With the columns of repair, there is room for one probability only.
        columns["p"] = [probability_text(float(p), float(q)) for p, q in pairs]
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    down = "unavailability" if found.repaired else "q"
    return pd.DataFrame(shown | {down: found.values.q.astype(float)})


def _arrangement(element: Element) -> str:
    given = {"tested every": element.tested_every, "first at": element.first_test}
    if element.standby is not None:
        given = {"units": element.standby.units} | dict(element.standby)
    return ", ".join(f"{key} {number_text(x)}" for key, x in given.items() if x is not None)


def _uncertainty(element: Element) -> str:
    if element.error_factor is None:
        return "a deviate" if element.deviate else ""
    family = f", family {element.family}" if element.family else ""
    return f"error factor {number_text(element.error_factor)}{family}"


def _process(model: Any) -> dict[str, Any]:
    titles = {"mean": "Mean time to failure", "std": "Standard deviation"}
    results = {
        titles.get(name, name.capitalize()): number_text(value)
        if isinstance(value, float)
        else value
        for name, value in model.summary().items()
    }
    sections: dict[str, list[dict[str, Any]]] = {}
    if not hasattr(model, "time_to_failure"):
        sections["Damage"] = [_figure(lambda: views.plot_recovery(model), "Elements not restored.")]
    else:
        caption = "The process starts in the amber state, and fails in a red one."
        sections["States"] = [_figure(lambda: views.plot_states(model), caption)]
        if "Note" not in results:
            sections["Time to failure"] = [
                _figure(lambda: views.plot_lifetime(model), "The chance of having failed by t."),
                _figure(lambda: views.plot_causes(model), "The chance of each way to fail."),
            ]
    with suppress(ModelError):  # a law from SciPy has no text
        sections["Inputs"] = [{"text": model_text(model)}]
    units = {"Unit of time": model.time_unit} if model.time_unit else {}
    return {
        "title": model.name,
        "results": results | outage_lines(long_run(model), model.time_unit) | units,
        "sections": sections,
    }
