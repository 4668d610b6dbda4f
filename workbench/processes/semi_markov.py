"""A semi-Markov process: in each state some clocks start afresh, and the first to ring decides."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from workbench import checks, display
from workbench.checks import Times
from workbench.errors import LimitError, ModelError
from workbench.numerics.laguerre import precision
from workbench.processes import symbols
from workbench.processes.chain_lifetime import ChainLifetime
from workbench.processes.in_time import Renewals
from workbench.processes.lifetime import Lifetime
from workbench.processes.race import State
from workbench.processes.state_graph import StateGraph


class SemiMarkov(StateGraph):
    """A process of competing clocks of any law, which all restart on entry to a state.

    Parameters
    ----------
    states : mapping
        Each state maps its targets to laws, or lists `(law, target)` pairs, where a target may map
        states to probabilities. In place of a law, a number is a rate, and so is a SymPy symbol.
    failed : state or list of states
        The states that count as down. By default they are those with no exit. A failed state
        keeps its exits, which are its repairs.
    start : state
        The state at time 0. By default it is the first.
    labels : mapping
        The states' names in words.
    name, time_unit : str
        They appear in pictures and reports.

    Examples
    --------
    >>> from workbench.laws import constant, exponential
    >>> pair = SemiMarkov({
    ...     "both up": {"one up": exponential(rate=0.2)},
    ...     "one up": {"both up": constant(1), "down": exponential(rate=0.1)},
    ... })
    >>> round(pair.time_to_failure().mean(), 4)
    62.5417
    """

    def time_to_failure(self, start: State | None = None) -> Lifetime:
        """The time from entering `start` until a failed state is first entered.

        Parameters
        ----------
        start : state
            By default it is the process's own.
        """
        start = self.start if start is None else self._known(start, "start")
        if not self.is_markov:
            self.require_numbers()
            return Lifetime(self, start)
        chain = replace(self.chain, start=self.states.index(start))
        return ChainLifetime(self, start, chain, partial(tuple, self.failed))

    def steady(self) -> pd.Series:
        """The share of time in each state in the long run, for any laws.

        With several closed classes of states it is the limit from the start. Rates in symbols give
        factored expressions.

        >>> unit = SemiMarkov({"up": {"down": 1}, "down": {"up": 9}}, failed="down")
        >>> unit.steady().round(12).to_dict()
        {'up': 0.9, 'down': 0.1}
        """
        shares = self.chain.long_run.shares
        values = list(map(symbols.expression, shares)) if self.chain.is_symbolic else shares
        return pd.Series(values, self._index(), name="share of time")

    def probabilities(self, t: Times) -> pd.DataFrame:
        """The probability of each state, with a row for each time.

        Parameters
        ----------
        t : float or array
            The times since the start. An infinite time gives `steady()`.
        """
        times = checks.times(t).ravel()
        weights = sparse.eye_array(len(self.chain) + 1, len(self.chain), format="csr")
        return pd.DataFrame(self._at(times, weights), pd.Index(times, name="t"), self._index())

    def equations(self) -> symbols.Equations:
        """Kolmogorov's equations: a tuple of `sympy.Eq`, which a notebook typesets.

        >>> print(SemiMarkov({"up": {"down": 2}, "down": {"up": 9}}, failed="down").equations())
        dP_0/dt = -2*P_0 + 9*P_1    [up]
        dP_1/dt = 2*P_0 - 9*P_1    [down]
        """
        import sympy

        if not self.is_markov:
            law = next(law for law in self._laws() if law.family != "exponential")
            raise ModelError(
                f"Kolmogorov's equations need constant rates, and a clock here is {law!r:.60}.",
                "Use steady() or probabilities(t), which take any laws.",
            )
        if len(chain := self.chain) > symbols.MAX_STATES:
            raise LimitError(
                f"there would be {len(chain):,} equations, past the limit of {symbols.MAX_STATES}.",
                "Use steady() or probabilities(t), which solve them.",
            )
        rates = [
            x.as_expr() if chain.is_symbolic else int(x) if x % 1 == 0 else sympy.Float(x, 12)
            for x in chain.values
        ]
        moves = zip(chain.sources.tolist(), chain.targets.tolist(), rates, strict=True)
        return symbols.Equations.of(list(map(self.label, self.states)), moves)

    def measure(self, name: str, t: Times | None = None) -> Any:
        """The "availability", "unavailability" or "frequency", in the long run or at `t`.

        The functions of those names in `workbench` are the way to ask for it.
        """
        chain = self.chain
        chosen = {"availability": ~chain.down, "unavailability": chain.down}.get(name)
        if t is None:
            shares, frequency = chain.long_run
            value = frequency if chosen is None else shares[chosen].sum()
            return symbols.expression(value) if chain.is_symbolic else float(value)
        if chosen is None and not self.is_markov and self.time_to_failure().atoms[0].size:
            raise ModelError(
                "this process can fail at a fixed time, so its frequency is no function of time.",
                "Ask for the long run.",
            )
        weights = np.append(0 * chain.down if chosen is None else chosen, chosen is None) * 1.0
        times = checks.times(t)
        values = self._at(times.ravel(), sparse.csr_array(weights[:, None])).reshape(times.shape)
        return checks.plain(values if chosen is None else np.minimum(values, 1))

    @property
    def has_repair(self) -> bool:
        """Whether a failed state has a way back to a working one."""
        chain = self.chain
        return bool((chain.down[chain.sources] & ~chain.down[chain.targets]).any())

    def turns(self) -> np.ndarray:
        """Times at which its probabilities may first jump or change quickly."""
        laws = set() if self.is_markov else set(self._laws())
        return np.concatenate([np.zeros(0), *(law.knots for law in laws)])

    def _at(self, t: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
        """`weights` has a row for each state, and a last one for the frequency of failure."""
        self.require_numbers()
        chain, finite = self.chain, np.isfinite(t)
        found = np.empty((len(t), weights.shape[1]))
        if not finite.all():
            found[~finite] = np.append(*chain.long_run) @ weights
        if chain.stays is None:
            failing = sparse.csr_array(chain.failing[:, None]) @ weights[[-1]]
            found[finite] = chain.course.at(t[finite], weights[:-1] + failing)
        else:
            found[finite] = Renewals(self).at(t[finite], weights.toarray())
        return found

    def _index(self) -> pd.Index:
        return pd.Index(list(self.states), name="state", tupleize_cols=False)

    def sojourn_times(self) -> pd.Series:
        """The mean time spent in each working state at one visit, (19)."""
        races = self.races
        with precision(30):
            means = [float(race.series(1)[0][0]) for race in races.values()]
        index = pd.Index(list(map(self.label, races)), name="state")
        return pd.Series(means, index, float, "mean sojourn")

    def transitions(self, s: complex | None = None) -> pd.DataFrame:
        """The `probability` of each transition and, given `s`, its entry of the `kernel`.

        The kernel is E[e^(−s·sojourn); this transition], (20)–(22).

        Parameters
        ----------
        s : complex
            Where to evaluate the kernel.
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
        return self is other or (isinstance(other, SemiMarkov) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash((self.name, self.start))

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        states = display.counted(len(self.states), "state")
        return f"<SemiMarkov{title}: {states}, {len(self.failed):,} failed>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_states", self)
