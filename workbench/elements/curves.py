"""Elements whose chance of being down is given as a function of time, as Open-PSA gives it.

The function already includes whatever repair there is, so it answers with repair and without.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.checks import Times
from workbench.elements.kind import Fixed, Kind, Pair, Question


@dataclass(frozen=True)
class Curve(Kind):
    """Any function `down` of time. Each of `corners` lists its jumps up to a given time."""

    down: Callable[[Times], Any]
    name: str
    corners: tuple[Callable[[float], np.ndarray], ...] = field(default=(), compare=False)
    what = "a probability that only varies in time"

    def without_repair(self, t: Times) -> Pair:
        q = np.broadcast_to(self.down(t), np.shape(t))
        return 1 - q, q

    def part(self, share: float) -> Kind:
        return Scaled(self, share)

    def varied(self, factor: np.ndarray, question: Question) -> Kind:
        return Fixed(None, self.answer(question)[1] * factor)

    def edges(self, end: float) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(corners(end) for corners in self.corners)])

    def __repr__(self) -> str:
        return f"<{self.name}>"


@dataclass(frozen=True)
class Glm(Kind):
    """Constant rates of failure and of repair, after a start that fails with `on_demand`."""

    on_demand: float
    rate: float
    repair_rate: float
    what = "the law GLM of a repaired element"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mends", self.repair_rate > 0)

    def without_repair(self, t: Times) -> Pair:
        both = self.rate + self.repair_rate
        left, gone = np.exp(-both * t), -np.expm1(-both * t)
        up, down = self.repair_rate / both * gone, self.rate / both * gone
        return up + (1 - self.on_demand) * left, down + self.on_demand * left

    def long_run(self, phase: Times | None) -> Pair:
        return self.without_repair(np.inf) if self.mends else super().long_run(phase)

    def failures(self, question: Question) -> Any:
        return self.rate * self.answer(question)[0]

    def rates(self) -> tuple[float, float]:
        if self.on_demand:
            raise self.refusal("sure start, which a Markov chain needs")
        return self.rate, self.repair_rate

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        if not self.rate:
            return super().hastened(factor, question)
        rates: Any = self.rate * factor
        return replace(self, rate=rates).answer(question)

    def part(self, share: float) -> Kind:
        return Scaled(self, share)

    def edges(self, end: float) -> np.ndarray:
        return np.array([1, 4, 16, 40]) / (self.rate + self.repair_rate)

    def __repr__(self) -> str:
        return "<GLM>"


@dataclass(frozen=True)
class Scaled(Kind):
    """`share` of another kind's q. Open-PSA shares out a common cause so, and not by hazard."""

    whole: Kind
    share: float = 1.0
    what = "a share of a probability that varies in time"

    def __post_init__(self) -> None:
        vars(self).update(mends=self.whole.mends, schedule=self.whole.schedule)

    def answer(self, question: Question) -> Pair:
        return self._shared(*self.whole.answer(question))

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        return self._shared(*self.whole.hastened(factor, question))

    def _shared(self, p: Any, q: Any) -> Pair:
        return 1 - self.share + self.share * p, self.share * q

    def failures(self, question: Question) -> Any:
        return self.share * self.whole.failures(question)

    def part(self, share: float) -> Kind:
        return replace(self, share=self.share * share)

    def varied(self, factor: np.ndarray, question: Question) -> Kind:
        whole = self.whole.varied(factor, question)
        return whole.part(self.share) if isinstance(whole, Fixed) else Scaled(whole, self.share)

    def edges(self, end: float) -> np.ndarray:
        return self.whole.edges(end)

    def __repr__(self) -> str:
        return "<an Open-PSA common cause>"
