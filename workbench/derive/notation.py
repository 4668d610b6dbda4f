"""From an answer as the notebooks print it, or a textbook does, to the parsers' notation."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from workbench.models.expression import quoted

_QUOTED = r'"(?:[^"]|"")*"'
_TOKEN = re.compile(
    rf"[PQpq](?:\[(?:{_QUOTED}|[^][]*)\]|_?\{{[^}}]*\}})|{_QUOTED}|\w+(?:\.\d+)?|\S"
)
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SIGNS = {"[": "(", "]": ")", "∧": "&", "∨": "|", "¬": "~", "!": "~", "−": "-", "–": "-"}
_SIGNS |= {"and": "&", "or": "|", "not": "~"} | dict.fromkeys("·⋅×∙", "*")
_GATES, _CONSTANTS = (
    ("atleast", "xor"),
    {"0": "false", "1": "true", "false": "false", "true": "true"},
)


def respelled(
    answer: str, elements: Collection[str], vertices: Collection[str]
) -> tuple[str, bool]:
    """The answer as an expression or as arithmetic in P and Q, and whether it is the former.

    >>> respelled("y = x1x2 ∨ ¬x1·[x3 + x2]", ["x1", "x2", "x3"], ["y"])
    ('x1 & x2 | ~ x1 & ( x3 | x2 )', True)
    >>> respelled("R(p) = p[1 − q²] = 0.891", ["x1"], [])
    ('p ( 1 - q² )', False)
    """
    known = {*elements, *vertices}
    tokens = _right_side(list(_tokens(answer, known)))
    labels = [
        k for k, token in enumerate(tokens) if token in vertices and tokens[k + 1 : k + 2] == ["["]
    ]
    tokens = [token for k, token in enumerate(tokens) if k not in labels]  # y3[…] is its brackets
    tokens = [x if x in known else _SIGNS.get(x.lower(), x) for x in tokens]
    words = [x for x in tokens if x[0].isalpha() or x[0] in '_"']
    chances = any(word[0] in "PQpq" and word not in known for word in words)
    logical = not {"&", "|", "~", *_GATES}.isdisjoint(tokens)
    if not logical and (chances or not words):
        return _joined(tokens), False
    if not logical and "-" in tokens:  # A structure function, such as 1 - (1 - a)(1 - b).
        return _joined([f"P[{x}]" if x in words else x for x in tokens]), False
    return " ".join(_with_operators(tokens, known)), True


def _tokens(answer: str, known: Collection[str]) -> Iterator[str]:
    """The signs and names. A word that is no name is split into names, if it can be."""
    plain = re.sub(r"(\w)[\u0304\u0305]", r"~\1", unicodedata.normalize("NFC", answer))  # x̄
    for token in _TOKEN.findall(plain):
        inside = token[2:-1].strip()
        if token in known or token.startswith('"'):
            yield token
        elif token[1:2] == "[" and inside not in known and re.match(r"[^\"]*[-+−*·^ ]", inside):
            yield from (token[0], "[", *_tokens(inside, known), "]")  # p[1 - q] is a product.
        else:
            token = token.translate(_SUBSCRIPTS)
            is_keyword = token.lower() in (*_SIGNS, *_GATES, *_CONSTANTS)
            parts = None if is_keyword else _split(re.sub(r"_(?=\d)", "", token), known)
            yield from parts or [token]


def _split(word: str, known: Collection[str]) -> list[str] | None:
    """The names that spell `word` when they stand side by side, the longest first."""
    ways: dict[int, list[str]] = {len(word): []}
    for start in reversed(range(len(word) if len(word) < 400 else 0)):
        ends = [end for end in ways if word[start:end] in known]
        if ends:
            ways[start] = [word[start : max(ends)], *ways[max(ends)]]
    return ways.get(0)


def _right_side(tokens: list[str]) -> list[str]:
    """What follows the last equals sign, unless that is only the value of a longer chain."""
    sides: list[list[str]] = [[]]
    for token in tokens:
        if token == "=":
            sides.append([])
        else:
            sides[-1].append(token)
    if len(sides) > 2 and re.fullmatch(r"[\d.e-]+", "".join(sides[-1])):
        sides.pop()
    return sides[-1]


def _joined(tokens: list[str]) -> str:
    return " ".join(tokens).replace("* *", "**")


def _with_operators(tokens: list[str], known: Collection[str]) -> Iterator[str]:
    """A Boolean formula with + as OR, and with AND for * and between factors side by side."""
    before = ["", "("]
    for token in tokens:
        is_count = before[0].lower() in _GATES and token.isdecimal()
        spelled = {"+": "|", "*": "&"}.get(
            token, token if is_count else _CONSTANTS.get(token, token)
        )
        opens = spelled not in ("&", "|", ")", ",")
        if opens and before[1].lower() not in ("&", "|", "(", ",", "~", *_GATES):
            yield "&"
        yield quoted(token) if token in known else spelled
        before = [before[1], spelled]
