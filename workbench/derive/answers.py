"""Check a reader's own formula against the decision diagram. The text is parsed, never run."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import lark

from workbench.derive.algebra import formulas as f
from workbench.derive.notation import respelled
from workbench.derive.problem import Criterion, Problem, in_words, state_text
from workbench.display import as_html, number_text
from workbench.errors import MAX_NESTING, MAX_TERMS, LimitError, ModelError, suggestion
from workbench.measures.probability import reliability
from workbench.models import expression as ex
from workbench.models.parser import parse_expression

Point = Mapping[str, Any]
_GRAMMAR = r"""
sum: SIGN? product (SIGN product)*
product: power ("*"? power)*
power: (NUMBER | SYMBOL | "(" sum ")") (("^" | "**") NUMBER | RAISED)?
SIGN: /[-+]/
NUMBER: /[0-9]{1,30}(\.[0-9]{1,30})?/
RAISED: /[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,6}/
SYMBOL: /[PQpq](\[("([^"]|"")*"|[^\]]*)\]|_?\{[^}]*\}|_?x?[0-9]+|_[^\W⁰¹²³⁴-⁹]+|[a-oA-OR-Zr-z])?/
%ignore /\s+/
"""
_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_HOW = "Write a Boolean formula such as x1 & ~x2 | x3, or a probability such as P1 Q2 + P[pump]."


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether an answer is `right`, and why not. It is true in an `if` when the answer is right.

    `state` gives each element's value where the answer fails: True or False, or else a probability
    if the fault shows only between the states.

    >>> check("a & b", "a").state
    {'a': True, 'b': False}
    """

    right: bool
    message: str
    state: Mapping[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        colour = "#009E73" if self.right else "#D55E00"
        look = f"border-left:4px solid {colour};padding:4px 10px"
        return f'<div style="{look}">{as_html(self.message)}</div>'


def check(scheme: Any, answer: str, criterion: Criterion = None) -> Verdict:
    """Say whether `answer` is right for a criterion, or show a state in which it is wrong.

    The answer is a Boolean formula in the elements, or a probability: P1 and Q1 stand for the
    element x1, P[pump] for any other, and a bare p or q for all alike. Factors may stand side by
    side, and ^ raises to a power. A left side, such as "R(p) =", is passed over.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    answer : str
        The formula, as you or the notebooks would write it.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> bridge = wb.example("bridge")
    >>> check(bridge, "x1 & x3 | x2 & x4 | x1 & x5 & x4")
    Not yet. When only x1 and x4 fail, the criterion holds, but your formula is false.
    >>> check(bridge, "2p^2 + 2p^3 - 5p^4 + 2p^5")
    Right: this is the criterion's probability, for every p.
    """
    problem = Problem(scheme, criterion)
    if not isinstance(answer, str | f.Formula):
        raise ModelError(f"The answer is {answer!r}.", f"Give it as text. {_HOW}")
    text, is_logic = respelled(str(answer), problem.scheme.elements, problem.scheme.equations)
    if not is_logic:
        return _check_probability(problem, text)
    try:
        logic = parse_expression(text)
    except LimitError:
        raise
    except ModelError as error:
        raise ModelError(error.cause, _HOW, place="The answer") from None
    for name in problem.names(ex.names(logic), "The answer"):
        if name in problem.scheme.equations:
            raise ModelError(f"The answer still has the vertex '{name}'.", "Expand it to elements.")
    if (state := problem.difference(logic)) is None:
        return Verdict(True, "Right: this agrees with the criterion in every state.")
    holds = problem.system.holds([name for name, works in state.items() if not works])
    facts = ("holds", "false") if holds else ("fails", "true")
    message = "Not yet. When {}, the criterion {}, but your formula is {}."
    return Verdict(False, message.format(state_text(state), *facts), state)


def _check_probability(problem: Problem, text: str) -> Verdict:
    elements = problem.system.elements
    function, used = _parse(text, elements)

    def values(point: Point) -> tuple[Any, Any]:
        spread = dict.fromkeys(elements, point[""]) if "" in point else point
        return function(point), reliability(problem.system, p=spread)

    def differ(point: Point) -> bool:
        return len(set(values(point))) > 1

    source = random.Random(0)  # two different polynomials are all but sure to differ at random
    names = [""] if "" in used else elements
    point: dict[str, Any] = {name: Fraction(source.randrange(1, 2**24), 2**24) for name in names}
    if not differ(point):
        scope = "for every p" if "" in used else "whatever the elements' values"
        return Verdict(True, f"Right: this is the criterion's probability, {scope}.")
    for name in point:  # move to a state, or at least to round numbers, keeping the difference
        tries = [Fraction(1, 2), Fraction(9, 10)] if name == "" else [*map(Fraction, (1, 0, 0.5))]
        point[name] = next((x for x in tries if differ(point | {name: x})), point[name])
    yours, right = (number_text(float(min(max(x, -1e300), 1e300)), 10) for x in values(point))
    outcome = f"the probability is {right}, but your formula gives {yours}."
    if "" in used:
        state = dict.fromkeys(elements, point[""])
        return Verdict(False, f"Not yet. At p = {number_text(point[''])} {outcome}", state)
    sure = {name: bool(x) for name, x in point.items() if x in (0, 1)}
    if len(sure) == len(point):
        return Verdict(False, f"Not yet. When {state_text(sure)}, {outcome}", sure)
    twice = [name for name in point if name not in sure]
    at = in_words(f"{f.subscripted('P', name)} = {number_text(point[name])}" for name in twice)
    others = f", and of the others {state_text(sure)}" if sure else ""
    advice = f"It counts {in_words(twice)} twice in a product: for one element, PP = P and PQ = 0."
    return Verdict(False, f"Not yet. When {at}{others}, {outcome} {advice}", point | sure)


def _parse(text: str, elements: tuple[str, ...]) -> tuple[Callable[[Point], Any], set[str]]:
    """The formula as a function of each element's p, and the elements in it; "" is a common p."""
    try:
        tree = lark.Lark(_GRAMMAR, start="sum", parser="lalr").parse(text)
    except lark.UnexpectedInput as error:
        ended = getattr(error, "token", None) is not None and error.token.type == "$END"  # type: ignore[attr-defined]
        where = (
            "ends too soon" if ended else f"cannot be read at {text[error.pos_in_stream :][:12]!r}"
        )
        raise ModelError(f"The answer {where}.", _HOW) from None
    used: set[str] = set()

    def build(node: Any, depth: int) -> tuple[Callable[[Point], Any], int]:
        """The function, and a bound on its degree."""
        if depth > MAX_NESTING:
            raise LimitError(
                "The answer has too many brackets within brackets.", "Multiply some out."
            )
        if isinstance(node, lark.Token) and node.type == "NUMBER":
            return lambda _: Fraction(node), 1
        if isinstance(node, lark.Token):
            used.add(name := _element(node, elements))
            return lambda p: p[name] if node[0] in "Pp" else 1 - p[name], 1
        if node.data == "power":
            base, degree = build(node.children[0], depth + 1)
            power = (*node.children, "1")[1].translate(_DIGITS)
            if not power.isdecimal():
                raise ModelError(f"The answer has the power {power}.", "Give a whole number.")
            if degree * int(power) > MAX_TERMS // 5:
                raise LimitError(
                    f"The answer's degree is over {MAX_TERMS // 5:,}.", "Lower the power."
                )
            return lambda p: base(p) ** int(power), degree * int(power)
        parts, sign = [], 1
        for child in node.children:
            if isinstance(child, lark.Token):
                sign = 1 if child == "+" else -1
            else:
                parts.append((sign, *build(child, depth + 1)))
        combine, degree_of = (sum, max) if node.data == "sum" else (math.prod, sum)
        return lambda p: combine([s * g(p) for s, g, _ in parts]), degree_of(d for *_, d in parts)

    function, _ = build(tree, 0)
    if "" in used and len(used) > 1:
        raise ModelError(
            "The answer mixes a common p or q with those of single elements.", "Use one."
        )
    return function, used


def _element(symbol: str, elements: tuple[str, ...]) -> str:
    name = symbol[1:].removeprefix("_")
    if name[:1] in ("[", "{"):
        name = name[1:-1].strip()
        name = name[1:-1].replace('""', '"') if name.startswith('"') else name
    elif name.isdecimal() and f"x{name}" in elements:
        return f"x{name}"
    for meant in (name, f"x{name}"):
        if meant in elements or len(symbol) == 1:
            return meant
    raise ModelError(
        f"The answer has {symbol}, but '{name}' is no element.", suggestion(name, elements)
    )
