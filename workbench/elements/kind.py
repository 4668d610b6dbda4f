"""The questions that an element is asked, and what every kind of element can say.

A new kind fills in the methods that have a meaning for it. The others refuse.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from workbench.checks import Times
from workbench.errors import ModelError, listing

#: p and q. Where only one of them was given the other is None, and is found from it when needed.
Pair = tuple[Any, Any]


class Question(NamedTuple):
    """How is the element at the time `t`, with or without repair?

    With repair and no time, the question is about the long run. Proof tests go on for ever, so the
    long run may also need the `phase`: the time since the start of their common period.
    """

    t: Times | None = None
    repaired: bool = False
    phase: Times | None = None


class Kind:
    """How an element behaves in time. Kinds are immutable, and equal when their data are."""

    #: The kind in words, for a refusal.
    what = "a law of life"
    #: Whether the data tell how the element comes back after a failure.
    mends = False
    #: The time of the first proof test and the interval between them, if it has any.
    schedule: tuple[float, float] | None = None

    def answer(self, question: Question) -> Pair:
        """The chances of being up and of being down."""
        if question.repaired:
            t = question.t
            return self.long_run(question.phase) if t is None else self.with_repair(t)
        if question.t is None:
            raise ModelError(
                f"it has {self.what}, not a probability.",
                "Give the time, t=.",
                command="Give the time with --time.",
                editor="Give a mission time.",
            )
        return self.without_repair(question.t)

    def without_repair(self, t: Times) -> Pair:
        raise NotImplementedError

    def with_repair(self, t: Times) -> Pair:
        return self.without_repair(t)

    def long_run(self, phase: Times | None) -> Pair:
        raise ModelError(
            f"it has {self.what} and no law of repair, so it has no steady availability.",
            "Give it an MTTR or a fixed probability, or give a time t=.",
            command="Give it an MTTR or a fixed probability, or give --time.",
            editor="Give it an MTTR or a fixed probability.",
        )

    def failures(self, question: Question) -> Any:
        """How often it fails in a unit of time, with repair."""
        raise self.refusal("frequency of failure")

    def first_life(self) -> Any:
        """The law of its time to failure, or None if it does not age."""
        raise self.refusal("time to failure")

    def rates(self) -> tuple[float, float]:
        """Its constant rates of failure and of repair, for a Markov chain."""
        raise self.refusal("constant rates, which a Markov chain needs")

    def part(self, share: float) -> "Kind":
        """The part that bears `share` of its failures, in a common-cause group."""
        raise ModelError(
            f"it has {self.what}, which a common cause cannot share out.",
            "Take it out of the group, or give it a life or a fixed probability.",
        )

    def varied(self, factor: np.ndarray, question: Question) -> "Kind":
        """The kind in each draw of an error factor, which multiplies q or speeds up the life."""
        return Hastened(self, factor)

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        """The answer if its life runs `factor` times as fast. Repairs and tests keep their pace."""
        raise ModelError(
            f"it has {self.what}, and so no life that an error factor could speed up.",
            "Leave out its error factor, or give its q a law with q={name: law}.",
            command="Leave out its error factor.",
            editor="Leave out its error factor.",
        )

    def resembles(self, other: "Kind", repaired: bool) -> bool:
        """Whether `other` may share a common cause with it, with repair or without."""
        return self == other

    def edges(self, end: float) -> np.ndarray:
        """Times up to `end` that mark every jump and quick change of its answer with repair."""
        return np.zeros(0)

    def refusal(self, lacking: str) -> ModelError:
        return ModelError(
            f"it has {self.what}, and so no {lacking}.",
            "Give it an exponential life, a failure rate or an MTBF instead.",
        )


@dataclass(frozen=True)
class Fixed(Kind):
    """A probability that no question changes. One of `p` and `q` may be None."""

    p: Any
    q: Any
    what = "a fixed probability"

    @property
    def down(self) -> Any:
        """Its q, whichever side was given."""
        return 1 - self.p if self.q is None else self.q

    def answer(self, question: Question) -> Pair:
        return self.p, self.q

    def failures(self, question: Question) -> float:
        return 0.0

    def first_life(self) -> None:
        return None

    def rates(self) -> tuple[float, float]:
        return (0.0, 0.0) if self.q == 0 or self.p == 1 else super().rates()

    def part(self, share: float) -> "Fixed":
        if share == 1:
            return self
        whole = self.down
        if np.asarray(whole).dtype != object:
            return Fixed(None, whole * float(share))
        return Fixed(None, whole * as_typed(share))

    def varied(self, factor: np.ndarray, question: Question) -> "Fixed":
        return Fixed(None, float(self.down) * factor)


NEVER_FAILS = Fixed(None, 0.0)


@dataclass(frozen=True, eq=False)
class Hastened(Kind):
    """A kind whose life runs `factor` times as fast, with a factor for each draw."""

    usual: Kind
    factor: np.ndarray

    def __post_init__(self) -> None:
        vars(self).update(mends=self.usual.mends, schedule=self.usual.schedule)

    def answer(self, question: Question) -> Pair:
        return self.usual.hastened(self.factor, question)

    def part(self, share: float) -> Kind:
        return Hastened(self.usual.part(share), self.factor) if share else NEVER_FAILS

    def edges(self, end: float) -> np.ndarray:
        return self.usual.edges(end)


class Deviate:
    """How an element's data depend on named random `inputs`, as an Open-PSA file tells it."""

    inputs: tuple[str, ...]

    def drawn(self, kind: Kind, draws: Mapping[str, np.ndarray], question: Question) -> Kind:
        """The element's `kind` when each input is at the quantiles in `draws`."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<the deviates {listing(self.inputs)}>"


def as_typed(value: Any) -> Any:
    """A float as the decimal that was typed, so that 0.9 is 9/10. Anything else stays as it is."""
    return Fraction(repr(float(value))) if isinstance(value, float | int) else value
