"""What a slider makes of the values that the browser reports."""

from workbench.views.kit.controls import slider


def reported(control, value):
    control.set_state({"value": value})
    return control.value


def test_a_dragged_value_is_what_the_slider_shows_and_a_typed_one_is_kept():
    assert reported(slider("p", 0.9), 0.5028735632183908) == 0.503
    assert reported(slider("p", 0.9), 0.9999500000000001) == 0.99995
    assert reported(slider("q", 0.1, 1e-12, log=True), 3.162277660168379e-5) == 3.16e-5


def test_the_browsers_repeat_of_a_value_changes_nothing_even_when_late():
    control = slider("p", 1 / 3)
    assert reported(control, 1 / 3 + 1e-16) == 1 / 3
    control.value = 0.7
    control.value = 0.6
    assert reported(control, 0.7000000000000001) == 0.6
    assert reported(control, 0.7000000000000001) == 0.7  # this time it is the reader
