"""Common causes of failure, as extra elements that the members of a group all need.

In a group of m, every subset of k members has an event of probability Q_k = share_k · Q, where Q is
one member's whole probability of failure. The models differ only in the shares (NUREG/CR-5485).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb, fsum, isclose, prod
from typing import Any

from workbench.display import counted
from workbench.elements.element import is_probability
from workbench.errors import MAX_ELEMENTS, LimitError, ModelError, listing, suggestion

_TESTING = ("staggered", "non-staggered")
_MODELS = ("beta", "mgl", "alpha", "phi")


@dataclass(frozen=True)
class CommonCause:
    """A group of like elements that can fail together, under one of four models.

    Parameters
    ----------
    members : list of str
        Two or more elements with equal data.
    beta : float
        The share of a member's failures that take the whole group.
    mgl : list of float
        The multiple Greek letters β, γ, ..., one fewer than the members.
    alpha : list of float
        The factors α1, α2, ... If they are rounded, their sum may miss 1 by up to 0.005.
    phi : list of float
        The shares Q_k / Q themselves.
    testing : {"staggered", "non-staggered"}
        How the members are tested, which alpha factors need.

    Examples
    --------
    >>> import workbench as wb
    >>> group = wb.CommonCause(["a", "b"], beta=0.1)
    >>> pair = wb.Scheme("y = a | b", default={"q": 0.01}, common_causes=[group]).system()
    >>> pair.elements, round(wb.unreliability(pair), 9)
    (('a', 'b', 'common(a, b)'), 0.001080919)
    """

    members: Sequence[str]
    beta: float | None = None
    mgl: Sequence[float] | None = None
    alpha: Sequence[float] | None = None
    phi: Sequence[float] | None = None
    testing: str | None = None

    def __post_init__(self) -> None:
        members = tuple(map(str, _listed(self.members)))
        if len(set(members)) != len(members) or len(members) < 2:
            raise ModelError(
                f"a common-cause group has the members {self.members!r:.80}.",
                "List two or more different elements.",
            )
        object.__setattr__(self, "members", members)
        models = [model for model in _MODELS if getattr(self, model) is not None]
        if len(models) != 1:
            raise self._fault(f"needs exactly one of {listing(_MODELS)}.", "Give one.")
        model, given = models[0], getattr(self, models[0])
        factors = (given,) if model == "beta" else _listed(given)
        wanted = {"beta": 1, "mgl": len(members) - 1}.get(model, len(members))
        if len(factors) != wanted or not all(map(is_probability, factors)):
            raise self._fault(
                f"has {model} = {given!r}.", f"Give {counted(wanted, 'number')} from 0 to 1."
            )
        # Published alpha factors are rounded to three digits.
        slack = 5e-3 if model == "alpha" else 1e-4
        if model in ("alpha", "phi") and not isclose(fsum(factors), 1, abs_tol=slack):
            raise self._fault(f"has {model} factors that sum to {fsum(factors):g}.", "Make that 1.")
        factors = tuple(x if isinstance(x, Fraction) else float(x) for x in factors)
        object.__setattr__(self, model, factors[0] if model == "beta" else factors)
        if model == "alpha" and self.testing not in _TESTING:
            raise self._fault(
                "uses alpha factors, whose meaning depends on how the members are tested.",
                "Set testing to 'staggered' or 'non-staggered'.",
            )
        if model != "alpha" and self.testing is not None:
            raise self._fault("sets testing, which only alpha factors use.", "Remove it.")

    @classmethod
    def of(cls, given: Any) -> "CommonCause":
        """A group from itself or from a mapping of its arguments."""
        if isinstance(given, cls):
            return given
        if not (isinstance(given, Mapping) and "members" in given):
            raise ModelError(
                f"{given!r:.60} is not a common-cause group.",
                "Give one such as {'members': ['a', 'b'], 'beta': 0.1}.",
            )
        known = [field.name for field in fields(cls)]
        for key in given.keys() - known:
            raise ModelError(f"'{key}' is not a key of a common cause.", suggestion(key, known))
        return cls(**given)

    @cached_property
    def shares(self) -> dict[int, float]:
        """Q_k / Q for each number k of members that can fail together."""
        m, sizes = len(self.members), range(1, len(self.members) + 1)
        if self.beta is not None:
            return {1: 1 - self.beta, m: self.beta}
        if self.phi is not None:
            return dict(zip(sizes, self.phi, strict=True))
        if self.mgl is not None:
            letters = [1, *self.mgl, 0]
            parts = [prod(letters[:k]) * (1 - letters[k]) for k in sizes]
        else:
            parts = list(self.alpha or ())
            if self.testing == "non-staggered":
                weighted = [k * part for k, part in zip(sizes, parts, strict=True)]
                parts = [part / fsum(weighted) for part in weighted]
            elif not isclose(total := fsum(parts), 1, abs_tol=1e-4):
                parts = [part / total for part in parts]
        return {k: part / comb(m - 1, k - 1) for k, part in zip(sizes, parts, strict=True)}

    @cached_property
    def events(self) -> dict[str, tuple[str, ...]]:
        """The extra elements by name, each with the members that it takes down."""
        sizes = [k for k in self.shares if k > 1]
        if sum(comb(len(self.members), k) for k in sizes) > MAX_ELEMENTS:
            raise LimitError(
                f"a common-cause group of {len(self.members)} needs more than {MAX_ELEMENTS:,} "
                "extra elements.",
                "Use the beta factor, which needs one.",
            )
        subsets = (subset for k in sizes for subset in combinations(self.members, k))
        return {f"common({', '.join(subset)})": subset for subset in subsets}

    def _fault(self, cause: str, remedy: str) -> ModelError:
        return ModelError(f"the common-cause group of {listing(self.members)} {cause}", remedy)

    def __repr__(self) -> str:
        given = [(field.name, getattr(self, field.name)) for field in fields(self)]
        return f"CommonCause({', '.join(f'{k}={v!r}' for k, v in given if v is not None)})"


def _listed(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
