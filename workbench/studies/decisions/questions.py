"""One question for many variants of a system, so that their answers can stand in one sweep."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Probabilities
from workbench.elements.kind import Kind, Question
from workbench.measures.chance import chance
from workbench.measures.periods import asked, at_nodes, common_period, edges_of, in_floats
from workbench.models.system import System
from workbench.models.values import Values, answered, single


class Posed(NamedTuple):
    """A result is the mean of the system's values, with a weight for each phase of `question`."""

    question: Question
    weights: np.ndarray


def today(
    system: System, what: str, p: Probabilities, q: Probabilities, t: Any, repaired: bool
) -> Values:
    """The values as they stand: one scenario, in numbers."""
    return single(asked(system, p=p, q=q, t=t, repaired=repaired), what)


def posed(system: System, question: Question, variants: Sequence[dict[str, Kind]]) -> Posed:
    """The `question` itself or, in the long run of proof tests, phases that fit every variant."""
    tested = {
        f"{name}{' ' * number}": kind
        for number, kinds in enumerate(variants)
        for name, kind in kinds.items()
        if kind.schedule
    }
    if not (question.repaired and question.t is None and tested):
        return Posed(question._replace(phase=None), np.ones(1))
    period = common_period(sorted({k.schedule[1] for k in tested.values() if k.schedule}))

    def curves(phases: np.ndarray) -> np.ndarray:
        at = Question(None, True, phases.ravel())
        found = [chance(system.diagram, answered(in_floats(k), at), False) for k in variants]
        return np.reshape(found, (-1, *phases.shape))

    phases, weights = at_nodes(lambda nodes: nodes, curves, edges_of(tested, period))
    return Posed(Question(None, True, phases), weights)


def measure_of(question: Question) -> str:
    """What the system's probability of failure is called."""
    return "unavailability" if question.repaired else "unreliability"
