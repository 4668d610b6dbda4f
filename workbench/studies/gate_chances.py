"""The exact probabilities of many events over one model: gates, or the paths through them."""

from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from workbench.bdd.compile.build import Undefined
from workbench.bdd.compile.circuit import node_of
from workbench.bdd.compile.together import conjunctions
from workbench.bdd.diagram import Diagram
from workbench.display import number_text
from workbench.elements.kind import Fixed, Kind, Question
from workbench.measures.chance import chance
from workbench.measures.periods import asked
from workbench.models.event_trees import Condition, Factor
from workbench.models.expression import Constant, Expression
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.models.values import Values, single
from workbench.models.wiring import Wiring

#: A float, or a Fraction where the elements' values are fractions.
Chance = Any


def question_words(model: Scheme, t: float | None = None, repaired: bool = False, **_: Any) -> str:
    """When the probabilities hold, such as " at 720 h", if that matters."""
    if model.mission_time is None and not any(each.ages for each in model.data.values()):
        return ""
    time = model.mission_time if t is None and not repaired else t
    when = f" at {number_text(time)} {model.time_unit or ''}" if time is not None else ""
    return (when.rstrip() or " in the long run" * repaired) + ", under repair" * repaired


def bare_system(model: Scheme, diagram: Diagram | None = None) -> System:
    """A system over all the model's elements, which serves to ask for their values."""
    return System(model.all_data, diagram or Diagram.constant(True), model.name, model, None)


class Weigher:
    """Gives the probability of any diagram over a model's elements, in answer to one question."""

    def __init__(
        self,
        model: Scheme,
        failed: Set[str] = frozenset(),
        values: Values | None = None,
        **question: Any,
    ) -> None:
        """The elements in `failed` are down. `values` stand in place of those and the question."""
        self._model, self._question = model, question
        self._failed = [place for place, name in enumerate(model.all_elements) if name in failed]
        self.values = values or self._asked(Diagram.constant(True))
        # A mean over the period of proof tests chooses its times to suit each diagram.
        self._asks_again = values is None and self.values.weights is not None

    def _asked(self, diagram: Diagram) -> Values:
        values = single(asked(bare_system(self._model, diagram), **self._question), "A tree")
        if not self._failed:
            return values
        pairs, kinds = list(values.pairs), dict(values.kinds)
        for place in self._failed:
            pairs[place], kinds[self._model.all_elements[place]] = (0, 1), Fixed(None, 1)
        return replace(values, pairs=pairs, kinds=kinds)

    def certain(self) -> dict[int, bool]:
        """The variables of the elements that surely work or have surely failed."""
        kinds = enumerate(self.values.kinds.values())
        fixed = [(variable, kind) for variable, kind in kinds if isinstance(kind, Fixed)]
        sides = ((v, kind.p, True) if kind.q is None else (v, kind.q, False) for v, kind in fixed)
        return {v: bool(value) == works for v, value, works in sides if value in (0, 1)}

    def __call__(
        self, diagram: Diagram, factors: Iterable[Factor] = (), holds: bool = True
    ) -> Chance:
        values = self._asked(diagram) if self._asks_again else self.values
        result = values.wrap(chance(diagram, values, holds), "")
        for factor in factors:
            if isinstance(factor, Kind):
                t = self._question.get("t")
                question = Question(self._model.mission_time if t is None else t)
                factor = factor.answer(question)[1]
            result *= float(factor)
        return result


def compiled(
    model: Scheme, paths: Sequence[Sequence[Condition]], certain: dict[int, bool], max_nodes: int
) -> list[Diagram]:
    """For each path, the diagram of its conditions together, given the `certain` variables."""
    wiring = model.wired(Constant(True))[0]
    literals: dict[Condition, int] = {}
    copies: dict[Any, dict[int, int]] = {}
    for each in dict.fromkeys(each for path in paths for each in path):
        literal = wiring.literal(model.criterion(each.holds))
        literals[each] = _with_settings(wiring, literal, each, copies.setdefault(each.settings, {}))
    with defined(wiring, list(literals.values())):
        listed = [[literals[each] for each in path] for path in paths]
        return conjunctions(wiring.circuit, listed, certain, max_nodes)


def _with_settings(wiring: Wiring, root: int, condition: Condition, copies: dict[int, int]) -> int:
    """`root` with other values of some house vertices. `copies` are the gates that these change."""
    if not condition.settings:
        return root
    for house, value in condition.settings:
        copies.setdefault(wiring.nodes[house], wiring.add(int(not value), []))

    def copy(literal: int) -> int:
        return copies.get(literal, literal) if literal >= 0 else ~copy(~literal)

    for group in wiring.circuit.components([root]):
        need, operands = wiring.circuit.gates[gate := group[0]]
        if gate not in copies and any(node_of(one) in copies for one in operands):
            copies[gate] = wiring.add(need, list(map(copy, operands)))
    return copy(root)


@contextmanager
def defined(wiring: Wiring, literals: list[int]) -> Iterator[None]:
    """Name the cycle and the state in which one of `literals` has no value."""
    try:
        yield
    except Undefined as gap:
        raise wiring.paradox(wiring.add(1, literals), gap.state) from None


class GateChances:
    """Compiles the events once. It does so again only if an element stops being certain."""

    def __init__(self, model: Scheme, absent: Sequence[Expression], max_nodes: int) -> None:
        self._model, self._max_nodes = model, max_nodes
        self._paths = [[Condition(each)] for each in absent]
        self._certain: dict[int, bool] | None = None
        self.diagrams: list[Diagram] = []

    def __call__(self, weigh: Weigher) -> list[tuple[float, float]]:
        """For each event, the probabilities that it occurs and that it does not."""
        now = weigh.certain()
        certain = now if self._certain is None else dict(self._certain.items() & now.items())
        if certain != self._certain:
            self.diagrams = compiled(self._model, self._paths, certain, self._max_nodes)
            self._certain = certain
        found = {}
        for diagram in set(self.diagrams):
            occurs = float(weigh(diagram, holds=False))
            found[diagram] = occurs, float(weigh(diagram)) if occurs > 0.5 else 1 - occurs
        return [found[diagram] for diagram in self.diagrams]
