"""What people hand to the library besides its documented forms, across its layers."""

import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from workbench import laws
from workbench.diagrams import families
from workbench.display import number_text
from workbench.measures.analysis import analyse

BRIDGE = wb.example("bridge")
GROUP = wb.CommonCause(["a", "b"], beta=0.1)
RATES = {"service": 6, "failure": 0.01, "repair": 0.5, "maintenance_start": 0, "maintenance_end": 1}


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def unit(**data):
    return wb.Scheme("y = a", default=data)


def test_a_networks_values_may_be_keyed_as_networkx_keys_them():
    ring = nx.cycle_graph(4)
    nodes, links = (wb.Network(ring, kind).system([0, 2]) for kind in ("nodes", "links"))
    assert wb.reliability(nodes, p={0: 1, 1: 0.5, 2: 1, 3: 0.5}) == 0.75
    by_ends = {(1, 0): 1, (1, 2): 0.5, (2, 3): 1, (3, 0): 0.5}
    assert wb.reliability(links, p=by_ends) == 0.75
    assert wb.compare({"ring": links}, p=by_ends)["reliability"].item() == 0.75
    assert nodes.holds([1]) and not nodes.holds([1, 3])


def test_a_plain_dataframe_is_element_data():
    table = pd.DataFrame({"Tag": ["a", "b"], "Q": [0.02, None], "rate": [None, 0.5]})
    for given in (table, table.convert_dtypes()):
        model = wb.Scheme("y = a | b").with_data(given)
        assert wb.unreliability(model, t=2) == close(0.02 * (1 - math.exp(-1)))


def test_a_sweep_keeps_its_shape_with_no_element_or_no_time():
    assert wb.reliability(wb.formula("true"), p=np.array([0.1, 0.9])).tolist() == [1, 1]
    assert wb.hazard(unit(life=laws.exponential(rate=1)), t=np.array([])).shape == (0,)


def test_the_polynomial_counts_common_causes_as_reliability_does():
    pair = wb.Scheme("y = a | b", common_causes=GROUP)
    assert 1 - wb.polynomial(pair).eval(Fraction(99, 100)) == Fraction(1080919, 10**9)


def test_a_relevant_system_is_simulated_on_its_own_elements():
    model = wb.Scheme("y = a | b", elements={"unused": {}, "a": {"q": 0.1}, "b": {"q": 0.2}})
    found = wb.simulate(model.system().relevant())
    assert found.unreliability.value == close(0.02)
    assert found.failsafety["estimate"].tolist() == close([1, 1, 0])


@pytest.mark.parametrize("shape, mean", [(0.9, math.inf), (1, math.inf), (1.1, 11), (3, 1.5)])
def test_the_mean_of_a_heavy_tailed_life(shape, mean):
    assert wb.mttf(unit(life=stats.pareto(shape))) == close(mean, 1e-9)


def test_a_hazard_of_zero_times_infinity_is_undefined():
    pair = wb.Scheme("y = a | b", default={"life": laws.weibull(0.5, 100)})
    assert math.isnan(wb.hazard(pair, t=0)) and wb.hazard(pair, t=1e-30) == close(0.01)


def test_a_numpy_seed_is_the_same_seed():
    grid = wb.Network(nx.grid_2d_graph(4, 4))
    one, other = (wb.simulate(grid, q=0.3, runs=500, seed=seed) for seed in (7, np.int64(7)))
    assert one.reliability == other.reliability


def test_availability_still_swings_after_many_steady_cycles():
    life, repair = laws.erlang(10_000, 90), laws.erlang(1000, 9)  # both in stages of 0.009
    t, cycles = np.array([4995, 5044.5]), np.arange(100)[:, None]
    failed = stats.gamma.cdf(t, 11_000 * cycles + 10_000, scale=0.009)
    mended = stats.gamma.cdf(t, 11_000 * (cycles + 1), scale=0.009)
    found = wb.unavailability(unit(life=life, repair=repair), t=np.append(t, math.inf))
    assert found == pytest.approx([*(failed - mended).sum(axis=0), 1 / 11], abs=1e-9)


@pytest.mark.parametrize(
    "transform, function",
    [
        (lambda s: 1 / (s - 1), np.exp),
        (lambda s: 1 / (s - 1) ** 3, lambda t: t * t * np.exp(t) / 2),
        (lambda s: 2 / ((s - 0.1) ** 2 + 4), lambda t: np.exp(t / 10) * np.sin(2 * t)),
        (lambda s: 1 / np.sqrt(s - 1), lambda t: np.exp(t) / np.sqrt(np.pi * t)),
        (lambda s: np.exp(-2 * s) / (s - 1), lambda t: np.exp(t - 2)),
        (lambda s: 1 / s - 1 / (s + 1e-4), lambda t: -np.expm1(-1e-4 * t)),
    ],
)
def test_inversion_finds_growth_and_invents_none(transform, function):
    t = np.array([5, 30, 200])
    assert wb.invert(transform, t) == close(function(t), 1e-7)


