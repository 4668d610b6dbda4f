"""The boxes beside the sliders, in real JupyterLab."""

import browser
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="Chromium is not on PATH")

CELLS = [
    "import workbench as wb\nq = {'a': 3.99984e-5, 'main_switchboard': 0.00299103}",
    "wb.views.explore_reliability('a & main_switchboard', q=q)",
    "wb.views.explore_model(wb.load(wb.example_file('loss-of-cooling.xml')))",
    "offers = [{'element': x, 'cost': 12_000, 'copies': 2} for x in q]\n"
    "wb.views.explore_budget('a & main_switchboard', offers, 0, q=q)",
]


@pytest.fixture(scope="module")
def explorers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boxes")
    browser.write_notebook(folder / "boxes.ipynb", CELLS)
    expect.set_options(timeout=browser.PATIENCE * 1000)
    with browser.lab(folder) as open_notebook:
        page = open_notebook("boxes.ipynb")
        browser.run_all(page)
        yield page.locator(".workbench-explorer").all()


def test_a_box_cuts_off_no_exponent(explorers):
    for explorer in explorers[:2]:
        boxes = explorer.locator(".workbench-slider [type=text]:visible").all()
        assert any("e-" in box.input_value() for box in boxes)
        assert all(box.evaluate("box => box.scrollWidth <= box.clientWidth") for box in boxes)


def test_a_budget_is_dragged_and_is_typed_as_the_readout_writes_it(explorers):
    explorer = explorers[2]
    readout, before = explorer.locator(".workbench-readout"), browser.picture(explorer)
    track, height = explorer.get_by_role("slider"), explorer.bounding_box()["height"]
    track.drag_to(track, target_position={"x": track.bounding_box()["width"] - 1, "y": 5})
    expect(readout).to_contain_text("cost 24,000")
    assert explorer.bounding_box()["height"] == height
    expect(browser.type_value(explorer, "budget", "20,000")).to_have_value("20000")
    expect(readout).to_contain_text("buy main_switchboard")
    assert browser.picture(explorer) != before
