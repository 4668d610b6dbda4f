"""The histogram, the plan and the explorer of a budget."""

import random

import browser
import pytest
from playwright.sync_api import sync_playwright
from shortcuts import close

import workbench as wb
from workbench import views


def doubled(model):
    return [{"element": x, "cost": 3 + k % 5, "copies": 2} for k, x in enumerate(model.elements)]


@pytest.mark.parametrize("q", [0, 1e-200, 0.01, 1])
def test_a_spread_shows_itself(q):
    name = r"$\\frac$"
    model = wb.Scheme("y = a", default={"q": q, "error_factor": 3, "family": name})
    found = wb.uncertainty(model, runs=100, seed=1)
    assert "image/png" in found._repr_mimebundle_()[0]
    ax = views.plot_uncertainty(found)
    assert [line.get_xdata()[0] for line in ax.lines] == [found.point, found.mean]
    assert ax.patches[0].get_data().values.sum() == close(1)


@pytest.mark.parametrize(("budget", "most"), [(0, 10**6), (20, 10**6), (20, 3), (500, 10**6)])
def test_a_plan_shows_itself(budget, most):
    model = wb.example("power-plant")
    plan = wb.improve(model, doubled(model), budget, max_plans=most)
    assert "image/png" in plan._repr_mimebundle_()[0]
    assert ("proved best" in views.plot_plan(plan).get_title("left")) == (most > 3)


@pytest.mark.parametrize("name", ["bridge", "bridge-network", "power-plant"])
def test_the_explorer_gives_and_marks_the_best_plan(name):
    model, rng = wb.example(name), random.Random(1)
    explorer = views.explore_budget(model, doubled(model), 0)
    assert explorer.controls["budget"].continuous_update
    for budget in (rng.uniform(3, explorer.controls["budget"].max) for _ in range(3)):
        plan = explorer.set(budget=budget).result
        assert plan.unreliability == close(wb.improve(model, doubled(model), budget).unreliability)
        assert len(explorer.figure.axes[0].collections[-1].get_paths()) >= len(plan.chosen) > 0
    assert "Give a number" in explorer.set(budget=-1).error
    assert explorer.table().equals(plan.chosen)


def test_the_legend_of_a_spread_hides_no_mark():
    model = wb.Scheme("y = a | b", default={"q": 1e-3, "error_factor": 3})
    ax = views.plot_uncertainty(wb.uncertainty(model, runs=500, seed=1))
    ax.figure.draw_without_rendering()
    tops = [each.get_window_extent().y1 for each in (*ax.lines, *ax.patches)]
    assert max(tops) < ax.get_legend().get_window_extent().y0


@pytest.mark.skipif(not browser.chromium(), reason="Chromium is not on PATH")
def test_a_report_with_a_range_and_a_plan_cuts_off_no_number_on_a_laptop(tmp_path):
    data, spread = (
        wb.read_table(wb.example_file(f"pumping-station{end}.csv")) for end in ("", "-spread")
    )
    model = wb.Scheme('y = "ATS-1" & "HDR-1" & ("DG-1" | "NRV-101A")')
    model = model.with_data(data.join(spread), warn=False)
    offer = [{"element": "HDR-1", "cost": 21_000, "copies": 2}]
    path = views.write_report(model, tmp_path / "plan.html", options=offer, budget=30_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser.chromium()).new_page()
        page.set_content(path.read_text(encoding="utf-8"))
        assert page.get_by_role("cell", name="21,000").count() == 1
        tables = page.locator(".table").all()
        assert all(each.evaluate("x => x.scrollWidth <= x.clientWidth") for each in tables)
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert all(row.bounding_box()["height"] < 35 for row in tables[-1].locator("tr").all())


def test_the_explorer_names_the_offer_for_every_item():
    model = wb.example("power-plant")
    explorer = views.explore_budget(model, doubled(model), 0).set(budget=1000)
    assert explorer.readout["buy"].count("(2 in parallel)") == len(explorer.result.chosen) > 8
