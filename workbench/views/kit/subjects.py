"""What the structural views start from: a system, and a slider for each of its elements."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from workbench.course.examples import example, examples
from workbench.display import probability_text
from workbench.elements.query import Query
from workbench.errors import ModelError, nearest
from workbench.measures.query import ElementProbabilities, element_probabilities
from workbench.models.model import Model, as_system
from workbench.models.scheme import formula
from workbench.models.system import System
from workbench.views.kit.element_controls import UNSET, ElementSliders

QUICK = 20_000  # diagram nodes; past this, sliders report on release and sets are not counted


def subject(model: Any, criterion: Any = None) -> System:
    """The system meant by a system, a model, a formula, or "example" or "example: criterion"."""
    if isinstance(model, str):
        name, _, rest = model.partition(":")
        if name.strip() not in examples():
            if re.fullmatch(r"[\w -]+", name) and (meant := nearest(name, examples(), 0.75)):
                raise ModelError(
                    f"There is no example '{name.strip()}'.",
                    f"{meant} For an element of that name, put it in double quotes.",
                )
            return formula(model)
        model, criterion = example(name.strip()), rest.strip() or criterion
    if criterion is None:
        return as_system(model)
    source = model.model if isinstance(model, System) else model
    if not isinstance(source, Model):
        raise ModelError(
            f"A {type(model).__name__} has no criteria.", "Give a scheme or a network."
        )
    return source.system(criterion)


class Reading:
    """What the elements answer to one question, and the same once sliders have moved some.

    `q` holds each element's starting value: from `p` or `q`, else the model's, else made up. Under
    proof tests that is its mean, but until its slider moves the results follow its whole sawtooth.
    """

    def __init__(
        self, system: System, p: Any = None, q: Any = None, t: Any = None, repaired: bool = False
    ) -> None:
        given, blank = p if q is None else q, []
        if given is None or isinstance(given, Mapping | pd.Series):
            own = {} if given is None else dict(given.items())
            data, found = system.model.data, set(map(system.model.finds, own))
            blank = [
                name for name, each in data.items() if not each.has_value and name not in found
            ]
            start = dict.fromkeys(blank, UNSET if q is None else 1 - UNSET) | own
            p, q = (start, None) if q is None else (p, start)
        values = element_probabilities(system, Query(p, q, t, repaired)).require_single(
            "An explorer"
        )
        means = values.q if values.query.weights is None else values.q @ values.query.weights
        self.system, self.repaired, self._values = system, repaired, values
        self.q = dict(zip(system.elements, map(float, means), strict=True))
        self.is_quick = len(system.diagram) * (1 + math.prod(values.shape) // 16) <= QUICK
        self.made_up = [name for name in blank if name in self.q]

    def moved(self, q: Mapping[str, float]) -> dict[str, float]:
        """Those of `q` that are not at their start."""
        return {name: value for name, value in q.items() if value != self.q[name]}

    def values(self, moved: Mapping[str, float]) -> ElementProbabilities:
        """The values, with a fixed probability for each element in `moved`."""
        return self._values.with_fixed(moved)

    def outcome(self, values: ElementProbabilities) -> tuple[float, float]:
        """The probabilities that the system works, and that it fails."""
        works, fails = (values.probability(self.system.diagram, x) for x in (True, False))
        return works, fails

    def readout(self, works: float, fails: float) -> dict[str, Any]:
        """The two under their names."""
        good, bad = "reliability R", "unreliability Q"
        if self.repaired:
            good, bad = "availability A", "unavailability U"
        return {good: probability_text(works, fails), bad: fails}

    def sliders(self, symbol: str = "p", live: bool = True) -> ElementSliders:
        """A slider per element, at its starting value."""
        labels = {name: element.label or "" for name, element in self.system.data.items()}
        live = live and self.is_quick
        return ElementSliders(self.q, labels, live=live, symbol=symbol, made_up=self.made_up)


def sliders(
    system: System,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    symbol: str = "p",
    live: bool = True,
) -> ElementSliders:
    """The sliders alone, for an explorer that knows nothing of repair."""
    return Reading(system, p, q, t).sliders(symbol, live)
