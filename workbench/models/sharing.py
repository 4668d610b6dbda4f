"""The second step to the elements' values: common causes, shared out once for every question."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from workbench.elements.common_causes import CommonCause
from workbench.elements.kind import Fixed, Kind
from workbench.errors import ModelError, listing
from workbench.models.model import Model
from workbench.models.system import System


def element_kinds(
    subject: System | Model, given: Mapping[str, Kind], repaired: bool = False
) -> dict[str, Kind]:
    """The kind of each element and common cause of `subject`: as `given`, or else the model's.

    A member of a common-cause group has its whole probability, which is shared out here. But where
    `given` also names one of the group's events, the members that it names keep their own part.
    """
    model = subject.model if isinstance(subject, System) else subject
    data = subject.data if isinstance(subject, System) else subject.all_data

    def own(name: str) -> Kind:
        try:
            kind = (data[name] if name in data else model.data[name]).kind
        except ModelError as error:
            raise error.inside(f"element '{name}'") from None
        if kind is None:
            blank = [
                n for n in data if n in model.given and n not in given and not data[n].has_value
            ]
            raise ModelError(
                f"There is no probability for {listing(blank or [name])}.",
                "Give p= or q=, or add it to the model.",
                command="Give --p, --q or --probabilities, or add it to the model.",
                editor="Upload a table that has its row, or move its slider.",
            )
        return kind

    kinds = dict(given)
    for group in model.common_causes:
        needed = [name for name in (*group.members, *group.events) if name in data]
        if not any(event in given for event in group.events):
            kinds |= (
                _parts(group, lambda name: given.get(name) or own(name), repaired) if needed else {}
            )
        elif not all(name in given for name in needed):
            kinds = _parts(group, own, repaired) | kinds
    return {name: kinds.get(name) or own(name) for name in data}


def _parts(group: CommonCause, whole: Callable[[str], Kind], repaired: bool) -> dict[str, Kind]:
    """The members' own parts, and the group's events."""
    first, *others = group.members
    kind = whole(first)
    for other in others:
        if not _alike(kind, whole(other), repaired):
            raise ModelError(
                f"'{first}' and '{other}' are in one common-cause group, but their "
                f"{'tests' if kind.schedule != whole(other).schedule else 'probabilities'} differ.",
                "Give all its members the same data.",
            )
    try:
        part = kind.part if isinstance(kind, Fixed) else partial(_kept_part, kind)
        parts = {size: part(share) for size, share in group.shares.items()}
    except ModelError as error:
        raise error.inside(f"element '{first}'") from None
    events = {event: parts[len(members)] for event, members in group.events.items()}
    return dict.fromkeys(group.members, parts[1]) | events


@lru_cache(maxsize=256)
def _kept_part(kind: Kind, share: float) -> Kind:
    """A part of a law may have taken quadrature, which a slider should not repeat."""
    return kind.part(float(share))


def _alike(one: Kind, other: Kind, repaired: bool) -> bool:
    """Whether two kinds are the same, but for rounding and the way in which they were given."""
    if isinstance(one, Fixed) and isinstance(other, Fixed):
        first, second = np.asarray(one.down), np.asarray(other.down)
        if first.dtype == object or second.dtype == object:
            try:
                first, second = first.astype(float), second.astype(float)
            except TypeError:  # They hold symbols.
                return np.array_equal(first, second)
        return first.shape == second.shape and np.allclose(first, second, 1e-9, 0)
    return (
        not isinstance(one, Fixed)
        and not isinstance(other, Fixed)
        and one.resembles(other, repaired)
    )
