import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import oracles
import pytest
from shortcuts import close

import workbench as wb

GRID, CORNERS = wb.Network(nx.grid_2d_graph(5, 5)), [(0, 0), (4, 4)]


def test_small_schemes_come_out_exact():
    rng = random.Random(9)
    for _ in range(15):
        source = oracles.random_scheme(rng, 6, 4, 0.15, cycles=False)
        scheme, table = oracles.as_scheme(source), oracles.truth_table(source)
        p = {name: rng.choice([0, 1, rng.random(), rng.random()]) for name in source[0]}
        found = wb.simulate(scheme, p=p, seed=1)
        assert found.reliability.value == pytest.approx(oracles.probability(table, p), abs=1e-14)
        assert found.failsafety["estimate"].tolist() == pytest.approx(
            wb.failsafety(scheme).tolist(), abs=1e-14
        )


def test_the_limits_hold_the_exact_value_as_often_as_they_claim():
    system, rng, hits = GRID.system(CORNERS), random.Random(10), 0
    q = {name: rng.uniform(0.02, 0.3) for name in system.elements}
    for seed in range(30):
        hits += (
            wb.unreliability(system, q=q)
            in wb.simulate(GRID, CORNERS, q=q, runs=3000, seed=seed).unreliability
        )
    assert hits >= 27


def test_failsafety_lies_within_its_limits():
    found = wb.simulate(GRID, CORNERS, p=0.7, runs=40_000, seed=2, confidence=0.9999).failsafety
    exact = wb.failsafety(GRID.system(CORNERS)).astype(float)
    assert ((found["lower"] <= exact + 1e-12) & (exact <= found["upper"] + 1e-12)).all()
    assert (found["upper"] - found["lower"]).max() < 0.15


def test_a_rare_failure_is_measured_closely():
    found = wb.simulate(GRID, CORNERS, q=1e-7, runs=20_000, seed=3).unreliability
    exact = wb.unreliability(GRID.system(CORNERS), q=1e-7)
    assert [found.lower, found.upper] == pytest.approx([exact, exact], rel=1e-6, abs=0)


def test_very_many_failures():
    names = [f"x{i}" for i in range(400)]
    scheme = wb.Scheme(
        "y = " + " & ".join(f"({a} | {b})" for a, b in zip(names[:4:2], names[1:4:2], strict=True)),
        elements=names,
    )
    assert 0.75**2 in wb.simulate(scheme, p=0.5, runs=5000, seed=4).reliability


def test_a_paradox_is_refused():
    with pytest.raises(wb.ModelError, match="own negation"):
        wb.simulate(wb.Scheme("y = x & ~y"), "y", p=0.5)


@pytest.mark.filterwarnings("ignore")
def test_the_seed_alone_fixes_the_result():
    from distributed import Client, LocalCluster

    def run(executor):
        found = wb.simulate(GRID, CORNERS, p=0.8, runs=110_000, seed=5, executor=executor)
        return found.reliability, found.failsafety.to_dict()

    expected = run(None)
    with ThreadPoolExecutor(2) as pool:
        assert run(pool) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert run(pool) == expected
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    quiet = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(**options, **quiet) as cluster, Client(cluster) as client:
        assert run(client.get_executor()) == expected


def test_a_relevant_system_is_simulated_on_its_own_elements():
    model = wb.Scheme("y = a | b", elements={"unused": {}, "a": {"q": 0.1}, "b": {"q": 0.2}})
    found = wb.simulate(model.system().relevant())
    assert found.unreliability.value == close(0.02)
    assert found.failsafety["estimate"].tolist() == close([1, 1, 0])


def test_a_numpy_seed_is_the_same_seed():
    grid = wb.Network(nx.grid_2d_graph(4, 4))
    one, other = (wb.simulate(grid, q=0.3, runs=500, seed=seed) for seed in (7, np.int64(7)))
    assert one.reliability == other.reliability
