"""The competing clocks of one state: its sojourn time and its row of the kernel, (19)–(22).

The exponential clocks, of total rate Λ, act as one channel, and every other clock is a channel of
its own. With one other clock, of transform f, the sojourn's survival function has the transform
G(s + Λ), an exponential exit of rate λ has λ·G(s + Λ), and the clock has f(s + Λ). Several other
clocks need quadrature. Moments come as Decimals, to the precision of the current context.
"""

import math
from collections.abc import Hashable, Sequence
from decimal import Decimal, localcontext
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from workbench.laws.compound import Mixture, Sum
from workbench.laws.families import Constant, Exponential, Gamma, Uniform, decay_mean
from workbench.laws.law import Law
from workbench.numerics.quadrature import Piecewise
from workbench.numerics.tails import moment

State = Hashable
Series = list[Decimal]


class Clock(NamedTuple):
    """If this clock rings first, the next state is drawn from `targets`."""

    law: Law
    targets: dict[State, float]


class Race:
    """The clocks of a state. The kernel's entry for j is Σ channels[c][j]·transforms(s)[c]."""

    def __init__(self, clocks: Sequence[Clock]) -> None:
        rates: dict[State, float] = {}
        self.laws: list[Law] = []
        self.channels = [rates]
        for law, targets in clocks:
            if isinstance(law, Exponential):
                for target, share in targets.items():
                    rates[target] = rates.get(target, 0.0) + share * law.rate
            else:
                self.laws.append(law)
                self.channels.append(targets)
        self.rate = math.fsum(rates.values())
        #: For each channel, the time before which it cannot ring.
        self.delays = [0.0, *(law.support()[0] for law in self.laws)]
        #: The time by which some clock has surely rung.
        self.latest = min((law.support()[1] for law in self.laws), default=math.inf)
        self._moments: dict[tuple[int, int], float] = {}
        #: Whether moments of any order come to any precision.
        self.exact = len(self.laws) < 2 and all(law.closed_form for law in self.laws)

    def transforms(self, s: np.ndarray) -> list[np.ndarray]:
        """Each channel's transform. The first is that of the sojourn's survival function."""
        if not self.laws:
            return [1 / (s + self.rate)]
        if self.exact:
            law, shifted = self.laws[0], s + self.rate
            return [law._survival_transform(shifted), law._transform(shifted)]
        values = [fit.transform(s) for fit in self._fits]
        for channel, time, mass in self.atoms:
            values[channel] = values[channel] + mass * np.exp(-s * time)
        return values

    def undelayed_transforms(self, s: np.ndarray) -> list[np.ndarray]:
        """The same, each for the time since its channel's delay, which would make it underflow."""
        if not self.laws:
            return self.transforms(s)
        if self.exact:
            law, shifted = self.laws[0], s + self.rate
            own = _undelayed(law, shifted) * math.exp(-self.rate * self.delays[1])
            return [law._survival_transform(shifted), own]
        values = [
            fit.transform(s, delay) for fit, delay in zip(self._fits, self.delays, strict=True)
        ]
        for channel, time, mass in self.atoms:
            values[channel] = values[channel] + mass * np.exp(-s * (time - self.delays[channel]))
        return values

    def series(self, count: int) -> list[Series]:
        """For each channel, the first `count` Taylor coefficients of its transform in −s."""
        rate = sum(map(Decimal, self.channels[0].values()), Decimal(0))
        if not self.laws:
            return [[rate ** -(n + 1) for n in range(count)]]
        if self.exact:
            return _exact_series(self.laws[0], rate, count)
        if not self.rate and len(self.laws) == 1:  # the tail may be heavy: the law knows
            own = [Decimal(self.laws[0].moment(n)) / math.factorial(n) for n in range(count + 1)]
            return [own[1:], own[:-1]]
        found = [[self._moment(c, n) for n in range(count)] for c in range(len(self.channels))]
        for channel, time, mass in self.atoms:
            found[channel] = [x + mass * time**n for n, x in enumerate(found[channel])]
        return [[Decimal(x) / math.factorial(n) for n, x in enumerate(row)] for row in found]

    @cached_property
    def atoms(self) -> list[tuple[int, float, float]]:
        """The (channel, time, probability) of each exit that happens at a fixed time."""
        return [
            (channel, time, mass * float(self._curve(channel, np.array(time), ringing=False)))
            for channel, law in enumerate(self.laws, 1)
            for time, mass in law.atoms
        ]

    def _curve(self, channel: int, t: np.ndarray, ringing: bool = True) -> np.ndarray:
        """The chance that no other clock has rung by `t`, times the channel's own density."""
        value = np.exp(-self.rate * t)
        for index, law in enumerate(self.laws, 1):
            if index != channel:
                value = value * law.sf(t)
            elif ringing:
                value = value * law.pdf(t)
        return value

    def _moment(self, channel: int, power: int) -> float:
        endless = not self.rate and math.isinf(self.latest)
        if (channel, power) not in self._moments:
            curve, edges = partial(self._curve, channel), self._fits[channel].edges
            self._moments[channel, power] = moment(curve, edges, power, endless=endless)
        return self._moments[channel, power]

    @cached_property
    def _fits(self) -> list[Piecewise]:
        ladder = np.array([1, 4, 16, 40, 100, 250, 700]) / self.rate if self.rate else []
        edges = np.concatenate([[0.0], ladder, *(law.knots for law in self.laws)])
        end = self.latest
        edges = np.minimum(edges, min(end, 700 / self.rate) if self.rate else end)
        with np.errstate(all="ignore"):
            return [Piecewise(partial(self._curve, c), edges) for c in range(len(self.channels))]


