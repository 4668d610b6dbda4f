"""A model may be edited and given other data. A system that was made from it stays as it was."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from shortcuts import close

import workbench as wb


def pair():
    return wb.Scheme("y = a | b", default={"q": 0.01})


def test_a_system_keeps_its_common_causes():
    model = pair()
    system = model.system()
    model.common_causes = [wb.CommonCause(["a", "b"], beta=0.1)]
    assert wb.unreliability(system) == close(1e-4)
    assert wb.unreliability(model.system()) == close(0.001 + 0.999 * 0.009**2)
    assert wb.unreliability(system) == close(1e-4)


def test_a_system_keeps_its_equations_and_its_mission_time():
    model = wb.Scheme("y = a | b", default={"rate": 0.01}, mission_time=1)
    system = model.system()
    q = -np.expm1(-0.01)
    model.equations["y"] = "a & b"
    model.mission_time = 2
    assert wb.unreliability(system) == close(q**2)
    assert wb.simulate(system, runs=100, seed=1).unreliability.value == close(q**2)
    assert system.model.text == "y = a | b\n"
    assert wb.unreliability(model) == close(-np.expm1(-0.04))


def test_the_model_of_a_formula_can_be_edited_in_its_turn():
    model = pair().system().model
    model.equations["y"] = "a & b"
    assert wb.reliability(model) == close(0.99**2)


def test_a_diagram_serves_every_model_of_its_structure():
    model = pair()
    assert model.system() is model.system()
    diagram = model.with_data(q=0.5).system().diagram
    model.default = {"q": 0.1}
    assert model.system().diagram is diagram
    assert wb.unreliability(model) == close(0.01)


def test_data_has_each_element_with_its_gaps_filled():
    model = wb.Scheme(
        "y = a | b", elements={"a": {"label": "pump"}, "b": {"p": 0.5}}, default={"q": 0.01}
    )
    assert dict(model.data) == {"a": wb.Element(q=0.01, label="pump"), "b": wb.Element(p=0.5)}
    model.data["b"] = wb.Element(q=0.2)
    assert wb.unreliability(model) == close(0.002)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"q": 0.1}, 0.01),
        ({"p": {"a": 0.5}}, 0.005),
        ({"q": pd.Series({"a": 0.2, "b": 0.3})}, 0.06),
        ({"q": Fraction(1, 3)}, Fraction(1, 9)),
        ({"table": {"a": {"q": 0.5}, "b": {"q": 0.5}}, "q": {"b": 0.1}}, 0.05),
    ],
)
def test_with_data_takes_p_or_q(given, expected):
    model = pair()
    assert wb.unreliability(model.with_data(**given)) == close(expected)
    assert model == pair()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"p": 0.5, "q": 0.5}, "Both p and q"),
        ({"q": np.array([0.1, 0.2])}, "not a probability"),
        ({"q": {"c": 0.1}}, "'c' is not an element"),
        ({"table": {"a": {"mtbf": 500, "mttr": np.array([1.0, 100.0])}}}, "mttr"),
        ({"table": {"a": {"rate": np.array([0.0, 1.0])}}}, "rate"),
        ({}, "not element data"),
    ],
)
def test_with_data_refuses(given, message):
    with pytest.raises(wb.ModelError, match=message):
        pair().with_data(**given)


YEARLY = wb.SemiMarkov({"up": {"down": 1 / 15}}, time_unit="year")
YEARLY_LIFE = wb.time_to_failure(wb.Scheme("y = a", default={"mtbf": 15}, time_unit="years"))


@pytest.mark.parametrize(
    "data", [{"process": YEARLY}, {"life": YEARLY.time_to_failure()}, {"life": YEARLY_LIFE}]
)
def test_a_life_in_years_is_no_element_of_a_model_in_hours(data):
    with pytest.raises(wb.ModelError, match="element 'a': it counts time in 'year"):
        wb.Scheme("y = a", default=data, time_unit="h")
    with pytest.raises(wb.ModelError, match="counts time in"):
        wb.Scheme("y = a", time_unit="h").with_data({"a": data})
    assert wb.mttf(wb.Scheme("y = a", default=data, time_unit="y")) == close(15, 1e-9)
