"""The elements' probabilities from which an explorer's sliders start."""

from collections.abc import Mapping

import pandas as pd

from workbench.checks import Probabilities
from workbench.display import probability_text
from workbench.elements.query import Query
from workbench.measures.query import ElementProbabilities, element_probabilities
from workbench.models.system import System

QUICK_NODES = 20_000  # Past this size of diagram, a pass is too slow to follow a drag.
MADE_UP_P = 0.9  # for an element that has no value
_SCENARIOS_PER_PASS = 16  # A sweep of this many costs about as much as one more pass.


class Baseline:
    """Each element's failure probability at the chosen time, before the sliders override any.

    `q` has it by name: as given by `p` or `q`, else the model's, else made up. Under proof tests
    it is the mean, but until its slider moves the results follow the element's whole sawtooth.
    """

    def __init__(
        self,
        system: System,
        p: Probabilities = None,
        q: Probabilities = None,
        t: float | None = None,
        repaired: bool = False,
    ) -> None:
        blank = _without_value(system, p if q is None else q)
        if blank and q is None:
            p = dict.fromkeys(blank, MADE_UP_P) | _by_name(p)
        elif blank:
            q = dict.fromkeys(blank, 1 - MADE_UP_P) | _by_name(q)
        values = element_probabilities(system, Query(p, q, t, repaired))
        values.require_single("An explorer")
        _, means = values.means()
        passes = 1 + values.size // _SCENARIOS_PER_PASS

        self.system = system
        self.repaired = repaired
        self.q = dict(zip(system.elements, means.tolist(), strict=True))
        self.made_up = [name for name in blank if name in self.q]
        self.is_quick = len(system.diagram) * passes <= QUICK_NODES
        self._values = values

    def values(self, overrides: Mapping[str, float]) -> ElementProbabilities:
        """The probabilities, with a fixed q for each element in `overrides`."""
        return self._values.with_fixed(overrides)

    def outcome(self, values: ElementProbabilities) -> tuple[float, float]:
        """The probabilities that the system works, and that it fails."""
        diagram = self.system.diagram
        return values.probability(diagram, True), values.probability(diagram, False)

    def readout(self, works: float, fails: float) -> dict[str, str]:
        """The two under their names."""
        texts = probability_text(works, fails), probability_text(fails, works)
        if self.repaired:
            return dict(zip(("availability A", "unavailability U"), texts, strict=True))
        return dict(zip(("reliability R", "unreliability Q"), texts, strict=True))


def _without_value(system: System, given: Probabilities) -> list[str]:
    """The elements for which neither the model nor the reader has a value."""
    if not (given is None or isinstance(given, Mapping | pd.Series)):
        return []  # One value serves for all.
    model = system.model
    named = set(map(model.finds, _by_name(given)))
    return [name for name, each in model.data.items() if not each.has_value and name not in named]


def _by_name(given: Probabilities) -> dict[str, float]:
    return {} if given is None else dict(given)
