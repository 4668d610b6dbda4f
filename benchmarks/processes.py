"""Speed of T(t) at 200 points, with its answers checked.

    python benchmarks/processes.py

Each time is processor time, from a fresh copy of the model to the curve. mpmath's de Hoog gets the
paper's closed form in its own arithmetic, the quickest transform that it can use, and the lowest
degree at which it is as accurate on a sample of the times. Exits with 1 if a target is missed.
"""

import statistics
import sys
import time
import tracemalloc
from dataclasses import replace

import mpmath
import numpy as np
import sympy

import workbench as wb


def timed(action, repeats=1):
    """The result, and the median of its milliseconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = action()
        times.append(1000 * (time.process_time() - start))
    return result, statistics.median(times)


def law_transform(law, s):
    given = law.arguments
    match law.family:
        case "mixture":
            return sum(weight * law_transform(part, s) for weight, part in given["parts"])
        case "constant":
            return mpmath.exp(-s * given["value"])
        case "uniform":
            low, high = given["low"], given["high"]
            return (mpmath.exp(-s * low) - mpmath.exp(-s * high)) / (s * (high - low))
    return (1 + s * law.scale) ** -int(law.shape)


def precise_transform(model):
    """T(s)/s in mpmath's numbers."""
    form, count = model.closed_form(), len(model.modes)
    formulas, names = form.formulas(), [name for name in form.values(1) if name not in "Aabe"]
    inner = {"A": formulas["A"].subs({key: formulas[key] for key in "ab"})}
    inner |= {key: formulas[key] for key in "ab"}
    sides = [formulas[key].subs(inner, simultaneous=True) for key in "VW"]
    evaluate = sympy.lambdify(sympy.symbols(names), sides, "mpmath", cse=True)
    rates = [model.closed_form(i).values(1) for i in range(count)]

    def transform(s):
        matrix, side = mpmath.zeros(count), mpmath.zeros(count, 1)
        for i, mode in enumerate(model.modes):
            values = {name: mpmath.mpf(x) for name, x in rates[i].items()} | {"s": s}
            a, b = (s + model.arrival + rate for rate in (mode.maintenance_end, mode.repair))
            e = s + mode.service + mode.failure + mode.maintenance_start
            for n, law, at in zip(
                range(8, 13), mode.patience.values(), (a, a, e, b, b), strict=True
            ):
                values[f"f_{n}"] = law_transform(law, at)
                values[f"G_{n}"] = (1 - values[f"f_{n}"]) / at
            for j, share in enumerate(model.switching[i]):
                matrix[i, j] = -mpmath.mpf(share) * (count - 1) * mode.mode_change
            matrix[i, i], side[i] = evaluate(*(values[name] for name in names))
        return mpmath.lu_solve(matrix, side)[0] / s

    return transform


def de_hoog(transform, times, degree):
    found = [mpmath.invertlaplace(transform, t, method="dehoog", degree=degree) for t in times]
    return np.array(found, dtype=float)


def ring(model, count):
    """Modes that each switch to the next, with rates that differ round the ring."""
    modes = [
        vars(model.modes[i % 3]) | {"name": f"mode {i}", "service": 4 + i / 20, "mode_change": 0.01}
        for i in range(count)
    ]
    return wb.ServiceSystem(model.arrival, modes, np.roll(np.eye(count), 1, axis=1))


def main():
    model, t = wb.example("service-three-modes"), np.linspace(1.5, 300, 200)
    ours, our_time = timed(lambda: replace(model).time_to_failure().cdf(t), 9)
    transform, sample = precise_transform(model), [0, 1, 2, 3, 5, 9, 30, 100, 199]
    truth = de_hoog(transform, t[sample], 100)

    def error(values):
        return np.abs(values / truth - 1).max()

    our_error = error(ours[sample])
    degrees = (10, 15, 20, 25, 30, 40, 50, 60)
    degree = next((d for d in degrees if error(de_hoog(transform, t[sample], d)) <= our_error), 60)
    theirs, their_time = timed(lambda: de_hoog(transform, t, degree))

    large = ring(model, 100)
    curve, ring_time = timed(lambda: replace(large).time_to_failure().cdf(t), 3)
    tracemalloc.start()
    replace(large).time_to_failure().cdf(t)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    form = large.closed_form()
    ring_error = np.abs(curve / wb.invert(lambda s: form.transform(s) / s, t) - 1).max()

    print("| T(t) at 200 points | Time, ms | Relative error |\n|---|--:|--:|")
    print(f"| Three modes | {our_time:,.1f} | {our_error:.0e} |")
    rival = f"Three modes, mpmath's de Hoog of degree {degree}"
    print(f"| {rival} | {their_time:,.0f} | {error(theirs[sample]):.0e} |")
    print(f"| 100 modes in a ring ({megabytes:.0f} MB) | {ring_time:,.0f} | {ring_error:.0e} |")
    print(f"\nRatio to mpmath: {their_time / our_time:,.0f}")
    targets = {
        "answers within 1e-6": max(our_error, ring_error, np.abs(ours / theirs - 1).max()) < 1e-6,
        "three modes within 50 ms": our_time <= 50,
        "100 times faster than mpmath": their_time >= 100 * our_time,
        "100 modes within 5 s and 1 GB": ring_time <= 5000 and megabytes <= 1000,
    }
    missed = [target for target, met in targets.items() if not met]
    for target in missed:
        print(f"Missed: {target}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
