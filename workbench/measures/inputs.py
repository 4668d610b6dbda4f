"""From what the reader gives as `p`, `q` and `t` to a value for every element.

Each element gets both p and q, so that whichever is tiny keeps its precision.
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from workbench import checks
from workbench.errors import ModelError, listing
from workbench.structures.common_causes import CommonCause
from workbench.structures.elements import Curve, Element, is_probability, not_a_probability
from workbench.structures.model import Model
from workbench.structures.system import System

Pair = tuple[Any, Any]  # p and q. Of two large arrays one may be None, and is then made in pieces.
_ONE = np.float64(1).view(np.uint64)


@dataclass(frozen=True)
class Values:
    """A pair per element. `kind` is "float", "fraction" or "symbol"; `shape` is the sweep's."""

    pairs: list[Pair]
    kind: str = "float"
    shape: tuple[int, ...] = ()
    index: Any = None

    @cached_property
    def _whole(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.shape:
            both = np.array(self.pairs, float if self.kind == "float" else object).reshape(-1, 2)
            return both[:, 0], both[:, 1]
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
    system: Any,
    *,
    p: Any = None,
    q: Any = None,
    t: Any = None,
    timed: Callable[[str, Element], Pair] | None = None,
) -> Values:
    """The value of each element in `system.data`: as given, or else the model's own.

    `timed` gives the pair of an element that has a life; by default, that is its survival to `t`.
    A member of a common-cause group has its whole probability, which is shared out here; but where
    a mapping also names one of the group's events, the members that it names keep their own part.
    """
    if p is not None and q is not None:
        raise ModelError("Both p and q are given.", "Give one: p is 'works' and q is 'fails'.")
    model = system.model
    t = model.mission_time if t is None else times(t)
    pairs, index = _given(system, "p" if q is None else "q", p if q is None else q)
    survivals: dict[Any, Pair] = {}

    def own(name: str, element: Element) -> Pair:
        if element.q is not None:
            return 1 - element.q, element.q
        if element.p is not None:
            return element.p, 1 - element.p
        if element.life is None:
            blank = [n for n in system.data if n not in pairs and n in model.data]
            raise ModelError(
                "There is no probability for "
                f"{listing([n for n in blank if not model.data[n].has_value] or [name])}.",
                "Give p= or q=, or add it to the model.",
                command="Give --p, --q or --probabilities, or add it to the model.",
                editor="Upload a table that has its row, or move its slider.",
            )
        if timed is not None:
            return timed(name, element)
        if t is None:
            raise ModelError(
                f"'{name}' has a law of life, not a probability.",
                "Give the time, t=.",
                command="Give the time with --time.",
            )
        if element.life not in survivals:
            survivals[element.life] = element.life.sf(t), element.life.cdf(t)
        return survivals[element.life]

    for group in model.common_causes:
        needed = [name for name in (*group.members, *group.events) if name in system.data]
        as_given = any(event in pairs for event in group.events)
        if needed and not (as_given and all(name in pairs for name in needed)):
            named = {} if as_given else {m: pairs[m] for m in group.members if m in pairs}
            wholes = [named.get(m) or own(m, model.data[m]) for m in group.members]
            life = model.data[group.members[0]].life
            aging = not named and timed is None and not isinstance(life, Curve | None)
            parts = _shared_out(group, wholes, aging)
            pairs = parts | pairs if as_given else pairs | parts
    ordered = [pairs.get(name) or own(name, element) for name, element in system.data.items()]
    shapes = [np.shape(t), () if index is None else (len(index),)]
    if not ordered:  # with no element to carry it, a sweep still has its shape
        shapes += [given.shape for given in (p, q) if isinstance(given, np.ndarray)]
    return _gathered(ordered, shapes, index)


def times(t: Any) -> Any:
    """A time or an array of times, as floats."""
    return checks.plain(checks.times(t))


def single(values: Values, what: str) -> Values:
    """Refuse a sweep, and symbols."""
    if values.kind == "symbol":
        raise ModelError(f"{what} takes no symbols.", "Give numbers.")
    if values.shape:
        raise ModelError(
            f"{what} takes one value per element, not a sweep.", "Loop over the values."
        )
    return values


