"""wb.answer, as a reader meets it."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy.abc import p, t

import workbench as wb
from workbench.course import answers


@pytest.fixture
def says(capsys):
    def said(given, right, rel=1e-3):
        key = answers.Answer("1", *answers._recorded(right), rel).key()
        wb.answer("1", given, key=key)
        return capsys.readouterr().out.removeprefix("1: ").strip()

    return said


@pytest.mark.parametrize(
    ("given", "right"),
    [
        (0.9785, 0.97848),
        (1 - 2.1e-7, 1 - 2.149e-7),
        (2.001e-9, 2e-9),
        (Fraction(1, 3), sympy.Rational(1, 3)),
        (np.int64(16), 16.0),
        (np.array(0.5), 0.5),
        (0, 0),
        (math.inf, math.inf),
        ("x3 ", "x3"),
        (np.True_, True),
        (1 - (1 - p) ** 2, 2 * p - p**2),
        (sympy.exp(-sympy.Symbol("t", positive=True)) ** 2, sympy.exp(-2 * t)),
        (["b", "a"], {"a", "b"}),
        ([("x2", "x1"), {"x3"}], {frozenset({"x3"}), frozenset({"x1", "x2"})}),
        (wb.cuts(wb.formula("a & (b | c)")), {frozenset("a"), frozenset("bc")}),
        (np.array([1, 0.3333]), [1, Fraction(1, 3)]),
    ],
)
def test_right_values(given, right, says):
    assert says(given, right) == "Right."


@pytest.mark.parametrize(
    ("given", "right", "hint"),
    [
        (0.02152, 0.97848, "complement"),
        (1 - 2e-9, 2e-9, "complement"),
        (97.848, 0.97848, "percentage"),
        (0.98, 0.97848, "more digits"),
        (1, 0.99999, "more digits"),
        (0.99998, 0.99999, ""),
        (0, 1e-12, ""),
        (5.0, math.inf, ""),
        (math.nan, 0.5, ""),
        ("0.5", 0.5, "a number"),
        (3, "x3", "a name"),
        ("X3", "x3", ""),
        (2 * p - p**2 + p**9 / 1000, 2 * p - p**2, ""),
        (t, p, ""),
        ("2*p", 2 * p, "a SymPy expression, without quotes"),
        ([p], 2 * p, "a SymPy expression"),
        (p, {"a"}, "is a set."),
        ({1, 2}, [1, 2], "in order"),
        ([2, 1], [1, 2], ""),
        (["a", "a"], {"a", "b"}, ""),
        ({"a", "b", "c"}, {"a", "b"}, ""),
    ],
)
def test_wrong_values_get_a_hint_and_never_the_answer(given, right, hint, says):
    said = says(given, right)
    assert said.startswith("Not yet.")
    assert hint in said if hint else said == "Not yet."
    assert not any(map(str.isdigit, said))


def test_the_worked_answer_sets_the_tolerance(says):
    assert says(104, 100, rel=0.05) == "Right."
    assert says(46189, 46188, rel=0) == "Not yet."


def test_the_dots_say_what_to_do(capsys):
    wb.answer("2a", ..., key="anything")
    assert "in place of the dots" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("value", "options", "reason"),
    [
        (None, {}, "NoneType cannot be an answer"),
        ({"a": 1}, {}, "dict cannot be an answer"),
        (wb.importance(wb.example("bridge")), {}, "cannot be an answer"),
        (range(10**9), {}, "over 1,000 parts"),
        (sympy.Function("f")(t), {}, "no real value"),
        (1, {"key": "typed by hand"}, "key is damaged"),
        (1, {"rel": -1}, "'rel'"),
    ],
)
def test_refusals_name_the_answer(value, options, reason):
    with pytest.raises(wb.ModelError, match=f"answer 2a: .*{reason}"):
        wb.answer("2a", value, **options)
