"""What could be bought: each row of a table of options, as an element's new kind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from workbench import checks
from workbench.display import number_text
from workbench.elements.curves import Curve, Glm
from workbench.elements.element import Element
from workbench.elements.kind import Kind, Question
from workbench.elements.rows import displaced, element_of, with_standby_of
from workbench.errors import ModelError, listing, located, not_an_element
from workbench.models.model import Model
from workbench.tables.columns import cell_text, is_blank, loose
from workbench.tables.headers import OFFER, TEXTS


class Option(NamedTuple):
    """`copies` in parallel of an element whose kind is then `kind`. `change` says so in words."""

    element: str
    cost: float
    change: str
    label: str
    kind: Kind
    copies: int

    def answer(self, question: Question) -> tuple[Any, Any]:
        """p and q of all the copies together. They fail, and are repaired, each on its own."""
        with located(f"the option for '{self.element}'"):
            p, q = self.kind.answer(question)
        p, q = (
            np.asarray(x, float) for x in (1 - q if p is None else p, 1 - p if q is None else q)
        )
        if self.copies == 1:
            return p, q
        with np.errstate(divide="ignore"):
            return -np.expm1(self.copies * np.where(p < q, np.log1p(-p), np.log(q))), q**self.copies


def option_of(model: Model, given: Mapping[str, Kind], name: Any, row: Mapping[str, Any]) -> Option:
    """The option in a row. `given` are the values that stand in for the model's."""
    name = _element(model, name)
    cells = {key: value for key, value in row.items() if not is_blank(value)}
    if "cost" not in cells:
        raise ModelError("it has no cost.", "Give one, or 0 if it is free.")
    cost = checks.amount("cost", cells["cost"], zero=True)
    copies = checks.whole("copies", cells.get("copies", 1))
    data = {key: v for key, v in cells.items() if key not in (*OFFER, *TEXTS, "error_factor")}
    if not data and "copies" not in cells:
        raise ModelError("it changes nothing.", "Give a new q, rate, mtbf or mttr, or copies.")
    old = model.data[name]
    kind = given.get(name) or old.kind
    if data:
        new = element_of(with_standby_of(old, data))
        if not new.has_value and name in given:
            raise ModelError(
                "the element is given a fixed probability, so it has no life that this could go "
                "with.",
                "Give its rate too.",
            )
        kind = _renewed(new, old)
    words = [f"{key} {_value_text(key, value, model.time_unit)}" for key, value in data.items()]
    if "copies" in cells:
        words.append(f"{copies} in parallel")
    assert kind is not None, "today's value has been found"
    return Option(name, cost, ", ".join(words), str(cells.get("label", "")), kind, copies)


def _value_text(key: str, value: Any, unit: str | None) -> str:
    """A new value as a reader would write it.

    >>> _value_text("mtbf", 3e6, "h"), _value_text("rate", 2e-5, "h"), _value_text("q", 0.1, "h")
    ('3,000,000 h', '2e-5 per h', '0.1')
    """
    if not isinstance(value, float | int):
        return str(value)
    text = f"{value:,.9g}" if 1e4 <= value < 1e9 else number_text(value, 9)
    if unit and key in ("mtbf", "mttr", "scale", "tested_every", "first_test"):
        return f"{text} {unit}"
    return f"{text} per {unit}" if unit and key == "rate" else text


def _element(model: Model, key: Any) -> str:
    if not (name := model.finds(key)):
        alike = [each for each in model.elements if loose(each) == loose(cell_text(key))]
        name = alike[0] if len(alike) == 1 else None
    if name is None or name not in model.given:
        raise not_an_element(key, model.elements)
    for group in model.common_causes:
        if name in group.members:
            raise ModelError(
                f"'{name}' is in the common-cause group of {listing(group.members)}, whose members "
                "must stay alike.",
                "Leave this option out, and judge a change of the whole group with wb.compare.",
            )
    return name


def _renewed(new: Element, old: Element) -> Kind | None:
    """What the option does not say stays as it is: a better life keeps its repair and its tests."""
    laws = {"rate": new.life, "repair_rate": new.repair}
    if isinstance(old.curve, Glm) and new.arguments().keys() <= {"life", "repair"}:
        rates = {key: law.rate for key, law in laws.items() if law and law.family == "exponential"}
        if len(rates) == len(new.arguments()):
            return replace(old.curve, **rates)
    if not new.has_value and old.life is None:
        raise ModelError("the element has no life that this could go with.", "Give its rate too.")
    if lost := displaced(new, old):
        raise ModelError(
            f"the element would lose its {lost}, since it cannot have both tests and standby.",
            "Offer copies instead, or judge the change with wb.compare.",
        )
    whole = new.filled(old)
    tested_curve = isinstance(old.curve, Curve) and old.curve.corners
    if whole.ages and not whole.mends and (old.mends or tested_curve):
        raise ModelError(
            "a new life alone would lose the repair that the element has now.",
            "Give its mttr or its tested_every too.",
        )
    if whole.life is not None and isinstance(old.curve, Glm) and old.curve.on_demand:
        raise ModelError(
            "these data would lose the chance that the element fails to start.",
            "Give only a new rate or mttr, or a fixed q.",
        )
    return whole.kind
