"""A Markov chain from its matrix of rates."""

import numpy as np
import pandas as pd
import pytest
import sympy
from shortcuts import close

import workbench as wb

STATES = ["up", "degraded", "down", "all down"]


def two_of_three(failure, repair):
    """The generator of a vote with one crew."""
    return [
        [-3 * failure, 3 * failure, 0, 0],
        [repair, -repair - 2 * failure, 2 * failure, 0],
        [0, repair, -repair - failure, failure],
        [0, 0, repair, -repair],
    ]


GENERATOR = np.array(two_of_three(1e-3, 0.1))
TABLE = pd.DataFrame(GENERATOR, STATES, STATES)


@pytest.mark.parametrize(
    ("rates", "failed"),
    [
        (GENERATOR, [2, 3]),
        (GENERATOR - np.diag(GENERATOR.diagonal()), [2, 3]),
        (TABLE, STATES[2:]),
        (TABLE[STATES[::-1]], STATES[2:]),
    ],
)
def test_a_vote_has_its_values_and_survives_a_file(rates, failed, tmp_path):
    process = wb.SemiMarkov.from_rates(rates, failed=failed, name="vote", time_unit="h")
    assert wb.unavailability(process) == close(5.88003562952e-4, 1e-11)
    assert process.time_to_failure().mean() == close(17500, 1e-12)
    wb.save(process, tmp_path / "vote.yaml")
    assert wb.load(tmp_path / "vote.yaml") == process


def test_a_row_of_zeros_is_failed_by_default_and_the_start_may_be_chosen():
    process = wb.SemiMarkov.from_rates([[0, 2, 0], [0, 0, 4], [0, 0, 0]], start=1)
    assert process.failed == ("2",)
    assert process.time_to_failure().mean() == close(0.25)


def test_rates_may_be_symbols():
    lam, mu = sympy.symbols("lambda mu")
    process = wb.SemiMarkov.from_rates(sympy.Matrix(two_of_three(lam, mu)), failed=[2, 3])
    assert process.time_to_failure().mean() == (5 * lam + mu) / (6 * lam**2)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (GENERATOR.T, "columns sum to zero.*transpose"),
        ([[0.9, 0.1], [0.5, 0.5]], "diagonal of 'rates' is 0.9 in row '0'. Make it 0"),
        ([["-", 1], [1, "-"]], "diagonal of 'rates' is '-' in row '0'"),
        ([[0, -1], [1, 0]], "row '0' of 'rates': 'rate to 1' is -1"),
        ([[0, np.nan], [1, 0]], "'rate to 1' is nan"),
        ([[0, 1, 2], [1, 0, 2]], r"shape \(2, 3\)"),
        ([[0, 1], [1]], "square matrix"),
        (pd.DataFrame(GENERATOR, columns=STATES), "Name each state once in both"),
    ],
)
def test_a_bad_matrix_is_refused_by_place(rates, message):
    with pytest.raises(wb.ModelError, match=message):
        wb.SemiMarkov.from_rates(rates)
