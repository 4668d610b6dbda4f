"""Elements that are a whole process, and standby groups, which are a small one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from workbench import checks
from workbench.checks import Times
from workbench.elements.interpolation import interpolated
from workbench.elements.kind import Kind, Pair, Question
from workbench.elements.lives import Life, constant_rate
from workbench.errors import LimitError, ModelError, suggestion
from workbench.laws.compound import Mixture, Sum
from workbench.laws.law import Law
from workbench.processes.semi_markov import SemiMarkov

_USUAL = {"units": 2, "needed": 1, "dormancy": 0.0, "switch": 1.0, "crews": None}
_MAX_UNITS, _MAX_SUMMED = 1000, 12


class Standby(Mapping[str, Any]):
    """The settings of a standby group, checked. As a mapping it has only those that were given."""

    units: int
    needed: int
    dormancy: float
    switch: float
    crews: int | None

    def __init__(self, given: Any) -> None:
        if not isinstance(given, Mapping):
            raise ModelError(f"it is {given!r:.60}.", "Give a mapping such as {'units': 2}.")
        self._given = {
            key: _setting(key, value) for key, value in given.items() if value is not None
        }
        vars(self).update(_USUAL | self._given)
        if self.needed > self.units:
            cause = f"'needed' is {self.needed}, but there are only {self.units} units."
            raise ModelError(cause, "Give more units, or need fewer.", keys=("needed",))
        if self.units > _MAX_UNITS:
            cause = f"'units' passes the limit of {_MAX_UNITS:,}."
            raise LimitError(cause, "Split the group.", keys=("units",))

    def __getitem__(self, key: str) -> Any:
        return self._given[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __hash__(self) -> int:
        return hash(frozenset(self._given.items()))

    def __repr__(self) -> str:
        return repr(self._given)


def _setting(key: str, value: Any) -> Any:
    if key not in _USUAL:
        raise ModelError(f"'{key}' is not a key of standby.", suggestion(key, _USUAL), keys=(key,))
    if key not in ("dormancy", "switch"):
        return checks.whole(key, value)
    if (share := checks.amount(key, value, zero=True)) > 1:
        raise ModelError(f"'{key}' is {share:g}.", "Give a number from 0 to 1.", keys=(key,))
    return share


class Chained(Kind):
    """An element that is down while its `process` is. With no repair, its first failure counts."""

    process: SemiMarkov

    @cached_property
    def _unrepaired(self) -> Life:
        return Life(self._time_to_failure())

    def _time_to_failure(self) -> Law:
        raise NotImplementedError

    def first_life(self) -> Law:
        return self._unrepaired.life

    def without_repair(self, t: Times) -> Pair:
        return self._unrepaired.without_repair(t)

    def with_repair(self, t: Times) -> Pair:
        return self._measured(t) if self.mends else self.without_repair(t)

    def long_run(self, phase: Times | None) -> Pair:
        return self._measured(None) if self.mends else super().long_run(phase)

    def failures(self, question: Question) -> Any:
        if not self.mends:
            return self._unrepaired.failures(question)
        return self.process.measure("frequency", question.t)

    def edges(self, end: float) -> np.ndarray:
        octaves = end * 4.0 ** -np.arange(16)
        return np.append(octaves, self.process.turns() if self.mends else self.first_life().knots)

    def _measured(self, t: Times | None) -> Pair:
        self.process.require_numbers()
        return self.process.measure("availability", t), self.process.measure("unavailability", t)


@dataclass(frozen=True)
class Process(Chained):
    """Any process."""

    process: SemiMarkov
    what = "a process of its own"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mends", self.process.has_repair)

    def _time_to_failure(self) -> Law:
        return self.process.time_to_failure().as_law()


@dataclass(frozen=True)
class Group(Chained):
    """Like units, of which some run and the rest wait. Its state is the number that have failed."""

    life: Law
    repair: Law | None
    standby: Standby
    what = "standby units"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mends", self.repair is not None)

    @cached_property
    def process(self) -> SemiMarkov:  # type: ignore[override]
        mending = 0 if self.repair is None else constant_rate(self.repair, "repair", "standby")
        return self._chain(mending)

    def _time_to_failure(self) -> Law:
        spares, switch = self.standby.units - 1, self.standby.switch
        if self.life.family == "exponential" or self.standby.dormancy or self.standby.needed > 1:
            return self._chain(0).time_to_failure().as_law()
        if spares >= _MAX_SUMMED:
            raise LimitError(
                f"a cold group of {self.life!r:.60} can have at most {_MAX_SUMMED} units.",
                "Use fewer, or give an exponential life.",
            )
        # Each spare that starts adds one life.
        weights = [
            math.comb(spares, k) * switch**k * (1 - switch) ** (spares - k)
            for k in range(spares + 1)
        ]
        return Mixture([(weight, Sum([self.life] * (k + 1))) for k, weight in enumerate(weights)])

    def hastened(self, factor: np.ndarray, question: Question) -> Pair:
        if question.repaired and self.mends:
            return interpolated(self, factor, question)
        return self._unrepaired.hastened(factor, question)

    def _chain(self, mending: Any) -> SemiMarkov:
        rate, group = constant_rate(self.life, "life", "this standby group"), self.standby
        states: dict[int, list[tuple[Any, int]]] = {}
        for failed in range(group.units + 1):
            running = min(group.needed, group.units - failed)
            waiting = group.units - failed - running
            exits: list[tuple[float, Any, int]] = [
                (min(failed, group.crews or failed), mending, failed - 1)
            ]
            exits.append((waiting * group.dormancy, rate, failed + 1))
            for duds in range(waiting + 1):  # These spares fail to start, and the next is tried.
                chance = (1 - group.switch) ** duds * (group.switch if duds < waiting else 1)
                exits.append((running * chance, rate, failed + 1 + duds))
            states[failed] = [(times * each, target) for times, each, target in exits if times]
        labels = {failed: f"{failed} of {group.units} down" for failed in states}
        return SemiMarkov(
            states, failed=list(states)[group.units - group.needed + 1 :], labels=labels
        )


def as_process(value: Any) -> SemiMarkov:
    """The process of an element, checked."""
    if not isinstance(value, SemiMarkov):
        raise ModelError(f"it is {value!r:.60}.", "Give a wb.SemiMarkov, or what wb.markov makes.")
    return value
