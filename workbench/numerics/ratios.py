"""Fractions of polynomials in SymPy's symbols, with FLINT's arithmetic.

SymPy has such fractions too, but its greatest common divisors take minutes at six symbols.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import flint
import sympy


@dataclass(frozen=True)
class Ratio:
    """`top` over `bottom`, in lowest terms. Their variables stand for the expressions `symbols`."""

    top: Any
    bottom: Any
    symbols: tuple[Any, ...]

    def as_expr(self) -> Any:
        """The same in SymPy, factored."""
        (above, tops), (below, bottoms) = self.top.factor(), self.bottom.factor()
        powers = [*tops, *((factor, -power) for factor, power in bottoms)]
        factors = [self._sum(factor) ** int(power) for factor, power in powers]
        return sympy.Mul(sympy.Rational(int(above), int(below)), *factors)

    def _sum(self, polynomial: Any) -> Any:
        terms = {tuple(map(int, powers)): int(c) for powers, c in polynomial.terms()}
        return sympy.Poly(terms, *self.symbols).as_expr()

    def _parts(self, other: "Ratio | int") -> tuple[Any, Any]:
        return (other.top, other.bottom) if isinstance(other, Ratio) else (int(other), 1)

    def _reduced(self, top: Any, bottom: Any) -> "Ratio":
        common = top.gcd(bottom)
        return Ratio(top / common, bottom / common, self.symbols)

    def __add__(self, other: "Ratio | int") -> "Ratio":
        top, bottom = self._parts(other)
        if bottom == self.bottom:
            return self._reduced(self.top + top, self.bottom)
        return self._reduced(self.top * bottom + top * self.bottom, self.bottom * bottom)

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        top, bottom = self._parts(other)
        return self._reduced(self.top * top, self.bottom * bottom)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + other * -1

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self._reduced(self.top * other.bottom, self.bottom * other.top)

    def __rtruediv__(self, other: int) -> "Ratio":
        return self._reduced(self.bottom * int(other), self.top)

    __radd__, __rmul__ = __add__, __mul__

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.symbols, self.top.to_dict(), self.bottom.to_dict())


def ratios(expressions: Sequence[Any]) -> list[Ratio]:
    """SymPy expressions with rational coefficients, as fractions in the same variables."""
    sides = [side for each in expressions for side in sympy.together(each).as_numer_denom()]
    polynomials, found = sympy.parallel_poly_from_expr(sides, domain="ZZ")
    terms = [{k: int(c) for k, c in each.as_dict().items()} for each in polynomials]
    return [_rebuilt(found.gens, *terms[i : i + 2]) for i in range(0, len(terms), 2)]


def _rebuilt(symbols: tuple[Any, ...], *terms: dict[Any, Any]) -> Ratio:
    ring = flint.fmpz_mpoly_ctx.get(("x", len(symbols)), "lex")
    top, bottom = map(ring.from_dict, terms)
    return Ratio(top, bottom, symbols)
