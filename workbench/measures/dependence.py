"""One-factor Gaussian dependence: element i works if √ρ·Z + √(1 − ρ)·e_i ≤ Φ⁻¹(p_i)."""

import numpy as np
from scipy.special import ndtr, ndtri, roots_hermitenorm

from workbench.diagrams.diagram import weigh
from workbench.errors import ModelError
from workbench.measures.inputs import Values
from workbench.structures.system import System


def dependent_chance(system: System, values: Values, holds: bool, rho: float) -> np.ndarray:
    """For each scenario in a flat array, the probability that the criterion has the value `holds`."""
    if not 0 <= rho < 1:
        raise ModelError(f"dependence is {rho!r}. Give a number from 0 to 1.")
    z, weights = roots_hermitenorm(200)
    results = []
    for p, _ in values.pieces(1):
        margin = (ndtri(p) - np.sqrt(rho) * z) / np.sqrt(1 - rho)
        given = weigh(system.diagram, ndtr(margin), ndtr(-margin), float(not holds), float(holds))
        results.append(given[system.diagram.root] @ weights / weights.sum())
    return np.array(results)
