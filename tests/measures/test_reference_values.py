"""The worked examples, against values from their full truth tables."""

import json
from pathlib import Path

import pytest

import workbench as wb

VALUES = json.loads((Path(__file__).parents[1] / "reference/structures.json").read_text("utf-8"))


@pytest.mark.parametrize(("model", "criterion"), [(m, c) for m in VALUES for c in VALUES[m]])
def test_example(model, criterion):
    system, expected = wb.example(model).system(criterion), VALUES[model][criterion]
    assert wb.reliability(system) == pytest.approx(expected["reliability"], rel=1e-12, abs=0)
    assert system.is_monotone == expected["monotone"]
    assert wb.working_counts(system) == expected["working_counts"]
    birnbaum = wb.importance(system)["birnbaum"].to_dict()
    assert birnbaum == pytest.approx(expected["birnbaum"], rel=1e-11, abs=0)
    if system.is_monotone:
        assert wb.paths(system).count() == expected["paths"]
        assert wb.cuts(system).count() == expected["cuts"]


def test_the_power_plants_polynomial():
    coefficients = wb.polynomial(wb.example("power-plant").system()).all_coeffs()
    assert coefficients == [6, -60, 243, -511, 585, -339, 80, -21, 18] + [0] * 7
