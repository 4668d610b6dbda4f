"""`wb.markov`: the process of a structure whose rates of failure and of repair are constant."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from workbench import checks
from workbench.display import counted
from workbench.elements.curves import Glm
from workbench.elements.element import Element
from workbench.elements.kind import NEVER_FAILS, Kind
from workbench.errors import LimitError, ModelError, located
from workbench.laws.law import Law
from workbench.laws.rates import rate_law
from workbench.models.sharing import element_kinds
from workbench.models.system import System
from workbench.models.values import as_system
from workbench.processes.chain import Chain
from workbench.processes.chain_lifetime import ChainLifetime
from workbench.processes.lifetime import Lifetime
from workbench.processes.race import Clock, State
from workbench.processes.semi_markov import SemiMarkov
from workbench.studies.markov.parts import parts_of
from workbench.studies.markov.state_space import StateSpace

#: A number, a SymPy symbol, or a mapping of those by name.
Rates = Any
_MAX_DRAWN = 2000  # states


def markov(
    system: System,
    crews: int | None = 1,
    priority: Sequence[str] | None = None,
    failure: Rates = None,
    repair: Rates = None,
) -> SemiMarkov:
    """The Markov chain of a system whose lives and repairs are exponential.

    Elements go on failing while the system is down, and one with no repair stays down. A standby
    group or a process brings its own chain and crews. Interchangeable elements are counted, not
    listed, and states are built only when a result needs them.

    Parameters
    ----------
    system : System or model
        Any criterion.
    crews : int or None
        How many failed elements can be repaired at once. The others queue, first come first
        served. With None, each element has a crew of its own.
    priority : list of str
        A crew leaves its job for an element that comes earlier in this list. Elements that are not
        listed come last.
    failure, repair : number, SymPy symbol or mapping
        Rates for all the elements, or for some by name. They override the model's laws.

    Examples
    --------
    >>> import sympy, workbench as wb
    >>> lam, mu = sympy.symbols("lambda mu")
    >>> vote = markov(wb.formula("atleast(2, a, b, c)"), failure=lam, repair=mu)
    >>> vote.time_to_failure().mean()
    (5*lambda + mu)/(6*lambda**2)
    >>> vote.states[:3]
    ('all up', '1 of {a, b, c} down', '2 of {a, b, c} down')
    """
    system = as_system(system)
    if crews is None and priority is not None:
        raise ModelError(
            "With crews=None every element has its own crew, so there is no priority.",
            "Give a number of crews, or leave out the priority.",
        )
    crews = None if crews is None else checks.whole("crews", crews)
    ranked = _ranked(system, priority)
    # An element that the criterion ignores matters only by keeping a shared crew busy.
    system = system.relevant() if crews is None else system
    kinds = element_kinds(system, _overridden(system, failure, repair), repaired=True)
    parts = parts_of(system, kinds, crews is not None, ranked)
    if crews is not None and crews >= sum(len(part.names) for part in parts if part.repair != 0):
        parts, crews, ranked = parts_of(system, kinds, False, []), None, []
    return StructureProcess(system, StateSpace(system, parts, crews, len(ranked)))


def _ranked(system: System, priority: Any) -> list[str]:
    if isinstance(priority, str | Mapping | set) or not isinstance(priority, Iterable | None):
        raise ModelError(f"priority is {priority!r:.60}.", "Give a list of names, the first first.")
    with located("priority"):
        names = [system.model.element(name) for name in priority or ()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"'{twice[0]}' is listed twice in the priority.", "Keep one.")
    return [name for name in names if name in system.data]


def _overridden(system: System, failure: Rates, repair: Rates) -> dict[str, Kind]:
    """The kinds of the elements whose rates are given."""
    model, laws = system.model, {}
    for key, given in (("failure", failure), ("repair", repair)):
        if hasattr(given, "items"):
            laws[key] = {model.element(n): rate_law(x, f"{key} of {n}") for n, x in given.items()}
        else:
            plain = [name for name, each in model.data.items() if each.process is None]
            laws[key] = {} if given is None else dict.fromkeys(plain, rate_law(given, key))
    kinds = {}
    for name in {**laws["failure"], **laws["repair"]}:
        element = model.all_data[name] if name not in model.data else model.data[name]
        with located(f"element '{name}'"):
            if isinstance(glm := element.curve, Glm):
                life, mending = map(rate_law, glm.rates())
                element = Element(life=life, repair=mending) if life else Element(q=0)
            if element.process is not None:
                raise ModelError("it has a process, whose rates are its own.", "Change those.")
            if name in laws["repair"]:
                element = replace(element, repair=laws["repair"][name])
            if name in laws["failure"]:
                element = replace(element, p=None, q=None, curve=None, life=laws["failure"][name])
            if element.kind is not None or name in laws["failure"]:
                kinds[name] = element.kind or NEVER_FAILS
    for name in system.data:
        if name in model.data and name not in kinds and not model.data[name].has_value:
            raise ModelError(
                f"There is no rate of failure for '{name}'.",
                "Give failure=, or give the element an exponential life.",
            )
    return kinds


class StructureProcess(SemiMarkov):
    """A `SemiMarkov` that lists its states and clocks only if they are asked for."""

    def __init__(self, system: System, space: StateSpace) -> None:
        self.name, self.time_unit, self.labels = system.name, system.model.time_unit, {}
        vars(self).update(start=space.name(space.start))
        self._space = space
        if space.is_too_large(working=False):
            self.time_to_failure()  # If even this has too many states, nothing can be asked.

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("states", "failed", "start", "clocks"):
            raise AttributeError(
                f"The {name} of this chain follow from its structure. Change that."
            )
        super().__setattr__(name, value)

    @cached_property
    def _whole(self) -> tuple[np.ndarray, Chain]:
        return self._space.explore(working=False)

    @cached_property
    def _working(self) -> tuple[np.ndarray, Chain]:
        return self._space.explore(working=True)

    @property
    def chain(self) -> Chain:
        return self._whole[1]

    @property
    def is_markov(self) -> bool:
        return True

    @cached_property
    def states(self) -> tuple[State, ...]:  # type: ignore[override]
        return _names(self._space, self._whole[0])

    @cached_property
    def failed(self) -> tuple[State, ...]:  # type: ignore[override]
        return tuple(self.states[i] for i in np.flatnonzero(self.chain.down))

    @cached_property
    def clocks(self) -> dict[State, tuple[Clock, ...]]:  # type: ignore[override]
        chain, states = self.chain, self.states
        rates: list[dict[int, Any]] = [{} for _ in states]
        for i, j, rate in zip(
            chain.sources.tolist(), chain.targets.tolist(), chain.values, strict=True
        ):
            rates[i][j] = rates[i].get(j, 0) + (rate.as_expr() if chain.is_symbolic else rate)
        laws: dict[Any, Any] = {x: rate_law(x) for x in {x for row in rates for x in row.values()}}
        return {
            state: tuple(Clock(laws[rate], {states[j]: 1.0}) for j, rate in row.items())
            for state, row in zip(states, rates, strict=True)
        }

    @property
    def has_repair(self) -> bool:
        return any(
            part.repair != 0 or any(j < i for i, j, _ in part.moves) for part in self._space.parts
        )

    def time_to_failure(self, start: State | None = None) -> Lifetime:
        if start is not None:
            return super().time_to_failure(start)
        keys, chain = self._working
        return ChainLifetime(
            self, self.start, chain, partial(_names, self._space, keys[chain.down])
        )

    def _laws(self) -> Iterable[Law]:
        return filter(None, map(rate_law, set(self._space.rates)))

    def __eq__(self, other: object) -> bool:
        if self is not other and isinstance(other, StructureProcess):
            own, theirs = self._working[1].values, other._working[1].values
            if set(self._space.rates) != set(other._space.rates) or len(own) != len(theirs):
                return False  # This spares listing the clocks of two large chains.
        return super().__eq__(other)

    __hash__ = SemiMarkov.__hash__

    def __repr__(self) -> str:
        try:
            size = f"{counted(len(self.chain), 'state')}, {self.chain.down.sum():,} failed"
        except LimitError:
            working = counted(int((~self._working[1].down).sum()), "working state")
            size = f"{working}, and too many others to list"
        return f"<SemiMarkov {self.name!r}: {size}>"

    def _repr_mimebundle_(self, **options: object) -> Any:
        if self._space.is_too_large(working=False) or len(self.chain) > _MAX_DRAWN:
            return {"text/plain": repr(self)}
        return super()._repr_mimebundle_(**options)


def _names(space: StateSpace, keys: np.ndarray) -> tuple[State, ...]:
    return tuple(map(space.name, keys.tolist()))
