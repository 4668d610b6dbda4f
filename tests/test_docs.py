"""The README and the pages under docs/ say only what is so."""

import doctest
import re
import shlex
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest

import workbench as wb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(session).failed == 0
    for text in blocks(page, "yaml"):
        Path("model.yaml").write_text(text, encoding="utf-8")
        model = wb.load("model.yaml")
        assert len(model.summary()) if hasattr(model, "summary") else 0 < wb.reliability(model) < 1
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith(("workbench analyze", "workbench sheet", "workbench key")):
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            assert subprocess.run(command, capture_output=True).returncode == 0, line


@each_page
def test_links_and_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for path in re.findall(r"`((?:tests|tools|benchmarks|data)/[\w./-]+)`", text):
        assert (ROOT / path).exists(), path
    for name in re.findall(r"`(?:wb\.|(?=views\.))([\w.]*\w)", text):
        if not name.endswith("_x"):
            assert reduce(getattr, name.split("."), wb) is not None


def test_every_public_name_is_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = [*wb.__all__, *wb.views.__all__, *wb.derive.__all__, *wb.laws.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []
