"""What the structural views start from: a system, and a slider for each of its elements."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from workbench.catalog.examples import example, examples
from workbench.errors import ModelError, nearest
from workbench.structures.model import Model
from workbench.structures.scheme import formula
from workbench.structures.system import System
from workbench.structures.values import as_system, element_values, single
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


def starting_values(
    system: System, p: Any = None, q: Any = None, t: Any = None
) -> tuple[dict[str, float], list[str]]:
    """Each element's q: from `p` or `q`, else the model's, else made up. And the made-up ones."""
    given, blank = p if q is None else q, []
    if given is None or isinstance(given, Mapping | pd.Series):
        own = {} if given is None else dict(given.items())
        data, found = system.model.data, set(map(system.model.finds, own))
        blank = [name for name, each in data.items() if not each.has_value and name not in found]
        start = dict.fromkeys(blank, UNSET if q is None else 1 - UNSET) | own
        p, q = (start, None) if q is None else (p, start)
    values = single(element_values(system, p=p, q=q, t=t), "An explorer")
    fails = dict(zip(system.elements, values.q.tolist(), strict=True))
    return fails, [name for name in blank if name in fails]


def sliders(
    system: System,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    symbol: str = "p",
    live: bool = True,
) -> ElementSliders:
    """A slider per element, at its starting value."""
    fails, blank = starting_values(system, p, q, t)
    labels = {name: element.label or "" for name, element in system.data.items()}
    live = live and len(system.diagram) <= QUICK
    return ElementSliders(fails, labels, live=live, symbol=symbol, made_up=blank)
