"""Firsov's functional stability G(q) of a design made of groups of like units, (19)–(23).

Of N failure modes exactly i are present. G = M_i / C(N, i), where M_i counts the combinations
that the design survives: it is the failsafety C(m) of a scheme whose elements are the modes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench import checks, display
from workbench.errors import LimitError, ModelError, suggestion
from workbench.models.expression import quoted
from workbench.models.scheme import Scheme

MAX_MODES = 2000
VARIANTS = {"active": True, "spares_only": False}


@dataclass(frozen=True)
class Group:
    """`units` like units, of which `spares` may be lost. Each has `modes` ways to fail.

    Active fault tolerance parries `parried` of them, by adjusting signals or parameters.

    Parameters
    ----------
    units, spares : int
        How many units there are, and how many of them may be lost.
    modes, parried : int
        A unit's ways to fail, and how many of those are parried.

    Examples
    --------
    >>> Group(units=4, spares=1, modes=16, parried=9).fatal(active=True)
    7
    """

    units: int
    spares: int
    modes: int
    parried: int = 0

    def __post_init__(self) -> None:
        for key, least in {"units": 1, "spares": 0, "modes": 1, "parried": 0}.items():
            vars(self)[key] = checks.integer(key, getattr(self, key), least)
        if self.spares >= self.units:
            units = display.counted(self.units, "unit")
            raise ModelError(
                f"'spares' is {self.spares}, but the group has only {units}.",
                "At least one must be needed: add units, or count fewer as spares.",
            )
        if self.parried > self.modes:
            raise ModelError(
                f"'parried' is {self.parried}.", f"Give at most the number of modes, {self.modes}."
            )

    def fatal(self, active: bool) -> int:
        """The number of modes that put a unit out of action."""
        return self.modes - self.parried * active


@dataclass(frozen=True)
class Design:
    """Named `groups` in series. Methods compare the variants `active` and `spares_only`.

    Parameters
    ----------
    groups : mapping
        A `Group` for each name.
    name : str
        It appears in pictures.

    Examples
    --------
    >>> pumps = Design({"pump": Group(units=2, spares=1, modes=3, parried=2)})
    >>> pumps.counts()["active"].tolist()
    [1, 6, 14, 16, 9, 2, 0]
    """

    groups: Mapping[str, Group]
    name: str = ""

    def __post_init__(self) -> None:
        groups = dict(self.groups) if isinstance(self.groups, Mapping) else {}
        if not groups or not all(isinstance(group, Group) for group in groups.values()):
            raise ModelError(
                f"'groups' is {self.groups!r:.60}.",
                "Give a mapping such as {'pump': Group(units=2, spares=1, modes=3)}.",
            )
        vars(self)["groups"] = {str(name): group for name, group in groups.items()}
        if self.modes > MAX_MODES:
            raise LimitError(
                f"the design has {self.modes:,} modes, past the limit of {MAX_MODES:,}.",
                "Study its groups apart.",
            )

    @property
    def modes(self) -> int:
        """N, the number of failure modes."""
        return sum(group.units * group.modes for group in self.groups.values())

    def with_group(self, name: str, **changes: int) -> "Design":
        """A copy with other `units`, `spares`, `modes` or `parried` in one group.

        Parameters
        ----------
        name : str
            The group to change.
        **changes
            New values for the arguments of `Group`.
        """
        if name not in self.groups:
            raise ModelError(f"There is no group '{name}'.", suggestion(name, self.groups))
        for key in changes.keys() - vars(self.groups[name]).keys():
            raise ModelError(f"A group has no '{key}'.", suggestion(key, vars(self.groups[name])))
        return replace(self, groups={**self.groups, name: replace(self.groups[name], **changes)})

    def counts(self, most: int | None = None) -> pd.DataFrame:
        """M_i for i up to `most`, as exact integers.

        It is the coefficient of z^i in (1 + z)^P · ∏ Σ_k C(n, k)·((1 + z)^m − 1)^k, for P parried
        modes, and groups of n units with m fatal modes each, of which k up to the spares are lost.

        Parameters
        ----------
        most : int
            The greatest number of failures to go up to.
        """
        size = 1 + min(self.modes, self.modes if most is None else checks.integer("most", most, 0))

        def binomials(n: int) -> np.ndarray:
            return np.array([math.comb(n, i) for i in range(size)], dtype=object)

        def times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return np.convolve(np.trim_zeros(a, "b") if a.any() else a, b)[:size]

        found = {}
        for variant, active in VARIANTS.items():
            total = binomials(self._parried(active))
            for group in self.groups.values():
                lost = binomials(group.fatal(active)) - binomials(0)
                ways = 0 * lost
                for k in range(group.spares, -1, -1):  # Horner's rule
                    ways = times(lost, ways) + math.comb(group.units, k) * binomials(0)
                total = times(ways, total)
            found[variant] = total
        return pd.DataFrame(found, dtype=object).rename_axis("modes present")

    def paper_count(self, i: int, active: bool = True) -> int:
        """M_i by the paper's own (21), or (22), which need two groups that have one spare each.

        Parameters
        ----------
        i : int
            The number of failures.
        active : bool
            Whether to count for the variant with active fault tolerance.
        """
        i, parried = checks.integer("i", i, 0), self._parried(active)
        spared = [group for group in self.groups.values() if group.spares]
        if [group.spares for group in spared] != [1, 1]:
            raise ModelError("(21) needs exactly two groups with one spare each.", "Use counts().")
        (n_a, a), (n_d, d), C = *((g.units, g.fatal(active)) for g in spared), math.comb
        return C(parried, i) + sum(
            (n_a * C(a, j) + n_d * C(d, j) + n_a * n_d * (C(a + d, j) - C(a, j) - C(d, j)))
            * C(parried, i - j)
            for j in range(1, i + 1)
        )

    def stability(self, most: int | None = None) -> pd.DataFrame:
        """G for each variant, as exact fractions, and their `ratio` G2/G1 (Fig. 4a, 4b).

        Parameters
        ----------
        most : int
            The greatest number of failures to go up to.
        """
        counts = self.counts(most)
        rows = [
            (Fraction(one, whole), Fraction(two, whole), Fraction(two, one) if one else math.nan)
            for i, (one, two) in enumerate(counts.to_numpy())
            for whole in [math.comb(self.modes, i)]
        ]
        return pd.DataFrame(rows, counts.index, [*VARIANTS, "ratio"], object)

    def gain(self, most: int = 10) -> float:
        """The area under G with active tolerance over that without, by trapezoids up to `most`.

        Parameters
        ----------
        most : int
            The greatest number of failures to go up to.
        """
        curves = self.stability(checks.integer("most", most))[list(VARIANTS)].to_numpy(float)
        active, spares_only = np.trapezoid(curves, axis=0)
        return float(active / spares_only)

    def unreliability(self, q: Any) -> pd.Series | pd.DataFrame:
        """Each variant's chance of failure, if every mode is present with probability `q`.

        Parameters
        ----------
        q : float
            The probability that each mode of failure is present.
        """
        chances = checks.probabilities(q, "q")
        found = {}
        for variant, active in VARIANTS.items():
            hazard = np.zeros(chances.shape)
            for group in self.groups.values():
                lost = -np.expm1(scipy.special.xlog1py(group.fatal(active), -chances))
                hazard -= scipy.special.log1p(-scipy.special.bdtrc(group.spares, group.units, lost))
            found[variant] = np.ravel(-np.expm1(-hazard)) + 0.0
        table = pd.DataFrame(found, pd.Index(chances.ravel(), name="q"))
        return table if chances.ndim else table.iloc[0].rename("unreliability")

    def improvements(self, q: float) -> pd.DataFrame:
        """What one more spare, or one more parried mode a unit, does for the active variant.

        `factor` is the present unreliability over the new one. The best comes first.

        Parameters
        ----------
        q : float
            The probability that each mode of failure is present.
        """
        if not 0 < checks.amount("q", q) < 1:
            raise ModelError(f"'q' is {q:g}.", "Give a probability between 0 and 1.")
        options = {}
        for name, group in self.groups.items():
            if group.parried < group.modes:
                more = {"units": group.units + 1, "spares": group.spares + 1}
                options[f"{name}: one more spare"] = self.with_group(name, **more)
                options[f"{name}: one more parried mode"] = self.with_group(
                    name, parried=group.parried + 1
                )
        after = {key: one.unreliability(q)["active"] for key, one in options.items()}
        table = pd.DataFrame({"unreliability": pd.Series(after, dtype=float)}).rename_axis("change")
        table["factor"] = self.unreliability(q)["active"] / table["unreliability"]
        return table.sort_values("unreliability")

    def coverage(self) -> pd.Series:
        """The shares of units that have a spare behind them, and of modes that are parried."""
        units = [(group.units, group.spares > 0) for group in self.groups.values()]
        spared = Fraction(sum(n for n, spare in units if spare), sum(n for n, _ in units))
        shares = {"units": spared, "modes": Fraction(self._parried(True), self.modes)}
        return pd.Series(shares, name="coverage")

    def scheme(self) -> Scheme:
        """A scheme with an element per mode, true while it is absent, and a criterion a variant."""
        lines, elements = [], []
        needs: dict[str, list[str]] = {variant: [] for variant in VARIANTS}
        for name, group in self.groups.items():
            units = [f"{name}{n}" for n in range(1, group.units + 1)] if group.units > 1 else [name]
            for unit in units:
                modes = [f"{unit}_{number}" for number in range(1, group.modes + 1)]
                elements += modes
                fatal, parried = (
                    list(map(quoted, part))
                    for part in (modes[group.parried :], modes[: group.parried])
                )
                usable = quoted(f"{unit}_usable")
                lines.append(f"{usable} = {' & '.join(fatal) or 'true'}")
                lines.append(f"{quoted(f'{unit}_intact')} = {' & '.join([usable, *parried])}")
            for variant, state in zip(VARIANTS, ("usable", "intact"), strict=True):
                listed = ", ".join(quoted(f"{unit}_{state}") for unit in units)
                vote = f"atleast({group.units - group.spares}, {listed})"
                needs[variant].append(vote if group.units > 1 else listed)
        criteria = {variant: " & ".join(parts) for variant, parts in needs.items()}
        return Scheme("\n".join(lines), criteria=criteria, elements=elements, name=self.name)

    def _parried(self, active: bool) -> int:
        return active * sum(group.units * group.parried for group in self.groups.values())

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.picture("plot_design", self)


def satellite() -> Design:
    """The paper's attitude control system: three of four actuators, three of four rate sensors.

    >>> satellite().modes, satellite().counts(2)["spares_only"].tolist()
    (94, [1, 88, 2076])
    """
    groups = {
        "actuator": Group(4, 1, 16, 9),
        "sensor": Group(4, 1, 6, 4),
        "body": Group(1, 0, 6, 6),
    }
    return Design(groups, "Attitude control of a satellite")
