"""Lifetimes, common causes and comparisons."""

import math
from itertools import combinations

import numpy as np
import pytest

import workbench as wb
from workbench import laws


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


def bridge(**default):
    return wb.Scheme(wb.example("bridge").text, {"works": "y3 | y4"}, default=default).system()


def test_mttf_of_the_bridge():
    assert wb.mttf(bridge(life=laws.exponential(rate=1))) == close(49 / 60)
    assert wb.mttf(bridge(life=laws.weibull(shape=2, scale=1000))) == close(853.738991151)


def test_mttf_with_jumps_far_apart_scales_and_many_laws():
    def mean(text, **lives):
        return wb.mttf(wb.Scheme(text, elements={n: {"life": x} for n, x in lives.items()}))

    fixed, quick = laws.constant(2), laws.exponential(rate=1)
    assert mean("y = a & b", a=fixed, b=quick) == close(1 - math.exp(-2))
    assert mean("y = a | b", a=laws.exponential(rate=1e-9), b=quick) == close(
        1e9 + 1 - 1 / (1 + 1e-9)
    )
    rates = {f"x{i}": laws.exponential(rate=i) for i in range(1, 41)}
    assert mean("y = " + " & ".join(rates), **rates) == close(1 / 820)


def test_hazard_is_the_slope_of_the_log_of_the_reliability():
    group = {"members": ["a", "b"], "beta": 0.2}
    model = wb.Scheme(
        "y = (a | b) & c", default={"life": laws.weibull(2, 10)}, common_causes=[group]
    )
    t, step = np.array([0.5, 4, 20]), 1e-5
    logs = [np.log(wb.reliability(model, t=t + shift)) for shift in (-step, step)]
    assert wb.hazard(model, t=t) == close((logs[0] - logs[1]) / (2 * step), 1e-7)


def test_availability():
    system = bridge(life=laws.exponential(mean=100), repair=laws.exponential(mean=4))
    assert wb.availability(system) == close(0.996938401747)
    assert wb.availability(system, t=np.array([0, 1e4])) == close([1, 0.996938401747])
    early = 4 / 104 * -math.expm1(-0.26 * 3)
    assert wb.unavailability(system, t=3) == close(wb.unreliability(system, q=early))


def test_availability_in_time_under_other_laws_agrees_with_a_markov_chain():
    from scipy.linalg import expm

    data = {"life": laws.exponential(mean=10), "repair": laws.erlang(2, 4)}
    chain = np.array([[-0.1, 0.1, 0], [0, -0.5, 0.5], [0.5, 0, -0.5]])
    assert wb.availability(wb.Scheme("y = a", default=data), t=3) == close(
        expm(3 * chain)[0, 0], 1e-8
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wb.mttf(bridge(p=0.9)), "needs laws of life"),
        (lambda: wb.reliability(bridge(life=laws.constant(1))), "Give the time"),
        (lambda: wb.availability(bridge(life=laws.constant(1))), "'x1' has no law of repair"),
        (lambda: wb.CommonCause(["a", "b"], alpha=[0.9, 0.1]), "Set testing"),
        (lambda: wb.CommonCause(["a", "b"], alpha=[0.9, 0.2], testing="staggered"), "sum to 1.1"),
        (lambda: wb.CommonCause(["a", "b", "c"], mgl=[0.1]), "Give 2"),
        (lambda: wb.CommonCause(["a"], beta=0.1), "two or more"),
        (lambda: wb.reliability(group(2, beta=0.1), q={"x0": 0.5}), "probabilities differ"),
        (lambda: wb.compare({"A": wb.formula("a")}, p={"z": 0.5}), "none of the designs"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(wb.ModelError, match=message):
        call()


def group(size, default=None, **model):
    names = [f"x{i}" for i in range(size)]
    cause = wb.CommonCause(names, **model)
    return wb.Scheme(
        "y = " + " | ".join(names), default=default or {"q": 0.01}, common_causes=[cause]
    ).system()


def test_common_cause_conventions():
    alpha = [0.95, 0.04, 0.01]
    assert wb.unreliability(group(2, beta=0.1)) == close(0.001080919)
    assert wb.unreliability(group(3, alpha=alpha, testing="non-staggered")) == close(
        2.943001e-4, 2e-7
    )
    assert wb.unreliability(group(3, alpha=alpha, testing="staggered")) == close(1.066739e-4, 5e-7)


def test_greek_letters_agree_with_enumeration():
    events = {
        s: [0.9, 0.035, 0.03][len(s) - 1] * 0.01 for k in (1, 2, 3) for s in combinations("abc", k)
    }
    expected = sum(
        math.prod(events[e] if e in some else 1 - events[e] for e in events)
        for k in range(8)
        for some in combinations(events, k)
        if len(set().union(*some)) == 3
    )
    assert wb.unreliability(group(3, mgl=[0.1, 0.3])) == close(expected)


def test_a_given_q_is_shared_out_unless_the_common_event_is_named_too():
    system = group(2, {"q": 0.5}, beta=0.1)
    assert wb.unreliability(system, q=0.01) == close(0.001080919)
    parts = {"x0": 0.009, "x1": 0.009, "common(x0, x1)": 0.001}
    assert wb.unreliability(system, q=parts) == close(0.001080919)


def test_lives_share_out_their_rate():
    system = group(2, {"life": laws.exponential(rate=1)}, beta=0.1)
    assert wb.mttf(system) == close(2 - 1 / 1.9)


def test_compare_takes_each_design_on_its_own_elements():
    model = wb.Scheme("", {"one": "tank & a", "two": "tank & (a | b)"})
    data = {"tank": {"q": 0.001}, "a": {"q": 0.1}, "b": {"q": 0.2}}
    table = wb.compare({name: model.system(name) for name in model.criteria}, data=data)
    assert table["elements"].tolist() == [2, 3]
    assert table["unreliability"].tolist() == close([1 - 0.999 * 0.9, 1 - 0.999 * 0.98])
    assert table["ratio"].tolist() == close([1, 0.02098 / 0.1009])
    assert table["single_points"].tolist() == [("a", "tank"), ("tank",)]
    assert table["leading_cuts"]["two"] == "{a, b}; {tank}"
