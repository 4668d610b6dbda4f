"""Families of models over many sizes: the time must follow the size of the work, with no jump."""

import math
import os
import random
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.stats import binom
from structures import ladder
from timing import timed, verdict

import workbench as wb


def votes():
    per_node = []
    for n in range(100, 1001, 100):
        text = f"atleast({n // 2}, {', '.join(f'x{i}' for i in range(n))})"
        system, seconds = timed(lambda text=text: wb.formula(text), 7)
        assert math.isclose(wb.reliability(system, p=0.5), binom.sf(n // 2 - 1, n, 0.5))
        per_node.append(1e6 * seconds / len(system.diagram))
    figures = f"{min(per_node):.1f} to {max(per_node):.1f} µs for each node"
    return verdict("n/2 of n, for n = 100 to 1,000", figures, max(per_node) < 3 * min(per_node))


def fussell_vesely():
    wb.importance(wb.formula("a | b"), q=0.1, fussell_vesely=True)  # The imports are not timed.
    times = []
    for size in (1000, 2000, 4000):
        scheme = wb.Scheme(ladder(size))
        scheme.system()

        def ranked(scheme=scheme):
            return wb.importance(scheme.system(), q=0.001, fussell_vesely=True)

        table, seconds = timed(ranked, 1)
        assert (table["fussell_vesely"] >= table["criticality"] * (1 - 1e-9)).all()
        times.append(seconds)
    power = math.log(times[-1] / times[0], 4)
    figures = f"{', '.join(f'{each:.2f}' for each in times)} s, as the size to the {power:.1f}"
    return verdict("Fussell–Vesely of 1,000, 2,000 and 4,000 elements", figures, power < 1.3)


def radial():
    times = []
    for size in (1000, 4000):
        rng = random.Random(size)
        graph = nx.Graph((node, rng.randrange(node)) for node in range(1, size))
        graph.add_edges_from(rng.sample(range(size), 2) for _ in range(10))
        times.append(timed(lambda graph=graph: wb.Network(graph).system())[1])
    figures = f"{times[0]:.2f} and {times[1]:.2f} s"
    return verdict("1,000 and 4,000 radial nodes with ten ties", figures, times[1] < 8 * times[0])


def first_counts(folder):
    system = wb.load(folder / "aralia/edfpa14q.xml").system()
    counts, seconds = timed(lambda: wb.working_counts(system, most=10), 1)
    ways = [math.comb(len(system.elements), m) for m in range(11)]
    q = 1e-4  # so small that the states with more than ten failures add nothing
    terms = np.subtract(ways, counts, dtype=object) * (q / (1 - q)) ** np.arange(11)
    exact = wb.unreliability(system, q=q)
    assert math.isclose(terms.sum() * (1 - q) ** len(system.elements), exact, rel_tol=1e-10)
    figures = f"{seconds:.2f} s on {len(system.diagram):,} nodes"
    return verdict("C(m) of edfpa14q, for m up to 10", figures, seconds < 5)


def small_gate(folder):
    model = wb.load(folder / "pwr/LOOPGR-1.xml")
    system, seconds = timed(lambda: model.system("FT108.G293"), 1)
    figures = f"{seconds:.2f} s for {len(system.diagram):,} nodes"
    return verdict("The gate FT108.G293 of LOOPGR-1", figures, seconds < 2)


def main():
    met = [votes(), fussell_vesely(), radial()]
    if folder := os.environ.get("WORKBENCH_FAULT_TREES"):
        met += [first_counts(Path(folder)), small_gate(Path(folder))]
    else:
        print("skipped the industrial trees: set WORKBENCH_FAULT_TREES")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
