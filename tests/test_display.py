"""Numbers as text."""

from workbench.display import number_text


def test_a_number_takes_its_form_after_rounding():
    assert [number_text(x) for x in (1e-3 - 1e-18, 999_999.6)] == ["0.001", "1e6"]
