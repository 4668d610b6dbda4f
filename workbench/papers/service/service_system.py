"""Ustyugov's service system: one channel that breaks down and is maintained, in several modes.

Requests arrive as a Poisson stream, and each waits only as long as its patience, which the paper
calls time redundancy. The system fails when it first loses a request.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from workbench import display
from workbench.errors import ModelError, suggestion
from workbench.laws.compound import Law, stretched
from workbench.laws.families import Exponential
from workbench.papers.service.closed_form import ClosedForm
from workbench.papers.service.modes import (
    PATIENCE,
    RATES,
    Mode,
    read_mode,
    read_rate,
    read_switching,
)
from workbench.processes.lifetime import Lifetime
from workbench.processes.semi_markov import SemiMarkov

#: For each working state, the target of each λ and F, by the paper's numbers.
EXITS = {
    1: {5: 2, 1: 4, 3: 8},
    2: {6: 1, 1: 3},
    3: {6: 4, 8: 10, 1: 11},
    4: {2: 1, 5: 5, 1: 6, 3: 7},
    5: {6: 4, 9: 12, 1: 13},
    6: {2: 4, 10: 14, 5: 15, 3: 16},
    7: {4: 4, 11: 17, 1: 18},
    8: {4: 1, 1: 9},
    9: {4: 4, 12: 19, 1: 20},
}
WORDS = {
    1: "idle",
    2: "maintenance",
    3: "maintenance, a request waits",
    4: "serving",
    5: "service interrupted by maintenance",
    6: "serving, another waits",
    7: "service interrupted by a breakdown",
    8: "under repair",
    9: "under repair, a request waits",
    10: "timed out during maintenance",
    11: "second arrival during maintenance",
    12: "interrupted by maintenance, timed out",
    13: "interrupted by maintenance, new arrival",
    14: "timed out in the queue",
    15: "maintenance while one is queued",
    16: "breakdown while one is queued",
    17: "interrupted by a breakdown, timed out",
    18: "interrupted by a breakdown, new arrival",
    19: "timed out during repair",
    20: "second arrival during repair",
    21: "arrival while one is queued",
}


def state_exits(queue_overflow: bool) -> dict[int, dict[int, int]]:
    """The paper's exits, and with `queue_overflow` the one that only its prose has."""
    return EXITS | ({6: EXITS[6] | {1: 21}} if queue_overflow else {})


