"""What a reader sees in real JupyterLab."""

import shutil

import browser
import nbformat
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="Chromium is not on PATH")

FORMULAS = [
    "import workbench as wb\nplant = wb.example('power-plant')",
    "wb.derive.probability(plant)",
    "wb.derive.stages(wb.example('four-stages'))",
    r"""wb.derive.modules('насос_1 & ("$5 or $6" | ~"<b>\\x{a}^ 5% #1")', p=0.9)""",
    "wb.views.explore_derivation(wb.example('bridge'))",
]


@pytest.fixture(scope="module")
def open_notebook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    shutil.copy(browser.NOTEBOOKS / "00-start-here.ipynb", folder)
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, FORMULAS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "formulas.ipynb")
    expect.set_options(timeout=browser.PATIENCE * 1000)
    with browser.lab(folder) as opener:
        yield opener


def test_a_slider_and_a_switch_change_the_picture_and_the_numbers(open_notebook):
    page = open_notebook("00-start-here.ipynb")
    expect(page.locator(".jp-RenderedImage img")).to_have_count(4)  # stored, before any run
    browser.run_all(page)
    switches, sliders = page.locator(".workbench-explorer").all()

    picture, numbers = browser.shown(sliders)
    assert numbers.startswith("reliability R 0.895497")
    assert numbers.endswith("minimal paths 92 minimal cuts 31")
    sliders.locator(".noUi-handle").nth(4).press("ArrowLeft")  # x4, from 0.9 to 0.8
    expect(sliders.locator(".workbench-readout")).to_contain_text("0.866148")
    expect(sliders.locator("img")).not_to_have_attribute("src", picture)
    assert sliders.locator("img").count() == 1

    picture, _ = browser.shown(switches)
    switches.get_by_role("button", name="x6").click()
    expect(switches.locator(".workbench-readout")).to_contain_text("fails")
    expect(switches.locator("img")).not_to_have_attribute("src", picture)


def test_derivations_typeset_and_fit_the_page(open_notebook):
    page = open_notebook("formulas.ipynb")
    browser.run_all(page)
    derivations = page.locator(".workbench-derivation")
    expect(derivations).to_have_count(3)
    for derivation in derivations.all():
        expect(derivation).not_to_contain_text(r"\(")
        assert derivation.locator("mjx-container").count() >= 4
    assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0
    expect(derivations.last).to_contain_text(r"Take $5 or $6 and <b>\x{a}^ 5% #1 as the module")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    overflows = "node => [...node.querySelectorAll('div')].some(d => d.scrollWidth > d.clientWidth)"
    assert not any(derivation.evaluate(overflows) for derivation in derivations.all())

    page.locator(".workbench-explorer .noUi-handle").press("ArrowRight")
    step = page.locator(".workbench-step")
    expect(step).to_contain_text("Replace y4")
    expect(step.locator("mjx-container")).to_have_count(1)
