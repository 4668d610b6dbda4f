"""What every hand method returns: steps, each a rule and a formula, and a result."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from workbench.derive.algebra import formulas as f
from workbench.derive.algebra.formulas import Formula
from workbench.display import as_html
from workbench.elements.query import Query
from workbench.errors import not_an_element
from workbench.measures.query import element_probabilities
from workbench.models.system import System

Evaluator = Callable[[Mapping[str, Any], Mapping[str, Any]], Any]

_FIRST, _LAST = 6, 3  # the steps of a long derivation that stay unfolded
_TYPESET = 8000  # symbols that MathJax is given; it takes about a second for each 3,000
_PREAMBLE = r"""\documentclass[fleqn]{article}
\usepackage[%s]{fontenc}
\usepackage{amsmath}
\begin{document}
"""


@dataclass(frozen=True)
class Step:
    """One move: its `rule` in words, its `formula`, and the names to `mark` in a drawing.

    >>> import workbench as wb
    >>> step = wb.derive.expansion(wb.example("bridge")).steps[1]
    >>> step.formula, step.mark
    (y3[x3 & y7] | y4, ('y3',))
    """

    rule: str
    formula: Formula = field(default_factory=Formula)
    mark: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = self.formula.lines(f.TERMINAL - 8, False) if self.formula else []
        return "\n".join([*textwrap.wrap(self.rule, f.TERMINAL), *(f"    {x}" for x in lines)])

    def html(self, typeset: bool = True) -> str:
        """The rule over its formula, for MathJax."""
        formula = self.formula.html(typeset) if self.formula else ""
        return (
            f'<div style="line-height:1.45">{as_html(self.rule)}</div>'
            f'<div style="padding:0.1em 0 0.5em 1em;overflow:auto hidden">{formula}</div>'
        )

    def _repr_html_(self) -> str:
        return self.html(len(self.formula.pieces) < _TYPESET)


@dataclass(frozen=True, repr=False, eq=False)
class Derivation:
    """A hand method's `steps` and its `result`. A notebook typesets it, and `print` gives text.

    `table` holds the method's intermediate numbers, and `groups` the parts into which it splits the
    scheme, for `views.plot_scheme`.

    >>> import workbench as wb
    >>> steps = wb.derive.probability(wb.formula("a & b | c"))
    >>> steps.result
    P[c] + P[a]*P[b]*Q[c]
    >>> round(steps.value(p=0.9), 12)
    0.981
    """

    title: str
    steps: tuple[Step, ...]
    result: Formula
    system: System
    evaluate: Evaluator  # the result's value, from each element's p and q
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    omitted: Evaluator | None = None  # the probability of what a truncated result leaves out
    given: Mapping[str, Any] = field(default_factory=dict)  # the p= or q= that the steps show

    def value(self, *, p: Any = None, q: Any = None) -> Any:
        """The derived result itself at these probabilities, given as to `wb.reliability`.

        By default they are those in the steps. For a truncated result it is the midpoint of
        `bounds`.

        Parameters
        ----------
        p, q : float or mapping
            The probabilities that the elements work, or fail, in place of the model's.
        """
        return self._at(self.evaluate, p, q)

    def bounds(self, *, p: Any = None, q: Any = None) -> tuple[Any, Any]:
        """The least and the greatest that the probability can be. Only truncation parts them.

        Parameters
        ----------
        p, q : float or mapping
            The probabilities that the elements work, or fail, in place of the model's.
        """
        value = self.value(p=p, q=q)
        half = self._at(self.omitted, p, q) / 2 if self.omitted else 0
        return value - half, value + half

    def significance(self, element: str, *, p: Any = None, q: Any = None) -> Any:
        """The result with `element` sure to work, less the result with it sure to fail.

        Parameters
        ----------
        element : str
            The element's name.
        p, q : float or mapping
            The probabilities that the elements work, or fail, in place of the model's.
        """
        if element not in self.system.elements:
            raise not_an_element(element, self.system.elements)

        def difference(p: Mapping[str, Any], q: Mapping[str, Any]) -> Any:
            up, down = (self.evaluate({**p, element: x}, {**q, element: 1 - x}) for x in (1, 0))
            return up - down

        return self._at(difference, p, q)

    def symbolic(self) -> Any:
        """The result as a SymPy expression, in P_1 and Q_1 for the element x1, and so on."""
        import sympy

        def symbols(letter: str) -> dict[str, Any]:
            short = {n: n[1:] for n in self.system.elements if n[0] == "x" and n[1:].isdecimal()}
            short = {} if set(short.values()) & set(self.system.elements) else short
            return {n: sympy.Symbol(f"{letter}_{short.get(n, n)}") for n in self.system.elements}

        return sympy.S.One * self.evaluate(symbols("P"), symbols("Q"))

    def latex(self, document: bool = False) -> str:
        """The steps as LaTeX that needs amsmath; with `document`, a file that compiles alone.

        Parameters
        ----------
        document : bool
            Whether to add a preamble, so that the text compiles alone.
        """

        def display(formula: Formula) -> str:
            lines = "\\\\\n&\\quad{} ".join(formula.lines(f.PAPER))
            return f"\\begin{{align*}}\n& {lines}\n\\end{{align*}}\n" if formula else ""

        items = "".join(f"\\item {f.as_latex(s.rule)}\n{display(s.formula)}" for s in self.steps)
        body = (
            f"\\subsection*{{{f.as_latex(self.title)}}}\n{{\\allowdisplaybreaks\n"
            f"\\begin{{enumerate}}\n{items}\\end{{enumerate}}\n"
            f"\\noindent\\textbf{{Result.}}\n{display(self.result)}}}\n"
        )
        encoding = "T2A" if any("Ѐ" <= letter <= "ӿ" for letter in body) else "T1"
        return f"{_PREAMBLE % encoding}{body}\\end{{document}}\n" if document else body

    def _at(self, function: Evaluator, p: Any, q: Any) -> Any:
        given = self.given if p is None and q is None else {"p": p, "q": q}
        values = element_probabilities(self.system, Query(**given))
        works, fails = (
            dict(zip(self.system.elements, x, strict=True)) for x in (values.p, values.q)
        )
        result = np.empty(values.shape, values.p.dtype)
        result[...] = function(works, fails)
        return values.as_result(result.ravel(), "reliability")

    def __repr__(self) -> str:
        lines, room = [self.title], len(str(len(self.steps))) + 2
        for number, step in enumerate(self.steps, 1):
            lines.append(f"{number}.".ljust(room) + repr(step).replace("\n", "\n" + " " * room))
        return "\n".join([*lines, repr(Step("Result:", self.result))])

    def _repr_html_(self) -> str:
        room, count = _TYPESET, len(self.steps)
        first, last = (_FIRST, count - _LAST) if count > _FIRST + _LAST + 3 else (count, count)
        typeset = {}
        for index in [-1, *range(first), *range(last, count), *range(first, last)]:
            size = len((self.steps[index].formula if index >= 0 else self.result).pieces)
            typeset[index] = size <= min(room, _TYPESET // 3)
            room -= size * typeset[index]

        def items(start: int, stop: int) -> str:
            shown = range(start, min(stop, start + 300))
            rows = "".join(f"<li>{self.steps[k].html(typeset[k])}</li>" for k in shown)
            rest = "<p>Print the derivation to see the others.</p>" * (len(shown) < stop - start)
            return f'<ol start="{start + 1}" style="margin:0.3em 0">{rows}</ol>{rest}'

        body = items(0, first)
        if first < last:
            body += f.folded(f"Steps {first + 1} to {last}", items(first, last))
            body += items(last, count)
        return (
            f'<div class="workbench-derivation" style="max-width:58em"><b>{as_html(self.title)}'
            f'</b>{body}<div style="border-left:3px solid #0072B2;padding:0.1em 0 0.2em 1em;'
            f'overflow:auto hidden"><b>Result</b>{self.result.html(typeset[-1])}</div></div>'
        )