def _given(system: Any, key: str, given: Any) -> tuple[dict[str, Pair], Any]:
    if given is None:
        return {}, None
    if isinstance(given, list | tuple | set | range):
        raise ModelError(
            f"{key} is a {type(given).__name__}, which could be a sweep or one value per element.",
            "Give a NumPy array for a sweep, or a dict by name.",
        )
    if not hasattr(given, "items"):
        return dict.fromkeys(system.model.elements, _pair(given, key, key)), None
    pairs: dict[str, Pair] = {}
    rows = None
    for name, value in given.items():
        if name not in system.data:
            name = system.model.element(name)
        if name in pairs:
            raise ModelError(f"'{name}' is given twice.", "Keep one.")
        if isinstance(value, float) and 0 <= value <= 1:
            pairs[name] = (value, 1 - value) if key == "p" else (1 - value, value)
        else:
            pairs[name] = _pair(value, key, f"{key} of '{name}'")
            if hasattr(value, "iloc"):
                rows = value.index if rows is None else rows
                if not value.index.equals(rows):
                    raise ModelError(
                        f"{key} of '{name}' has another index than the Series before it.",
                        "Put them in one DataFrame, which aligns them.",
                    )
    return pairs, given.index if hasattr(given, "columns") else None


def _pair(value: Any, key: str, what: str) -> Pair:
    try:
        alone = np.ndim(value) == 0
    except ValueError:  # ragged lists
        raise not_a_probability(what, value) from None
    if alone:
        value = _scalar(value[()] if isinstance(value, np.ndarray) else value, what)
        return (value, 1 - value) if key == "p" else (1 - value, value)
    array = np.asarray(value)
    if array.dtype.kind in "fiu":
        array = array.astype(float, copy=False)
        # Read as integers, negative numbers and NaN are above 1 too: one pass finds them all.
        if array.view(np.uint64).max(initial=0) > _ONE:
            for bad in array[~((array >= 0) & (array <= 1))]:
                raise not_a_probability(what, bad)
    else:
        array = np.frompyfunc(lambda one: _scalar(one, what), 1, 1)(array)
    return (array, None) if key == "p" else (None, array)


def _scalar(value: Any, what: str) -> Any:
    if _is_symbolic(value) and value.free_symbols:
        return value
    if not is_probability(value):
        raise not_a_probability(what, value)
    return value if _is_symbolic(value) or isinstance(value, Fraction) else float(value)


def _is_symbolic(value: Any) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def _shared_out(group: CommonCause, wholes: list[Pair], aging: bool) -> dict[str, Pair]:
    """The members' own parts and the group's events. Lives share out their hazard, not their q."""
    fails = [1 - p if q is None else q for p, q in wholes]
    for member, other in zip(group.members, fails, strict=True):
        alike = np.array_equal(other, fails[0])
        if not alike and isinstance(other, Real) and isinstance(fails[0], Real):
            alike = math.isclose(other, fails[0], rel_tol=1e-9)
        if not alike:
            raise ModelError(
                f"'{group.members[0]}' and '{member}' are in one common-cause group, but their "
                "probabilities differ.",
                "Give all its members the same data.",
            )
    (works, _), fail = wholes[0], fails[0]
    parts: dict[int, Pair] = {}
    for size, share in group.shares.items():
        if aging and share:
            with np.errstate(divide="ignore"):
                exponent = share * np.where(fail < 0.5, np.log1p(-fail), np.log(works))
            parts[size] = np.exp(exponent), -np.expm1(exponent)
        else:
            part = fail * (share if np.asarray(fail).dtype != object else _decimal(share))
            parts[size] = 1 - part, part
    events = {event: parts[len(members)] for event, members in group.events.items()}
    return dict.fromkeys(group.members, parts[1]) | events


def _gathered(pairs: list[Pair], shapes: list[tuple[int, ...]], index: Any) -> Values:
    unusual = {id(v): v for pair in pairs for v in pair if not isinstance(v, float | None)}.values()
    arrays = [value for value in unusual if isinstance(value, np.ndarray)]
    try:
        shape = np.broadcast_shapes(*{*shapes, *(array.shape for array in arrays)})
    except ValueError:
        sizes = " and ".join(sorted({str(s) for s in (*shapes, *map(np.shape, arrays)) if s}))
        raise ModelError(f"Sweeps of the shapes {sizes} do not fit.", "Make them alike.") from None
    if index is not None and shape != (len(index),):
        raise ModelError("t does not fit the table of scenarios.", "Give one time, or one per row.")
    loose = [*unusual, *(one for array in arrays if array.dtype == object for one in array.flat)]
    if any(map(_is_symbolic, loose)):
        kind = "symbol"
    elif any(isinstance(value, Fraction) for value in loose):
        kind = "fraction"
    else:
        return Values(pairs, "float", shape, index)
    return Values([_exact(*pair) for pair in pairs], kind, shape, index)


def _exact(p: Any, q: Any) -> Pair:
    """The pair with floats read as the decimals that were typed: 0.9 is 9/10."""
    convert = np.frompyfunc(_decimal, 1, 1)
    if q is None or (isinstance(p, float) and len(repr(float(p))) < len(repr(float(q))) and p < 1):
        return convert(p), 1 - convert(p)
    return 1 - convert(q), convert(q)


def _decimal(value: Any) -> Any:
    return Fraction(repr(float(value))) if isinstance(value, float | int) else value
