"""What a measure asks of the elements."""

from dataclasses import dataclass

import numpy as np

from workbench.checks import Probabilities, Times
from workbench.errors import ModelError


@dataclass(frozen=True, eq=False)
class Query:
    """When the elements' probabilities are wanted, and any that the reader gives for them.

    There are four questions of time:

    - `t` alone: has the element failed by then, if nothing is repaired?
    - `t` and `repaired`: is it down at that moment?
    - `over` and `repaired`: what share of the time from 0 to `over` is the system down?
    - `repaired` alone: what share of the time is it down in the long run?
    """

    p: Probabilities = None  # These two override the model's own data.
    q: Probabilities = None
    t: Times | None = None
    repaired: bool = False
    over: float | None = None
    failed: frozenset[str] = frozenset()  # elements that are known to be down

    # A mean over time is a weighted sum over a grid of moments. See `measures/time_average.py`.
    weights: np.ndarray | None = None
    # In the long run of proof tests, the moments are not `t` but phases of the tests' common
    # period, from 0 to 1.
    phase: np.ndarray | None = None
    period: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.repaired, bool | np.bool_):
            raise ModelError(f"repaired is {self.repaired!r:.60}.", "Give True or False.")
        if self.over is not None and self.t is not None:
            raise ModelError("Both t and over are given.", "Give one: a moment, or a period.")

    @property
    def is_long_run(self) -> bool:
        """Whether it asks about the long run under repair."""
        return self.repaired and self.t is None and self.over is None

    @property
    def measure(self) -> str:
        """What the system's probability of failure is called."""
        return "unavailability" if self.repaired else "unreliability"
