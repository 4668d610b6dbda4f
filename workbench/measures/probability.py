"""The probability that a criterion holds, and that it does not."""

from typing import Any

from workbench.measures.chance import chance
from workbench.models.system import System
from workbench.models.values import as_system, element_values


def reliability(
    system: System, *, p: Any = None, q: Any = None, t: Any = None, dependence: float | None = None
) -> Any:
    """The probability that the criterion holds.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.
    p, q : number, array, mapping or DataFrame
        The probability that an element works, or that it fails: one for all, a sweep of such, some
        by name, or a scenario per row. The model's own data fill the gaps. A Fraction gives an
        exact result, and a SymPy symbol an expression.
    t : float or array
        The time, for elements that have a life. Nothing is repaired.
    dependence : float
        From 0, for independent elements, to 1, for one load that tests them all.

    Examples
    --------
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

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.
    p, q : number, array, mapping or DataFrame
        The probability that an element works, or that it fails, as for `wb.reliability`.
    t : float or array
        The time, for elements that have a life.
    dependence : float
        From 0, for independent elements, to 1, for one load that tests them all.

    Examples
    --------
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
