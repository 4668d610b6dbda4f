"""A semi-Markov process: in each state some clocks start afresh, and the first to ring decides."""

from typing import Any

import numpy as np
import pandas as pd

from workbench import checks, display
from workbench.numerics.laguerre import precision
from workbench.processes.lifetime import Lifetime
from workbench.processes.race import State
from workbench.processes.state_graph import StateGraph


class SemiMarkov(StateGraph):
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

    def time_to_failure(self, start: State | None = None) -> Lifetime:
        """The time from entering `start` until a failed state is first entered."""
        return Lifetime(self, self.start if start is None else self._known(start, "start"))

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
