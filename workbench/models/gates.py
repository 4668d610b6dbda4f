"""A scheme as the gates and events of a fault tree."""

from typing import NamedTuple

from workbench.errors import ModelError, suggestion
from workbench.models.expression import (
    And,
    AtLeast,
    Constant,
    Expression,
    Name,
    Not,
    Or,
    children,
    to_text,
)
from workbench.models.failure_logic import dual, refuse_cycle
from workbench.models.scheme import Scheme

BASIC, HOUSE = "basic", "house"


class Event(NamedTuple):
    """`sign` is BASIC, HOUSE or a gate's, which is "" if it only passes its one input on."""

    name: str
    sign: str
    formula: Expression  # in failure logic
    inputs: tuple[str, ...] = ()
    label: str = ""
    named: bool = True  # A gate within another's expression has only a name that is made for it.

    @property
    def absent(self) -> Expression:
        """What holds, in success logic, when it has not occurred."""
        return Name(self.name) if self.named else dual(self.formula)


class Gates(dict[str, Event]):
    """Every event of a scheme by its name. `top` is the one that makes `criterion` fail.

    >>> gates = Gates(Scheme("y = a & atleast(3, b, c, d, e)"), Name("y"))
    >>> [(name, gates[name].sign) for name in (gates.top, *gates[gates.top].inputs)]
    [('y', 'OR'), ('a', 'basic'), ('y (2)', '2/4')]
    """

    def __init__(self, scheme: Scheme, criterion: Expression) -> None:
        refuse_cycle(scheme.equations)
        self._taken = {*scheme.all_elements, *scheme.equations}
        for name, element in scheme.data.items():
            self[name] = Event(name, BASIC, Name(name), label=element.label or "")
        for name, each in scheme.equations.items():
            self._add(name, dual(each), scheme.labels.get(name, ""), True)
        title = next((n for n, each in scheme.criteria.items() if each == criterion), "top")
        self.top = self._part(title if scheme.is_fault_tree else "failure", dual(criterion))

    def gate(self, name: str) -> str:
        """`name`, if it is that of an event here."""
        if name not in self:
            known = (each.name for each in self.values() if each.inputs)
            raise ModelError(f"'{name}' is not a gate.", suggestion(name, known))
        return name

    def _part(self, name: str, formula: Expression) -> str:
        if isinstance(formula, Name):
            return formula.name
        name = to_text(formula) if isinstance(formula, Constant) else name
        while name in self._taken:
            name += " "
        self._taken.add(name)
        self._add(name, formula, "", False)
        return name

    def _add(self, name: str, formula: Expression, label: str, named: bool) -> None:
        parts = (formula,) if isinstance(formula, Name) else children(formula)
        start = f"{name} (" if named or not name.endswith(")") else f"{name[:-1]}."
        inputs = [self._part(f"{start}{i})", part) for i, part in enumerate(parts, 1)]
        self[name] = Event(name, _sign(formula), formula, tuple(inputs), label, named)


def _sign(formula: Expression) -> str:
    if isinstance(formula, AtLeast):
        return f"{formula.k}/{len(formula.operands)}"
    return {And: "AND", Or: "OR", Not: "NOT", Name: "", Constant: HOUSE}.get(type(formula), "XOR")
