"""Elements that have a law of life, and perhaps a law of repair."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Times
from workbench.elements.curves import Glm
from workbench.elements.interpolation import interpolated
from workbench.elements.kind import NEVER_FAILS, Kind, Pair, Question
from workbench.errors import ModelError
from workbench.laws.derived import hazard_share
from workbench.laws.families import Exponential
from workbench.laws.law import Law
from workbench.laws.rates import Symbolic
from workbench.numerics.de_hoog import TOLERANCE, Transform
from workbench.numerics.inversion import warn_if_missed
from workbench.processes.race import Clock, Race
from workbench.processes.ripples import rippled, ripples

_MAX_CYCLES = 200  # of a life and a repair whose corners are marked for quadrature


@dataclass(frozen=True)
class Life(Kind):
    """An element that stays down once it has failed."""

    life: Law

    def without_repair(self, t: Times) -> Pair:
        return self.life.sf(t), self.life.cdf(t)

    def failures(self, question: Question) -> Any:
        self._require_density()
        return self.life.pdf(question.t)

    def first_life(self) -> Law:
        return self.life

    def rates(self) -> tuple[float, float]:
        return constant_rate(self.life, "life"), 0.0

    def part(self, share: float) -> Kind:
        return replace(self, life=hazard_share(self.life, share)) if share else NEVER_FAILS

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        return self.without_repair(question.t * factor)

    def resembles(self, other: Kind, repaired: bool) -> bool:
        if not isinstance(other, Life) or (repaired and self.mends != other.mends):
            return False
        keys = vars(self) if repaired else ["life"]
        laws = ((getattr(self, key), getattr(other, key)) for key in keys)
        return all(a == b or np.allclose(a.cdf(a.knots), b.cdf(a.knots), 1e-9, 0) for a, b in laws)

    def edges(self, end: float) -> np.ndarray:
        return self.life.knots

    def _require_density(self) -> None:
        if self.life.atoms:
            raise ModelError(
                f"it can fail at exactly the time {self.life.atoms[0][0]:g}, so its frequency of "
                "failure is no function of time.",
                "Ask for the long run, or give it a continuous life.",
            )


@dataclass(frozen=True)
class Repaired(Life):
    """An element whose repair starts when it fails, and leaves it as good as new."""

    repair: Law
    mends = True

    def long_run(self, phase: Times | None) -> Pair:
        return self.life.mean() / self._cycle(), self.repair.mean() / self._cycle()

    def with_repair(self, t: Times) -> Pair:
        up, down = self.long_run(None)
        life, repair = self.life, self.repair
        if isinstance(life, Exponential) and isinstance(repair, Exponential):
            settling = -(life.rate + repair.rate) * t
            return up + down * np.exp(settling), -down * np.expm1(settling)
        # At each time the smaller of the two is inverted, and the other is its complement.
        q = np.array(self._inverted(lambda s: self._renewals(s)[1], t, down, 1))
        p, mostly_down = np.array(1 - q), q > 0.5
        later = np.asarray(t)[mostly_down]
        p[mostly_down] = self._inverted(lambda s: self._renewals(s)[0], later, up, 1)
        return checks.plain(p), checks.plain(q)

    def failures(self, question: Question) -> Any:
        if question.t is None:
            return 1 / self._cycle()
        if isinstance(self.life, Exponential):
            return self.life.rate * self.with_repair(question.t)[0]
        self._require_density()
        # The first failure is known exactly, and only the later ones need inverting.
        life, repair = self.life, self.repair

        def later(s: np.ndarray) -> np.ndarray:
            return self._renewals(s)[2] * life.transform(s) * repair.transform(s)

        return life.pdf(question.t) + self._inverted(later, question.t, 1 / self._cycle(), None)

    def rates(self) -> tuple[float, float]:
        return constant_rate(self.life, "life"), constant_rate(self.repair, "repair")

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        if not question.repaired:
            return super().hastened(factor, question)
        if question.t is None:
            up, down = self.life.mean() / factor, self.repair.mean()
            return up / (up + down), down / (up + down)
        if isinstance(self.life, Exponential) and isinstance(self.repair, Exponential):
            return Glm(0.0, *self.rates()).hastened(factor, question)
        return interpolated(self, factor, question)

    def edges(self, end: float) -> np.ndarray:
        life, repair = self.life, self.repair
        corners = [np.array([*law.support(), *dict(law.atoms)]) for law in (life, repair)]
        found, latest = [life.knots, repair.knots + life.support()[0]], np.zeros(1)
        for turn in range(2 * _MAX_CYCLES):
            latest = np.unique(np.add.outer(latest, corners[turn % 2]))
            if (latest := latest[latest < end]).size > _MAX_CYCLES or not latest.any():
                break
            found.append(latest)
        return np.concatenate(found)

    def _cycle(self) -> float:
        if not 0 < (cycle := self.life.mean() + self.repair.mean()) < math.inf:
            raise ModelError(
                f"a life and a repair take {cycle:g} on average.",
                "Give laws whose means are finite, and not both 0.",
            )
        return cycle

    def _renewals(self, s: np.ndarray) -> tuple[np.ndarray, ...]:
        """The transforms of the chances of being up and down, and of the rate of failures."""
        failing, working = self.life.transform(s), self.life.survival_transform(s)
        mending = failing * self.repair.survival_transform(s)
        return tuple(part / (s * (working + mending)) for part in (working, mending, failing))

    def _inverted(self, transform: Transform, t: Times, limit: float, most: float | None) -> Any:
        values, finite = np.full(np.shape(t), limit), np.isfinite(t)
        turns: dict[Any, Race] = {
            "up": Race((Clock(self.life, {"down": 1}),)),
            "down": Race((Clock(self.repair, {"up": 1}),)),
        }
        at = np.asarray(t)[finite]
        found, errors = rippled(transform, at, ripples(turns), density=True)
        warn_if_missed(at, found, errors, TOLERANCE, "de_hoog", limit)
        values[finite] = np.clip(found, 0, most)
        return checks.plain(values)


def constant_rate(law: Law, role: str, needer: str = "a Markov chain") -> float:
    """The rate of a law, which must be exponential."""
    if not isinstance(law, Exponential | Symbolic):
        raise ModelError(
            f"its {role} is {law!r:.80}, and {needer} needs a constant rate.",
            f"Give it an exponential {role}.",
        )
    return law.rate
