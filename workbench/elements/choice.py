"""Which kind of element a life, a repair, tests, standby or a process amount to."""

from collections.abc import Callable
from typing import Any

from workbench.elements.kind import Kind
from workbench.elements.lives import Life, Repaired, constant_rate
from workbench.elements.processes import Group, Process, Standby, as_process
from workbench.elements.tested import Tested
from workbench.errors import ModelError
from workbench.laws.compound import as_law
from workbench.laws.law import Law

#: What checks each argument of an element.
READERS: dict[str, Callable[[Any], Any]] = {
    "life": as_law,
    "repair": as_law,
    "standby": Standby,
    "process": as_process,
}


def aging_kind(
    life: Any = None,
    repair: Law | None = None,
    tested_every: float | None = None,
    first_test: float | None = None,
    standby: Any = None,
    process: Any = None,
) -> Kind:
    """The kind for the checked arguments of an `Element`."""
    if process is not None:
        return Process(process)
    if tested_every is not None:
        first = tested_every if first_test is None else first_test
        instant = repair is None or not repair.mean()
        mending = (
            None if repair is None or instant else constant_rate(repair, "repair", "a proof test")
        )
        return Tested(constant_rate(life, "life", "a proof test"), tested_every, first, mending)
    if first_test is not None:
        raise ModelError("it has a first test, but no interval.", "Give tested_every too.")
    if standby is not None:
        return Group(life, repair, standby)
    return Life(life) if repair is None else Repaired(life, repair)
