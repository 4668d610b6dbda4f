"""The explorer in which a reader types, uploads and saves a model."""

from datetime import UTC, datetime
from math import exp

import pytest
from support import close

import workbench as wb
from workbench import views


def upload(editor, name, content=None):
    content = wb.example_file(name).read_bytes() if content is None else content
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    editor.controls["upload"].value = [file | {"last_modified": datetime.now(UTC)}]
    return editor


def save(editor, path):
    editor.controls["file"].value = str(path)
    editor._save()
    return editor.error


def test_sliders_outlive_an_edit_and_a_slip_keeps_the_last_result():
    editor = views.explore_model("works = a & b").set(p={"a": 0.5})
    assert editor.set(text="works = a & (b | c)").result == close(0.5 * 0.99)
    assert "line 2" in editor.set(text="x = a\nworks = x & (b").error
    assert editor.result == close(0.5 * 0.99)
    assert not editor.set(text="works = a").error


def test_a_table_fills_in_the_typed_model_and_leaves_the_text():
    text = "# my note\nworks = a & b"
    table = b"name,mtbf\na,100\nb,200\n<i>,5\n"
    editor = upload(views.explore_model(text), "data.csv", table).set(t=10)
    assert editor.result == close(exp(-0.15))
    assert editor.controls["text"].value == text
    assert "&lt;i&gt;" in editor._note.value
    assert editor.set(text="works = a").result == close(exp(-0.1))
    assert "Give a time" in editor.set(t=-1).error


@pytest.mark.parametrize("name", ["loss-of-cooling.xml", "water-mains.csv"])
def test_an_uploaded_model_replaces_the_typed_one(name):
    editor = upload(views.explore_model(), name)
    assert editor.result == close(wb.reliability(wb.load(wb.example_file(name))))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("photo.png", b"\x89PNG\0\0"),
        ("empty.yaml", b""),
        ("cut.xml", b"<opsa-mef><define-fault"),
        ("odd.csv", b"a,b\n1,2\n"),
        ("process.yaml", b"recovery: {rate: 1, batch: 1, restore: {law: constant, value: 1}}"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(name, content):
    editor = upload(views.explore_model("works = a & b"), name, content)
    assert name in editor.error
    assert editor.controls["text"].value == "works = a & b"
    assert editor.set().result == close(0.81)


@pytest.mark.parametrize(
    "make",
    [
        lambda: views.explore_model().set(p={"tank": 0.5}),
        lambda: views.explore_model(wb.example("bridge").system("only_3")),
        lambda: views.explore_model(wb.example("bridge")).set(criterion="y5"),
        lambda: upload(views.explore_model(), "water-mains.csv").set(criterion="Mill, Park"),
        lambda: upload(views.explore_model(), "pumping-station.csv").set(p={"P-101A": 0.3}),
    ],
)
def test_a_saved_model_gives_the_number_on_show(make, tmp_path):
    editor = make()
    assert not editor.error
    assert not save(editor, tmp_path / "mine.yaml")
    assert wb.reliability(wb.load(tmp_path / "mine.yaml")) == close(editor.result)


def test_a_system_opens_at_its_own_criterion():
    assert views.explore_model(wb.example("bridge").system("y3 & y4")).result == close(0.78732)


def test_saving_overwrites_only_its_own_file_and_nothing_that_would_mislead(tmp_path):
    editor, theirs = views.explore_model("works = a"), tmp_path / "theirs.yaml"
    theirs.write_text("precious", encoding="utf-8")
    assert "exists" in save(editor, theirs)
    assert theirs.read_text(encoding="utf-8") == "precious"
    assert not save(editor, tmp_path / "mine.yaml")
    assert not save(editor.set(text="works = b"), tmp_path / "mine.yaml")
    assert "mended" in save(editor.set(text="works = ("), tmp_path / "mine.yaml")
    upload(editor, "loss-of-cooling.xml").set(p={"PumpA": 0.5})
    assert "common-cause" in save(editor, tmp_path / "mine.yaml")
    assert wb.load(tmp_path / "mine.yaml").elements == ("b",)
