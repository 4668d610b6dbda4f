"""The spread of a result, when its inputs are known only roughly."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench import checks
from workbench.display import number_text, picture, progress
from workbench.errors import LimitError, ModelError, listing
from workbench.measures.chance import chance
from workbench.models.system import System
from workbench.models.values import answered, as_system
from workbench.numerics.batches import average
from workbench.studies.decisions.inputs import Inputs
from workbench.studies.decisions.questions import measure_of, posed, today

_MAX_HELD = 1 << 22  # draws times phases times uncertain elements, in one batch
_MAX_RUNS = 50_000_000
_ROUGH = 0.1  # With an error past this share of the mean, Student's limits hold too seldom.


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The distribution of the `measure`, which is "unreliability" or "unavailability".

    `samples` has its value in each draw, and `point` its value at the inputs' means. The true mean
    is within `error` of `mean`, with a confidence of 95% unless `notes` says otherwise. `shares` is
    the part of the variance that knowing each input would remove, the greatest first.
    """

    measure: str
    samples: np.ndarray
    point: float
    mean: float
    error: float
    shares: pd.Series
    notes: tuple[str, ...] = ()

    def quantile(self, level: Any) -> Any:
        """The value that the result stays under with this probability.

        Parameters
        ----------
        level : float or array
            Such as 0.95.
        """
        return checks.plain(np.quantile(self.samples, checks.probabilities(level, "level")))

    def __repr__(self) -> str:
        low, high, mean = (number_text(x, 3) for x in (*self.quantile([0.05, 0.95]), self.mean))
        found = (
            f"{self.measure} {low} to {high} (90% range); mean {mean} ± "
            f"{number_text(self.error, 2)}; point value {number_text(self.point, 3)}"
        )
        return "\n".join([found, *self.notes])

    def _repr_mimebundle_(self, **_: object) -> Any:
        return picture("plot_uncertainty", self)


def uncertainty(
    system: System,
    *,
    runs: int = 10_000,
    seed: int | None = None,
    q: Any = None,
    t: float | None = None,
    repaired: bool = False,
) -> Uncertainty:
    """How far the unreliability can be off, by a Latin hypercube over the uncertain inputs.

    The inputs are the elements' error factors, the deviates of an Open-PSA file, and laws in `q`.

    Parameters
    ----------
    system : System or model
        Any criterion.
    runs : int
        The number of draws.
    seed : int
        It makes the result repeatable.
    q : mapping, law or number
        By name, a law of the element's q, from `wb.laws` or SciPy. The elements of a tuple share a
        draw. A number replaces the element's value, and its error factor stays.
    t : float
        The time.
    repaired : bool
        Whether the result is the unavailability: at `t`, or else in the long run.

    Returns
    -------
    Uncertainty
        With `point`, `mean`, its sampling `error`, `quantile(level)`, `samples`, `shares` and
        `notes`. A notebook shows it as a histogram.

    Examples
    --------
    >>> import workbench as wb
    >>> pair = wb.Scheme("y = a | b", default={"q": 1e-3, "error_factor": 3, "family": "pump"})
    >>> found = uncertainty(pair, seed=1)
    >>> print(f"{found.point:.1e} {found.mean:.1e} {found.quantile(0.95):.1e}")
    1.0e-06 1.6e-06 5.8e-06
    """
    system, runs = as_system(system).relevant(), checks.whole("runs", runs, 10)
    if runs > _MAX_RUNS:
        raise LimitError(f"'runs' passes the limit of {_MAX_RUNS:,}.", "Ask for fewer.")
    rng, inputs = np.random.default_rng(checks.seed(seed)), Inputs(system, q)
    values = today(system, "An uncertainty analysis", None, inputs.stated, t, repaired)
    if not len(inputs):
        raise ModelError(
            "There is no uncertain input that the criterion depends on.",
            "Give some elements an error_factor, or give laws with q={name: law}.",
        )
    point = float(values.wrap(chance(system.diagram, values, False), ""))
    worst = inputs.kinds(dict.fromkeys(inputs.names, np.array([1 - 0.5 / runs])), values.question)
    question, weights = posed(system, values.question, [values.kinds, worst])
    inputs.outside.clear()
    batches = min(runs, math.ceil(runs * max(len(weights) * len(inputs), 40) / _MAX_HELD))
    samples, variance = np.empty(runs), _Variance(inputs.names, runs, point)
    for batch in progress(np.array_split(samples, batches), "Draws"):
        size = len(batch)
        cube = {name: (rng.permutation(size) + rng.random(size)) / size for name in inputs.names}
        draws = cube if question.phase is None else {n: u[:, None] for n, u in cube.items()}
        swept = answered(
            inputs.kinds(draws, question), question, shapes=[u.shape for u in draws.values()]
        )
        batch[:] = chance(system.diagram, swept, False).reshape(size, -1) @ weights
        variance.add(cube, batch)
    # The limits are those of independent draws, which a Latin hypercube can only better.
    mean = average(samples)
    error = mean.upper - mean.value
    notes = [*_cut(+inputs.outside, runs), *inputs.notes()]
    if error > _ROUGH * mean.value:
        notes.append(
            "A few large draws carry the mean, so it may be off by more than its stated error. "
            "Raise runs, or rely on the quantiles."
        )
    shares = variance.shares(samples)
    return Uncertainty(
        measure_of(question), samples, point, mean.value, error, shares, tuple(notes)
    )


def _cut(outside: Counter[str], runs: int) -> list[str]:
    """A note on the elements whose q had to be cut, with the count for the worst of them."""
    if not outside:
        return []
    (name, count), *others = outside.most_common()
    note = f"The q of '{name}' was outside 0 to 1 in {count:,} of {runs:,} draws, and was cut."
    return [f"{note} So was that of {listing(dict(others))}." if others else note]


class _Variance:
    """First-order Sobol indices, from the means of the result over bins of each input.

    The bins are even in normal scores, and so are fine in the tails, where the variance is. Only
    products of different draws are counted, so an input that does nothing gets no share from noise.
    """

    def __init__(self, names: list[str], runs: int, centre: float) -> None:
        last = -scipy.special.ndtri(min(3 / runs, 0.3))
        self._edges = scipy.special.ndtr(np.linspace(-last, last, round(4 * last**1.5)))
        self._names, self._centre = names, centre
        self._sums = np.zeros((3, len(names), len(self._edges) + 1))

    def add(self, cube: dict[str, np.ndarray], results: np.ndarray) -> None:
        powers = None, results - self._centre, (results - self._centre) ** 2
        for row, name in enumerate(self._names):
            bins = np.searchsorted(self._edges, cube[name])
            self._sums[:, row] += [np.bincount(bins, x, self._sums.shape[2]) for x in powers]

    def shares(self, samples: np.ndarray) -> pd.Series:
        (count, first, second), shift = self._sums, samples.mean() - self._centre
        first, second = first - count * shift, second - 2 * shift * first + count * shift**2
        between = ((first**2 - second) / np.maximum(count - 1, 1)).sum(axis=1)
        total = len(samples) * samples.var()
        if not total > 0 or not np.ptp(samples):
            found = np.zeros(len(between))
        else:
            found = np.clip(between / total, 0, 1) if len(between) > 1 else np.ones(1)
        shares = pd.Series(
            found / max(1, found.sum()), pd.Index(self._names, name="input"), name="share"
        )
        return shares.sort_values(ascending=False, kind="stable")
