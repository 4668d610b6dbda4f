"""Model files as users have stored them. Every later version must open these, unedited."""

from pathlib import Path

import pytest

import workbench as wb


@pytest.mark.parametrize(
    ("kind", "result", "expected"),
    [
        ("equations", wb.reliability, 0.9787904094161213),
        ("network", wb.reliability, 1 - 0.1 * (1 - 0.9**3)),
        ("recovery", lambda model: model.mean(), 0.4 * 1.7 * 2.75),
        ("semi_markov", lambda model: model.time_to_failure().mean(), 57.020008080631264),
        ("service", lambda model: model.closed_form().mean(), 65.84143033996844),
    ],
)
def test_format_1(kind, result, expected, tmp_path):
    model = wb.load(Path(__file__).with_name("format-1") / f"{kind}.yaml")
    assert result(model) == pytest.approx(expected, rel=1e-12, abs=0)
    wb.save(model, tmp_path / "again.yaml")
    assert wb.load(tmp_path / "again.yaml") == model
