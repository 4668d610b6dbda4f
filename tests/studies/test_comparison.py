"""Designs side by side."""

from shortcuts import close

import workbench as wb


def test_compare_takes_each_design_on_its_own_elements():
    model = wb.Scheme("", {"one": "tank & a", "two": "tank & (a | b)"})
    data = {"tank": {"q": 0.001}, "a": {"q": 0.1}, "b": {"q": 0.2}}
    table = wb.compare({name: model.system(name) for name in model.criteria}, data=data)
    assert table["elements"].tolist() == [2, 3]
    assert table["unreliability"].tolist() == close([1 - 0.999 * 0.9, 1 - 0.999 * 0.98])
    assert table["ratio"].tolist() == close([1, 0.02098 / 0.1009])
    assert table["single_points"].tolist() == [("a", "tank"), ("tank",)]
    assert table["leading_cuts"]["two"] == "{a, b}; {tank}"
