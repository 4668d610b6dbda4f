"""Inversion by the method of de Hoog, Knight and Stokes (SIAM J. Sci. Stat. Comput. 3, 1982):
Bromwich's integral as a Fourier series, summed by a continued fraction. It stays in the right
half-plane, so delays e^(−sd) do it no harm. All times within one octave share their values of F.
Near a kink the series converges slowly, and more of its terms are then summed outright.
A function that rises steeply gets more damping, so that its later periods do not swamp it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import ModelError

Transform = Callable[[np.ndarray], np.ndarray]

TOLERANCE = 1e-6
TERMS = 81
MAX_HEAD = 32768
_HEADS = (0, 128, 512, 2048, 8192, MAX_HEAD)  # terms summed ahead of the continued fraction
_PROBES = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4])  # shares of the damping, to bound aliasing
DAMPING = 18.4  # later periods of the Fourier series leak in by e^(−2·18.4) = 1e-16


def de_hoog(
    transform: Transform,
    t: np.ndarray,
    tolerance: float = TOLERANCE,
    most: int = MAX_HEAD,
    least: Any = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Values and estimated errors at the finite times `t`.

    Up to `most` terms go ahead of the fraction, and for each time `least` of them, if that fits.
    """
    least = np.broadcast_to(np.where(least <= most, least, 0), t.shape)
    values, errors = np.zeros(t.size), np.zeros(t.size)
    with np.errstate(all="ignore"):
        if (start := t < 1e-290).any():  # f(0) is the limit of s·F(s).
            far = np.array([1e20, 1e30], dtype=complex)
            rough, values[start] = (far * transform(far)).real
            values[start] *= np.abs(values[start]) > 1e-4 * np.abs(rough)  # It is on its way to 0.
            errors[start] = np.abs(values[start] - rough) * (values[start] != 0)
        todo, damping = np.flatnonzero(~start), np.full(t.size, DAMPING)
        for head in (head for head in _HEADS if head <= most):
            if not todo.size:
                break
            aim = tolerance / (100 if head < 512 else 2)
            found = fourier(transform, t[todo], head, damping[todo])
            steep = found.steep & (found.aliasing + found.noise > aim * np.abs(found.value))
            if not head and steep.any():
                damping[todo[steep]] = _saddle(transform, t[todo[steep]])
                found = fourier(transform, t[todo], head, damping[todo])
            spread = np.maximum(found.spread, np.abs(found.value - values[todo]) * (head > 0))
            values[todo], errors[todo] = found.value, spread + found.aliasing + found.noise / 10
            done = spread <= aim * np.abs(found.value) + found.noise
            todo = todo[~done | (head < least[todo])]
    return values, errors


class _Series(NamedTuple):
    """The Fourier series at some times, and its three kinds of error."""

    value: np.ndarray
    spread: np.ndarray  # of the continued fraction's convergents
    noise: np.ndarray  # of rounding
    aliasing: np.ndarray  # what the series' later periods may add
    steep: np.ndarray  # whether the function rises so fast that more damping would help


def half_period(t: np.ndarray) -> np.ndarray:
    """Two to four times t."""
    return 2 * 2.0 ** np.ceil(np.log2(t))


