"""Formulas that are written twice, as plain text and as LaTeX, and break into lines.

Build one by adding parts: `symbol("y3") + EQUALS + number(0.5)`. A reader's names come in only
through `symbol`, `subscripted` and `boolean`, which keep them as text in both forms.
"""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from workbench.display import LATEX_SPECIAL, as_html, latex_text, number_text
from workbench.models import expression as ex

PAGE, PAPER, TERMINAL = 42, 29, 84  # line lengths: ems in a notebook and in print; characters


class Piece(NamedTuple):
    text: str
    latex: str
    width: float  # when typeset, in ems
    starts: bool = False  # a line had best break before this


@dataclass(frozen=True)
class Formula:
    r"""A formula: `str` gives its plain text, and a notebook typesets it.

    >>> half = symbol("y3") + EQUALS + number(0.5)
    >>> print(half, half.latex(), sep="\n")
    y3 = 0.5
    y_{3} = 0.5
    """

    pieces: tuple[Piece, ...] = ()

    def __add__(self, other: "Formula") -> "Formula":
        return Formula(self.pieces + other.pieces)

    def __bool__(self) -> bool:
        return bool(self.pieces)

    def __repr__(self) -> str:
        return "".join(piece.text for piece in self.pieces)

    def latex(self) -> str:
        """The formula on one line, without delimiters."""
        return "".join(piece.latex for piece in self.pieces)

    def lines(self, room: float, typeset: bool = True) -> list[str]:
        """LaTeX lines of at most `room` ems, or plain ones of at most `room` characters."""
        lines: list[list[Piece]] = [[]]
        used = 0.0

        def put(pieces: Sequence[Piece], level: int) -> None:
            """Keep whole what fits on a line: an equation, else a side, a term, or a symbol."""
            nonlocal used
            width = sum(piece.width if typeset else len(piece.text) for piece in pieces)
            if used and used + width > room and (width <= room or level != 2):
                lines.append([])
                used = 0
            if width <= room or level == 3:
                lines[-1].extend(pieces)
                used += width
                return
            if level == 0:
                cuts = [k for k, piece in enumerate(pieces) if piece in EQUALS.pieces][1:]
            else:
                cuts = [k for k, piece in enumerate(pieces) if k and (piece.starts or level == 2)]
            for part in _split(pieces, cuts):
                put(part, level + 1)

        ends = [k for k, piece in enumerate(self.pieces, 1) if piece == NEXT.pieces[-1]]
        for equation in _split(self.pieces, ends):
            put(equation, 0)
        return ["".join(p.latex if typeset else p.text for p in line).strip() for line in lines]

    def html(self, typeset: bool = True, shown: int = 6) -> str:
        """Lines for MathJax, of which all but the first `shown` are folded."""
        if not typeset or len(self.pieces) > 20_000:
            text = "\n".join(lines := self.lines(TERMINAL, False)[:2000])
            rest = "\n… (print the formula to see the rest)" * (len(lines) == 2000)
            body = f"<pre>{as_html(text)}{rest}</pre>"
            return body if len(lines) <= shown else folded("A long formula, as plain text", body)
        lines = self.lines(PAGE)
        going_on = [False, *(not line.endswith(r"\quad") for line in lines)]
        rows = [
            f'<div style="text-align:left;margin:0.3em 0 0.3em {1.5 * indent}em">'
            f"\\({'{}' * indent}{html.escape(line)}\\)</div>"
            for line, indent in zip(lines, going_on, strict=False)
        ]
        if len(rows) > shown + 2:  # the last line stays, since it holds the value
            hidden = rows[shown - 1 : -1]
            rows[shown - 1 : -1] = [folded(f"{len(hidden)} more lines", "".join(hidden))]
        return "".join(rows)

    def _repr_html_(self) -> str:
        return self.html(len(self.pieces) < 6000)


def _split(pieces: Sequence[Piece], cuts: list[int]) -> Iterator[Sequence[Piece]]:
    return (pieces[start:stop] for start, stop in pairwise([0, *cuts, len(pieces)]))


def folded(summary: str, body: str) -> str:
    """HTML that shows `summary`, and `body` after a click."""
    look = "cursor:pointer;color:#6B7580;margin:0.3em 0"
    return f'<details><summary style="{look}">{summary}</summary>{body}</details>'


def as_latex(text: str) -> str:
    """Words for a LaTeX paragraph."""
    special = LATEX_SPECIAL | {c: f"${LATEX_SPECIAL[c]}$" for c in "\\^~<>|"}
    return "".join(special.get(c, c) for c in " ".join(text.split()))


def fixed(text: str, latex: str | None = None, starts: bool = False) -> Formula:
    """A piece of notation, such as `fixed("max(", r"\\max(")`. Never pass a reader's text."""
    return Formula((Piece(text, text if latex is None else latex, 0.5 * len(text), starts),))


