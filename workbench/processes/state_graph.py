"""The states of a process and the clocks that lead out of them, as given and checked."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

from workbench import checks
from workbench.errors import ModelError, located, suggestion
from workbench.laws.compound import as_law
from workbench.processes.race import Clock, Race, State


class StateGraph:
    """What a process is made of. `SemiMarkov` documents the arguments, and adds the results."""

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
        for state, exits in states.items():
            with located(f"state {state!r}", "states", state):
                self.clocks[state] = read_clocks(exits)
        targets = [j for row in self.clocks.values() for clock in row for j in clock.targets]
        self.clocks |= {target: () for target in targets if target not in self.clocks}
        self.states = tuple(self.clocks)
        if failed is None:
            failed = [state for state, clocks in self.clocks.items() if not clocks]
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

    @cached_property
    def races(self) -> dict[State, Race]:
        """The clocks of each working state that has an exit, ready for analysis."""
        failed = set(self.failed)
        return {i: Race(row) for i, row in self.clocks.items() if row and i not in failed}

    def _known(self, state: Any, role: str) -> State:
        if state not in self.states:
            raise ModelError(
                f"'{role}' names {state!r:.60}, which is not a state.",
                suggestion(state, self.states),
                keys=(role,),
            )
        return state


def read_clocks(exits: Any) -> tuple[Clock, ...]:
    """The clocks of one state, checked."""
    pairs = [(law, to) for to, law in exits.items()] if isinstance(exits, Mapping) else exits or ()
    pairs = list(pairs) if isinstance(pairs, Iterable) else [pairs]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ModelError(
            f"the exits are {exits!r:.60}.", "Give {target: law}, or a list of (law, target) pairs."
        )
    clocks = tuple(Clock(as_law(law), _targets(target)) for law, target in pairs)
    timed = [clock for clock in clocks if clock.law.atoms]
    for one, other in combinations(timed, 2):
        if shared := dict(one.law.atoms).keys() & dict(other.law.atoms).keys():
            raise ModelError(
                f"the clocks to {next(iter(one.targets))!r} and {next(iter(other.targets))!r} can "
                f"tie at the time {min(shared):g}.",
                "Make them one clock, whose target maps states to probabilities.",
            )
    return clocks


def _targets(target: Any) -> dict[State, float]:
    if isinstance(target, Mapping):
        shares = checks.shares("probabilities of the targets", target.values())
        return {state: share for state, share in zip(target, shares, strict=True) if share}
    if not isinstance(target, State):
        raise ModelError(
            f"the target is {target!r:.60}.", "Give a state, or map states to probabilities."
        )
    return {target: 1.0}
