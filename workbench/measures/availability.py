"""A system whose elements are each repaired on their own."""

from typing import Any

from workbench.checks import Times
from workbench.measures.chance import chance
from workbench.measures.periods import asked
from workbench.structures.system import System
from workbench.structures.values import as_system


def availability(system: System, *, t: Any = None) -> Times:
    """The probability that the criterion holds when each element is repaired on its own.

    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(availability(wb.Scheme("y = a | b", default=data).system()), 12)
    0.99
    """
    return _repaired(as_system(system), t, True)


def unavailability(system: System, *, t: Any = None) -> Times:
    """The complement of `availability`, computed directly.

    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(unavailability(wb.Scheme("y = a | b", default=data).system()), 12)
    0.01
    """
    return _repaired(as_system(system), t, False)


def _repaired(system: System, t: Any, holds: bool) -> Times:
    values = asked(system, t=t, repaired=True)
    name = "availability" if holds else "unavailability"
    return values.wrap(chance(system.diagram, values, holds), name)
