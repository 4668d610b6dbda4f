"""How much of the time a repaired system or process is up, and how often it goes down."""

import math
from functools import partial
from typing import Any

import pandas as pd

from workbench import checks
from workbench.checks import Times
from workbench.display import first_few, number_text, probability_text
from workbench.elements.processes import Process
from workbench.errors import ModelError
from workbench.measures.chance import chance
from workbench.measures.flows import failure_rates, flow
from workbench.measures.periods import asked, at_nodes, edges_of
from workbench.models.system import System
from workbench.models.values import Values, as_system
from workbench.processes.semi_markov import SemiMarkov


def availability(system: System | SemiMarkov, t: Any = None, *, over: float | None = None) -> Times:
    """The probability that a system holds when each element is repaired on its own.

    Parameters
    ----------
    system : System, model or SemiMarkov
        A process is available while it is in no failed state.
    t : float or array
        A time after a start with everything new. Without it or `over`, the result is the long run.
    over : float
        The result is the mean from 0 to this time.

    Examples
    --------
    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(availability(wb.Scheme("y = a | b", default=data).system()), 12)
    0.99
    """
    return _measure("availability", system, t, over)


def unavailability(
    system: System | SemiMarkov, t: Any = None, *, over: float | None = None
) -> Times:
    """The complement of `availability`, computed directly.

    Parameters
    ----------
    system : System, model or SemiMarkov
        A process is unavailable while it is in a failed state.
    t : float or array
        A time after a start with everything new. Without it or `over`, the result is the long run,
        which with proof tests is the mean over their common period.
    over : float
        The result is the mean from 0 to this time: PFDavg, to a safety engineer.

    Examples
    --------
    >>> import workbench as wb
    >>> valve = {"life": wb.laws.exponential(rate=1e-5), "tested_every": 720}
    >>> round(unavailability(wb.Scheme("y = a", default=valve), over=8760), 9)
    0.003550394
    """
    return _measure("unavailability", system, t, over)


def frequency(system: System | SemiMarkov, t: Any = None) -> Times:
    """How often a repaired system fails, in a unit of time.

    An element with a fixed probability adds no failures of its own.

    Parameters
    ----------
    system : System, model or SemiMarkov
        A system must be monotone, and its elements are each repaired on their own.
    t : float or array
        A time after a start with everything new. Without it, the result is the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(frequency(wb.Scheme("y = a | b", default=data)), 12)
    0.002
    """
    return _measure("frequency", system, t, None)


def outages(system: System | SemiMarkov) -> pd.Series:
    """The long run of a repaired system or process.

    Parameters
    ----------
    system : System, model or SemiMarkov
        As for `frequency`. A process whose rates are symbols gives expressions.

    Returns
    -------
    Series
        `availability`, `unavailability`, `frequency`, and the mean lengths of a spell of work,
        `mean_up`, and of an outage, `mean_down`. A mean of spells that never come is NaN.

    Examples
    --------
    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> outages(wb.Scheme("y = a | b", default=data))[["mean_up", "mean_down"]].round(9).tolist()
    [495.0, 5.0]
    """
    names = "availability", "unavailability", "frequency"
    if isinstance(system, SemiMarkov):
        up, down, often = map(system.measure, names)
    else:
        values = asked(system := as_system(system), repaired=True)
        up, down, often = (from_values(name, system, values) for name in names)
    means = [
        share / often if often != 0 else math.inf if share != 0 else math.nan
        for share in (up, down)
    ]
    found = _Figures([up, down, often, *means], [*names, "mean_up", "mean_down"], name="outages")
    if isinstance(system, System) and (caveat := outage_caveat(system)):
        found.attrs["notes"] = (f"The mean outage may be too long: {caveat}.",)
    return found


def outage_caveat(system: System) -> str:
    """Words on the elements that add to the time down and not to the failures, if there are any."""
    fixed = [
        name
        for name, each in system.relevant().data.items()
        if not each.ages and each.has_value and (each.q if each.p is None else 1 - each.p) != 0
    ]
    if not fixed:
        return ""
    return f"the fixed probability of {first_few(fixed, 4)} adds time down, but no failures"


class _Figures(pd.Series):
    """A Series that shows six digits of each figure, however unlike their sizes are."""

    def __repr__(self) -> str:
        if self.dtype == object or "unavailability" not in self or "availability" not in self:
            return super().__repr__()
        texts = {name: number_text(value) for name, value in self.items()}
        texts["availability"] = probability_text(self["availability"], self["unavailability"])
        lines = [f"{name:16}{text}" for name, text in texts.items()]
        return "\n".join([*lines, *self.attrs.get("notes", ())])


def _measure(name: str, subject: System | SemiMarkov, t: Any, over: float | None) -> Any:
    if over is not None and t is not None:
        raise ModelError("Both t and over are given.", "Give one: a moment, or a period.")
    if isinstance(subject, SemiMarkov):
        return subject.measure(name, t) if over is None else _process_mean(subject, name, over)
    system = as_system(subject)
    return from_values(name, system, asked(system, t=t, repaired=True, over=over))


def from_values(name: str, system: System, values: Values) -> Any:
    """The "availability", "unavailability" or "frequency", from the values under repair."""
    if name != "frequency":
        return values.wrap(chance(system.diagram, values, name == "availability"), name)
    system.require_monotone("The frequency of failure")
    return values.wrap(flow(system, values, failure_rates(values)), name)


def _process_mean(process: SemiMarkov, name: str, over: float) -> float:
    """The mean of a process's "availability" or "unavailability" from 0 to `over`."""
    end = checks.amount("over", over)
    edges = edges_of({"process": Process(process)}, end)
    curve = partial(process.measure, name)
    values, weights = at_nodes(curve, curve, edges)
    return float(weights @ values)
