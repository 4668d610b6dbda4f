"""Ustyugov's closed form (23)–(28) for the service system, in numbers and in SymPy.

It shares no code with the general solver, so that each checks the other. In each mode,

    T_i − Σ_j r_ij·(K − 1)·λ7/V_i · T_j = W_i/V_i,

and U in place of W gives the transform of the survival function, whose value at 0 is the mean.
Our copy of the paper lacks the leading λ1 of W and the λ7 of (27); both are needed.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import checks
from workbench.papers.service.modes import Mode

Numbered = dict[int, Any]
_ARGUMENTS = {8: "a", 9: "a", 10: "e", 11: "b", 12: "b"}  # where each patience is transformed


def _shifts(s: Any, λ: Numbered, overflow: int) -> dict[str, Any]:
    e = s + λ[2] + λ[3] + λ[5] + overflow * λ[1]
    return {"a": s + λ[1] + λ[6], "b": s + λ[1] + λ[4], "e": e}


def _factor(s: Any, a: Any, b: Any, λ: Numbered, G: Numbered) -> Any:
    """A."""
    above = 1 + λ[3] * λ[4] * G[12] / b + λ[5] * λ[6] * G[8] / a
    returns = λ[2] * (1 - λ[1] * G[10]) + λ[3] * (1 - λ[4] * G[11]) + λ[5] * (1 - λ[6] * G[9])
    return above / (s + λ[1] + returns)


def _sides(
    A: Any, a: Any, b: Any, λ: Numbered, f: Numbered, G: Numbered, overflow: int
) -> tuple[Any, Any]:
    """W and U."""
    lost = {n: f[n] + λ[1] * G[n] for n in (8, 9, 11, 12)}
    queued = f[10] + (λ[3] + λ[5] + overflow * λ[1]) * G[10]
    serving = λ[1] * queued + λ[3] * lost[11] + λ[5] * lost[9]
    W = λ[1] * (A * serving + λ[3] * lost[12] / b + λ[5] * lost[8] / a)
    busy = λ[1] * (1 + λ[1] * G[10] + λ[3] * G[11] + λ[5] * G[9]) * A
    return W, 1 + λ[5] * (1 + λ[1] * G[8]) / a + busy + λ[3] * (1 + λ[1] * G[12]) / b


@dataclass(frozen=True, repr=False)
class ClosedForm:
    """The formulas for a service system that starts idle in the mode at position `start`.

    >>> import workbench as wb
    >>> form = wb.example("service-one-mode").closed_form()
    >>> round(form.mean(), 6), round(form.transform(0.05), 6)
    (81.586703, 0.190354)
    >>> formulas, values = form.formulas(), form.values(0.05)
    >>> round(float((formulas["W"] / formulas["V"]).subs(values)), 6)
    0.190354
    """

    system: Any  # the ServiceSystem, which imports this file
    start: int

    def transform(self, s: Any) -> Any:
        """T(s) = E[e^(−sT)]."""
        return self._solve(s)[0]

    def survival_transform(self, s: Any) -> Any:
        """(1 − T(s))/s."""
        return self._solve(s)[1]

    def mean(self) -> float:
        """The mean time to failure."""
        mean = self.survival_transform(0)
        return math.inf if math.isnan(mean) else mean

    def formulas(self) -> dict[str, Any]:
        """A, V, W and U of one mode in SymPy, with the abbreviations a, b and e."""
        import sympy

        s, K, A, a, b = sympy.symbols("s K A a b")
        λ = {n: sympy.Symbol(f"lambda_{n}") for n in range(1, 8)}
        f, G = ({n: sympy.Symbol(f"{letter}_{n}") for n in _ARGUMENTS} for letter in "fG")
        overflow = int(self.system.queue_overflow)
        W, U = _sides(A, a, b, λ, f, G, overflow)
        V = s + λ[1] * (1 - λ[2] * A) + λ[3] * (1 - λ[4] / b) + λ[5] * (1 - λ[6] / a)
        found = {"A": _factor(s, a, b, λ, G), "V": V + (K - 1) * λ[7], "W": W, "U": U}
        return _shifts(s, λ, overflow) | found

    def values(self, s: complex) -> dict[str, Any]:
        """The number for each symbol of `formulas` at `s`, in the starting mode."""
        λ, shifts, f, G = self._inputs(self.system.modes[self.start], s)
        named = {"s": s, "K": len(self.system.modes), **shifts}
        named["A"] = _factor(s, shifts["a"], shifts["b"], λ, G)
        for letter, numbered in {"lambda": λ, "f": f, "G": G}.items():
            named |= {f"{letter}_{n}": value for n, value in numbered.items()}
        return named

    def latex(self) -> str:
        """The formulas, typeset."""
        import sympy

        formulas, λ1 = self.formulas(), sympy.Symbol("lambda_1")
        formulas["idle"], formulas["busy"] = (formulas["W"] / λ1).as_independent(
            sympy.Symbol("A"), as_Add=True
        )
        text = {
            name: sympy.latex(formula, order="old").replace("-1 + K", "K - 1")
            for name, formula in formulas.items()
        }
        # W is too long for one line.
        text["W"] = rf"\lambda_{{1}} \Bigl[{text['busy']} \\ &\qquad + {text['idle']}\Bigr]"
        lines = [
            rf"a &= {text['a']}, \quad b = {text['b']}, \quad e = {text['e']}",
            *(f"{name} &= {text[name]}" for name in "AVWU"),
            r"T_i &= \frac{W_i}{V_i} + \frac{(K - 1) \lambda_{7}}{V_i} \sum_j r_{ij} T_j",
        ]
        return "\\begin{aligned}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{aligned}"

    def _inputs(self, mode: Mode, s: Any) -> tuple[Numbered, dict[str, Any], Numbered, Numbered]:
        λ = dict(enumerate([self.system.arrival, *list(vars(mode).values())[1:7]], 1))
        shifts = _shifts(s, λ, self.system.queue_overflow)
        laws = dict(enumerate(mode.patience.values(), 8))
        f = {n: law.transform(shifts[_ARGUMENTS[n]]) for n, law in laws.items()}
        G = {n: law.survival_transform(shifts[_ARGUMENTS[n]]) for n, law in laws.items()}
        return λ, shifts, f, G

    def _solve(self, s: Any) -> tuple[Any, Any]:
        """V as printed cancels; it equals W + s·U + (K − 1)·λ7, in which nothing does."""
        s = checks.frequencies(s)
        sides, rows = [], []
        with np.errstate(all="ignore"):
            for mode, shares in zip(self.system.modes, self.system.switching, strict=True):
                λ, shifts, f, G = self._inputs(mode, s)
                a, b = shifts["a"], shifts["b"]
                A = _factor(s, a, b, λ, G)
                sides.append(np.array(_sides(A, a, b, λ, f, G, self.system.queue_overflow)))
                leaving = (len(shares) - 1) * λ[7]
                rows.append({j: leaving * r for j, r in enumerate(shares) if r and leaving})
            remaining = set(range(len(rows)))
            for k in sorted(remaining - {self.start}):
                remaining.remove(k)
                V = sides[k][0] + s * sides[k][1] + sum(rows[k].values())
                for i in (i for i in remaining if k in rows[i]):
                    weight = rows[i].pop(k) / V
                    sides[i] = sides[i] + weight * sides[k]
                    for j in rows[k].keys() - {i}:
                        rows[i][j] = rows[i].get(j, 0) + weight * rows[k][j]
            W, U = sides[self.start]
            return checks.plain(W / (W + s * U)), checks.plain(U / (W + s * U))

    def __repr__(self) -> str:
        return f"<Closed form of {self.system!r}>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"
