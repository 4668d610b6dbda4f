"""Event trees, followed from each initiating event through forks, branches, rules and links."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from workbench.elements.curves import Curve
from workbench.errors import MAX_TERMS, LimitError, ModelError, suggestion
from workbench.files.markup import Tag
from workbench.files.open_psa.definitions import (
    Definition,
    Definitions,
    Names,
    body,
    in_order,
    unsupported,
)
from workbench.files.open_psa.gates import Gates
from workbench.files.open_psa.values import Evaluator, Formula, Timed, only, truth
from workbench.models.event_trees import Condition, EventTree, Factor, Path, Step
from workbench.models.expression import Expression
from workbench.models.failure_logic import negated
from workbench.notes import Doubt, notes

_TESTS = ("test-initiating-event", "test-functional-event")
_PARTS = ("functional-event", "sequence", "branch")
_ENDS = ("fork", "sequence", "branch")
_MAX_STEPS = 20 * MAX_TERMS


def _within(tag: Tag) -> list[Tag]:
    tags = [tag]
    for each in tags:
        tags += each.children
    return tags


class PathEvaluator(Evaluator):
    """Also answers the event tests, from `path`: the initiating event, and the states so far."""

    def __init__(self, parameters: Names, notes: list[str]) -> None:
        self._testing: set[Definition] = set()
        self.path: tuple[str, dict[str, str]] | None = "", {}
        super().__init__(parameters, notes)
        self.path = None
        for each, used in self._used.items():
            if self._testing & {*used} or any(t.kind in _TESTS for t in _within(each.tag)):
                self._testing.add(each)

    def value(self, tag: Tag, scope: str) -> float | Timed:
        if tag.kind == "parameter" and (found := self._parameter(tag, scope)) in self._testing:
            return self.value(only(found.tag, "expression"), found.scope)
        if tag.kind not in _TESTS:
            return super().value(tag, scope)
        if self.path is None:
            raise tag.error(
                f"<{tag.kind}> has a meaning only in an event tree's instructions.",
                "Use a house event, and set it on the path.",
            )
        start, states = self.path
        if tag.kind == "test-initiating-event":
            return float(tag["name"] == start)
        return float(states.get(tag["name"]) == tag["state"])


class _Walk(NamedTuple):
    """A path so far. `todo` is a chain of pairs: a tag with its tree, and the rest of the chain."""

    todo: tuple | None
    steps: tuple[Step, ...] = ()
    states: tuple[tuple[str, str], ...] = ()
    conditions: tuple[Condition, ...] = ()
    factors: tuple[Factor, ...] = ()
    settings: tuple[tuple[str, bool], ...] = ()
    sequence: str = ""

    def first(self, tags: list[Tag], tree: Definition) -> "_Walk":
        """The same walk, with `tags` to do before the rest."""
        todo = self.todo
        for tag in reversed(tags):
            todo = (tag, tree), todo
        return self._replace(todo=todo)


class EventTrees:
    """Checks every event tree and rule of a model, whether or not a path reaches it."""

    def __init__(self, model: Definitions, gates: Gates, values: PathEvaluator) -> None:
        self._model, self._gates, self._values = model, gates, values
        self._trees = model.by_kind["event-tree"].definitions
        self._parts = {tree: {kind: Names() for kind in _PARTS} for tree in self._trees}
        self._starts: dict[Definition, Tag] = {}
        self._targets: dict[Tag, Definition] = {}
        self._formulas: dict[Tag, Expression] = {}
        self._reached: set[Definition] = set()
        owners: dict[Definition, Definition | None]
        owners = dict.fromkeys(model.by_kind["rule"].definitions)
        for tree in self._trees:
            owners |= dict.fromkeys(self._declared(tree), tree)
        in_order({each: list(self._check(each, tree)) for each, tree in owners.items()})

    def _declared(self, tree: Definition) -> Iterator[Definition]:
        yield tree
        for tag in body(tree.tag):
            if (kind := tag.kind.removeprefix("define-")) in _PARTS and kind != tag.kind:
                yield self._parts[tree][kind].add(tag, kind, "", False)
            elif tag.kind != "initial-state" or self._starts.setdefault(tree, tag) is not tag:
                raise unsupported(tag, "functional events, sequences, branches and one start")
        if tree not in self._starts:
            raise tree.tag.error(f"'{tree.name}' has no <initial-state>.", "Add one.")

    def _check(self, owner: Definition, tree: Definition | None) -> Iterator[Definition]:
        """Resolve the names and formulas in a definition, and give the definitions that it uses."""
        for tag in _within(self._starts.get(owner, owner.tag)):
            if tag.kind in ("initial-state", "path", "define-branch"):
                ends = [each.kind in _ENDS for each in body(tag)]
                if ends[-1:] != [True] or sum(ends) > 1:
                    raise tag.error(
                        f"<{tag.kind}> does not end in one fork, sequence or branch.",
                        "Put one after its instructions.",
                    )
            elif tag.kind == "fork":
                self._check_fork(tag, tree)
            elif tag.kind in ("sequence", "branch", "rule", "event-tree"):
                self._targets[tag] = self._find(tag, tag.kind, tag["name"], tree)
                yield self._targets[tag]
            elif tag.kind in _TESTS:
                self._find(tag, tag.kind.removeprefix("test-"), tag["name"], tree)
            elif tag.kind == "collect-formula":
                self._formulas[tag] = negated(self._gates.absent(only(tag, "formula"), owner, 0))
            elif tag.kind == "set-house-event":
                house = self._model.events.find(tag["name"], "")
                if house is None or house.kind != "house-event":
                    raise tag.error(f"'{tag['name']}' is not a house event.", "Define it as one.")
                self._targets[tag] = house

    def _check_fork(self, tag: Tag, tree: Definition | None) -> None:
        self._targets[tag] = self._find(tag, "functional-event", tag["functional-event"], tree)
        states = [path["state"] for path in body(tag) if path.kind == "path"]
        if not states or len(set(states)) < len(body(tag)):
            raise tag.error(
                f"the fork on '{tag['functional-event']}' needs paths, each with its own state.",
                "Give it one <path> for each outcome.",
            )

    def _find(self, tag: Tag, kind: str, name: str, tree: Definition | None) -> Definition:
        """A name in its own tree; or, as a sequence or a test may be, in another."""
        trees = [tree] if tree else []
        trees += self._trees if tag.kind not in ("fork", "branch") else []
        spaces = [self._parts[t][kind] for t in trees] if kind in _PARTS else []
        spaces = spaces or [self._model.by_kind.get(kind, Names())]
        for names in spaces:
            if found := names.find(name, ""):
                return found
        advice = suggestion(name, [each.name for names in spaces for each in names.definitions])
        cause = f"the {kind.replace('-', ' ')} '{name}' is not defined."
        raise tag.error(cause, f"Define it, or load the file that does too. {advice}")

    def followed(self) -> tuple[EventTree, ...]:
        """The tree of each initiating event."""
        found = []
        for start in self._model.by_kind["initiating-event"].definitions:
            if "event-tree" in start.tag.attributes:
                found.append(self._follow(start))
            else:
                self._model.notes.append(f"Passed over '{start.name}', which starts no event tree.")
        self._values.path = None
        idle = [tree.name for tree in self._trees if tree not in self._reached]
        self._model.notes += map(
            Doubt, notes({"Event trees that no initiating event starts": idle})
        )
        return tuple(found)

    def _follow(self, start: Definition) -> EventTree:
        tree = self._find(start.tag, "event-tree", start.tag["event-tree"], None)
        self._start = start
        self._columns: list[Definition] = []
        walk = self._entered(_Walk(None), tree)
        for tag in body(start.tag):  # The standard lets it name its frequency, or its gate.
            if tag.kind == "parameter":
                walk = walk._replace(factors=(*walk.factors, self._factor(tag, walk)))
            else:
                holds = negated(self._gates.absent(tag, start, 0))
                walk = walk._replace(conditions=(*walk.conditions, Condition(holds)))
        paths, stack = list[Path](), [walk]
        for _ in range(_MAX_STEPS):
            if not stack or len(paths) > MAX_TERMS:
                break
            if (walk := stack.pop()).todo is None:
                paths.append(Path(walk.steps, walk.conditions, walk.factors, walk.sequence))
            else:
                (tag, tree), rest = walk.todo
                stack += reversed(self._after(walk._replace(todo=rest), tag, tree))
        if stack:
            raise LimitError(
                f"the event tree has over {MAX_TERMS:,} paths, or {_MAX_STEPS:,} instructions.",
                "Split it between several initiating events.",
                place=start.tag.place,
            )
        name = self._model.own.get(f"title-of-{start.name}", start.name)
        return EventTree(name, tuple(c.label or c.name for c in self._columns), tuple(paths))

    def _entered(self, walk: _Walk, tree: Definition) -> _Walk:
        self._reached.add(tree)
        events = self._parts[tree]["functional-event"].definitions
        self._columns += [event for event in events if event not in self._columns]
        return walk.first(body(self._starts[tree]), tree)

    def _after(self, walk: _Walk, tag: Tag, tree: Definition) -> list[_Walk]:
        """The walks that one instruction or fork leaves."""
        target = self._targets.get(tag, tree)
        match tag.kind:
            case "fork":
                column = self._column(target, walk.steps[-1][0] if walk.steps else -1)
                return [
                    walk._replace(
                        steps=(*walk.steps, (column, path["state"])),
                        states=(*walk.states, (target.name, path["state"])),
                    ).first(body(path), tree)
                    for path in body(tag)
                ]
            case "sequence":
                name = self._model.own.get(f"title-of-{target.name}", target.name)
                walk = walk._replace(sequence=name).first(body(target.tag), tree)
            case "branch" | "rule":
                walk = walk.first(body(target.tag), tree)
            case "block":
                walk = walk.first(body(tag), tree)
            case "event-tree" if walk.sequence and walk.todo is None:
                walk = self._entered(walk._replace(sequence=""), target)
            case "event-tree":
                raise tag.error(
                    "a link does not end a sequence here.", "Make it the last step of one."
                )
            case "if":
                walk = walk.first(self._chosen(tag, walk), tree)
            case "collect-formula":
                condition = Condition(self._formulas[tag], walk.settings)
                walk = walk._replace(conditions=(*walk.conditions, condition))
            case "collect-expression":
                factor = self._factor(only(tag, "expression"), walk)
                walk = walk._replace(factors=(*walk.factors, factor))
            case "set-house-event":
                walk = _set(walk, tag, {target.name: not truth(only(tag, "constant"))})
            case _:
                raise unsupported(tag, "a collected formula or expression, or set-house-event")
        return [walk]

    def _column(self, event: Definition, last: int) -> int:
        """The event's column. One that forks out of its order gets another, further right."""
        if event not in self._columns[last + 1 :]:
            self._columns.append(event)
        return self._columns.index(event, last + 1)

    def _value(self, tag: Tag, walk: _Walk) -> float | Timed:
        self._values.path = self._start.name, dict(walk.states)
        return self._values.value(tag, "")

    def _chosen(self, tag: Tag, walk: _Walk) -> list[Tag]:
        if len(parts := body(tag)) not in (2, 3):
            raise tag.error(
                f"<if> holds {len(parts)} parts.", "Give a test and 1 or 2 instructions."
            )
        value = self._value(parts[0], walk)
        if isinstance(value, Timed) or math.isnan(value):
            raise tag.error("the test varies in time, or has no value.", "Give a fixed one.")
        return parts[1:2] if value else parts[2:]

    def _factor(self, tag: Tag, walk: _Walk) -> Factor:
        if isinstance(value := self._value(tag, walk), Timed):
            return Curve(Formula(value, tag, "the collected expression"), value.kind)
        if not 0 <= value < math.inf:
            raise ModelError(
                f"the collected expression comes to {value:g}.",
                "Give a probability or a frequency.",
                place=tag.place,
            )
        return value


def _set(walk: _Walk, tag: Tag, setting: dict[str, bool]) -> _Walk:
    """Set a house event for the formulas that follow, for those collected so far, or for both."""

    def changed(settings: tuple[tuple[str, bool], ...]) -> tuple[tuple[str, bool], ...]:
        return tuple(sorted((dict(settings) | setting).items()))

    direction = tag.attributes.get("direction", "forward")
    if direction not in ("forward", "backward", "both"):
        raise tag.error(f"'{direction}' is not a direction.", "Use forward, backward or both.")
    if direction != "forward":
        conditions = (each._replace(settings=changed(each.settings)) for each in walk.conditions)
        walk = walk._replace(conditions=tuple(conditions))
    return walk if direction == "backward" else walk._replace(settings=changed(walk.settings))
