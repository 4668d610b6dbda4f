"""A system in time, when nothing is repaired."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from workbench.bdd.diagram import fold
from workbench.checks import Times
from workbench.elements.kind import Question
from workbench.errors import ModelError, listing
from workbench.laws.derived import Numerical
from workbench.laws.law import Law
from workbench.measures.chance import chance
from workbench.measures.flows import flow
from workbench.models.given import times
from workbench.models.sharing import element_kinds
from workbench.models.system import System
from workbench.models.values import Values, answered, as_system, each_kind


def time_to_failure(system: System) -> Law:
    """The law of the time until a monotone system fails, if nothing is repaired.

    Parameters
    ----------
    system : System or model
        Its elements have lives. One with a fixed probability has failed from the start, or never.

    Returns
    -------
    Law
        It has `cdf`, `sf`, `pdf`, `ppf`, `mean` and the rest, and can be an element's `life`.

    Examples
    --------
    >>> import workbench as wb
    >>> chain = wb.Scheme("y = a & b", default={"life": wb.laws.exponential(mean=1000)})
    >>> round(time_to_failure(chain).ppf(0.1), 4)  # the B10 life
    52.6803
    """
    return SystemLife(system, "The time to failure")


def mttf(system: System) -> float:
    """The mean time to failure of a monotone system in which nothing is repaired.

    Parameters
    ----------
    system : System or model
        Its elements have lives. For the mean with repair, see `wb.markov`.

    Examples
    --------
    >>> import workbench as wb
    >>> pair = wb.Scheme("y = a | b", default={"life": wb.laws.exponential(mean=100)})
    >>> round(mttf(pair.system()), 9)
    150.0
    """
    return SystemLife(system, "The mean time to failure").mean()


def hazard(system: System, *, t: Times) -> Times:
    """The failure rate −R′(t) / R(t) of a monotone system in which nothing is repaired.

    It is NaN where R(t) is too small for a float, and at t = 0 if an element that is not a single
    point of failure has an infinite hazard there.

    Parameters
    ----------
    system : System or model
        Its elements have lives.
    t : float or array
        The time.

    Examples
    --------
    >>> import workbench as wb
    >>> chain = wb.Scheme("y = a & b", default={"life": wb.laws.exponential(rate=0.01)})
    >>> round(hazard(chain.system(), t=50), 12)
    0.02
    """
    life, at = SystemLife(system, "The hazard"), times(t)
    with np.errstate(all="ignore"):
        rates = np.divide(life.pdf(at), life.sf(at))
    return rates if np.ndim(at) else float(rates)


class SystemLife(Numerical):
    """The time to failure of a system. `what` names the result that was asked for, in a refusal."""

    system: System
    lives: list[Law | None]
    _kinds: dict[str, Any]

    def __init__(self, subject: System, what: str) -> None:
        system = as_system(subject).relevant()
        system.require_monotone(what)
        if system.elements and not any(each.ages for each in system.data.values()):
            raise ModelError(
                f"{what} needs laws of life, and {listing(system.elements)} have none.",
                "Give each a `life`, or a failure rate or MTBF in a table.",
            )
        kinds = element_kinds(system, {})
        lives = each_kind(kinds, lambda kind: kind.first_life())
        super().__init__("time_to_failure", {}, system=system, lives=lives, _kinds=kinds)

    def _values(self, t: np.ndarray) -> Values:
        return answered(self._kinds, Question(t))

    def _chance(self, t: np.ndarray, holds: bool) -> np.ndarray:
        return chance(self.system.diagram, self._values(t), holds)[: t.size].astype(float)

    def _sf(self, t: np.ndarray) -> np.ndarray:
        return self._chance(t, True)

    def _cdf(self, t: np.ndarray) -> np.ndarray:
        return self._chance(t, False)

    def _pdf(self, t: np.ndarray) -> np.ndarray:
        densities = {law: law.pdf(t) for law in set(self.lives) if law is not None}
        rates = [0.0 if law is None else densities[law] for law in self.lives]
        return flow(self.system, self._values(t), rates)

    def _never(self) -> float:
        return self.sf(math.inf)

    def _jumps(self) -> list[float]:
        return [0.0, *(time for law in set(self.lives) if law for time, _ in law.atoms)]

    def support(self) -> tuple[float, float]:
        """Each end is that of the best path, if all fail as early or as late as they can."""
        ends = [(0.0, math.inf) if law is None else law.support() for law in self.lives]
        for place, kind in enumerate(self._kinds.values()):
            if self.lives[place] is None and {kind.p, kind.q} & {0, 1}:
                ends[place] = (math.inf if kind.p == 1 or kind.q == 0 else 0.0,) * 2
        own, diagram = np.array(ends), self.system.diagram
        terminals = np.array([[0, 0], [math.inf] * 2])
        best = fold(
            diagram, terminals, lambda v, high, low: np.maximum(np.minimum(high, own[v]), low)
        )
        return float(best[diagram.root, 0]), float(best[diagram.root, 1])

    @cached_property
    def knots(self) -> np.ndarray:
        laws = {law for law in self.lives if law is not None}
        knots = np.unique(np.concatenate([[0.0], *(law.knots for law in laws)]))
        if len(knots) <= 200:
            return knots
        # Of many laws, keep their jumps, and of the rest one time in each octave.
        jumps = [time for law in laws for time in (*law.support(), *dict(law.atoms))]
        octaves = np.unique(np.frexp(knots)[1], return_index=True)[1]
        return np.unique(np.minimum([*knots[octaves], *jumps, 0, math.inf], knots[-1]))

    def _key(self) -> tuple[Any, ...]:
        return self.family, self.system.diagram, *self._kinds.values()

    def __repr__(self) -> str:
        return f"time_to_failure({self.system.name!r})"
