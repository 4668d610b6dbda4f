"""The one road from an element's data to its p and q.

It has three steps. `given.py` reads what the caller gave. `sharing.py` shares out the common
causes, and leaves a kind for every variable of the diagram. Here each kind answers the question.
Every element gets both p and q, so that whichever is tiny keeps its precision.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from workbench.checks import Probabilities, is_symbolic
from workbench.elements.kind import Fixed, Kind, Pair, Question, as_typed
from workbench.errors import ModelError
from workbench.models.given import read_given
from workbench.models.model import Model
from workbench.models.sharing import element_kinds
from workbench.models.system import System

T = TypeVar("T")


@dataclass(frozen=True)
class Values:
    """A pair per element. `kind` is "float", "fraction" or "symbol"; `shape` is the sweep's.

    `kinds` are the elements that gave the pairs, in answer to `question`. Where there are
    `weights`, the sweep is the nodes of a quadrature, and a result is its weighted mean.
    """

    pairs: list[Pair]
    kind: str = "float"
    shape: tuple[int, ...] = ()
    index: Any = None
    kinds: dict[str, Kind] = field(default_factory=dict)
    question: Question = field(default_factory=Question)
    weights: np.ndarray | None = None

    @cached_property
    def _whole(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.shape:
            both = np.array(self.pairs, float if self.kind == "float" else object).reshape(-1, 2)
            p, q = both[:, 0], both[:, 1]
            if self.kind != "float":
                return p, q
            return np.where(np.isnan(p), 1 - q, p), np.where(np.isnan(q), 1 - p, q)  # None is NaN
        p, q = self._piece(slice(None))
        return p.reshape(len(p), *self.shape), q.reshape(len(q), *self.shape)

    @property
    def p(self) -> np.ndarray:
        """A row per element, each of the sweep's shape."""
        return self._whole[0]

    @property
    def q(self) -> np.ndarray:
        return self._whole[1]

    def pieces(self, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """`p` and `q` of the flattened sweep, `size` scenarios at a time."""
        for start in range(0, max(1, math.prod(self.shape)), size):
            yield self._piece(slice(start, start + size))

    def wrap(self, result: np.ndarray, name: str) -> Any:
        """Flat results in the form of the input: a number, an array, or a Series."""
        if self.weights is not None:
            return float(self.weights @ result)
        if self.index is not None:
            return sys.modules["pandas"].Series(result, self.index, name=name)
        return result.reshape(self.shape) if self.shape else result.item()

    def _piece(self, span: slice) -> tuple[np.ndarray, np.ndarray]:
        width = len(range(math.prod(self.shape))[span])
        both = np.empty((2, len(self.pairs), width), float if self.kind == "float" else object)
        for place in range(len(self.pairs)):
            both[0, place], both[1, place] = self.pair(span, place)
        return both[0], both[1]

    def pair(self, span: slice, place: int) -> Pair:
        """One element's p and q in a span of the flattened sweep."""
        p, q = self.pairs[place]
        p, q = self._part(p, span), self._part(q, span)
        return (1 - q if p is None else p), (1 - p if q is None else q)

    def _part(self, value: Any, span: slice) -> Any:
        if not isinstance(value, np.ndarray):
            return value
        if value.ndim == 1 and value.shape == self.shape:
            return value[span]
        return np.broadcast_to(value, self.shape).flat[span]


def as_system(subject: Any) -> System:
    """A system, or a model's first criterion."""
    if isinstance(subject, System):
        return subject
    if isinstance(subject, Model):
        return subject.system()
    raise ModelError(
        f"{subject!r:.60} is not a system.", "Make one with wb.formula(text) or model.system()."
    )


def element_values(
    subject: System | Model,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    t: Any = None,
    repaired: bool = False,
) -> Values:
    """The value of each element of a system, or of a whole model: as given, or else its own.

    With `repaired`, use `measures.periods.asked`, which also knows the long run of proof tests.
    """
    model = subject.model if isinstance(subject, System) else subject
    given = read_given(model, p, q, t)
    time = model.mission_time if given.t is None and not repaired else given.t
    kinds = element_kinds(subject, given.fixed, repaired)
    # With no element to carry it, a sweep still has its shape.
    shapes = [each.shape for each in (p, q) if isinstance(each, np.ndarray) and not kinds]
    return answered(kinds, Question(time, repaired), given.index, shapes)


def answered(
    kinds: dict[str, Kind],
    question: Question,
    index: Any = None,
    shapes: Iterable[tuple[int, ...]] = (),
) -> Values:
    """Every element's answer, in one arithmetic and one shape."""
    pairs = each_kind(kinds, lambda kind: kind.answer(question))
    unusual = {id(v): v for pair in pairs for v in pair if not isinstance(v, float | None)}.values()
    arrays = [value for value in unusual if isinstance(value, np.ndarray)]
    labelled = () if index is None else (len(index),)
    known = {*shapes, labelled, *(getattr(each, "shape", ()) for each in (*question, *arrays))}
    try:
        shape = np.broadcast_shapes(*known)
    except ValueError:
        sizes = " and ".join(sorted(str(each) for each in known if each))
        raise ModelError(f"Sweeps of the shapes {sizes} do not fit.", "Make them alike.") from None
    if labelled and shape != labelled:
        raise ModelError("t does not fit the table of scenarios.", "Give one time, or one per row.")
    loose = [*unusual, *(one for array in arrays if array.dtype == object for one in array.flat)]
    arithmetic = "float"
    if any(is_symbolic(value) or isinstance(value, Fraction) for value in loose):
        arithmetic = "symbol" if any(map(is_symbolic, loose)) else "fraction"
        pairs = [_exact(*pair) for pair in pairs]
    return Values(pairs, arithmetic, shape, index, kinds, question)


def each_kind(kinds: dict[str, Kind], ask: Callable[[Kind], T]) -> list[T]:
    """What `ask` gives for each element. Equal kinds are asked once, and a refusal is named."""
    known: dict[Kind, T] = {}
    found = []
    for name, kind in kinds.items():
        try:
            if type(kind) is Fixed:
                found.append(ask(kind))
            else:
                found.append(known[kind] if kind in known else known.setdefault(kind, ask(kind)))
        except ModelError as error:
            raise error.inside(f"element '{name}'") from None
    return found


def single(values: Values, what: str) -> Values:
    """Refuse a sweep, and symbols."""
    if values.kind == "symbol":
        raise ModelError(f"{what} takes no symbols.", "Give numbers.")
    if values.shape and values.weights is None:
        raise ModelError(
            f"{what} takes one value per element, not a sweep.", "Loop over the values."
        )
    return values


def _exact(p: Any, q: Any) -> Pair:
    """The pair in fractions, from the side that was given, or else from the smaller side."""
    if p is not None and q is not None:
        return np.frompyfunc(lambda a, b: _exact(*((a, None) if a < b else (None, b))), 2, 2)(p, q)
    given = np.frompyfunc(as_typed, 1, 1)(p if q is None else q)
    return (given, 1 - given) if q is None else (1 - given, given)
