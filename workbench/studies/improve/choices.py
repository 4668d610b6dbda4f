"""The options as numbers, and the probability of failure of many plans at once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.bdd.diagram import Diagram
from workbench.bdd.passes import probability

#: Two plans whose Q differ by less than this share count as equally good.
TIE = 1e-14


class Offer(NamedTuple):
    """One option."""

    place: int  # of its element
    cost: float
    pair: np.ndarray  # the element's p and q with it, each by moment


class Choices(NamedTuple):
    """What can be done about one element. Choice 0 is to leave it as it is."""

    place: int
    offers: list[int]  # the number of the offer behind choice 1, choice 2, ...
    costs: np.ndarray  # by choice
    pairs: np.ndarray  # p and q, each by moment and choice


class Problem(NamedTuple):
    """A monotone system and its elements as they are today.

    Its Q is a weighted mean over some moments. There is one moment, unless it has proof tests.
    """

    diagram: Diagram
    today: np.ndarray  # p and q, each by element and moment
    weights: np.ndarray  # by moment

    def choices(self, offers: Sequence[Offer]) -> list[Choices]:
        """The choices for each element that some offer would help."""
        _, q_today = self.today
        helpful = defaultdict(list)
        # The cheap offers come first, so that of two equal plans the cheaper is usually met first.
        for number, offer in sorted(enumerate(offers), key=lambda pair: pair[1].cost):
            _, q = offer.pair
            if offer.place in self.diagram.variables and (q < q_today[offer.place]).any():
                helpful[offer.place].append(number)
        found = []
        for place, numbers in helpful.items():
            costs = np.array([0, *(offers[number].cost for number in numbers)])
            pairs = [self.today[:, place], *(offers[number].pair for number in numbers)]
            found.append(Choices(place, numbers, costs, np.stack(pairs, axis=-1)))
        return found

    def failure(self, pairs: np.ndarray) -> np.ndarray:
        """Q of each plan, from the p and q that `with_choices` gives."""
        p, q = pairs
        return np.minimum(self.weights @ probability(self.diagram, p, q, holds=False), 1)


def with_choices(base: np.ndarray, elements: Sequence[Choices], plans: np.ndarray) -> np.ndarray:
    """p and q, each by element, moment and plan.

    A plan is a row of choices for the first few `elements`. All the others are as in `base`.
    """
    pairs = np.repeat(base[..., None], len(plans), axis=-1)
    for element, choices in zip(elements, plans.T, strict=False):
        pairs[:, element.place] = element.pairs[..., choices]
    return pairs
