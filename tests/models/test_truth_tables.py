"""Random schemes, cyclic and non-monotone, against truth tables."""

import random
from fractions import Fraction

import oracles
import pytest

import workbench as wb


@pytest.mark.parametrize("negation", [0, 0.08, 0.3])
@pytest.mark.parametrize("cycles", [False, True])
def test_every_measure_agrees_with_the_truth_table(negation, cycles):
    rng, checked = random.Random(1), 0
    for _ in range(60):
        sizes = rng.randint(2, 5), rng.randint(1, 4)
        source = oracles.random_scheme(rng, *sizes, negation, cycles, constants=0.04)
        scheme, table, names = oracles.as_scheme(source), oracles.truth_table(source), source[0]
        if None in table.values():
            with pytest.raises(wb.ModelError, match="own negation"):
                scheme.system()
            continue
        system, checked = scheme.system(), checked + 1
        for up, value in table.items():
            assert system.holds(set(names) - up) == scheme.holds(failed=set(names) - up) == value
        p = {name: Fraction(rng.randint(0, 8), 8) for name in names}
        assert wb.reliability(system, p=p) == 1 - wb.unreliability(system, p=p)
        assert wb.reliability(system, p=p) == oracles.probability(table, p)
        sizes = [len(names) - len(up) for up in table if table[up]]
        assert wb.working_counts(system) == [sizes.count(m) for m in range(len(names) + 1)]
        assert system.is_monotone == oracles.is_monotone(table)
        assert set(system.relevant().elements) == {
            name for name in names if any(table[up] != table[up - {name}] for up in table)
        }
        if system.is_monotone:
            paths = oracles.minimal(up for up in table if table[up])
            cuts = oracles.minimal(frozenset(names) - up for up in table if not table[up])
        else:
            paths, cuts = (oracles.prime_implicants(table, names, value) for value in (True, False))
        for found, expected in ((wb.paths(system), paths), (wb.cuts(system), cuts)):
            orders = sorted(map(len, expected))
            assert set(found) == expected
            assert [len(each) for each in found] == orders
            assert found.by_order() == {order: orders.count(order) for order in orders}
    assert checked > 10


@pytest.mark.parametrize("negation", [0, 0.25])
def test_blocks_of_private_elements_keep_the_function(negation):
    """Many elements and few gates, so that most elements occur once and are merged."""
    rng = random.Random(2)
    for _ in range(150):
        source = oracles.random_scheme(rng, 40, rng.randint(1, 5), negation, cycles=False)
        system = oracles.as_scheme(source).system()
        for _ in range(25):
            up = {name for name in source[0] if rng.random() < 0.5}
            assert system.holds(set(source[0]) - up) == oracles.outcome(source, up)
