"""In real JupyterLab, no work is lost to a reload, a restart, a key or a scale."""

import browser
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="Chromium is not on PATH")

EDITOR = "wb.views.explore_model('works = tank & pump')"
SLIDERS = "wb.views.explore_model('works = a & b').set(p=0.9)"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lost-work")
    expect.set_options(timeout=browser.PATIENCE * 1000)
    with browser.lab(folder) as open_notebook:
        yield folder, open_notebook


@pytest.fixture
def run(lab, request):
    """Runs a notebook of one explorer. Gives the page, the explorer and the notebook's file."""
    folder, open_notebook = lab
    path = folder / f"{request.node.name}.ipynb"
    pages = []

    def start(source):
        browser.write_notebook(path, ["import workbench as wb", source])
        page = open_notebook(path.name)
        pages.append(page)
        browser.run_all(page)
        return page, page.locator(".workbench-explorer"), path

    yield start
    for page in pages:
        page.evaluate(f"{browser.PANEL}.sessionContext.shutdown()")
        page.close()


def numbers(explorer):
    return explorer.locator(".workbench-readout")


def apply(editor, text):
    editor.locator("textarea").fill(text)
    editor.get_by_role("button", name="Apply").click()


def wait_until_saved(page, path, text):
    for _ in range(10 * browser.PATIENCE):
        if text in path.read_text(encoding="utf-8"):
            return
        page.wait_for_timeout(100)
    pytest.fail(f"{text!r} was not saved")


def test_the_editor_outlives_a_reload(run):
    page, editor, _ = run(EDITOR)
    apply(editor, "works = tank & pump & valve")
    expect(numbers(editor)).to_contain_text("0.729")
    browser.save(page)
    browser.reload(page)
    expect(editor.locator("textarea")).to_have_value("works = tank & pump & valve")
    browser.type_value(editor, "valve", "0.5")
    expect(numbers(editor)).to_contain_text("0.405")


def test_a_move_after_a_reload_is_saved_and_outlives_a_restart(run):
    page, explorer, path = run(SLIDERS)
    browser.save(page)
    browser.reload(page)
    browser.type_value(explorer, "a", "0.123")
    still = page.locator(".workbench-still")
    expect(still).to_contain_text("0.1107")
    expect(still).to_be_hidden()
    browser.save(page)
    assert "0.1107" in path.read_text(encoding="utf-8")

    browser.restart(page)
    for _ in range(2):  # as the page is left, and when it is opened again
        expect(still).to_be_visible()
        expect(still).to_contain_text("0.1107")
        expect(still).to_contain_text("start afresh")
        expect(explorer).to_be_hidden()
        page.reload()
        page.wait_for_function(browser.IDLE)


def test_control_s_saves_from_a_slider_a_box_and_a_drawing(run):
    page, explorer, path = run(SLIDERS)
    track = explorer.get_by_role("slider", name="a", exact=True)
    box = explorer.get_by_role("textbox", name="a", exact=True)
    canvas = explorer.locator("canvas")
    for control, p, result in (track, "0.1", "0.09"), (box, "0.3", "0.27"), (canvas, "0.7", "0.63"):
        browser.type_value(explorer, "a", p)
        expect(page.locator(".workbench-still")).to_contain_text(f"reliability R {result}")
        control.press("Control+s")
        wait_until_saved(page, path, f"reliability R: {result}")
    for control in track, canvas:  # A plain key is not taken for JupyterLab's "insert a cell".
        control.press("b")
    expect(page.locator(".jp-Cell")).to_have_count(2)


def test_long_names_are_told_apart(run):
    names = [f"pressure_transmitter_{number}" for number in (1, 2, 3)]
    _, editor, _ = run(f"wb.views.explore_model('works = {' | '.join(names)}')")
    labels = editor.locator(".workbench-linear:not(.workbench-master) label")
    expect(labels).to_contain_text(["_1", "_2", "_3"])
    assert all(each.evaluate("x => x.scrollWidth <= x.clientWidth") for each in labels.all())


def test_the_editors_scale_stays_as_chosen(run):
    _, editor, _ = run(EDITOR)
    editor.get_by_role("button", name="log").click()
    expect(editor.get_by_role("textbox", name="tank", exact=True)).to_have_value("0.1")
    apply(editor, "works = tank & pump & valve")
    expect(numbers(editor)).to_contain_text("0.729")
    browser.type_value(editor, "valve", "1e-3")
    expect(numbers(editor)).to_contain_text("0.80919")
