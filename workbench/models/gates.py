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
    Xor,
    children,
    to_text,
)
from workbench.models.failure_logic import dual, refuse_cycle
from workbench.models.scheme import Scheme

BASIC = "basic"
HOUSE = "house"
_SIGNS = {And: "AND", Or: "OR", Not: "NOT", Xor: "XOR", Constant: HOUSE, Name: ""}


class Event(NamedTuple):
    """A basic event, a house event or a gate."""

    name: str
    sign: str  # BASIC, HOUSE, or a gate's, such as "AND" or "2/3"; "" if it passes one input on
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
        for name, expression in scheme.equations.items():
            self._add(name, dual(expression), scheme.labels.get(name, ""), named=True)
        title = scheme.title_of(criterion) or "top"
        self.top = self._input(title if scheme.is_fault_tree else "failure", dual(criterion))

    def gate(self, name: str) -> str:
        """`name`, if it is that of an event here."""
        if name not in self:
            known = (each.name for each in self.values() if each.inputs)
            raise ModelError(f"'{name}' is not a gate.", suggestion(name, known))
        return name

    def _input(self, name: str, formula: Expression) -> str:
        """The event for a gate's input. If that has no name, it is added under `name`."""
        if isinstance(formula, Name):
            return formula.name
        if isinstance(formula, Constant):
            name = to_text(formula)
        while name in self._taken:
            name += " "
        self._taken.add(name)
        self._add(name, formula, label="", named=False)
        return name

    def _add(self, name: str, formula: Expression, label: str, named: bool) -> None:
        operands = (formula,) if isinstance(formula, Name) else children(formula)
        # The gates within "y" are called "y (1)", "y (2)", and those within these "y (2.1)".
        is_numbered = not named and name.endswith(")")
        prefix = f"{name.removesuffix(')')}." if is_numbered else f"{name} ("
        inputs = [self._input(f"{prefix}{i})", operand) for i, operand in enumerate(operands, 1)]
        sign = (
            f"{formula.k}/{len(operands)}"
            if isinstance(formula, AtLeast)
            else _SIGNS[type(formula)]
        )
        self[name] = Event(name, sign, formula, tuple(inputs), label, named)
