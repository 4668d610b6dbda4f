"""A fault tree as a scheme, in which a name is true when its event has not occurred."""

from dataclasses import replace
from pathlib import Path

from workbench.display import counted
from workbench.errors import MAX_NESTING, ModelError, listing, located, nearest
from workbench.files.markup import Tag
from workbench.files.open_psa.definitions import (
    Definition,
    Definitions,
    body,
    in_order,
    unsupported,
)
from workbench.files.open_psa.values import MISSION_TIME, Evaluator, Timed, only, truth
from workbench.structures.common_causes import CommonCause
from workbench.structures.elements import Element
from workbench.structures.expression import And, AtLeast, Constant, Expression, Name, Not, Or, Xor
from workbench.structures.notes import Doubt, notes
from workbench.structures.parser import too_deep
from workbench.structures.scheme import Scheme

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ["and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply"]
_MODELS = {"beta-factor": "beta", "mgl": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read_fault_tree(files: list[tuple[Path, bytes]]) -> Scheme:
    """The scheme of an Open-PSA model. Its criteria are the top gates."""
    model, source = Definitions(files), files[0][0].name
    values, gates = Evaluator(model.parameters, model.notes), _Gates(model)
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
        elements |= {m.name: replace(data, label=m.label or data.label) for m in members}
        groups.append(_common_cause(group, [member.name for member in members], values))
    if not gates.tops:
        raise ModelError(
            "no gate is defined.", "Load it together with its fault tree.", place=source
        )
    timed = any(element.ages for element in elements.values())
    with located(source):
        scheme = Scheme(
            gates.equations,
            {top: Name(top) for top in gates.tops},
            elements=elements,
            common_causes=groups,
            name=model.title or files[0][0].stem,
            time_unit="h" if timed else None,
            mission_time=MISSION_TIME if timed else None,
        )
    scheme.is_fault_tree = True
    scheme.notes = scheme.file_notes = tuple(dict.fromkeys([*model.notes, *gates.notes()]))
    return scheme


class _Gates:
    """The `equations` of the gates and house events, and the `tops` that no gate uses."""

    def __init__(self, model: Definitions) -> None:
        self._events = model.events
        self.equations: dict[str, Expression] = {}
        self._untyped: list[str] = []
        self._uses: dict[Definition, list[Definition]] = {}
        for event in list(model.events.definitions):
            if event.kind == "gate":
                self._uses[event] = []
                self.equations[event.name] = self._absent(only(event.tag, "formula"), event, 0)
            elif event.kind == "house-event":
                occurred = bool(body(event.tag)) and truth(only(event.tag, "constant"))
                self.equations[event.name] = Constant(not occurred)
        in_order(self._uses)
        used = {gate for gates in self._uses.values() for gate in gates}
        self.tops = [gate.name for gate in self._uses if gate not in used]

    def notes(self) -> list[str]:
        """The events that are taken as basic, and those that look like a slip for another name."""
        account = list(notes({"Events with no type or definition, read as basic": self._untyped}))
        defined = [e.name for e in self._events.definitions if e.tag.kind.startswith("define")]
        for name in self._untyped[:8]:
            if advice := nearest(name, defined, 0.66):
                account.append(Doubt(f"The event '{name}' is not defined. {advice}"))
        return account

    def _absent(self, tag: Tag, gate: Definition, depth: int) -> Expression:
        """The expression that is true when the formula `tag` is false."""
        if tag.kind in _REFERENCES:
            return Name(self._event(tag, gate))
        if tag.kind == "constant":
            return Constant(not truth(tag))
        if tag.kind not in _CONNECTIVES:
            raise unsupported(tag, f"one of {', '.join(_CONNECTIVES)}")
        if depth > MAX_NESTING:
            with located(tag.place):
                raise too_deep()
        parts = tuple([self._absent(child, gate, depth + 1) for child in tag.children])
        if not parts or len(parts) != {"not": 1, "imply": 2}.get(tag.kind, len(parts)):
            wanted = {"not": "one", "imply": "two"}.get(tag.kind, "one or more")
            raise tag.error(
                f"<{tag.kind}> has {counted(len(parts), 'argument')}.", f"Give it {wanted}."
            )
        match tag.kind:
            case "atleast":
                return _fewer(_count(tag, "min", len(parts)), parts)
            case "cardinality":
                parts = tuple(self._named(part, gate) for part in parts)  # each is used twice
                least, most = _count(tag, "min", len(parts)), _count(tag, "max", 10**9 - 1)
                if least > most:
                    raise tag.error(f"min is {least}, above max.", "Swap them.")
                return Or((_fewer(least, parts), Not(_fewer(min(most, len(parts)) + 1, parts))))
            case "imply":
                return And((Not(parts[0]), parts[1]))
        kind = Or if "and" in tag.kind else Xor if tag.kind in ("xor", "iff") else And
        joined = kind(parts) if len(parts) > 1 else parts[0]
        negated = tag.kind in ("not", "nand", "nor") or (tag.kind == "xor" and len(parts) % 2 == 0)
        return Not(joined) if negated else joined

    def _event(self, tag: Tag, gate: Definition) -> str:
        kind = tag.attributes.get("type", tag.kind)
        event = self._events.find(tag["name"], gate.scope)
        if event is None and kind not in ("event", "basic-event"):
            raise self._events.missing(tag)
        if event is None:  # A basic event needs no declaration.
            event = self._events.add(tag, "basic-event", "", False)
            self._untyped += [event.name] * (kind == "event")
        if kind not in ("event", event.kind):
            raise tag.error(f"'{event.name}' is a {event.kind}, not a {kind}.", "Change the tag.")
        if event.kind == "gate":
            self._uses[gate].append(event)
        return event.name

    def _named(self, expression: Expression, gate: Definition) -> Expression:
        if isinstance(expression, Name):
            return expression
        self.equations[name := f"{gate.name} (part {len(self.equations)})"] = expression
        return Name(name)


def _fewer(k: int, absent: tuple[Expression, ...]) -> Expression:
    """Fewer than k of the events have occurred."""
    return AtLeast(len(absent) - k + 1, absent) if k else Constant(False)


def _count(tag: Tag, attribute: str, most: int) -> int:
    text = tag[attribute]
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= most):
        raise tag.error(f"{attribute} is '{text}'.", f"Give a whole number up to {most}.")
    return int(text)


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
            level = _count(tag, "level", len(members))
        value = values.value(only(tag, "expression"), group.scope)
        if isinstance(value, Timed) or level in factors or not lowest <= level <= len(members):
            raise tag.error(
                "this factor varies, repeats a level or has none of the group's.",
                f"Give one fixed factor for each level from {lowest} to {len(members)}.",
            )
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
