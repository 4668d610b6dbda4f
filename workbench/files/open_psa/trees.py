"""A fault tree as a scheme, in which a name is true when its event has not occurred."""

from collections.abc import Sequence
from dataclasses import replace

from workbench.disk import File
from workbench.elements.common_causes import CommonCause
from workbench.elements.element import Element
from workbench.elements.kind import Kind
from workbench.errors import ModelError, listing, located
from workbench.files.markup import Tag
from workbench.files.open_psa.definitions import (
    Definition,
    Definitions,
    body,
    unsupported,
)
from workbench.files.open_psa.deviates import Mean
from workbench.files.open_psa.event_trees import EventTrees, PathEvaluator
from workbench.files.open_psa.gates import Gates, count
from workbench.files.open_psa.values import MISSION_TIME, Evaluator, Timed, only
from workbench.models.expression import Name
from workbench.models.scheme import Scheme
from workbench.notes import Undrawn
from workbench.tables.numbers import number

_MODELS = {"beta-factor": "beta", "mgl": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read_fault_tree(files: Sequence[File]) -> Scheme:
    """The scheme of an Open-PSA model. Its criteria are the top gates."""
    model, source = Definitions(list(files)), files[0].name
    values, gates = PathEvaluator(model.parameters, model.notes), Gates(model)
    trees = EventTrees(model, gates, values).followed()
    elements = {}
    for event in model.events.definitions:
        if event.kind == "basic-event" and body(event.tag):
            expression = only(event.tag, "expression")
            elements[event.name] = values.element(
                expression, event.scope, event.name, event.label, True
            )
        elif event.kind == "basic-event":
            elements[event.name] = Element(label=event.label)
    groups = []
    for group, members in model.groups:
        distribution = only(_part(group, "distribution"), "expression")
        # The format shares out a group's probability, where a law of life would share its hazard.
        data = values.element(distribution, group.scope, group.name, group.label, False)
        for member in members:
            label = member.label or model.own.get(f"label-of-{member.tag['name']}") or data.label
            elements[member.name] = replace(data, label=label)
        groups.append(_common_cause(group, [member.name for member in members], values))
    if not gates.tops and not trees:
        raise ModelError(
            "no gate is defined.", "Load it together with its fault tree.", place=source
        )
    factors = (each for tree in trees for path in tree.paths for each in path.factors)
    timed = any(e.ages for e in elements.values()) or any(isinstance(f, Kind) for f in factors)
    titles = {top.name: model.own.get(f"criterion-of-{top.tag['name']}") for top in gates.tops}
    with located(source):
        mission = number(model.own["mission-time"]) if "mission-time" in model.own else None
        scheme = Scheme(
            gates.equations,
            {title or top: Name(top) for top, title in titles.items()},
            elements=elements,
            common_causes=groups,
            name=model.own.get("name") or model.title or files[0].path.stem,
            time_unit=model.own.get("time-unit", "h" if timed else None),
            mission_time=MISSION_TIME if timed and mission is None else mission,
        )
    labelled = (event for event in model.events.definitions if event.name in gates.equations)
    scheme.labels = {event.name: label for event in labelled if (label := event.label)}
    scheme.event_trees = trees
    scheme.is_fault_tree = True
    scheme.notes = scheme.file_notes = tuple(dict.fromkeys([*model.notes, *gates.notes()]))
    return scheme


def _part(group: Definition, *kinds: str) -> Tag:
    parts = [part for part in body(group.tag) if part.kind in kinds]
    if len(parts) != 1:
        raise group.tag.error(f"the group '{group.name}' needs one <{kinds[0]}>.", "Give it one.")
    return parts[0]


def _common_cause(group: Definition, members: list[str], values: Evaluator) -> CommonCause:
    if (model := _MODELS.get(group.tag["model"].lower())) is None:
        raise group.tag.error(f"'{group.tag['model']}' is not a model.", f"Use {listing(_MODELS)}.")
    for part in body(group.tag):
        if part.kind not in ("members", "distribution", "factors", "factor"):
            raise unsupported(part, "members, a distribution or factors")
    listed = _part(group, "factors", "factor")
    lowest = {"beta": len(members), "mgl": 2}.get(model, 1)
    factors: dict[int, float] = {}
    for tag in listed.children if listed.kind == "factors" else [listed]:
        level = max(factors, default=lowest - 1) + 1
        if "level" in tag.attributes and model != "beta":
            level = count(tag, "level", len(members))
        value = values.value(only(tag, "expression"), group.scope)
        if isinstance(value, Timed) or level in factors or not lowest <= level <= len(members):
            raise tag.error(
                "this factor varies, repeats a level or has none of the group's.",
                f"Give one fixed factor for each level from {lowest} to {len(members)}.",
            )
        if isinstance(value, Mean):
            cause = f"The factors of the group '{group.name}' have deviates"
            values.notes.append(Undrawn(f"{cause}, which stay at their means in every result."))
        factors[level] = value
    if missing := [level for level in range(lowest, len(members) + 1) if level not in factors]:
        cause = f"the group '{group.name}' has no factor of level {missing[0]}."
        remedy = f"Give one for each level from {lowest} to {len(members)}."
        # Each Greek letter multiplies those before it, so a 0 would cancel all that follow.
        if not factors or (model == "mgl" and missing[0] < max(factors)):
            raise listed.error(cause, remedy)
        values.notes.append(listed.doubt(f"{cause} It is read as 0. {remedy}"))
    given = [factors.get(level, 0.0) for level in range(lowest, len(members) + 1)]
    with located(group.tag.place):
        testing = "non-staggered" if model == "alpha" else None
        return CommonCause.of(
            {"members": members, model: given[0] if model == "beta" else given, "testing": testing}
        )
