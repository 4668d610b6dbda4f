"""Rates in symbols: exact elimination over fractions of polynomials, and Kolmogorov's equations."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.checks import is_symbolic
from workbench.display import latex_text
from workbench.errors import LimitError
from workbench.numerics.elimination import Elimination

MAX_STATES = 200
_MAX_TERMS = 1000  # in one pivot


def exact(rate: Any) -> Any:
    """A rate in SymPy, with each float read as the plain fraction or the decimal that it is."""
    import sympy

    def fraction(value: Any) -> Any:
        plain = Fraction(float(value)).limit_denominator(1000)
        return sympy.Rational(plain if float(plain) == float(value) else f"{float(value):.15g}")

    if not is_symbolic(rate):
        return fraction(rate)
    return rate.xreplace({each: fraction(each) for each in rate.atoms(sympy.Float)})


def as_values(rates: Sequence[Any] | np.ndarray) -> np.ndarray:
    """An array of floats, or if any rate is a symbol, of fractions of polynomials."""
    if getattr(rates, "dtype", object) is not np.dtype(float) and any(
        is_symbolic(x) and x.free_symbols for x in rates
    ):
        from workbench.numerics.ratios import ratios

        unlike = list(dict.fromkeys(rates))
        members = dict(zip(unlike, ratios(list(map(exact, unlike))), strict=True))
        return np.fromiter(map(members.get, rates), object, len(rates))
    return np.asarray(rates, float)


def expression(value: Any) -> Any:
    """A fraction of polynomials as a factored SymPy expression."""
    import sympy

    return value.as_expr() if hasattr(value, "as_expr") else sympy.sympify(value)


def factors(
    sources: np.ndarray, targets: np.ndarray, values: np.ndarray, leak: np.ndarray
) -> Elimination:
    """The elimination of these transitions, which is refused once its formulas grow too long."""

    def watch(pivot: Any, _: int) -> None:
        if len(leak) > MAX_STATES or len(pivot.top) > _MAX_TERMS:
            raise LimitError(
                f"the formula for {len(leak):,} states would run to thousands of terms.",
                "Use one symbol for like rates, or numbers for most of them.",
            )

    rows: list[dict[int, Any]] = [{} for _ in leak]
    for i, j, value in zip(sources.tolist(), targets.tolist(), values, strict=True):
        rows[i][j] = rows[i].get(j, 0) + value
    return Elimination(rows, list(leak), watch)


class Equations(tuple[Any, ...]):
    """Kolmogorov's equations, as a tuple of `sympy.Eq`. P_i(t) belongs to `states[i]`."""

    states: tuple[str, ...]

    @classmethod
    def of(cls, labels: Sequence[str], moves: Iterable[tuple[int, int, Any]]) -> "Equations":
        """The equations for the rates of the `moves` from one numbered state to another."""
        import sympy

        t, sides = sympy.Symbol("t"), [sympy.Integer(0)] * len(labels)
        chances = [sympy.Function(f"P_{i}")(t) for i in range(len(labels))]
        for i, j, rate in moves:
            sides[i] -= rate * chances[i]
            sides[j] += rate * chances[i]
        made = cls(
            sympy.Eq(sympy.Derivative(chance, t), sympy.collect(side, chances), evaluate=False)
            for chance, side in zip(chances, sides, strict=True)
        )
        made.states = tuple(labels)
        return made

    def latex(self) -> str:
        """The equations typeset, each beside its state's name."""
        import sympy

        lines = []
        for label, equation in zip(self.states, self, strict=True):
            own, terms = equation.lhs.expr, []
            for term in sympy.Add.make_args(equation.rhs):
                rate, chance = term.as_independent(sympy.Function, as_Add=False)
                text = sympy.latex(-rate if chance == own else rate, min=-4, max=7)
                text = rf"\left({text}\right)" if rate.is_Add else "" if text == "1" else text
                if rate != 0:
                    sign = "-" if chance == own else "+"
                    terms.append((chance != own, rf"{sign} {text}\,{sympy.latex(chance.func)}"))
            side = " ".join(text for _, text in sorted(terms, key=lambda term: term[0]))
            left = rf"\frac{{d{sympy.latex(own.func)}}}{{dt}}"
            lines.append(rf"{left} &= {side.removeprefix('+') or 0} && {latex_text(label)}")
        return "\\begin{aligned}\n" + " \\\\[6pt]\n".join(lines) + "\n\\end{aligned}"

    def __repr__(self) -> str:
        pairs = zip(self, self.states, strict=True)
        lines = (
            f"d{eq.lhs.expr.func}/dt = {eq.rhs}".replace("(t)", "") + f"    [{s}]"
            for eq, s in pairs
        )
        return "\n".join(lines)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"
