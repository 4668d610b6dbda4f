"""An event tree as the list of its paths, with every rule, link and test already followed."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import NamedTuple

from workbench.elements.kind import Kind
from workbench.models.expression import Expression, names


class Condition(NamedTuple):
    """What holds on a path, in success logic. `settings` give some house vertices other values."""

    holds: Expression
    settings: tuple[tuple[str, bool], ...] = ()


#: A plain number, or the probability of failure of a kind, which varies in time.
Factor = float | Kind
#: The column of a functional event, and the state that it takes.
Step = tuple[int, str]


class Path(NamedTuple):
    """One way through the forks. Its probability is that of all `conditions`, times `factors`."""

    steps: tuple[Step, ...]
    conditions: tuple[Condition, ...]
    factors: tuple[Factor, ...]
    sequence: str


@dataclass(frozen=True)
class EventTree:
    """What can follow one initiating event. `columns` are the functional events' titles."""

    initiating_event: str
    columns: tuple[str, ...]
    paths: tuple[Path, ...]

    def fits(self, known: Set[str], equations: Mapping[str, Expression]) -> bool:
        """Whether all that it names is `known`, and all that it sets has one of the `equations`."""
        conditions = {each for path in self.paths for each in path.conditions}
        return all(
            known >= {*names(holds)} and equations.keys() >= dict(settings).keys()
            for holds, settings in conditions
        )
