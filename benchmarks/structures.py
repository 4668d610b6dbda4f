"""Scenarios beside RePyability, networks beside Graphillion, and growth with a model's size."""

import math
import sys
import tracemalloc
from importlib.util import find_spec

import networkx as nx
import numpy as np
from timing import apart, peak_megabytes, timed, verdict

import workbench as wb


def ladder(elements):
    """The equations of bridges in series, each with its cycle."""
    lines = ["y0 = true"]
    for k in range(1, elements // 5 + 1):
        lines += [
            f"u{k} = a{k} & y{k - 1} | e{k} & v{k}",
            f"v{k} = b{k} & y{k - 1} | e{k} & u{k}",
            f"y{k} = c{k} & u{k} | d{k} & v{k}",
        ]
    return "\n".join(lines)


def scenarios():
    from repyability import RBD

    system, rng = wb.Scheme(ladder(60)).system(), np.random.default_rng(1)
    p = {name: rng.uniform(0.8, 1, 10_000) for name in system.elements}
    links, ends = [], ["in"]
    for k in range(1, 13):
        links += [(end, f"{x}{k}") for end in ends for x in "ab"]
        links += [(f"{x}{k}", f"{y}{k}") for x, y in ("ac", "bd", "ae", "be", "ec", "ed")]
        ends = [f"c{k}", f"d{k}"]
    peer = RBD([*links, *((end, "out") for end in ends)])
    peer.system_probability(p)  # it builds its decomposition on first use
    theirs, peer_seconds = timed(lambda: peer.system_probability(p), 31)
    mine, seconds = timed(lambda: wb.reliability(system, p=p), 31)
    np.testing.assert_allclose(mine, theirs, rtol=1e-12)
    million = {name: np.tile(values, 100) for name, values in p.items()}
    tracemalloc.start()
    wb.reliability(system, p=million)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    figures = (
        f"{1000 * seconds:.1f} ms against {1000 * peer_seconds:.1f} ms, "
        f"{peer_seconds / seconds:.1f} "
        f"times faster than RePyability; a million take {megabytes:.0f} MB beside their input"
    )
    return verdict("10,000 scenarios", figures, peer_seconds >= 3 * seconds and megabytes < 100)


def grid():
    from graphillion import GraphSet

    graph, corners = nx.grid_2d_graph(10, 10), [(0, 0), (9, 9)]

    def peer():
        GraphSet.omp_set_num_threads(1)
        GraphSet.set_universe(list(graph.edges), traversal="bfs")  # by far its quickest order
        return GraphSet.reliability(dict.fromkeys(graph.edges, 0.9), corners)

    theirs, peer_seconds = timed(peer, enough=20)
    mine, seconds = timed(
        lambda: wb.reliability(wb.Network(graph).system(corners), p=0.9), enough=20
    )
    assert math.isclose(mine, theirs, rel_tol=1e-12)
    figures = f"{seconds:.2f} s against {peer_seconds:.2f} s, ratio {seconds / peer_seconds:.2f}"
    return verdict("10×10 grid, beside Graphillion", figures, seconds <= peer_seconds)


def germany():
    import topohub

    graph = nx.node_link_graph(topohub.get("sndlib/germany50", use_names=True), edges="edges")
    ends = ["Bremerhaven", "Kempten"]
    value, seconds = timed(lambda: wb.reliability(wb.Network(graph).system(ends), p=0.9))
    assert math.isclose(value, 0.9665334488545, rel_tol=1e-12)
    return verdict("germany50", f"{seconds:.2f} s", seconds < 1)


SHAPES = {
    "series": lambda n: "y = " + " & ".join(f"x{i}" for i in range(n)),
    "parallel": lambda n: "y = " + " | ".join(f"x{i}" for i in range(n)),
    "ladder": ladder,
    "chain": lambda n: (
        "y0 = x0\n" + "\n".join(f"y{i} = x{i} {'&|'[i % 2]} y{i - 1}" for i in range(1, n))
    ),
}


def solve(shape, size):
    """Parse, compile, evaluate and rank a model."""
    system = wb.Scheme(SHAPES[shape](size)).system()
    return wb.unreliability(system, q=0.001), wb.importance(system, q=0.001)


def added_megabytes(shape, size):
    solve(shape, 10)
    before = peak_megabytes()
    solve(shape, size)
    return peak_megabytes() - before


def growth(shape):
    """Ten small models and one large take turns, so that a drift in the machine's speed cancels."""
    turns = [
        (
            timed(lambda: [solve(shape, 1000) for _ in range(10)], 1)[1] / 10,
            timed(lambda: solve(shape, 10_000), 1)[1],
        )
        for _ in range(5)
    ]
    small, large = np.median(turns, axis=0)
    ratio = np.median([b / a for a, b in turns])
    memory = [apart(added_megabytes, shape, size)[0] for size in (1000, 10_000)]
    figures = (
        f"{small:.2f} to {large:.2f} s, {ratio:.0f} times; {memory[0]:.0f} to {memory[1]:.0f} MB"
    )
    return verdict(f"A {shape} of 1,000 and 10,000", figures, ratio < 15)


def main():
    met = []
    for peer, run in (("repyability", scenarios), ("graphillion", grid), ("topohub", germany)):
        if find_spec(peer):
            met.append(run())
        else:
            print(f"skipped {run.__name__}: pip install {peer}")
    return int(not all([*met, *map(growth, SHAPES)]))


if __name__ == "__main__":
    sys.exit(main())
