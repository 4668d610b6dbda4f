"""A semi-Markov process: in each state some clocks start afresh, and the first to ring decides."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from workbench import display
from workbench.errors import ModelError, located, suggestion
from workbench.processes import checks
from workbench.processes.laguerre import precision
from workbench.processes.laws import as_law
from workbench.processes.lifetime import Lifetime
from workbench.processes.race import Clock, Race, State


class SemiMarkov:
    """A process of competing clocks of any law, which all restart on entry to a state.

    Each of `states` maps its targets to laws, or lists `(law, target)` pairs, where a target may
    map states to probabilities. `failed` defaults to the states with no exit, and `start` to the
    first state. `labels` gives states a name in words.

    >>> from workbench.laws import constant, exponential
    >>> pair = SemiMarkov({
    ...     "both up": {"one up": exponential(rate=0.2)},
    ...     "one up": {"both up": constant(1), "down": exponential(rate=0.1)},
    ... })
    >>> round(pair.time_to_failure().mean(), 4)
    62.5417
    """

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
                f"'states' is {states!r:.60}. Give a mapping such as "
                "{'up': {'down': wb.laws.exponential(rate=0.1)}}."
            )
        self.name, self.time_unit = name, time_unit
        self.clocks: dict[State, tuple[Clock, ...]] = {}
        for state, exits in states.items():
            with located(f"state {state!r}"):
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
                    f"the target {state!r} is neither listed as a state nor failed. Add it to "
                    f"one or the other.{suggestion(state, [*states, *self.failed])}"
                )
        self.start = self.states[0] if start is None else self._known(start, "start")
        if not isinstance(labels, Mapping | None):
            raise ModelError(f"'labels' is {labels!r:.60}. Map each state to its name in words.")
        self.labels = {self._known(state, "labels"): text for state, text in (labels or {}).items()}

    def time_to_failure(self, start: State | None = None) -> Lifetime:
        """The time from entering `start` until a failed state is first entered."""
        return Lifetime(self, self.start if start is None else self._known(start, "start"))

    def label(self, state: State) -> str:
        """The state's name in words."""
        return self.labels.get(state, str(state))

    def sojourn_times(self) -> pd.Series:
        """The mean time spent in each state at one visit, (19)."""
        with precision(30):
            means = {self.label(i): float(race.series(1)[0][0]) for i, race in self.races.items()}
        return pd.Series(means, name="mean sojourn", dtype=float).rename_axis("state")

    def transitions(self, s: complex | None = None) -> pd.DataFrame:
        """The `probability` of each transition and, given `s`, its entry of the `kernel`.

        The kernel is E[e^(−s·sojourn); this transition], (20)–(22).
        """
        rows: dict[tuple[State, State], Any] = {}
        for state, race in self.races.items():
            with precision(30), np.errstate(all="ignore"):
                columns = [[float(series[0]) for series in race.series(1)]]
                if s is not None:
                    columns.append([x.item() for x in race.transforms(checks.frequencies([s]))])
            for weights, values in zip(race.channels, np.transpose(columns), strict=True):
                for target, weight in weights.items():
                    rows[state, target] = rows.get((state, target), 0) + weight * values
        pairs = [(self.label(i), self.label(j)) for i, j in rows]
        table = pd.DataFrame(
            list(rows.values()),
            pd.MultiIndex.from_tuples(pairs, names=["from", "to"]),
            ["probability"] if s is None else ["probability", "kernel"],
        )
        return table.assign(probability=np.real(table["probability"]))

    def summary(self) -> pd.Series:
        """The main figures of the time to failure."""
        return self.time_to_failure().summary()

    @cached_property
    def races(self) -> dict[State, Race]:
        """The clocks of each working state that has an exit, ready for analysis."""
        failed = set(self.failed)
        return {i: Race(row) for i, row in self.clocks.items() if row and i not in failed}

    def _known(self, state: Any, role: str) -> State:
        if state not in self.states:
            raise ModelError(
                f"'{role}' names {state!r:.60}, which is not a state."
                f"{suggestion(state, self.states)}"
            )
        return state

    def _key(self) -> tuple[Any, ...]:
        return self.clocks, set(self.failed), self.start, self.labels, self.name, self.time_unit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SemiMarkov) and self._key() == other._key()

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        states = display.counted(len(self.states), "state")
        return f"<SemiMarkov{title}: {states}, {len(self.failed):,} failed>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_states", self)


def read_clocks(exits: Any) -> tuple[Clock, ...]:
    """The clocks of one state, checked."""
    pairs = [(law, to) for to, law in exits.items()] if isinstance(exits, Mapping) else exits or ()
    pairs = list(pairs) if isinstance(pairs, Iterable) else [pairs]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ModelError(
            f"the exits are {exits!r:.60}. Give {{target: law}}, or a list of (law, target) pairs."
        )
    clocks = tuple(Clock(as_law(law), _targets(target)) for law, target in pairs)
    timed = [clock for clock in clocks if clock.law.atoms]
    for one, other in combinations(timed, 2):
        if shared := dict(one.law.atoms).keys() & dict(other.law.atoms).keys():
            raise ModelError(
                f"the clocks to {next(iter(one.targets))!r} and {next(iter(other.targets))!r} can "
                f"tie at the time {min(shared):g}. Make them one clock, whose target maps states "
                "to probabilities."
            )
    return clocks


def _targets(target: Any) -> dict[State, float]:
    if isinstance(target, Mapping):
        shares = checks.shares("probabilities of the targets", target.values())
        return {state: share for state, share in zip(target, shares, strict=True) if share}
    if not isinstance(target, State):
        raise ModelError(
            f"the target is {target!r:.60}. Give a state, or map states to probabilities."
        )
    return {target: 1.0}
