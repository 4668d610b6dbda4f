"""A compiled structure: named elements and one decision diagram."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from workbench.bdd.compile.minimal_sets import harmful_variable
from workbench.bdd.diagram import Diagram
from workbench.display import counted
from workbench.elements.element import Element
from workbench.errors import ModelError, listing

T = TypeVar("T")


class System:
    """One criterion of a model, ready for any measure. `model.system()` and `formula` make one.

    `elements` names every declared element and `data` holds what is known of each. `model` and
    `criterion` are what it was made from. Variable i of `diagram` is true when element i works.

    >>> import workbench as wb
    >>> system = wb.formula("a & (b | c)")
    >>> system.elements, system.is_monotone, system.holds(failed=["b"])
    (('a', 'b', 'c'), True, True)
    """

    def __init__(
        self,
        data: dict[str, Element],
        diagram: Diagram,
        name: str,
        model: Any,
        criterion: Any,
        surely_monotone: bool = False,
    ) -> None:
        self.data, self.elements, self.diagram = data, tuple(data), diagram
        self.name, self.model, self.criterion = name, model, criterion
        self._kept: dict[Any, Any] = {"harmful": None} if surely_monotone else {}

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each element's place in `elements`."""
        return {name: place for place, name in enumerate(self.elements)}

    @property
    def is_monotone(self) -> bool:
        """Whether repairing an element can never make the criterion fail."""
        return self._harmful() is None

    @property
    def has_repair(self) -> bool:
        """Whether the data tell how some element comes back: by repair, or by proof tests."""
        return any(element.mends for element in self.data.values())

    def require_monotone(self, what: str) -> None:
        """Refuse `what`, naming an element that breaks monotonicity, if there is one."""
        if (harmful := self._harmful()) is not None:
            raise ModelError(
                f"{what} needs a monotone system, but here repairing '{self.elements[harmful]}' "
                "can make the criterion fail.",
                "Choose a criterion without negation.",
            )

    def relevant(self) -> "System":
        """The same system without the elements that it ignores."""
        used = np.sort(self.diagram.variables)
        if len(used) == len(self.elements):
            return self
        numbers = np.zeros(len(self.elements), np.intp)
        numbers[used] = np.arange(len(used))
        data = {self.elements[place]: self.data[self.elements[place]] for place in used}
        monotone = self._kept.get("harmful", 0) is None
        diagram = self.diagram.renamed(numbers)
        return System(data, diagram, self.name, self.model, self.criterion, monotone)

    def holds(self, failed: Iterable[str] = ()) -> bool:
        """Whether the criterion holds when exactly the elements in `failed` have failed.

        Parameters
        ----------
        failed : name or list of names
            The elements that have failed.
        """
        failed = self.model.down(failed)
        return self.diagram.holds(lambda variable: self.elements[variable] not in failed)

    def kept(self, key: Any, compute: Callable[[], T]) -> T:
        """A result that depends on the structure alone, computed once."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def _harmful(self) -> int | None:
        return self.kept("harmful", lambda: harmful_variable(self.diagram))

    def __repr__(self) -> str:
        return (
            f"<System {self.name!r} of {counted(len(self.elements), 'element')} "
            f"({listing(self.elements, 5)}); {len(self.diagram):,} diagram nodes>"
        )