AND = Formula((Piece(" & ", r"\,", 0.17),))
TIMES = Formula((Piece("*", r" \cdot ", 0.75),))
BESIDE = Formula((Piece("*", " ", 0),))  # a product that print leaves unmarked
OR, EQUALS = fixed(" | ", r" \vee ", True), fixed(" = ", starts=True)
PLUS, MINUS = fixed(" + ", starts=True), fixed(" - ", starts=True)
AT_MOST, COMMA = fixed(" <= ", r" \le ", True), fixed(", ", r",\;")
NOT = fixed("~", r"\neg ")
NEXT = Formula((Piece(";", ";", 0.3), Piece("  ", r"\quad ", 1)))  # between two equations


def joined(between: Formula, parts: Iterable[Formula]) -> Formula:
    """`parts` with `between` between them."""
    pieces = [piece for part in parts for piece in (*between.pieces, *part.pieces)]
    return Formula(tuple(pieces[len(between.pieces) :]))


def bracketed(inside: Formula) -> Formula:
    return fixed("(") + inside + fixed(")")


def chance(event: Formula) -> Formula:
    """The probability of `event`, P{…}."""
    return fixed("P{", r"P\{") + event + fixed("}", r"\}")


def number(value: Any, digits: int = 6) -> Formula:
    """A number to `digits` significant figures. One just short of 1 keeps the digits to say so."""
    while digits < 16 and value != 1 and number_text(value, digits) == "1":
        digits += 3
    text = str(value) if isinstance(value, int) else number_text(value, digits)
    return fixed(text, re.sub(r"e(-?\d+)$", r" \\cdot 10^{\1}", text))


def signed(terms: Iterable[tuple[Any, Formula]], times: Formula = BESIDE) -> Formula:
    """A sum of pairs (coefficient, formula). A coefficient of 1 is left out where it can be."""
    pieces: list[Piece] = []
    for coefficient, term in terms:
        if pieces or coefficient < 0:
            pieces += ((MINUS if coefficient < 0 else PLUS) if pieces else fixed("-")).pieces
        size = [number(abs(coefficient))] if abs(coefficient) != 1 or not term else []
        pieces += joined(times, [*size, term] if term else size).pieces
    return Formula(tuple(pieces)) or fixed("0")


def _name(name: str) -> tuple[str, float]:
    """A name in LaTeX, and its width. A letter followed by digits gets them as a subscript."""
    if match := re.fullmatch(r"([A-Za-z])([0-9]*)", name):
        letter, digits = match.groups()
        return letter + (f"_{{{digits}}}" if digits else ""), 0.62 + 0.38 * len(digits)
    return latex_text(name), 0.56 * len(name)


@lru_cache(maxsize=4096)
def symbol(name: str, works: bool = True) -> Formula:
    """An element or a vertex, with a bar over it if it does not work."""
    latex, width = _name(name)
    if latex.startswith(("\\", "{")):  # words that stand side by side need air between them
        air, width = r"\,", width + 0.34
    else:
        air = ""
    if not works:  # on a letter the bar is short, so that two in a row do not look like one
        latex = rf"\overline{{{latex}}}" if air else rf"\bar{{{latex[0]}}}{latex[1:]}"
    return Formula((Piece("~" * (not works) + ex.quoted(name), air + latex + air, width),))


@lru_cache(maxsize=4096)
def subscripted(letter: str, name: str) -> Formula:
    """A quantity of an element. For "P", the element x12 gives P12 and `pump` gives P[pump]."""
    if re.fullmatch(r"x[0-9]+", name):
        text, latex, width = name[1:], name[1:], 0.5 * len(name[1:])
    else:
        text, (latex, width) = f"[{ex.quoted(name)}]", _name(name)
    return Formula((Piece(letter + text, f"{letter}_{{{latex}}}", 0.76 + 0.72 * width),))


def boolean(expression: ex.Expression, tight: bool = False) -> Formula:
    """A Boolean expression. `tight` puts a disjunction in brackets, for use as a factor."""
    match expression:
        case ex.Name(name):
            return symbol(name)
        case ex.Not(ex.Name(name)):
            return symbol(name, False)
        case ex.Constant(value):
            return fixed(str(value).lower(), str(int(value)))
        case ex.Not(operand):
            return NOT + bracketed(boolean(operand))
        case ex.And(operands):
            return joined(AND, [boolean(operand, True) for operand in operands])
    parts = [boolean(operand) for operand in ex.children(expression)]
    if isinstance(expression, ex.Or):
        return bracketed(joined(OR, parts)) if tight else joined(OR, parts)
    if isinstance(expression, ex.AtLeast):
        word, parts = "atleast", [number(expression.k), *parts]
    else:
        word = "xor"
    return fixed(word, rf"\operatorname{{{word}}}") + bracketed(joined(COMMA, parts))
