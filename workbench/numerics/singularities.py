"""What a transform's singularities tell before it is inverted: growth, and fast oscillation."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from workbench.errors import ModelError
from workbench.numerics.de_hoog import (
    DAMPING,
    MAX_HEAD,
    TERMS,
    Transform,
    fourier,
    half_period,
    power_sum,
)


def resonances(transform: Transform, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For oscillations that are too fast for a short series: the terms needed, and what is missed.

    A weakly damped pole makes the transform rough along a ray near the imaginary axis. One that is
    beyond even the longest series is closed in on, to measure what it adds at each time.
    """
    least, missed, halves = np.zeros(t.size), np.zeros(t.size), half_period(t)
    steps = np.arange(min(40 * np.log(1e12 * t.max() / t.min()), 3000))
    omega = 10 / t.max() * np.exp(steps / 40)
    values = transform(omega * (0.05 + 1j))
    rough = np.nan_to_num(np.abs(np.diff(values, 8) / values[4:-4]), posinf=0)
    highest = sliding_window_view(np.pad(rough, 8, constant_values=np.inf), 17).max(axis=1)
    for peak in omega[4:-4][(rough == highest) & (rough > 1e-10)][:32]:
        terms = 1.3 * peak * halves / np.pi
        least = np.maximum(least, np.where((terms > TERMS / 2) & (terms <= MAX_HEAD), terms, 0))
        for half in np.unique(halves[terms > MAX_HEAD]):
            centre, width, here = peak, 0.05 * peak, halves == half
            while width > 50 / half:
                near = centre + width / 2 * np.arange(-12, 13)
                centre = near[4 + np.argmax(np.abs(np.diff(transform(width + 1j * near), 8)))]
                width /= 4
            k = np.arange(-3008, 3008)
            band = transform((DAMPING + 1j * np.pi * k) / half + 1j * centre) / half
            phase = t[here] / half
            sums = power_sum(np.tile(band * np.exp(-((k / 500) ** 2)), (len(phase), 1)), phase)
            missed[here] += np.nan_to_num(np.abs(sums)) * np.exp(DAMPING * phase)
    return least, missed


def shifted(transform: Callable[[Any], Any], rate: float) -> Callable[[Any], Any]:
    """The transform of e^(−rate·t)·f(t)."""
    return lambda s: transform(s + rate)


def growth_rate(transform: Transform, known: float, end: float) -> float:
    """A rate, from `known` up, beyond which f grows only a few times over until `end`.

    Lines are tried an octave apart, from the right. The rate moves up to the first that has a
    singularity beyond it, and the search goes on from there.
    """
    period = end / 2**13
    for _ in range(200):
        if period > 16 * end:
            break
        if _passes_singularity(shifted(transform, known), period):
            known += DAMPING / period
        else:
            period *= 2
    return known


def _passes_singularity(transform: Transform, period: float) -> bool:
    """Whether Bromwich's integral is other than 0 before t = 0, as it is left of a singularity.

    Unlike noise and the series' other periods, such a value is the same on a neighbouring line.
    """
    before, nudge = -period * np.array([0.031, 0.071]), -1 / period
    with np.errstate(all="ignore"), suppress(ArithmeticError, ModelError):
        (on_axis,) = transform(np.array([DAMPING / period], complex))
        if abs(on_axis.imag) > 1e-3 * abs(on_axis):  # the line crosses a branch cut
            return True
        for head in (256, 8192):
            found, spread, noise, *_ = fourier(transform, before, head, fixed=period)
            if np.isfinite(spread).all():  # or else the terms still grow
                break
        if (np.abs(found) > 100 * (spread + noise)).all():
            again = fourier(shifted(transform, nudge), before, head, fixed=period).value
            return np.allclose(again * np.exp(nudge * before), found, 1e-3, 0)
    return False