@pytest.mark.parametrize(
    "model",
    [
        wb.SemiMarkov({"up": {"down": laws.exponential(rate=1)}}),
        wb.Recovery(1, 1, laws.constant(2)),
        wb.ServiceSystem(0.5, [RATES | {"patience": laws.constant(2)}]),
        wb.Scheme("y = a", name=np.str_("from an array")),
    ],
)
def test_a_model_made_in_python_is_saved_unchanged(model, tmp_path):
    wb.save(model, tmp_path / "model.yaml")
    assert wb.load(tmp_path.glob("*.yaml")) == model


def test_a_fault_tree_pickles_and_names_its_top_event():
    system = wb.load(wb.example_file("loss-of-cooling.xml")).system()
    twin = pickle.loads(pickle.dumps(system))
    assert wb.unreliability(twin, t=100) == wb.unreliability(system, t=100)
    assert "the probability of the top event" in analyse(system).lines()["Unreliability"]
    assert "top event" not in analyse(BRIDGE.system()).lines()["Unreliability"]


def test_a_report_stands_when_the_sets_pass_their_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(families, "MAX_SUBFUNCTIONS", 1)
    page = wb.views.write_report(BRIDGE.system("only_3"), tmp_path / "report.html")
    text = page.read_text(encoding="utf-8")
    assert "0.09558" in text and "not counted" in text


@pytest.mark.parametrize("twin", ["STATION", "Station.", "Ｓtation"])
def test_nodes_that_differ_by_a_slip_are_refused(twin, tmp_path):
    (path := tmp_path / "links.csv").write_text(f"from,to\nA,Station\n{twin},B", encoding="utf-8")
    with pytest.raises(wb.ModelError, match=f"line 3: the node '{twin}' .* 'Station' of row 2"):
        wb.load(path)


def test_a_workbook_with_bytes_missing_is_refused(tmp_path):
    wb.write_table(pd.DataFrame({"name": ["a"], "q": [0.1]}), path := tmp_path / "data.xlsx")
    content = path.read_bytes()
    path.write_bytes(content[:1000] + content[1005:])
    with pytest.raises(wb.ModelError, match="cannot be read as a spreadsheet"):
        wb.read_table(path)


def test_a_number_takes_its_form_after_rounding():
    assert [number_text(x) for x in (1e-3 - 1e-18, 999_999.6)] == ["0.001", "1e6"]


UNALIGNED = {"x1": pd.Series([0.1, 0.2], [1, 0]), "x2": pd.Series([0.1, 0.2])}


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: wb.Element(p=np.array([0.9])), "is not a probability"),
        (lambda: wb.Element(label=3), "label is 3"),
        (lambda: wb.CommonCause(3, beta=0.1), "^A common-cause group has the members 3"),
        (lambda: wb.CommonCause(["a", "b"], alpha=object()), "Give 2 numbers from 0 to 1"),
        (lambda: wb.Scheme("y = a", common_causes=3), "3 is not a common-cause group"),
        (lambda: wb.Scheme("y = a", criteria={1: "y"}), "Name each with text"),
        (lambda: wb.Scheme({1: "a"}), "Name each with text"),
        (lambda: wb.Scheme("y = a", elements=pd.DataFrame({"p": [1]})), "with_data"),
        (lambda: wb.Network(nx.path_graph(3), criteria=[0, 2]), "Name each with text"),
        (lambda: wb.Network(nx.Graph()), "^The graph has no nodes"),
        (lambda: wb.Scheme('y = ""'), "^line 1: a name is empty"),
        (lambda: BRIDGE.system().holds(None), "'None' is not an element"),
        (lambda: wb.reliability(BRIDGE, p=UNALIGNED), "another index"),
        (lambda: wb.reliability(BRIDGE, p={"x1": [[0.1], [0.2, 0.3]]}), "not a probability"),
        (lambda: wb.reliability(BRIDGE, t=np.timedelta64(3, "D")), "Give a number"),
        (lambda: wb.reliability(BRIDGE, t=np.array([1j])), "Give a number"),
        (lambda: wb.reliability(BRIDGE, t=10**400), "Give a number"),
        (lambda: wb.simulate(BRIDGE, seed="a"), "'seed' is 'a'"),
        (lambda: laws.constant(1).sample(3, seed=-1), "'seed' is -1"),
        (lambda: wb.importance(BRIDGE, p=np.array([])), "sweep is empty"),
        (lambda: wb.availability(unit(life=stats.pareto(0.9), repair=stats.expon())), "finite"),
        (lambda: wb.invert(lambda s: math.exp(-s) / s, 3), "cmath in place of math"),
        (lambda: wb.invert(lambda s: 1 / (s - 1), 0.5, "weeks"), "The function grows"),
        (lambda: wb.example("hot-pair").time_to_failure().cdf(1, "weeks", term=9), "'terms'"),
        (lambda: wb.SemiMarkov({"a": {"b": stats.expon()}}, labels=3), "'labels' is 3"),
        (lambda: wb.write_table(wb.failsafety(BRIDGE), None), "None is not a path"),
        (lambda: wb.read_table(wb.example_file("pumping-station.csv"), ["a"]), "Map headers"),
        (lambda: wb.stability.Group(units=1, spares=1, modes=1), "only 1 unit\\."),
    ],
)
def test_a_wrong_argument_gets_a_message(call, message):
    with pytest.raises(wb.ModelError, match=message):
        call()
