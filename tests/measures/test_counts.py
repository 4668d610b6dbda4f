"""Counts of working states up to a given number of failures."""

import math
import random

import oracles
import pytest

import workbench as wb


@pytest.mark.parametrize("seed", range(20))
def test_the_first_counts_are_those_of_all_the_states(seed):
    scheme = oracles.random_scheme(random.Random(seed), 24, 8, negation=0.1, cycles=False)
    system = oracles.as_scheme(scheme).system()
    for most in (0, 5, 30):
        assert wb.failsafety(system, most).equals(wb.failsafety(system)[: most + 1])
    shares = wb.failsafety(system).tolist()
    assert wb.shoulder(system) + 1 == next((m for m, x in enumerate(shares) if x < 1), 25)


def test_counts_past_a_machine_integer():
    system = wb.formula(" & ".join(f"(a{i} | b{i})" for i in range(500)))
    assert wb.working_counts(system, 40) == [math.comb(500, m) * 2**m for m in range(41)]
