"""What a reader sees in real JupyterLab."""

import shutil

import browser
import pytest
from playwright.sync_api import expect

import workbench as wb

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="Chromium is not on PATH")

FORMULAS = [
    "import workbench as wb\nplant = wb.example('power-plant')",
    "wb.derive.probability(plant)",
    "wb.derive.stages(wb.example('four-stages'))",
    r"""wb.derive.modules('насос_1 & ("$5 or $6" | ~"<b>\\x{a}^ 5% #1")', p=0.9)""",
    "wb.views.explore_derivation(wb.example('bridge'))",
]
OWN = [
    "import workbench as wb\nwb.views.explore_model()",
    "wb.views.explore_reliability('a & (b | c)', q={'a': 2e-4, 'b': 3e-3, 'c': 7e-3})",
    "wb.views.explore_lifetime(wb.example('service-three-modes'))",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def open_notebook(folder):
    shutil.copy(browser.NOTEBOOKS / "00-start-here.ipynb", folder)
    browser.write_notebook(folder / "formulas.ipynb", FORMULAS)
    browser.write_notebook(folder / "own.ipynb", OWN)
    expect.set_options(timeout=browser.PATIENCE * 1000)
    with browser.lab(folder) as opener:
        yield opener


@pytest.fixture(scope="module")
def own(open_notebook):
    page = open_notebook("own.ipynb")
    browser.run_all(page)
    return page.locator(".workbench-explorer").all()


def test_a_slider_and_a_switch_change_the_picture_and_the_numbers(open_notebook):
    page = open_notebook("00-start-here.ipynb")
    expect(page.locator(".jp-RenderedImage img")).to_have_count(4)  # stored, before any run
    browser.run_all(page)
    answer = page.get_by_text("Twelve pairs").last
    expect(answer).to_be_hidden()
    expect(page.locator(".jp-OutputArea-output", has_text="1.2e-05")).to_be_hidden()
    page.locator(".jp-showHiddenCellsButton").last.click()
    expect(answer).to_be_visible()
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


def test_the_browser_rounds_no_value_of_the_model(own):
    _, reliability, lifetime = own
    numbers = reliability.locator(".workbench-readout")
    browser.type_value(reliability, "a", "3.3e-4")
    expect(numbers).to_contain_text("3.50993e-4")  # a + (1 - a) b c
    reliability.get_by_role("button", name="Reset").click()
    expect(numbers).to_contain_text("2.20996e-4")

    model = wb.example("service-three-modes")
    for mode in ("economy", "normal"):  # each change of mode moves eleven sliders
        lifetime.locator("select").first.select_option(mode)
        mean = f"{model.time_to_failure(mode).mean():.6g}"
        expect(lifetime.locator(".workbench-readout")).to_contain_text(mean)


def test_a_model_is_typed_uploaded_and_saved(own, folder):
    editor = own[0]
    text, numbers = editor.locator("textarea"), editor.locator(".workbench-readout")

    def upload(name, content):
        with editor.page.expect_file_chooser() as chooser:
            editor.get_by_role("button", name="Upload").click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})

    text.fill("works = a & (b")
    editor.get_by_role("button", name="Apply").click()
    expect(editor.get_by_role("alert")).to_contain_text("line 1")
    text.press("Control+End")
    text.press_sequentially(" | c)")
    editor.get_by_role("button", name="Apply").click()
    expect(numbers).to_contain_text("0.891")

    upload("data.csv", b"Tag;q\na;0,5\nb;0,25\nc;0,1\n")
    expect(numbers).to_contain_text("0.4875")
    editor.get_by_role("button", name="Save model").click()
    expect(editor).to_contain_text("Saved my-model.yaml")
    assert wb.reliability(wb.load(folder / "my-model.yaml")) == pytest.approx(0.4875)

    upload("cut.xml", b"<opsa-mef><define")
    expect(editor.get_by_role("alert")).to_contain_text("cut.xml")
    expect(text).to_have_value("works = a & (b | c)")
    upload("tree.xml", wb.example_file("loss-of-cooling.xml").read_bytes())
    tree = wb.load(wb.example_file("loss-of-cooling.xml"))
    expect(numbers).to_contain_text(f"{wb.unreliability(tree):.6g}")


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