@dataclass(frozen=True, repr=False)
class ServiceSystem:
    """A channel that serves requests at the rate `arrival` (λ1), in one of its `modes`.

    A mode is a mapping with the keys of a model file: a `name`, the rates `service`, `failure`,
    `repair`, `maintenance_start`, `maintenance_end` and `mode_change`, and `patience`, which is one
    law, or five by name. A rate may be `{"levels": [...], "shares": [...]}`. `switching` is the
    matrix of the next mode's probabilities. With `queue_overflow`, a request that arrives behind
    a queued one is lost, as the paper's prose says and its formulas do not.

    Parameters
    ----------
    arrival : float or mapping
        The rate of requests.
    modes : list of mappings
        The rates and the patience in each mode, with the keys above.
    switching : matrix
        The next mode's probabilities. With one mode or two it may be left out.
    queue_overflow : bool
        Whether a request that arrives behind a queued one is lost.
    name, time_unit : str
        They appear in pictures and reports.

    Examples
    --------
    >>> from workbench.laws import constant
    >>> mode = dict(service=6, failure=0.01, repair=0.5, maintenance_start=0.02,
    ...             maintenance_end=1, patience=constant(2))
    >>> round(ServiceSystem(0.5, [mode]).time_to_failure().cdf(50), 4)
    0.249
    """

    arrival: float
    modes: Sequence[Any]
    switching: Any = None
    _: KW_ONLY
    queue_overflow: bool = False
    name: str = ""
    time_unit: str | None = None

    def __post_init__(self) -> None:
        given = [self.modes] if isinstance(self.modes, Mapping) else self.modes
        if not isinstance(given, Sequence) or not given:
            raise ModelError(
                f"'modes' is {given!r:.60}.", "Give a list of one or more modes.", keys=("modes",)
            )
        modes = tuple(read_mode(mode, number, len(given)) for number, mode in enumerate(given, 1))
        names = [mode.name for mode in modes]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ModelError(f"two modes are called '{twice}'.", "Rename one.", keys=("modes",))
        vars(self).update(
            arrival=read_rate("arrival", self.arrival, zero=False),
            modes=modes,
            switching=read_switching(self.switching, len(modes)),
        )

    @cached_property
    def process(self) -> SemiMarkov:
        """The general process. Its working states are (mode, 1 … 9), or 1 … 9 with one mode."""
        exits = state_exits(self.queue_overflow)
        failed = [j for j in WORDS if j > 9 and (j < 21 or self.queue_overflow)]
        states: dict[Any, Any] = {}
        labels: dict[Any, str] = {j: f"{j} {WORDS[j]}" for j in failed}
        for mode, row in zip(self.modes, self.switching, strict=True):
            rates = enumerate([self.arrival, *(getattr(mode, key) for key in RATES[:-1])], 1)
            laws: dict[int, Law] = {n: Exponential(rate=rate) for n, rate in rates if rate}
            laws |= {n: mode.patience[key] for n, key in enumerate(PATIENCE, 8)}
            for i, targets in exits.items():
                state = self._state(mode, i)
                states[state] = [
                    (laws[n], self._state(mode, j)) for n, j in targets.items() if n in laws
                ]
                labels[state] = f"{mode.name}: " * (len(self.modes) > 1) + f"{i} {WORDS[i]}"
            if leaving := (len(self.modes) - 1) * mode.mode_change:
                others = {self._state(m, 1): r for m, r in zip(self.modes, row, strict=True) if r}
                states[self._state(mode, 1)].append((Exponential(rate=leaving), others))
        states |= dict.fromkeys(failed, ())
        return SemiMarkov(
            states, failed=failed, labels=labels, name=self.name, time_unit=self.time_unit
        )

    def time_to_failure(self, mode: str | int = 0) -> Lifetime:
        """The time until a request is lost, from idle in `mode`: a name, or a position from 0.

        Parameters
        ----------
        mode : str or int
            The mode in which it starts idle, by name or by position from 0.
        """
        return self.process.time_to_failure(self._state(self.modes[self._position(mode)], 1))

    def closed_form(self, mode: str | int = 0) -> ClosedForm:
        """The paper's formulas (23)–(28): a second route, apart from the general solver.

        Parameters
        ----------
        mode : str or int
            The mode in which it starts idle, by name or by position from 0.
        """
        return ClosedForm(self, self._position(mode))

    def with_values(self, mode: str | int | None = None, **values: Any) -> "ServiceSystem":
        """A copy with other rates or `patience`, in one `mode` or in all of them.

        Parameters
        ----------
        mode : str or int
            The mode to change, by name or by position from 0.
        **values
            New values, under the keys of a mode.
        """
        arrival, modes = values.pop("arrival", self.arrival), list(self.modes)
        for index in range(len(modes)) if mode is None else [self._position(mode)]:
            old = modes[index]
            modes[index] = vars(old) | values
            if isinstance(values.get("patience"), Mapping):
                modes[index]["patience"] = old.patience | dict(values["patience"])
        return replace(self, arrival=arrival, modes=modes)

    def sensitivity(self, mode: str | int = 0) -> pd.Series:
        """The percent gained in mean time to failure per percent added to each rate or patience.

        A quantity changes in all modes at once. The greatest effect comes first.

        Parameters
        ----------
        mode : str or int
            The mode in which it starts idle, by name or by position from 0.
        """

        def log_mean(key: str, factor: float) -> float:
            modes = [vars(one) | {"patience": dict(one.patience)} for one in self.modes]
            for one in modes:
                if key in RATES:
                    one[key] *= factor
                elif (law := key.removeprefix("patience: ")) in PATIENCE:
                    one["patience"][law] = stretched(one["patience"][law], factor)
            arrival = self.arrival * (factor if key == "arrival" else 1)
            return math.log(replace(self, arrival=arrival, modes=modes).closed_form(mode).mean())

        rates = RATES if len(self.modes) > 1 else RATES[:-1]
        step = 1e-4
        slopes = {
            key: (log_mean(key, math.exp(step)) - log_mean(key, math.exp(-step))) / (2 * step)
            for key in ["arrival", *rates, *(f"patience: {law}" for law in PATIENCE)]
        }
        return pd.Series(slopes, name="elasticity").sort_values(key=abs, ascending=False)

    def summary(self) -> pd.Series:
        """The main figures of the time to failure, from idle in the first mode."""
        return self.time_to_failure().summary()

    def _state(self, mode: Mode, number: int) -> Any:
        return number if number > 9 or len(self.modes) == 1 else (mode.name, number)

    def _position(self, mode: str | int) -> int:
        names = [one.name for one in self.modes]
        if mode in names:
            return names.index(mode)
        if mode not in range(len(names)):
            raise ModelError(f"there is no mode {mode!r:.60}.", suggestion(mode, names))
        return int(mode)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<ServiceSystem{title}: {display.counted(len(self.modes), 'mode')}>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_states", self)
