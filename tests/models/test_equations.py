import random

import oracles
import pytest

import workbench as wb
from workbench.models.expression import to_text
from workbench.models.parser import parse_expression


@pytest.mark.parametrize(
    "text", ["~a & b | c", "¬a ∧ b ∨ c", "NOT a and b Or c  # note", "((~a) & b) | c"]
)
def test_spellings_and_precedence(text):
    assert to_text(parse_expression(text)) == "~a & b | c"


def test_names_in_any_script_or_in_quotes():
    system = wb.formula('насос_1 & "P-101 #2" | "say ""or""" & order & "or"')
    assert set(system.elements) == {"насос_1", "P-101 #2", 'say "or"', "order", "or"}


def test_text_parses_back_to_the_same_expression():
    rng = random.Random(11)
    for _ in range(100):
        scheme = oracles.as_scheme(oracles.random_scheme(rng, negation=0.3, constants=0.1))
        assert wb.Scheme(scheme.text).equations == scheme.equations


def test_live_vertices():
    assert wb.example("bridge").live(["x1", "x4"]) == {"x2", "x3", "x5", "y3", "y5", "y7", "y8"}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("y = a\nz = a &", {}, "line 2: .* ends too soon"),
        ("y = (a | b", {}, "Close the bracket"),
        ("y = a b", {}, "'b' is not expected at column 7"),
        ("y = P-101A", {}, 'in double quotes: "P-101A"'),
        ('y = "a', {}, "never closed"),
        ("y = a + b", {}, "line 1"),
        ("a & b", {}, "not an equation"),
        ("y = a\ny = b", {}, "line 2: 'y' already has an equation, on line 1"),
        ("y = atleast(3, a, b)", {}, "'3' of 2"),
        ("y = __import__('os')", {}, "line 1"),
        ("\ny = x44", {"elements": ["x4"]}, "line 2: 'x44' is neither .* Did you mean 'x4'"),
        ("a = b", {"elements": ["a", "b"]}, "'a' is an element"),
        ("y = a", {"elements": {"a": 0.9}}, "element 'a': 0.9 does not say what it is"),
        ("y = a", {"default": {"p": 0.9, "q": 0.1}}, "both given"),
        ("y = a\nz = b", {}, "no single output"),
    ],
)
def test_errors_name_the_place_and_the_remedy(text, options, message):
    with pytest.raises(wb.ModelError, match=message):
        wb.Scheme(text, **options).system()


def test_a_mistyped_criterion_gets_a_suggestion():
    with pytest.raises(wb.ModelError, match="Did you mean 'works'"):
        wb.example("bridge").system("work")
