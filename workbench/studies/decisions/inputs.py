"""The uncertain inputs of a system, and its elements' kinds in a batch of draws."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from workbench.elements.element import Z95, Element
from workbench.elements.kind import Fixed, Kind, Question
from workbench.errors import ModelError, located
from workbench.measures.periods import in_floats
from workbench.models.given import read_given
from workbench.models.sharing import element_kinds
from workbench.models.system import System
from workbench.notes import Undrawn, notes
from workbench.tables.columns import loose

#: For each input, its quantile in each draw.
Draws = Mapping[str, np.ndarray]
Quantiles = Callable[[np.ndarray], np.ndarray]


class _Law(NamedTuple):
    """A law that is given for an element's q. Laws with the same `draw` move together."""

    draw: str
    quantile: Quantiles


class Inputs:
    """`names` are the inputs, and `stated` the q of each element that `q` names, at its mean.

    `outside` counts, by element, the draws in which its q had to be cut to 0 or 1.
    """

    def __init__(self, system: System, q: Any) -> None:
        self._system, model = system, system.model
        self._laws: dict[str, _Law] = {}
        self.stated = self._read(q)
        self._given = read_given(model, None, self.stated, None).fixed
        self.outside = Counter[str]()
        data = {name: self._with_stated(name) for name in model.elements}
        # The first member of a common-cause group is drawn for them all.
        self._members: dict[str, tuple[str, ...]] = {n: (n,) for n in system.elements if n in data}
        for group in model.common_causes:
            if any(name in system.data for name in (*group.members, *group.events)):
                self._join(tuple(group.members), data)
        self._data = {n: data[n] for n in self._members if data[n].is_uncertain or n in self._laws}
        self._families = {each.family for each in self._data.values() if each.family}
        deviates = (each.deviate for each in self._data.values() if each.deviate)
        shared = self._families.union(*(deviate.inputs for deviate in deviates))
        self._inputs = {name: self._named(name, shared) for name in self._data}
        self.names = list(dict.fromkeys(x for each in self._inputs.values() for x in each))

    def __len__(self) -> int:
        """The number of elements whose data are drawn."""
        return sum(len(self._members[name]) for name in self._data)

    def kinds(self, draws: Draws, question: Question) -> dict[str, Kind]:
        """The kind of each variable of the diagram, with an answer for each of the `draws`."""
        given: dict[str, Kind] = dict(self._given)
        for name in self._data:
            with located(f"element '{name}'"):
                kind = self._drawn(name, draws, question)
            if isinstance(kind, Fixed):
                self.outside[name] += int(np.count_nonzero((kind.q < 0) | (kind.q > 1)))
                kind = Fixed(None, np.clip(kind.q, 0, 1))
            given |= dict.fromkeys(self._members[name], kind)
        return in_floats(element_kinds(self._system, given, question.repaired))

    def notes(self) -> list[str]:
        """What is not drawn, or not drawn together, though the reader may expect it to be."""
        model = self._system.model
        spellings = Counter(map(loose, self._families))
        numbers = (name for name in self._members if name in self._given and name not in self._laws)
        lists = {
            "Given a number for q, and so drawn without their deviates": [
                name for name in numbers if model.data[name].deviate
            ],
            "Families that are spelled all but alike, and are drawn apart": sorted(
                family for family in self._families if spellings[loose(family)] > 1
            ),
        }
        return [*notes(lists), *(note for note in model.notes if isinstance(note, Undrawn))]

    def _read(self, q: Any) -> Any:
        model = self._system.model
        if _quantiles(q):
            q = dict.fromkeys(model.elements, q)
        if not hasattr(q, "items"):
            return q
        stated: dict[str, Any] = {}
        for key, value in q.items():
            names = [model.element(each) for each in _several(key, model.finds(key))]
            for name in names:
                if name in stated:
                    raise ModelError(f"'{name}' is given twice.", "Keep one.")
                if name not in model.given:
                    raise ModelError(f"'{name}' is a common cause.", "Give its members' q instead.")
                stated[name] = value
                if quantile := _quantiles(value):
                    self._laws[name] = _Law(", ".join(names), quantile)
                    stated[name] = _mean(value, name)
        return stated

    def _with_stated(self, name: str) -> Element:
        """A number takes the place of an element's value, and a law of its uncertainty too."""
        own = self._system.model.data[name]
        if name in self._laws:
            return Element()
        if name in self._given:
            return Element(error_factor=own.error_factor, family=own.family)
        return own

    def _join(self, members: tuple[str, ...], data: dict[str, Element]) -> None:
        def spread(name: str) -> Any:
            if law := self._laws.get(name):
                return np.asarray(law.quantile(np.array([0.05, 0.5, 0.95]))).tolist()
            return data[name].spread

        first, *others = members
        for other in others:
            if spread(other) != spread(first):
                raise ModelError(
                    f"'{first}' and '{other}' are in one common-cause group, but their "
                    "uncertainties differ.",
                    "Give all its members the same error factor and family, or the same law.",
                )
            self._members.pop(other, None)
        self._members[first] = members
        # A member's law may share its draw with elements outside the group.
        draws = {self._laws[name].draw for name in members if name in self._laws}
        sharing = [name for name, law in self._laws.items() if law.draw in draws]
        for name in sharing:
            self._laws[name] = self._laws[name]._replace(draw=", ".join(sharing))

    def _named(self, name: str, shared: set[str]) -> tuple[str, ...]:
        """An element's inputs. A draw of its own must not take one of the `shared` names."""
        element = self._data[name]
        if element.deviate:
            return element.deviate.inputs
        if element.family:
            return (element.family,)
        own = self._laws[name].draw if name in self._laws else ", ".join(self._members[name])
        return (f"{own} (alone)" if own in shared else own,)

    def _drawn(self, name: str, draws: Draws, question: Question) -> Kind:
        element, levels = self._data[name], draws[self._inputs[name][0]]
        if name in self._laws:
            return Fixed(None, np.asarray(self._laws[name].quantile(levels), float))
        kind = self._given.get(name) or element.kind
        assert kind is not None, "the point value has been found"
        if element.deviate:
            kind = element.deviate.drawn(kind, draws, question)
            if isinstance(kind, Fixed) and element.life and len(self._members[name]) > 1:
                cause = "a common cause cannot share out the hazard of its uncertain life."
                raise ModelError(cause, "Give it an error_factor in place of its deviates.")
            return kind
        sigma = math.log(element.error_factor or 1) / Z95
        return kind.varied(np.exp(sigma * scipy.special.ndtri(levels) - sigma**2 / 2), question)


def _several(key: Any, found: str | None) -> tuple[Any, ...]:
    """A tuple lists elements, unless it is itself the name of one, as a grid's node is."""
    return key if isinstance(key, tuple) and found is None else (key,)


def _quantiles(law: Any) -> Quantiles | None:
    return getattr(law, "ppf", None) or getattr(law, "icdf", None)


def _mean(law: Any, name: str) -> float:
    try:
        mean = float(law.mean())
    except TypeError:  # It is a family of SciPy's that lacks its parameters, or has several sets.
        mean = math.nan
    if not 0 <= mean <= 1:
        raise ModelError(
            f"the law of the q of '{name}' has the mean {mean:g}, which is not a probability.",
            "Give a law of the probability of failure, with its parameters.",
        )
    return mean
