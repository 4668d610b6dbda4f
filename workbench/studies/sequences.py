"""The probabilities of an event tree's sequences, exact where its branches share events."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from workbench.bdd.compile.together import outcomes
from workbench.bdd.diagram import Diagram
from workbench.checks import Probabilities
from workbench.errors import MAX_NODES, ModelError, listing, located
from workbench.models.event_trees import Condition, EventTree, Path
from workbench.models.expression import Constant, Not
from workbench.models.model import check_budget
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.studies.gate_chances import Chance, Weigher, compiled, defined, question_words


class Followed(NamedTuple):
    """An event tree, and the probability of each of its paths. `title` says when these hold."""

    tree: EventTree
    chances: list[Chance]
    title: str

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
        Followed(
            tree,
            [weigh(next(diagrams), path.factors) for path in tree.paths],
            tree.initiating_event + question_words(model, **question),
        )
        for tree in trees
    ]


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
    with defined(wiring, literals := [wiring.literal(each) for each in working]):
        found = outcomes(wiring.circuit, literals, max_nodes)
    states, wordings = ("fails", "works"), ("{} fails", "{} works")
    if model.is_fault_tree:  # Its names are those of events, which occur or do not.
        states, wordings = ("yes", "no"), ("{}", "not {}")
    paths = []
    for values in found:
        steps = tuple((column, states[value]) for column, value in enumerate(values))
        held = tuple(Condition(e if v else Not(e)) for e, v in zip(working, values, strict=True))
        words = (wordings[value].format(t) for t, value in zip(titles, values, strict=True))
        paths.append(Path(steps, held, (), ", ".join(words)))
    return EventTree("Demand", tuple(map(str, titles)), tuple(paths)), list(found.values())
