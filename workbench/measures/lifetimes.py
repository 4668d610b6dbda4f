"""A system in time, from its elements' laws of life and of repair."""

import math
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import ModelError, listing, located
from workbench.laws.families import Exponential
from workbench.measures.chance import chance
from workbench.measures.importance import slopes
from workbench.measures.inputs import Pair, as_system, element_values, times
from workbench.measures.probability import reliability
from workbench.numerics.inversion import TOLERANCE, warn_if_missed
from workbench.numerics.quadrature import Piecewise
from workbench.processes.race import Clock, Race
from workbench.processes.ripples import rippled, ripples
from workbench.structures.elements import Curve, Element
from workbench.structures.system import System


def mttf(system: System) -> float:
    """The mean time to failure of a monotone system in which nothing is repaired.

    >>> import workbench as wb
    >>> pair = wb.Scheme("y = a | b", default={"life": wb.laws.exponential(mean=100)})
    >>> round(mttf(pair.system()), 9)
    150.0
    """
    system = as_system(system).relevant()
    laws = {law for law, _ in _lives(system, "The mean time to failure").values()}
    knots = np.unique(np.concatenate([[0.0], *(law.knots for law in laws)]))
    if reliability(system, t=math.inf) > 0:
        return math.inf
    if len(knots) > 200:  # many laws: keep their jumps, and of the rest one time in each octave
        jumps = [time for law in laws for time in (*law.support(), *dict(law.atoms))]
        octaves = np.unique(np.frexp(knots)[1], return_index=True)[1]
        knots = np.unique(np.minimum([*knots[octaves], *jumps, 0, math.inf], knots[-1]))
    area = float(Piecewise(lambda t: reliability(system, t=t), np.append(0, knots)).integral())
    end = float(knots[-1])
    before, last = reliability(system, t=np.array([end / 2, end]))
    if not last:
        return area
    power = math.log2(before / last)  # a heavy tail goes on as t^(−power)
    return area + end * float(last) / (power - 1) if power > 1 + 1e-9 else math.inf


def hazard(system: System, *, t: Any) -> Any:
    """The failure rate −R′(t) / R(t) of a monotone system in which nothing is repaired.

    It is NaN where R(t) is too small for a float, and at t = 0 if an element that is not a single
    point of failure has an infinite hazard there.

    >>> import workbench as wb
    >>> chain = wb.Scheme("y = a & b", default={"life": wb.laws.exponential(rate=0.01)})
    >>> round(hazard(chain.system(), t=50), 12)
    0.02
    """
    system = as_system(system).relevant()
    lives, values = _lives(system, "The hazard"), element_values(system, t=t)
    flat = np.ravel(times(t))
    p, q = (side.reshape(len(side), len(flat)) for side in (values.p, values.q))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates = {law: law.pdf(flat) / law.sf(flat) for law in {law for law, _ in lives.values()}}
        total = np.zeros(len(flat))
        found = [slopes(system, *pair) for pair in zip(p.T, q.T, strict=True)]
        weights = p * np.reshape(found, p.T.shape).T
        for name, (law, share) in lives.items():
            weight = share * weights[system.positions[name]]
            counts = (weight > 0) | ((flat == 0) & (share > 0))
            total += np.where(counts, weight * rates[law], 0)
        return values.wrap(total / chance(system.diagram, values, True), "hazard")


def availability(system: System, *, t: Any = None) -> Any:
    """The probability that the criterion holds when each element is repaired on its own.

    It is the steady value, or with `t` that at a time after a start with everything new.

    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(availability(wb.Scheme("y = a | b", default=data).system()), 12)
    0.99
    """
    return _repaired(as_system(system), t, True)


def unavailability(system: System, *, t: Any = None) -> Any:
    """The complement of `availability`, computed directly.

    >>> import workbench as wb
    >>> data = {"life": wb.laws.exponential(mean=90), "repair": wb.laws.constant(10)}
    >>> round(unavailability(wb.Scheme("y = a | b", default=data).system()), 12)
    0.01
    """
    return _repaired(as_system(system), t, False)


def _repaired(system: System, t: Any, holds: bool) -> Any:
    values = repaired_values(system, t)
    return values.wrap(
        chance(system.diagram, values, holds), "availability" if holds else "unavailability"
    )


def repaired_values(system: System, t: Any = None) -> Any:
    """Each element's chances of being up and down under repair: steady, or at the time `t`."""
    t = None if t is None else times(t)
    known: dict[Any, Pair] = {}

    def pair(name: str, element: Element) -> Pair:
        life, repair = element.life, element.repair
        if t is None and (repair is None or isinstance(life, Curve)):
            raise ModelError(
                f"'{name}' has no law of repair, so it has no steady availability.",
                "Give it an MTTR or a fixed probability, or give a time t=.",
            )
        if (life, repair) not in known:
            with located(f"element '{name}'"):
                known[life, repair] = _alternating(life, repair, t)
        return known[life, repair]

    return element_values(system, t=t, timed=pair)


def _alternating(life: Any, repair: Any, t: Any) -> Pair:
    if repair is None or isinstance(life, Curve):
        return life.sf(t), life.cdf(t)
    if not 0 < (cycle := life.mean() + repair.mean()) < math.inf:
        raise ModelError(
            f"a life and a repair take {cycle:g} on average.",
            "Give laws whose means are finite, and not both 0.",
        )
    up, down = life.mean() / cycle, repair.mean() / cycle
    if t is None:
        return up, down
    if isinstance(life, Exponential) and isinstance(repair, Exponential):
        settling = -(life.rate + repair.rate) * t
        return up + down * np.exp(settling), -down * np.expm1(settling)

    def transform(s: np.ndarray) -> np.ndarray:
        working = life.survival_transform(s)
        mending = life.transform(s) * repair.survival_transform(s)
        return mending / (s * (working + mending))

    chances, finite = np.full(np.shape(t), down), np.isfinite(t)
    turns: dict[Any, Race] = {
        "up": Race((Clock(life, {"down": 1}),)),
        "down": Race((Clock(repair, {"up": 1}),)),
    }
    at = np.asarray(t)[finite]
    found, errors = rippled(transform, at, ripples(turns), density=True)
    warn_if_missed(at, found, errors, TOLERANCE, "de_hoog")
    chances[finite] = np.clip(found, 0, 1)
    return checks.plain(1 - chances), checks.plain(chances)


def _lives(system: System, what: str) -> dict[str, tuple[Any, float]]:
    """For each element that ages: a law, and its share of that law's hazard."""
    system.require_monotone(what)
    lives = {name: (element.life, 1.0) for name, element in system.data.items()}
    for group in system.model.common_causes:
        law = system.model.data[group.members[0]].life
        sizes = dict.fromkeys(group.members, 1) | {e: len(m) for e, m in group.events.items()}
        lives |= {name: (law, group.shares[k]) for name, k in sizes.items() if name in lives}
    if curves := [name for name, (law, _) in lives.items() if isinstance(law, Curve)]:
        raise ModelError(
            f"{what} needs laws of life, but {listing(curves)} only vary in time.",
            "Use wb.reliability(system, t=), or give them laws with model.with_data.",
        )
    lives = {name: pair for name, pair in lives.items() if pair[0] is not None}
    if system.elements and not lives:
        raise ModelError(
            f"{what} needs laws of life, and {listing(system.elements)} have none.",
            "Give each a `life`, or a failure rate or MTBF in a table.",
        )
    return lives
