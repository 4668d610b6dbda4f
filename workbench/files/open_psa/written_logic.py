"""Names, formulas and event trees as the tags of Open-PSA, within the stricter rules of SCRAM."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, groupby
from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import SubElement

from workbench.errors import ModelError
from workbench.files.open_psa.written_values import Expressions, value_of
from workbench.models.event_trees import EventTree, Path
from workbench.models.expression import And, AtLeast, Constant, Expression, Name, Not, Or, Xor
from workbench.models.failure_logic import dual, negated

_LETTER = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωЁА-яё"
_MOST_REPEATS = 6  # Each doubles the size of the vote that is written.
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def as_text(text: str) -> str:
    """Words on one line. XML has no way to write a control character."""
    if _NOT_XML.search(line := " ".join(text.split())):
        raise ModelError(f"XML cannot hold the invisible character in {text!r:.80}.", "Remove it.")
    return line


def define(parent: Node, kind: str, name: str, label: str | None = None) -> Node:
    node = SubElement(parent, f"define-{kind}", name=name)
    if words := as_text(label or ""):
        SubElement(node, "label").text = words
    return node


class Identifiers(dict[str, str]):
    """An identifier for each name. A name that is one already stays as it is."""

    def __init__(self, names: Iterable[str]) -> None:
        listed = list(names)
        super().__init__({name: name for name in listed if name == _identifier(name)})
        self._taken = set(self)
        for name in listed:
            if name not in self:
                self[name] = self.fresh(name)

    def fresh(self, name: str) -> str:
        plain = _identifier(name)
        tried = (f"{plain}-{n}" if n > 1 else plain for n in count(1))
        self._taken.add(found := next(each for each in tried if each not in self._taken))
        return found


def _identifier(name: str) -> str:
    text = re.sub(f"[^{_LETTER}0-9]+", "-", name).strip("-")
    return text if re.match(f"[{_LETTER}]", text) else f"_{text}"


class Logic:
    """Writes failure logic. `references` gives each name's tag and identifier.

    `houses` are the house events' values in success logic.
    """

    def __init__(
        self,
        references: Mapping[str, tuple[str, str]],
        gates: Mapping[str, Expression],
        houses: Mapping[str, bool],
        expressions: Expressions,
    ) -> None:
        self._references, self._houses, self._expressions = references, houses, expressions
        self._gates, self._defined = gates, set[str]()

    def formula(self, parent: Node, expression: Expression) -> None:
        match expression:
            case Name(name):
                SubElement(parent, self._references[name][0], name=self._references[name][1])
            case Constant(value):
                SubElement(parent, "constant", value=str(value).lower())
            case Not(operand):
                self.formula(SubElement(parent, "not"), operand)
            case And(operands):
                self._vote(parent, len(operands), operands)
            case Or(operands):
                self._vote(parent, 1, operands)
            case AtLeast(k, operands):
                self._vote(parent, k, operands)
            case Xor(operands) if len(operands) < 2:
                self._vote(parent, 1, operands)
            case Xor(operands):  # SCRAM's takes two arguments.
                halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
                pair = [Xor(half) if half[1:] else half[0] for half in halves]
                self._arguments(SubElement(parent, "xor"), pair)

    def _vote(self, parent: Node, k: int, operands: Sequence[Expression]) -> None:
        if not 0 < k <= len(operands):
            self.formula(parent, Constant(k <= 0))
        elif len(operands) == 1:
            self.formula(parent, operands[0])
        elif k in (1, len(operands)):
            self._arguments(SubElement(parent, "or" if k == 1 else "and"), operands)
        elif 0 < len(repeats := self._repeats(operands)) <= _MOST_REPEATS:
            # SCRAM gets some votes wrong whose inputs repeat, so these are split on such an input.
            rest = tuple(each for each in operands if self._meant(each) != repeats[0])
            with_it = And((repeats[0], AtLeast(k - len(operands) + len(rest), rest)))
            self.formula(parent, Or((with_it, AtLeast(k, rest))))
        else:
            self._arguments(SubElement(parent, "atleast", min=str(k)), operands)

    def _repeats(self, operands: Sequence[Expression]) -> list[Expression]:
        return [each for each, times in Counter(map(self._meant, operands)).items() if times > 1]

    def _meant(self, operand: Expression) -> Expression:
        """An operand, or the one that it is only another name for."""
        while True:
            inner = self._gates.get(operand.name) if isinstance(operand, Name) else operand
            if isinstance(inner, And | Or) and len(set(inner.operands)) == 1:
                operand = inner.operands[0]
            elif isinstance(inner, Name):
                operand = inner
            else:
                return operand

    def _arguments(self, node: Node, operands: Sequence[Expression]) -> None:
        """SCRAM refuses an argument that is repeated, so a repeat is negated twice."""
        seen = set()
        for operand in operands:
            self.formula(node, operand)
            if not len(last := node[-1]) and (key := (last.tag, *last.attrib.values())) in seen:
                node.remove(last)
                SubElement(SubElement(node, "not"), "not").append(last)
            elif not len(last):
                seen.add(key)

    def event_tree(self, root: Node, tree: EventTree, names: Identifiers) -> None:
        """`names` has the initiating events and the sequences, which all the trees share."""
        title = names[tree.initiating_event]
        define(root, "initiating-event", title).set("event-tree", title)
        node, events = define(root, "event-tree", title), Identifiers(())
        columns = [events.fresh(column) for column in tree.columns]
        for name, column in zip(columns, tree.columns, strict=True):
            define(node, "functional-event", name, column if column != name else None)
        for sequence in dict.fromkeys(path.sequence for path in tree.paths):
            if sequence not in self._defined:
                self._defined.add(sequence)
                define(node, "sequence", names[sequence])
        waiting = [(SubElement(node, "initial-state"), list(tree.paths), 0, dict(self._houses))]
        for node, paths, depth, houses in waiting:
            paths = self._collect(node, paths, houses)
            if len(paths[0].steps) == depth:
                SubElement(node, "sequence", name=names[paths[0].sequence])
                continue
            fork = SubElement(node, "fork", {"functional-event": columns[paths[0].steps[depth][0]]})
            states = Identifiers(path.steps[depth][1] for path in paths)
            for state, group in groupby(paths, lambda path: path.steps[depth][1]):  # noqa: B023
                branch = SubElement(fork, "path", state=states[state])
                waiting.append((branch, list(group), depth + 1, dict(houses)))

    def _collect(self, node: Node, paths: list[Path], houses: dict[str, bool]) -> list[Path]:
        """Write what all `paths` start with, and give the rest of each. `houses` follows along."""
        conditions = _shared([path.conditions for path in paths])
        factors = _shared([path.factors for path in paths])
        for holds, settings in paths[0].conditions[:conditions]:
            for house, value in {**self._houses, **dict(settings)}.items():
                if houses[house] != value:
                    houses[house], name = value, self._references[house][1]
                    self.formula(
                        SubElement(node, "set-house-event", name=name), Constant(not value)
                    )
            self.formula(SubElement(node, "collect-formula"), dual(negated(holds)))
        for factor in paths[0].factors[:factors]:
            number = factor if isinstance(factor, float) else value_of(factor)
            self._expressions.write(SubElement(node, "collect-expression"), number)
        return [
            path._replace(conditions=path.conditions[conditions:], factors=path.factors[factors:])
            for path in paths
        ]


def _shared(lists: Sequence[Sequence[object]]) -> int:
    """How many items they all start with."""
    alike = [all(item == items[0] for item in items) for items in zip(*lists, strict=False)]
    return [*alike, False].index(False)
