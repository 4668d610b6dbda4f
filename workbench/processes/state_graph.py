"""The states of a process and the clocks that lead out of them, as given and checked."""

import copy
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from workbench import checks
from workbench.errors import ModelError, located, suggestion
from workbench.laws.compound import as_law
from workbench.laws.families import Exponential
from workbench.laws.law import Law
from workbench.laws.rates import Symbolic, is_rate, rate_law
from workbench.numerics.laguerre import precision
from workbench.processes.chain import Chain
from workbench.processes.race import Clock, Race, State
from workbench.processes.symbols import as_values

T = TypeVar("T")


class StateGraph:
    """What a process is made of. `SemiMarkov` documents the arguments, and adds the results."""

    _results: tuple[Any, dict[str, Any]] = (None, {})

    def __init__(
        self,
        states: Mapping[Any, Any],
        *,
        failed: Any = None,
        start: State | None = None,
        labels: Mapping[Any, str] | None = None,
        name: str = "",
        time_unit: str | None = None,
    ) -> None:
        if not isinstance(states, Mapping) or not states:
            raise ModelError(
                f"'states' is {states!r:.60}.",
                "Give a mapping such as {'up': {'down': wb.laws.exponential(rate=0.1)}}.",
            )
        self.name, self.time_unit = name, time_unit
        self.clocks: dict[State, tuple[Clock, ...]] = {}
        targets: list[State] = []
        leaving = set()
        for state, exits in states.items():
            with located(f"state {state!r}", "states", state):
                self.clocks[state], named = _read_clocks(exits)
            targets += named
            leaving.update([state] if named else [])
        self.clocks |= {target: () for target in targets if target not in self.clocks}
        self.states = tuple(self.clocks)
        if failed is None:
            failed = [state for state in self.states if state not in leaving]
            _warn_of_slips([state for state in failed if state not in states], list(states))
        elif not isinstance(failed, Iterable) or (
            isinstance(failed, str) or (isinstance(failed, tuple) and failed in self.states)
        ):
            failed = [failed]
        chosen = {self._known(state, "failed") for state in failed}
        self.failed = tuple(state for state in self.states if state in chosen)
        for state in targets:
            if state not in states and state not in chosen:
                raise ModelError(
                    f"the target {state!r} is neither listed as a state nor failed.",
                    f"Add it to one or the other. {suggestion(state, [*states, *self.failed])}",
                    keys=("failed",),
                )
        self.start = self.states[0] if start is None else self._known(start, "start")
        if not isinstance(labels, Mapping | None):
            raise ModelError(f"'labels' is {labels!r:.60}.", "Map each state to its name in words.")
        self.labels = {self._known(state, "labels"): text for state, text in (labels or {}).items()}

    def label(self, state: State) -> str:
        """The state's name in words."""
        return self.labels.get(state, str(state))

    @property
    def all_races(self) -> dict[State, Race]:
        """The clocks of each state that has an exit, ready for analysis."""
        self.require_numbers()
        return self._kept("races", lambda: {i: Race(row) for i, row in self.clocks.items() if row})

    @property
    def races(self) -> dict[State, Race]:
        """The same for the working states alone."""
        failed = set(self.failed)
        return {state: race for state, race in self.all_races.items() if state not in failed}

    @property
    def chain(self) -> Chain:
        """The transitions as arrays."""
        return self._kept("chain", self._as_chain)

    @property
    def is_markov(self) -> bool:
        """Whether every clock is exponential."""
        return all(isinstance(law, Exponential | Symbolic) for law in self._laws())

    def require_numbers(self) -> None:
        """Refuse a process that has a symbol for a rate."""
        if symbolic := [law for law in self._laws() if isinstance(law, Symbolic)]:
            symbolic[0].refuse()

    def _laws(self) -> Iterable[Law]:
        return (clock.law for row in self.clocks.values() for clock in row)

    def _kept(self, key: str, compute: Callable[[], T]) -> T:
        """A result that is computed again only if the process has been edited since."""
        sources = self.clocks, self.failed, self.start
        seen, results = self._results
        if seen != sources:
            seen, results = self._results = tuple(map(copy.copy, sources)), {}
        return results[key] if key in results else results.setdefault(key, compute())

    def _as_chain(self) -> Chain:
        numbers = {state: i for i, state in enumerate(self.states)}
        moves: list[tuple[State, State, Any]] = []
        stays = None
        if self.is_markov:
            for state, row in self.clocks.items():
                for law, targets in row:
                    assert isinstance(law, Exponential | Symbolic)
                    rate = law.rate
                    moves += [(state, j, rate * x if x < 1 else rate) for j, x in targets.items()]
        else:
            stays = np.full(len(numbers), np.inf)
            for state, race in self.all_races.items():
                with precision(30):
                    firsts = [float(series[0]) for series in race.series(1)]
                stays[numbers[state]] = firsts[0]
                for channel, first in zip(race.channels, firsts, strict=True):
                    moves += [(state, j, weight * first) for j, weight in channel.items()]
        moves = [move for move in moves if move[0] != move[1] and move[2] != 0]
        tails, heads = (np.array([numbers[m[side]] for m in moves], int) for side in (0, 1))
        down = np.zeros(len(numbers), bool)
        down[[numbers[state] for state in self.failed]] = True
        values = as_values([value for *_, value in moves])
        return Chain(tails, heads, values, down, numbers[self.start], stays)

    def _known(self, state: Any, role: str) -> State:
        if not isinstance(state, State) or state not in self.clocks:
            raise ModelError(
                f"'{role}' names {state!r:.60}, which is not a state.",
                suggestion(state, self.states),
                keys=(role,),
            )
        return state