def fourier(
    transform: Transform,
    t: np.ndarray,
    head: int,
    damping: Any = DAMPING,
    fixed: float | None = None,
) -> _Series:
    """The series at `t`, with `head` terms summed outright. Its half period may be `fixed`."""
    halves = half_period(t) if fixed is None else np.full(t.shape, fixed)
    lines, group = np.unique(halves + 1j * damping, return_inverse=True)
    period, dampings = lines.real[:, None], lines.imag[:, None]
    s = np.hstack([dampings * _PROBES, dampings + 1j * np.pi * np.arange(head + TERMS)]) / period
    probes, terms = np.hsplit(transform(s.ravel()).reshape(s.shape) / period, [len(_PROBES)])
    if not np.isfinite(terms).all():
        bad = s[:, len(_PROBES) :][~np.isfinite(terms)][0]
        raise ModelError(
            f"the transform is not finite at s = {bad:.4g}.",
            "It must be defined wherever the real part of s is above 0.",
        )
    size = np.abs(terms)
    terms[:, 0] /= 2
    phase = t / halves
    sums = _convergents(_fraction(terms[:, head:])[:, group], np.exp(1j * np.pi * phase))
    if head:
        sums *= np.exp(1j * np.pi * head * phase)
        for rows in np.array_split(np.arange(t.size), 1 + t.size * head // 1_000_000):
            sums[:, rows] += power_sum(terms[group[rows], :head], phase[rows])
    growth = np.exp(damping * phase)
    *earlier, last = sums.real * growth
    spread = np.abs(earlier - last).max(axis=0)
    # Terms that still grow announce an oscillation beyond the highest frequency seen.
    rising = size[:, -1] > 1.000001 * size[:, : size.shape[1] // 2].max(axis=1)
    spread = np.where(rising[group], np.inf, spread)
    # A function that rises has f(u) ≤ c·F(c)·e^(cu) for any c, and here u is one period on.
    shallow = (dampings * _PROBES)[group]
    bounds = np.log(np.abs(probes)[group] * shallow) + shallow * phase[:, None]
    aliasing = np.exp(np.fmin.reduce(bounds + 2 * shallow, axis=1) - 2 * damping)
    steep = np.log(size[group, 0] * damping) + damping * phase < bounds[:, -1]
    return _Series(
        last, spread, 2e-15 * size.max(axis=1)[group] * growth, np.fmax(aliasing, 0), steep
    )


def _saddle(transform: Transform, t: np.ndarray) -> np.ndarray:
    """The damping at which the terms are least beside their sum, so that little cancels."""
    halves, group = np.unique(half_period(t), return_inverse=True)
    ladder = DAMPING * 2 ** (np.arange(13) / 2)
    s = ladder / halves[:, None]
    sizes = np.abs(s * transform(s.ravel().astype(complex)).reshape(s.shape))
    heights = np.where(sizes > 1e-270, np.log(sizes), np.inf)[group] + s[group] * t[:, None]
    return ladder[np.argmin(heights, axis=1)]


def power_sum(terms: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Σ terms[k]·e^(iπk·phase) along each row, in blocks of 64 that share their exponentials."""
    blocks = terms.reshape(len(terms), -1, 64)
    angle = 1j * np.pi * phase[:, None]
    inner = np.einsum("tbk,tk->tb", blocks, np.exp(angle * np.arange(64)))
    return (inner * np.exp(angle * 64 * np.arange(blocks.shape[1]))).sum(axis=1)


def _fraction(terms: np.ndarray) -> np.ndarray:
    """The d of d0/(1 + d1·z/(1 + d2·z/…)) = Σ terms[k]·z^k, by the quotient-difference scheme."""
    q = np.ascontiguousarray((terms[:, 1:] / terms[:, :-1]).T)
    e = np.zeros_like(q)
    d = [-terms[:, 0]]
    while len(q):
        e = q[1:] - q[:-1] + e[1 : len(q)]
        d += [q[0], e[0]]
        q = q[1:-1] * e[1:] / e[:-1]
    found = -np.array(d)
    # The scheme breaks down when the fraction has ended, or the terms have underflowed.
    return np.where(np.logical_and.accumulate(np.isfinite(found)), found, 0)


def _convergents(d: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The fraction cut at a half, three quarters and all of its length."""
    before, now = np.array([0 * z, 1 + 0 * z]), np.array([d[0], 1 + 0 * z])
    found = []
    for n, step in enumerate(d[1:] * z, 1):
        before, now = now, now + step * before
        if n >= TERMS // 2 and n % (TERMS // 4) == 0:
            found.append(now[0] / now[1])
    return np.array(found)
