"""Numbers as text."""

from importlib import import_module

from workbench.display import number_text, progress


def test_a_number_takes_its_form_after_rounding():
    assert [number_text(x) for x in (1e-3 - 1e-18, 999_999.6)] == ["0.001", "1e6"]


def test_no_bar_goes_to_a_pipe_from_a_program_that_only_starts_kernels(capsys):
    import_module("ipykernel")
    assert progress([1], "Sheets").disable
