"""An element whose failure stays hidden until the next proof test.

Between tests it is up, failed unseen, or in repair. A test mends a failed element at once, or
starts its repair. With r the chance of being in repair just after a test, and τ the time since,

    p(τ) = (1 − r)·e^(−λτ) + r·G(τ),

where G(τ) is the chance that a repair has ended by τ and no new failure has followed. The next
test finds r′ = q(interval), so r approaches its limit geometrically.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Times
from workbench.elements.kind import NEVER_FAILS, Kind, Pair, Question
from workbench.errors import MAX_TESTS, LimitError, ModelError
from workbench.laws.families import decay_mean


@dataclass(frozen=True)
class Tested(Kind):
    """At the very time of a test the answer is that just before it, as in Open-PSA."""

    rate: float
    every: float
    first: float
    repair_rate: float | None = None
    what = "proof tests"
    mends = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "schedule", (self.first, self.every))

    def without_repair(self, t: Times) -> Pair:
        if np.isinf(t).any():
            raise ModelError(
                "it has proof tests, so its state never settles.", "Give a finite time."
            )
        tested, since = np.greater(t, self.first), self._since(t)
        later = np.maximum(np.round((t - self.first - since) / self.every), 0)
        found_first = -np.expm1(-self.rate * self.first)
        limit, log_ratio, sign = self._settling()
        with np.errstate(invalid="ignore"):
            exponent = np.where(later > 0, later * log_ratio, 0)
        left = np.exp(exponent) * sign**later
        gone = np.where(sign**later > 0, -np.expm1(exponent), 1 - left)
        repairing = np.where(tested, found_first * left + limit * gone, 0)
        return self._after_test(np.where(tested, since, t), repairing)

    def long_run(self, phase: Times | None) -> Pair:
        assert phase is not None, "the long run of a tested element is asked phase by phase"
        return self._after_test(self._since(phase), self._settling()[0])

    def failures(self, question: Question) -> Any:
        return self.rate * self.answer(question)[0]

    def part(self, share: float) -> Kind:
        return replace(self, rate=self.rate * share) if share else NEVER_FAILS

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        rates: Any = self.rate * factor
        return replace(self, rate=rates).answer(question)

    def edges(self, end: float) -> np.ndarray:
        return edges_of_tests(self.first, self.every, end, [self.rate, self.repair_rate or 0])

    def refusal(self, lacking: str) -> ModelError:
        return ModelError(
            f"it has proof tests, and so no {lacking}.",
            "Use wb.unavailability or wb.outages, or leave out its tests.",
        )

    def _since(self, t: Times) -> np.ndarray:
        return self.every - np.mod(self.first - t, self.every)

    def _after_test(self, since: np.ndarray, repairing: Any) -> Pair:
        up, down = np.exp(-self.rate * since), -np.expm1(-self.rate * since)
        if self.repair_rate is not None:
            back = self._back_up(since)
            up = (1 - repairing) * up + repairing * back
            down = (1 - repairing) * down + repairing * (1 - back)
        return checks.plain(up), checks.plain(down)

    def _back_up(self, since: Any) -> Any:
        """G(τ)."""
        slow, fast = (end(self.rate, self.repair_rate or 0) for end in (np.minimum, np.maximum))
        with np.errstate(all="ignore"):
            mean = decay_mean((fast - slow) * np.asarray(since))
        return self.repair_rate * since * np.exp(-slow * since) * mean

    def _settling(self) -> tuple[Any, Any, Any]:
        """The limit of r, and the logarithm and the sign of the ratio by which it is approached."""
        if self.repair_rate is None:
            return 0.0, -math.inf, 1.0
        failing = -np.expm1(-self.rate * self.every)
        moving = failing + self._back_up(self.every)
        with np.errstate(all="ignore"):
            log_ratio = np.where(moving <= 1, np.log1p(-moving), np.log(moving - 1))
        return failing / moving, log_ratio, np.where(moving <= 1, 1.0, -1.0)


def edges_of_tests(first: float, every: float, end: float, rates: list[float]) -> np.ndarray:
    """The tests around 0 to `end`, and the times after each at which each of `rates` has acted."""
    if end / every > MAX_TESTS:
        raise LimitError(
            f"it is tested {end / every:,.0f} times, past the limit of {MAX_TESTS:,}.",
            "Average over a shorter period.",
        )
    tests = np.append(0, np.arange(first % every - every, end, every))
    after = [0, *(k / rate for rate in rates if rate for k in (4, 16, 40) if k / rate < every)]
    return np.add.outer(tests, after).ravel()
