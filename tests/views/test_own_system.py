"""Block diagrams, networks, designs side by side, and the report."""

import re
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pytest

import workbench as wb
from workbench import laws, views
from workbench.views import block_diagrams, style

ODD = r"<script>$\frac{ _насос & {{7*7}}"


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


def blocks(ax):
    return [path.get_extents() for path in ax.collections[1].get_paths()]


def test_series_runs_across_and_parallel_stands_one_over_another():
    a, b, c = blocks(views.plot_blocks("a & (b | c)"))
    assert a.x1 < b.x0 == c.x0
    assert c.y1 < b.y0


def test_a_long_chain_wraps_and_no_blocks_overlap():
    boxes = blocks(
        views.plot_blocks(" & ".join(f"atleast(2, a{k}, b{k}, c{k})" for k in range(30)))
    )
    assert len(boxes) == 90
    assert max(box.x1 for box in boxes) < block_diagrams._ROW
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_repeated_element_is_pointed_out():
    assert "one element" in views.plot_blocks("a & b | a & c").get_title("left")
    assert "one element" not in views.plot_blocks("a & b | c").get_title("left")


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (wb.example("bridge"), "cycle"),
        ("a & ~b", "negation"),
        (" | ".join(f"x{k}" for k in range(121)), "up to 120 blocks"),
    ],
    ids=["cycle", "negation", "size"],
)
def test_a_block_diagram_refuses_what_it_cannot_show(model, reason):
    with pytest.raises(wb.ModelError, match=reason):
        views.plot_blocks(model)


def test_long_names_that_differ_in_the_middle_stay_apart():
    names = [f"Primary coolant circulation pump train {x}, motor side bearing" for x in "AB"]
    short = style.abridged([*names, "tank"], 22)
    assert len(set(short.values())) == 3
    assert max(map(len, short.values())) <= 22


def test_the_link_that_matters_most_is_the_thickest():
    network = wb.Network(nx.Graph([(ODD, "b"), ("b", "c"), ("b", "d"), ("d", "c")]), name=ODD)
    ax = views.plot_network(network.system([ODD, "c"]), p=0.9)
    assert ODD in list(network.links)[np.argmax(ax.collections[0].get_linewidth())]
    assert style.pixels(ax.figure).std() > 0
    with pytest.raises(wb.ModelError, match="Did you mean 'birnbaum'"):
        views.plot_network(network.system(), p=0.9, measure="birnbam")


def test_parallel_links_and_loops_get_a_curve_each():
    network = wb.Network(nx.MultiDiGraph(["ab", "ab", "ba", "bb"]))
    curves = views.plot_network(network).collections[0].get_paths()
    middles = {tuple(curve.vertices[1:3].mean(axis=0).round(3)) for curve in curves}
    assert len(middles) == len(network.links)


def test_designs_in_time_follow_the_closed_forms():
    life = {"life": laws.exponential(mean=100)}
    designs = {ODD: wb.Scheme("y = a", default=life), "pair": wb.Scheme("y = a | b", default=life)}
    q = -np.expm1(-0.3)
    assert views.explore_designs(designs).set(t=30).result.tolist() == close([q, q * q])
    ax = views.plot_survival(designs, until=200)
    t, pair = ax.lines[1].get_xydata().T
    assert pair == close(2 * np.exp(-t / 100) - np.exp(-t / 50))
    assert style.pixels(ax.figure).std() > 0
    assert views.plot_survival(designs, curve="hazard").lines[0].get_ydata() == close(0.01)
    with pytest.raises(wb.ModelError, match="law of life"):
        views.plot_survival("bridge")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += f"{data} "


def test_a_report_stands_alone_and_keeps_text_as_text(tmp_path):
    scheme = wb.Scheme("y = a & (b | c)", elements={x: {"label": ODD} for x in "abc"}, name=ODD)
    page = Page(views.write_report(scheme, tmp_path / "r.html", p=0.9))
    assert "script" not in page.tags
    assert page.text.count(ODD) >= 5
    assert "0.891" in page.text
    assert len(page.sources) == 3
    assert all(source.startswith("data:image/png") for source in page.sources)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("bridge-network", "0.97848"),
        ("hot-pair", "Mean time to failure 62.5417"),
        ("service-one-mode", "81.5867"),
        ("recovery", "0.255529"),
    ],
)
def test_every_kind_of_model_has_a_report(name, shown, tmp_path):
    page = Page(views.write_report(wb.example(name), tmp_path / "r.html"))
    assert shown in page.text
    assert page.sources


def test_a_long_report_folds_its_tables_and_keeps_every_element(tmp_path):
    model = wb.formula(" & ".join(f"(p{k} | v{k})" for k in range(250)))
    page = Page(views.write_report(model, tmp_path / "r.html", q=0.001))
    assert page.text.count("The other 475 rows") == 2
    assert len(set(re.findall(r"\b[pv]\d+", page.text))) == 500


def test_a_report_that_fails_leaves_the_file_alone(tmp_path):
    for name, problem in (("model.yaml", "web page"), ("old.html", "no probability")):
        (path := tmp_path / name).write_text("precious", encoding="utf-8")
        with pytest.raises(wb.ModelError, match=problem):
            views.write_report(wb.formula("a"), path)
        assert path.read_text(encoding="utf-8") == "precious"