def _read_clocks(exits: Any) -> tuple[tuple[Clock, ...], list[State]]:
    """The clocks of one state, checked, and its targets. A rate of 0 has a target but no clock."""
    pairs = [(law, to) for to, law in exits.items()] if isinstance(exits, Mapping) else exits or ()
    pairs = list(pairs) if isinstance(pairs, Iterable) else [pairs]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ModelError(
            f"the exits are {exits!r:.60}.", "Give {target: law}, or a list of (law, target) pairs."
        )
    read = [(rate_law(law) if is_rate(law) else as_law(law), _targets(to)) for law, to in pairs]
    clocks = tuple(Clock(law, targets) for law, targets in read if law is not None)
    timed = [clock for clock in clocks if clock.law.atoms]
    for one, other in combinations(timed, 2):
        if shared := dict(one.law.atoms).keys() & dict(other.law.atoms).keys():
            raise ModelError(
                f"the clocks to {next(iter(one.targets))!r} and {next(iter(other.targets))!r} can "
                f"tie at the time {min(shared):g}.",
                "Make them one clock, whose target maps states to probabilities.",
            )
    return clocks, [state for _, targets in read for state in targets]


def _targets(target: Any) -> dict[State, float]:
    if isinstance(target, Mapping):
        shares = checks.shares("probabilities of the targets", target.values())
        return {state: share for state, share in zip(target, shares, strict=True) if share}
    if not isinstance(target, State):
        raise ModelError(
            f"the target is {target!r:.60}.", "Give a state, or map states to probabilities."
        )
    return {target: 1.0}


def _warn_of_slips(unlisted: list[State], listed: list[State]) -> None:
    """A target that is not listed becomes a failed state, which a slip in typing should not."""
    for target in unlisted[:100]:
        if meant := [state for state in listed if _is_slip(str(target), str(state))]:
            warnings.warn(
                f"The target {target!r} is not listed, so it counts as a new failed state. "
                f"Did you mean {meant[0]!r}? If not, name it in failed=.",
                stacklevel=3,
            )


def _is_slip(one: str, other: str) -> bool:
    """Whether two names differ only in case and spacing, or by one letter of a word."""
    first, second = (re.sub(r"[\s_-]", "", name).casefold() for name in (one, other))
    if first == second and not re.search(r"\d[\s_-]*\d|-\d", one + "," + other):
        return True
    # Numbers, capitals and single letters tell states apart, as in "pump A down".
    marks = [re.findall(r"\d+|(?<=.)[A-Z]|(?<![^\W_])\w(?![^\W_])", name) for name in (one, other)]
    if marks[0] != marks[1] or min(len(first), len(second)) < 4:
        return False
    shorter = [
        {name, *(name[:i] + name[i + 1 :] for i in range(len(name)))} for name in (first, second)
    ]
    return bool(shorter[0] & shorter[1])
