"""The probabilities of an event tree's sequences, exact where its branches share events."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from workbench.checks import Probabilities
from workbench.diagrams.compile.build import Undefined
from workbench.diagrams.compile.circuit import node_of
from workbench.diagrams.compile.together import conjunctions, outcomes
from workbench.diagrams.diagram import Diagram
from workbench.errors import MAX_NODES, ModelError, listing, located
from workbench.measures.chance import chance
from workbench.measures.periods import asked
from workbench.structures.event_trees import Condition, EventTree, Factor, Path
from workbench.structures.expression import Constant, Not
from workbench.structures.kinds.kind import Fixed, Kind, Question
from workbench.structures.model import check_budget
from workbench.structures.scheme import Scheme
from workbench.structures.system import System
from workbench.structures.values import Values, single
from workbench.structures.wiring import Wiring

#: A float, or a Fraction where the elements' values are fractions.
Chance = Any


class Followed(NamedTuple):
    """An event tree, and the probability of each of its paths."""

    tree: EventTree
    chances: list[Chance]

    def totals(self) -> dict[str, Chance]:
        """The probability of each sequence, which is the sum of its paths'."""
        found: dict[str, Chance] = {}
        for path, value in zip(self.tree.paths, self.chances, strict=True):
            found[path.sequence] = found.get(path.sequence, 0) + value
        return found


def sequences(
    model: Scheme | System,
    *,
    barriers: Iterable[str] | None = None,
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    repaired: bool = False,
    max_nodes: int = MAX_NODES,
) -> pd.DataFrame:
    """The sequences of event trees, with the columns initiating_event, sequence and probability.

    A path has the probability of all its outcomes together, which is not their product if they
    share an element or a common cause.

    Parameters
    ----------
    model : Scheme
        One from Open-PSA files that have event trees, or any scheme with `barriers`.
    barriers : list of str
        Vertices, gates, elements or criteria, which are followed in turn through working and
        failed. A sequence that no state of the elements gives is left out.
    p, q : number or mapping
        The probability that an element works, or that it fails, as for `wb.reliability`.
    t : float
        The time, for elements that have a life.
    repaired : bool
        Whether elements are repaired. Without `t`, the demand then comes in the long run.
    max_nodes : int
        The budget of diagram nodes, past which a `LimitError` is raised.

    Examples
    --------
    >>> import workbench as wb
    >>> plant = wb.Scheme("cooling = pump & power\\nalarm = horn & power")
    >>> wb.sequences(plant, barriers=["cooling", "alarm"], q=0.1)
      initiating_event                    sequence  probability
    0           Demand  cooling works, alarm works        0.729
    1           Demand  cooling works, alarm fails        0.081
    2           Demand  cooling fails, alarm works        0.081
    3           Demand  cooling fails, alarm fails        0.109
    """
    return table_of(followed(model, barriers, max_nodes, p=p, q=q, t=t, repaired=repaired))


def table_of(trees: Iterable[Followed]) -> pd.DataFrame:
    rows = [(each.tree.initiating_event, *row) for each in trees for row in each.totals().items()]
    return pd.DataFrame(rows, columns=["initiating_event", "sequence", "probability"])


def has_only_event_trees(model: object) -> bool:
    """Whether it has event trees, and no gate whose top event could be analysed."""
    return isinstance(model, Scheme) and bool(model.event_trees) and not model.criteria


def followed(
    subject: Scheme | System,
    barriers: Iterable[str] | None = None,
    max_nodes: int = MAX_NODES,
    **question: Any,
) -> list[Followed]:
    """The model's event trees, or that of its `barriers`, for the keywords p, q, t and repaired."""
    model = subject.model if isinstance(subject, System) else subject
    if not isinstance(model, Scheme):
        raise ModelError(f"{model!r:.80} has no event tree.", "Give a scheme or a fault tree.")
    if barriers is None and not model.event_trees:
        raise ModelError(
            "the model has no event tree that an initiating event starts.",
            "Name the vertices to follow, as in barriers=['cooling', 'alarm'].",
        )
    check_budget(max_nodes)
    weigh = Weigher(model, **question)
    if barriers is None:
        trees = list(model.event_trees)
        paths = [path.conditions for tree in trees for path in tree.paths]
        diagrams = iter(compiled(model, paths, weigh.certain(), max_nodes))
    else:
        tree, found = _of_barriers(model, barriers, max_nodes)
        trees, diagrams = [tree], iter(found)
    return [
        Followed(tree, [weigh(next(diagrams), path.factors) for path in tree.paths])
        for tree in trees
    ]


class Weigher:
    """Gives the probability of any diagram over a model's elements, in answer to one question."""

    def __init__(self, model: Scheme, **question: Any) -> None:
        self._model, self._question = model, question
        self.values = self._asked(Diagram.constant(True))

    def _asked(self, diagram: Diagram) -> Values:
        system = System(self._model.all_data, diagram, "", self._model, None)
        return single(asked(system, **self._question), "A tree")

    def certain(self) -> dict[int, bool]:
        """The variables of the elements that surely work or have surely failed."""
        kinds = enumerate(self.values.kinds.values())
        fixed = [(variable, kind) for variable, kind in kinds if isinstance(kind, Fixed)]
        sides = ((v, kind.p, True) if kind.q is None else (v, kind.q, False) for v, kind in fixed)
        return {v: bool(value) == works for v, value, works in sides if value in (0, 1)}

    def __call__(self, diagram: Diagram, factors: Iterable[Factor] = ()) -> Chance:
        # A mean over the period of proof tests chooses its times to suit the diagram.
        values = self.values if self.values.weights is None else self._asked(diagram)
        result = values.wrap(chance(diagram, values, True), "")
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
    with _defined(wiring, list(literals.values())):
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


def _of_barriers(
    model: Scheme, barriers: Iterable[str], max_nodes: int
) -> tuple[EventTree, list[Diagram]]:
    several = isinstance(barriers, Iterable) and not isinstance(barriers, str)
    titles: list[Any] = list(barriers) if several else [barriers]
    if isinstance(barriers, set) or not titles or not all(isinstance(t, str) for t in titles):
        raise ModelError(f"barriers is {barriers!r:.60}.", "List one or more names, in order.")
    if twice := {title for title in titles if titles.count(title) > 1}:
        raise ModelError(f"the barrier {listing(twice)} is listed twice.", "Keep one.")
    with located("barriers"):
        working = [model.criterion(str(title)) for title in titles]
    wiring = model.wired(Constant(True))[0]
    with _defined(wiring, literals := [wiring.literal(each) for each in working]):
        found = outcomes(wiring.circuit, literals, max_nodes)
    states = ("occurs", "does not occur") if model.is_fault_tree else ("fails", "works")
    paths = []
    for values in found:
        steps = tuple((column, states[value]) for column, value in enumerate(values))
        held = tuple(Condition(e if v else Not(e)) for e, v in zip(working, values, strict=True))
        paths.append(Path(steps, held, (), ", ".join(f"{titles[c]} {state}" for c, state in steps)))
    return EventTree("Demand", tuple(map(str, titles)), tuple(paths)), list(found.values())


@contextmanager
def _defined(wiring: Wiring, literals: list[int]) -> Iterator[None]:
    """Name the cycle and the state in which one of `literals` has no value."""
    try:
        yield
    except Undefined as gap:
        raise wiring.paradox(wiring.add(1, literals), gap.state) from None
