"""Formulas as expressions, in which a name is true when its event has not occurred."""

from workbench.display import counted
from workbench.errors import MAX_NESTING, located, nearest
from workbench.files.markup import Tag
from workbench.files.open_psa.definitions import (
    Definition,
    Definitions,
    body,
    in_order,
    unsupported,
)
from workbench.files.open_psa.values import only, truth
from workbench.models.expression import And, AtLeast, Constant, Expression, Name, Not, Or, Xor
from workbench.models.parser import too_deep
from workbench.notes import Doubt, notes

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ["and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply"]


class Gates:
    """The `equations` of the gates and house events, and the `tops` that no gate uses."""

    def __init__(self, model: Definitions) -> None:
        self._events = model.events
        self.equations: dict[str, Expression] = {}
        self._untyped: list[str] = []
        self._uses: dict[Definition, list[Definition]] = {}
        for event in list(model.events.definitions):
            if event.kind == "gate":
                self._uses[event] = []
                self.equations[event.name] = self.absent(only(event.tag, "formula"), event, 0)
            elif event.kind == "house-event":
                occurred = bool(body(event.tag)) and truth(only(event.tag, "constant"))
                self.equations[event.name] = Constant(not occurred)
        in_order(self._uses)
        used = {gate for gates in self._uses.values() for gate in gates}
        self.tops = [gate for gate in self._uses if gate not in used]

    def notes(self) -> list[str]:
        """The events that are taken as basic, and those that look like a slip for another name."""
        account = list(notes({"Events with no type or definition, read as basic": self._untyped}))
        defined = [e.name for e in self._events.definitions if e.tag.kind.startswith("define")]
        for name in self._untyped[:8]:
            if advice := nearest(name, defined, 0.66):
                account.append(Doubt(f"The event '{name}' is not defined. {advice}"))
        return account

    def absent(self, tag: Tag, gate: Definition, depth: int) -> Expression:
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
        parts = tuple([self.absent(child, gate, depth + 1) for child in tag.children])
        if not parts or len(parts) != {"not": 1, "imply": 2}.get(tag.kind, len(parts)):
            wanted = {"not": "one", "imply": "two"}.get(tag.kind, "one or more")
            raise tag.error(
                f"<{tag.kind}> has {counted(len(parts), 'argument')}.", f"Give it {wanted}."
            )
        match tag.kind:
            case "atleast":
                return _fewer(count(tag, "min", len(parts)), parts)
            case "cardinality":
                parts = tuple(self._named(part, gate) for part in parts)  # each is used twice
                least, most = count(tag, "min", len(parts)), count(tag, "max", 10**9 - 1)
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
            self._uses.get(gate, []).append(event)
        return event.name

    def _named(self, expression: Expression, gate: Definition) -> Expression:
        if isinstance(expression, Name):
            return expression
        self.equations[name := f"{gate.name} (part {len(self.equations)})"] = expression
        return Name(name)


def _fewer(k: int, absent: tuple[Expression, ...]) -> Expression:
    """Fewer than k of the events have occurred."""
    return AtLeast(len(absent) - k + 1, absent) if k else Constant(False)


def count(tag: Tag, attribute: str, most: int) -> int:
    text = tag[attribute]
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= most):
        raise tag.error(f"{attribute} is '{text}'.", f"Give a whole number up to {most}.")
    return int(text)
