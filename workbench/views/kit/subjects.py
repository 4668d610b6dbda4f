"""What the structural views start from: a system, and a slider for each of its elements."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from workbench.catalog.examples import example, examples
from workbench.errors import ModelError
from workbench.structures.model import Model
from workbench.structures.scheme import formula
from workbench.structures.system import System
from workbench.structures.values import as_system, element_values, single
from workbench.views.kit.element_controls import ElementSliders

QUICK = 20_000  # diagram nodes; past this, sliders report on release and sets are not counted
UNSET = 0.9  # the starting p of an element that has no value


def subject(model: Any, criterion: Any = None) -> System:
    """The system meant by a system, a model, a formula, or "example" or "example: criterion"."""
    if isinstance(model, str):
        name, _, rest = model.partition(":")
        if name.strip() not in examples():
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


def sliders(
    system: System, p: Any = None, q: Any = None, t: Any = None, symbol: str = "p"
) -> ElementSliders:
    """A slider per element, which starts at `p` or `q`, else at the model's value, else at 0.9."""
    given = p if q is None else q
    if given is None or isinstance(given, Mapping | pd.Series):
        blank = [name for name, element in system.model.data.items() if not element.has_value]
        start = dict.fromkeys(blank, UNSET if q is None else 1 - UNSET)
        start |= {} if given is None else dict(given.items())
        p, q = (start, None) if q is None else (p, start)
    values = single(element_values(system, p=p, q=q, t=t), "An explorer")
    labels = {name: element.label or "" for name, element in system.data.items()}
    fails = dict(zip(system.elements, values.q.tolist(), strict=True))
    return ElementSliders(fails, labels, live=len(system.diagram) <= QUICK, symbol=symbol)
