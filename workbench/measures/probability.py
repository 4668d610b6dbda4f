"""The probability that a criterion holds, and that it does not."""

from typing import Any

from workbench.measures.chance import chance
from workbench.structures.system import System
from workbench.structures.values import as_system, element_values


def reliability(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, dependence: float | None = None
) -> Any:
    """The probability that the criterion holds.

    Give `p` (an element works) or `q` (it fails) as a number for all elements, an array of such
    numbers, a mapping by name, or a DataFrame of scenarios; the model's own data fill the gaps.
    A Fraction gives an exact result, and a SymPy symbol an expression. `t` is the time, for
    elements that have a law of life. `dependence` runs from 0, for independent elements, to 1, for
    one load that tests them all.

    >>> import workbench as wb
    >>> from fractions import Fraction
    >>> reliability(wb.formula("a & (b | c)"), p=Fraction(9, 10))
    Fraction(891, 1000)
    """
    return _measure(as_system(system), True, p, q, t, dependence)


def unreliability(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, dependence: float | None = None
) -> Any:
    """The probability that the criterion fails, with the arguments of `reliability`.

    It is computed directly, and so keeps its precision however small it is.

    >>> import workbench as wb
    >>> print(f"{unreliability(wb.formula('a | b'), q=1e-12):.6g}")
    1e-24
    """
    return _measure(as_system(system), False, p, q, t, dependence)


def _measure(system: System, holds: bool, p: Any, q: Any, t: Any, dependence: float | None) -> Any:
    values = element_values(system, p=p, q=q, t=t)
    if dependence is not None:
        from workbench.measures.dependence import dependent_chance

        result = dependent_chance(system, values, holds, dependence)
    else:
        result = chance(system.diagram, values, holds)
    return values.wrap(result, "reliability" if holds else "unreliability")
