"""The uncertainty of an element as deviates in an Open-PSA expression."""

from workbench.elements.curves import Curve, Scaled
from workbench.elements.element import Element
from workbench.elements.kind import Kind
from workbench.errors import ModelError
from workbench.files.open_psa.deviates import (
    FLOOR,
    Expression,
    Mean,
    Timed,
    error_factor_of,
    parts_of,
)
from workbench.files.open_psa.written_values import value_of
from workbench.models.model import Model

_LEVEL = 0.95


class Deviates:
    """Makes one deviate for each family, so that its elements refer to one parameter."""

    def __init__(self, model: Model) -> None:
        self._data = model.data
        self._firsts = {m: group.members[0] for group in model.common_causes for m in group.members}
        kept = (e.deviate.value for e in self._data.values() if isinstance(e.deviate, Expression))
        parts = (part for value in kept for part in parts_of(value) if isinstance(part, Mean))
        self._drawn = {part.name: part for part in parts if part.name}
        self._factors: dict[tuple[bool, str], Mean] = {}
        for name, first in self._firsts.items():
            if self._data[name].spread != self._data[first].spread:
                raise ModelError(
                    f"Open-PSA cannot hold the unlike uncertainties of '{first}' and '{name}', "
                    "which are in one common-cause group.",
                    "Give all its members the same error factor and family.",
                )

    def value(self, name: str, kind: Kind) -> float | Timed:
        """The expression for the element `name`, or for a common cause's part of it, of `kind`."""
        element, value = self._data[name], value_of(kind)
        if not element.is_uncertain:
            return value
        if isinstance(deviate := element.deviate, Expression) and deviate.stated == kind:
            return deviate.value
        whole = kind.whole if isinstance(kind, Scaled) else kind
        if deviate or any(isinstance(part, Mean) for part in parts_of(value)):
            raise ModelError(
                "Open-PSA cannot hold its deviates together with its changed data.",
                "Give it a new value and an error factor.",
            )
        if not (isinstance(value, Timed) or element.family or name in self._firsts):
            return Mean.of(value, "lognormal-deviate", (value, element.error_factor, _LEVEL))
        factor = self._factor(name, element)
        if not isinstance(value, Timed):
            return Mean.of(value, "mul", (value, factor))
        if isinstance(whole, Curve):
            return Timed("mul", (value, factor))
        arguments, place = list(value.arguments), int(value.kind == "GLM")
        operation = "div" if value.kind == "Weibull" else "mul"  # A scale is a time, and no rate.
        arguments[place] = Mean.of(arguments[place], operation, (arguments[place], factor))
        if value.kind in ("GLM", "periodic-test"):  # SCRAM refuses a rate that it thinks may be 0.
            arguments[place] = Mean.of(arguments[place], "max", (arguments[place], FLOOR))
        return Timed(value.kind, tuple(arguments))

    def _factor(self, name: str, element: Element) -> Mean:
        # The family may be a parameter that other events use in expressions of their own.
        drawn = self._drawn.get(element.family or "")
        if drawn and drawn.shared and error_factor_of(drawn) == element.error_factor:
            return Mean.of(1, "mul", (1 / drawn, drawn))
        made = Mean.of(1, "lognormal-deviate", (1.0, element.error_factor, _LEVEL))
        made.name = element.family or self._firsts.get(name, name)
        made.shared = bool(element.family) or name in self._firsts
        known = self._factors.setdefault((bool(element.family), made.name), made)
        if known.arguments != made.arguments or element.family in self._drawn:
            raise ModelError(
                f"Open-PSA cannot hold the family '{element.family}', whose elements' "
                "uncertainties differ.",
                "Give them one error factor, or save the model as .yaml.",
            )
        return known
