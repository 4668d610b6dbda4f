"""The survivability paper's damage function (19), and its chain of properties, Fig. 2."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import ModelError, listing, located, not_an_element, suggestion
from workbench.laws.compound import as_law
from workbench.measures.bounds import bounds
from workbench.measures.probability import reliability
from workbench.models.model import as_system
from workbench.models.system import System


def damage(strength: Any, resistance: Any, detection: Any = 1.0) -> Any:
    """The chance that a blow of `strength` J destroys an element: d·g(J).

    g(J) = P(resistance < J) is the damage function (19), for the law `resistance`. The element must
    first be found, with the probability `detection`; the paper says so, and the product is ours.

    Parameters
    ----------
    strength : float or array
        The strength of the blow.
    resistance : law
        The strength that an element can bear.
    detection : float
        The probability that the element is found.

    Examples
    --------
    >>> from workbench import laws
    >>> damage(100, laws.lognormal(median=100, sigma=0.3), detection=0.8)
    0.4
    """
    law, blows = as_law(resistance), np.asarray(strength)
    if blows.dtype.kind not in "fiu" or not (blows >= 0).all():
        raise ModelError(f"'strength' is {strength!r:.60}.", "Give numbers of 0 or more.")
    # A blow that only equals the resistance does no harm.
    weaker = np.where(blows > 0, law.cdf(np.nextafter(blows, 0) if law.atoms else blows), 0)
    return checks.unwrap(checks.probabilities(detection, "detection") * weaker)


def under_blow(
    system: System,
    strength: Any,
    resistance: Any,
    detection: Any = 1.0,
    method: str | None = "path_cut",
) -> pd.DataFrame:
    """The system's `survivability` at each `strength`, between a `lower` and an `upper` bound.

    Parameters
    ----------
    system : System or model
        Any criterion. A model stands for its first.
    strength : float or array
        The strengths of the blow.
    resistance, detection
        As for `damage`: for all the elements, or in a mapping by name.
    method : str
        A row of `wb.bounds`, or None for no bounds.

    Examples
    --------
    >>> import workbench as wb
    >>> law = wb.laws.lognormal(median=100, sigma=0.3)
    >>> under_blow(wb.example("bridge"), 100, law, 0.8).round(5).to_numpy().tolist()
    [[0.65952, 0.552, 1.152]]
    """
    system = as_system(system)
    blows, laws = np.ravel(strength), _by_element(system, resistance, "resistance")
    found = _by_element(system, detection, "detection")
    q = {}
    for name in system.model.elements:
        if name in system.data:
            with located(f"element '{name}'"):
                q[name] = damage(blows, laws[name], found[name])
    table = pd.DataFrame({"survivability": reliability(system, q=q)}, pd.Index(blows, name="J"))
    if method is None:
        return table
    pairs = bounds(system, q=q)
    if method not in (known := pairs.index.unique("method")):
        raise ModelError(f"'{method}' is not a pair of bounds.", suggestion(method, known))
    chosen = pairs.xs(method, level="method")
    return table.assign(lower=chosen["lower"].to_numpy(), upper=chosen["upper"].to_numpy())


def overall(structure: Any, hardness: Any, concealment: Any, restoration: Any) -> Any:
    """Fig. 2: the first three properties in series, and restoration in parallel with that chain.

    Parameters
    ----------
    structure, hardness, concealment, restoration : float or array
        The probability that each property saves the system.

    Examples
    --------
    >>> round(overall(structure=0.95, hardness=0.8, concealment=0.7, restoration=0.6), 12)
    0.8128
    """
    given = {"structure": structure, "hardness": hardness, "concealment": concealment}
    first, second, third = (checks.probabilities(value, name) for name, value in given.items())
    chain = first * second * third
    return checks.unwrap(chain + (1 - chain) * checks.probabilities(restoration, "restoration"))


def _by_element(system: System, given: Any, what: str) -> Mapping[str, Any]:
    names = system.model.elements
    if not isinstance(given, Mapping | pd.Series):
        return dict.fromkeys(names, given)
    for name in set(given.keys()).difference(names):
        raise not_an_element(name, names)
    if missing := [name for name in names if name in system.data and name not in given]:
        raise ModelError(
            f"There is no {what} for {listing(missing)}.", "Give one for every element."
        )
    return given