def _undelayed(law: Law, s: np.ndarray) -> np.ndarray:
    """E[e^(−s·(X − its least value))] for a law whose transform is a formula."""
    if isinstance(law, Mixture):
        late = [(w, one, one.support()[0] - law.support()[0]) for w, one in law.parts]
        return np.sum([w * _undelayed(one, s) * np.exp(-s * by) for w, one, by in late], axis=0)
    if isinstance(law, Sum):
        return np.prod([_undelayed(one, s) for one in law.parts], axis=0)
    if isinstance(law, Uniform):
        return decay_mean(s * law.width)
    return np.ones_like(s) if isinstance(law, Constant) else law._transform(s)


def _exact_series(law: Law, rate: Decimal, count: int) -> list[Series]:
    if not rate:
        own = _tilted(law, rate, count + 1)
        return [own[1:], own[:-1]]
    with localcontext() as context:
        # (s + Λ)·G = 1 − f cancels by a factor of Λ·mean at each order: carry the digits it costs.
        lost = max(0.0, -math.log10(float(rate) * law.mean() or 1))
        context.prec += 20 + math.ceil((count + 1) * (2 * lost + math.log10(count + 1)))
        own = _tilted(law, rate, count)
        rest = list(accumulate(own, lambda g, f: (g - f) / rate, initial=Decimal(1)))[1:]
    return [[+x for x in rest], [+x for x in own]]


def _tilted(law: Law, rate: Decimal, count: int) -> Series:
    """E[X^n·e^(−rate·X)]/n! for n below `count`."""
    if isinstance(law, Mixture):
        total = sum(Decimal(weight) for weight, _ in law.parts)
        parts = [np.array(_tilted(one, rate, count)) * Decimal(w) for w, one in law.parts]
        return list(np.sum(parts, axis=0) / total)
    if isinstance(law, Sum):
        first, *others = (np.array(_tilted(one, rate, count)) for one in law.parts)
        for other in others:
            first = np.convolve(first, other)[:count]
        return list(first)
    if isinstance(law, Gamma):
        shape, scale = Decimal(law.shape), Decimal(law.scale)
        base = 1 + rate * scale
        steps = ((shape + n - 1) / n * scale / base for n in range(1, count))
        return list(accumulate(steps, Decimal.__mul__, initial=base**-shape))
    if isinstance(law, Uniform):
        low, high = (_beyond(Decimal(end), rate, count) for end in (law.low, law.high))
        width = Decimal(law.high) - Decimal(law.low)
        return [(a - b) / width for a, b in zip(low, high, strict=True)]
    assert isinstance(law, Constant)
    return _point(Decimal(law.value), rate, count)


def _point(time: Decimal, rate: Decimal, count: int) -> Series:
    steps = (time / n for n in range(1, count))
    return list(accumulate(steps, Decimal.__mul__, initial=(-rate * time).exp()))


def _beyond(time: Decimal, rate: Decimal, count: int) -> Series:
    """∫ u^n·e^(−rate·u)/n! du from `time` on; at rate 0, up to a constant."""
    if not rate:
        return [-x for x in _point(time, rate, count + 1)[1:]]
    sums = accumulate(_point(time, rate, count), lambda h, x: (h + x) / rate, initial=Decimal(0))
    return list(sums)[1:]
