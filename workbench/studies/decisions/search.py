"""Branch and bound over the plans, many at a time and for several budgets at once.

A plan takes at most one option for each element. The elements are decided in the order of what
they can gain, and one that is still open keeps today's values.

The bound. Let a be the sum, over an element's minimal cuts, of the probability that the rest of the
cut has failed, or 1 if that is less. Improvements only lower a, and Birnbaum's measure is at most
a. So lowering the element's q to q′ takes at most a·(q − q′) from Q. That holds in each phase of
the proof tests, and so in the mean. With one phase there is a sharper form: by Harris's inequality,
R grows by at most the factor (1 − a·q′)/(1 − a·q). The most that the money left can buy of such
gains is a fractional knapsack. Nor can a plan do better than all the open options together.

Where the system is a series of independent parts, a best plan is also the best for its money within
each part. With one phase, the plans of a small part are all tried first, and the rest ruled out.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from workbench.bdd.diagram import series_parts, weigh
from workbench.display import progress
from workbench.elements.kind import as_typed
from workbench.errors import LimitError
from workbench.measures.sets import cuts
from workbench.models.system import System

_SLACK = 1e-12  # relative: a bound this close to the best plan so far cannot beat it
# The relative rounding in a sum of costs or of gains. It is well under _SLACK, or among like
# elements no bound could ever meet the best plan.
_ROUNDING = 1e-13
TIE = 1e-14  # relative: of two plans this close, the first that is met stays
_MAX_HELD, _MAX_BATCH = 1 << 22, 2048
_MAX_TRIED = 1 << 25  # a part's plans times the values that are held for each


class Offer(NamedTuple):
    """An option for the element at `place`, with its p and q in each phase."""

    place: int
    cost: float
    pair: np.ndarray


class Found(NamedTuple):
    """The numbers of the offers that were `taken`, their cost and Q, and the least Q of a plan.

    No plan that the search passed over as equally good costs less than `tie_cost`.
    """

    taken: list[int]
    cost: float
    value: float
    lower_bound: float
    tie_cost: float

    @property
    def proved(self) -> bool:
        return self.lower_bound == self.value


class _Plans(NamedTuple):
    """Plans whose first elements are decided. Choice 0 is to leave the element as it is."""

    choices: np.ndarray  # a row for each plan
    spent: np.ndarray
    goal: np.ndarray  # the number of its budget
    bound: np.ndarray

    def only(self, which: np.ndarray | slice) -> "_Plans":
        return _Plans(*(column[which] for column in self))


class _Leaders:
    """For each budget, the Q and the choices of the best plan so far."""

    def __init__(self, values: np.ndarray, choices: list[np.ndarray]) -> None:
        self.values, self.choices = values, choices
        self.tie_costs = np.full(len(values), np.inf)

    def renew(self, choices: np.ndarray, values: np.ndarray) -> None:
        """`values` has a row for each budget, which is infinite for the plans that pass it."""
        firsts = (values <= values.min(axis=1, keepdims=True) * (1 + TIE)).argmax(axis=1)
        for goal, k in enumerate(firsts):
            if values[goal, k] < self.values[goal] * (1 - TIE):
                self.choices[goal], self.values[goal] = choices[k], values[goal, k]
                self.tie_costs[goal] = np.inf

    def hopeful(self, plans: _Plans) -> _Plans:
        """The plans that may become better than their leader."""
        marks = self.values[plans.goal]
        better = plans.bound < marks * (1 - _SLACK)
        tied = ~better & (plans.bound <= marks * (1 + _SLACK))
        np.minimum.at(self.tie_costs, plans.goal[tied], plans.spent[tied])
        return plans.only(better)


class Search:
    """`pairs` has today's p and q, by element and phase. `weights` are those of the phases."""

    def __init__(
        self, system: System, pairs: np.ndarray, weights: np.ndarray, offers: Sequence[Offer]
    ) -> None:
        self._diagram, self._pairs, self._weights = system.diagram, pairs, weights
        self._cuts, self.interrupted = None, False
        with suppress(LimitError):  # Without the cuts, every a is 1.
            self._cuts = cuts(system).family
        self._offers: dict[int, list[int]] = {}
        # The cheap offers come first, so that of two equal plans the cheaper is usually met first.
        for number, offer in sorted(enumerate(offers), key=lambda each: each[1].cost):
            helps = (offer.pair[1] < pairs[1, offer.place]).any()
            if helps and offer.place in self._diagram.variables:
                self._offers.setdefault(offer.place, []).append(number)
        self._tables = {
            place: np.stack([pairs[:, place], *(offers[k].pair for k in own)], axis=1)
            for place, own in self._offers.items()
        }
        self._costs = {
            place: np.array([0, *(offers[k].cost for k in own)])
            for place, own in self._offers.items()
        }
        self._grain = _grain([offers[k].cost for own in self._offers.values() for k in own])
        self._best = pairs.copy()
        for place, table in self._tables.items():
            self._best[:, place] = table[0].max(axis=0), table[1].min(axis=0)
        self._sharp = len(weights) == 1 and pairs[0].min(initial=1) > 1e-6
        self._order = list(self._offers)
        gains = self._gains(pairs[1][..., None], self._order)[:, 0]
        self._order = [self._order[k] for k in np.argsort(-_rounded(gains), kind="stable")]
        steps = [(k, *step) for k, place in enumerate(self._order) for step in self._hull(place)]
        self._steps = np.array(steps).reshape(-1, 3)
        self._cheapest = np.array([self._costs[place][1:].min() for place in self._order])
        held = len(self._diagram) + len(self._cuts or ()) + 4 * pairs.shape[1]  # for one phase
        self._batch = max(1, min(_MAX_BATCH, _MAX_HELD // (held * len(weights))))
        self._worthy: dict[int, tuple[list[int], np.ndarray]] = {}  # by turn
        for part in series_parts(self._diagram) if len(weights) == 1 else ():
            turns = [turn for turn, place in enumerate(self._order) if place in part]
            if 2 < math.prod(self._counts(turns)) <= _MAX_TRIED // held:
                self._rule_out(turns)

    def _counts(self, turns: list[int]) -> list[int]:
        return [len(self._costs[self._order[turn]]) for turn in turns]

    def _rule_out(self, turns: list[int]) -> None:
        """Keep the beginnings of a part's plans that no plan as cheap beats, numbered."""
        places, counts = [self._order[turn] for turn in turns], self._counts(turns)
        choices = np.indices(counts).reshape(len(turns), -1)
        costs = sum(self._costs[place][own] for place, own in zip(places, choices, strict=True))
        batches = np.array_split(choices.T, 1 + choices.shape[1] // self._batch)
        values = np.concatenate([self._values(each, self._best, places)[0] for each in batches])
        ranks = np.argsort(costs)
        kept = ranks[values[ranks] <= np.minimum.accumulate(values[ranks]) * (1 + _SLACK)]
        for done, turn in enumerate(turns, 1):
            numbers = np.ravel_multi_index(tuple(choices[:done, kept]), counts[:done])
            self._worthy[turn] = turns[:done], np.unique(numbers)

    def _hull(self, place: int) -> list[tuple[float, float]]:
        """The costs, and the shares of its greatest gain, of the steps up an element's options."""
        (p, q), costs = self._tables[place], self._costs[place]
        falls = np.maximum(q[0] - q, 0)
        falls = np.log1p(falls / p[0]) if self._sharp else falls
        shares = (falls / np.maximum(falls.max(axis=0), 1e-300)).max(axis=1)
        steps, at = [], 0
        while (better := np.flatnonzero(shares > shares[at])).size:
            to = better[np.argmin((costs[better] - costs[at]) / (shares[better] - shares[at]))]
            steps.append((max(costs[to] - costs[at], 1e-200), shares[to] - shares[at]))
            at = to
        return steps

    def _gains(self, q: np.ndarray, places: list[int]) -> np.ndarray:
        """The most that each of these elements can gain, in each plan."""
        a = np.minimum(self._rest_of_cuts(q)[places], 1)
        p, now = self._pairs[:, places, :, None]
        gain = a * (now - self._best[1, places, :, None])
        return self._weights @ (np.log1p(gain / (1 - a + a * p)) if self._sharp else gain)

    def _rest_of_cuts(self, q: np.ndarray) -> np.ndarray:
        """The derivatives of the sum of the cuts' probabilities, by a pass up and a pass down."""
        if (family := self._cuts) is None:
            return np.ones_like(q)
        sums, found = weigh(family, q, np.ones((len(q), 1, 1)), 0.0, 1.0), np.zeros_like(q)
        flows = np.zeros_like(sums)
        flows[family.root] = 1
        for variable, span, highs, lows in reversed(family.levels):
            for flow, high, low in zip(flows[span], highs.tolist(), lows.tolist(), strict=True):
                found[variable] += flow * sums[high]
                flows[high] += flow * q[variable]
                flows[low] += flow
        return found

    def _values(
        self, choices: np.ndarray, rest: np.ndarray, places: list[int] | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Q of each plan whose open elements have the values `rest`, and the elements' q."""
        both = np.repeat(rest[..., None], len(choices), axis=-1)
        for place, column in zip(places or self._order, choices.T, strict=False):
            both[:, place] = self._tables[place].transpose(0, 2, 1)[..., column]
        found = weigh(self._diagram, both[0], both[1], 1.0, 0.0)[self._diagram.root]
        return np.minimum(self._weights @ found, 1), both[1]

    def _bounds(self, plans: _Plans, left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each plan's Q, and a bound on the Q of whatever it can become with the money `left`."""
        (value, q), depth = self._values(plans.choices, self._pairs), plans.choices.shape[1]
        if depth == len(self._order):
            return value, value
        turn, costs, shares = self._steps[self._steps[:, 0] >= depth].T
        gains = self._gains(q, self._order[depth:])[turn.astype(int) - depth].T * shares
        gains *= self._cheapest[turn.astype(int)] <= left[:, None]
        ranks = np.argsort(-gains / costs, axis=1)
        costs, gains = costs[ranks], np.take_along_axis(gains, ranks, axis=1)
        before = np.cumsum(np.pad(costs[:, :-1], ((0, 0), (1, 0))), axis=1)
        bought = np.where(costs > 1e-200, np.clip(left[:, None] - before, 0, costs) / costs, 1)
        gain = (gains * bought).sum(axis=1)
        gain = (1 - value) * np.expm1(np.minimum(gain, 700)) if self._sharp else gain
        floor = self._values(plans.choices, self._best)[0]
        return value, np.maximum(value - gain * (1 + _ROUNDING), floor)

    def best(self, budgets: np.ndarray, most: int) -> list[Found]:
        """The best plan for each budget, after a look at no more than about `most` plans."""
        count = len(budgets)
        limits = budgets * (1 + _ROUNDING)
        if self._grain:  # Money that no plan can spend would only weaken the bounds.
            limits = (limits - np.fmod(limits, self._grain)) * (1 + _ROUNDING)
        start = _Plans(
            np.zeros((count, 0), np.int32), np.zeros(count), np.arange(count), np.zeros(count)
        )
        values, bounds = self._bounds(start, limits)
        leaders = _Leaders(values.copy(), list(start.choices))
        stack, seen = [start._replace(bound=bounds)] if self._order else [], 0
        try:
            with progress(None, "Plans") as bar:
                while stack and seen < most and not self.interrupted:
                    children, tried = self._branched(stack[-1], limits, leaders)
                    starts = reversed(range(0, len(children.goal), self._batch))
                    stack[-1:] = [children.only(np.s_[k : k + self._batch]) for k in starts]
                    seen += tried
                    bar.update(tried)
        except KeyboardInterrupt:
            self.interrupted = True
        lowest = leaders.values.copy()
        for plans in map(leaders.hopeful, stack):
            np.minimum.at(lowest, plans.goal, plans.bound)
        return [self._found(leaders, goal, float(lowest[goal])) for goal in range(count)]

    def _branched(self, plans: _Plans, limits: np.ndarray, leaders: _Leaders) -> tuple[_Plans, int]:
        """Decide one more element, renew the `leaders`, and give the plans that may beat them."""
        plans = leaders.hopeful(plans)
        costs = self._costs[self._order[plans.choices.shape[1]]]
        parent, choice = np.nonzero(np.add.outer(plans.spent, costs) <= limits[plans.goal, None])
        plans = plans.only(parent)
        plans = plans._replace(
            choices=np.column_stack([plans.choices, choice]), spent=plans.spent + costs[choice]
        )
        if (turn := plans.choices.shape[1] - 1) in self._worthy:
            turns, worthy = self._worthy[turn]
            numbers = np.ravel_multi_index(tuple(plans.choices.T[turns]), self._counts(turns))
            plans = plans.only(np.isin(numbers, worthy))
        if not len(plans.goal):
            return plans, len(parent)
        values, bounds = self._bounds(plans, limits[plans.goal] - plans.spent)
        leaders.renew(plans.choices, np.where(plans.spent <= limits[:, None], values, np.inf))
        plans = leaders.hopeful(plans._replace(bound=np.maximum(bounds, plans.bound)))
        if plans.choices.shape[1] == len(self._order):
            return plans.only(np.s_[:0]), len(parent)
        # Each budget's likeliest plans come first, so that all of them soon have a good leader.
        plans = plans.only(np.lexsort((_rounded(plans.bound), plans.goal)))
        ranks = np.arange(len(plans.goal)) - np.searchsorted(plans.goal, plans.goal)
        return plans.only(np.argsort(ranks, kind="stable")), len(parent)

    def _found(self, leaders: _Leaders, goal: int, lowest: float) -> Found:
        """A budget's best plan, without the items that add nothing to the others."""
        value, choices = float(leaders.values[goal]), leaders.choices[goal]
        while (bought := np.flatnonzero(choices)).size:
            without = np.where(bought[:, None] == np.arange(len(choices)), 0, choices)
            idle = np.flatnonzero(self._values(without, self._pairs)[0] <= value * (1 + TIE))
            if not idle.size:
                break
            choices = without[idle[-1]]
        taken = [self._offers[self._order[k]][choices[k] - 1] for k in bought]
        cost = math.fsum(self._costs[self._order[k]][choices[k]] for k in bought)
        return Found(sorted(taken), cost, value, lowest, float(leaders.tie_costs[goal]))


def _grain(costs: list[float]) -> float:
    """The greatest amount of which every cost, as it was typed, is a whole multiple.

    >>> _grain([1500.0, 4000.0]), _grain([1.2, 0.3])
    (500.0, 0.3)
    """
    typed = [as_typed(cost) for cost in costs]
    numerator = math.gcd(*(cost.numerator for cost in typed))
    return numerator / math.lcm(*(cost.denominator for cost in typed))


def _rounded(values: np.ndarray) -> np.ndarray:
    """Keys to sort by, in which like elements stay tied, and so keep their order on any machine."""
    return values.astype(np.float32)
