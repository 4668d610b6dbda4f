"""Common causes, under each of their models."""

import math
from itertools import combinations

from shortcuts import close, group

import workbench as wb
from workbench import laws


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
