"""Boolean expressions over names, and their text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

KEYWORDS = frozenset({"and", "or", "not", "true", "false", "atleast", "xor"})


@dataclass(frozen=True, slots=True)
class Name:
    """An element (true when it works) or a vertex (true when it gives its output)."""

    name: str


@dataclass(frozen=True, slots=True)
class Constant:
    value: bool


@dataclass(frozen=True, slots=True)
class Not:
    operand: "Expression"


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class AtLeast:
    k: int
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Xor:
    """True when an odd number of the operands are."""

    operands: tuple["Expression", ...]


Expression = Name | Constant | Not | And | Or | AtLeast | Xor


def children(expression: Expression) -> tuple[Expression, ...]:
    """The direct operands."""
    if isinstance(expression, Name | Constant):
        return ()
    return (expression.operand,) if isinstance(expression, Not) else expression.operands


def names(expression: Expression) -> Iterator[str]:
    """Every name mentioned, left to right, with repeats."""
    stack = [expression]
    while stack:
        top = stack.pop()
        if isinstance(top, Name):
            yield top.name
        else:
            stack.extend(reversed(children(top)))


def quoted(name: str) -> str:
    """A name as it is typed in an equation."""
    if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in KEYWORDS:
        return name
    return '"' + name.replace('"', '""') + '"'


def to_text(expression: Expression) -> str:
    """The text that parses back to `expression`."""
    match expression:
        case Name(name):
            return quoted(name)
        case Constant(value):
            return str(value).lower()
        case Not(operand):
            return "~" + _bracketed(operand, (And, Or))
        case And(operands):
            return " & ".join([_bracketed(operand, (And, Or)) for operand in operands])
        case Or(operands):
            return " | ".join([_bracketed(operand, (Or,)) for operand in operands])
        case AtLeast(k, operands):
            return f"atleast({k}, {', '.join(map(to_text, operands))})"
        case Xor(operands):
            return f"xor({', '.join(map(to_text, operands))})"


def _bracketed(expression: Expression, looser: tuple[type, ...]) -> str:
    return f"({to_text(expression)})" if isinstance(expression, looser) else to_text(expression)
