"""Every notebook runs, and is stored fit to read without a kernel."""

import json
import re
import runpy
from pathlib import Path

import nbformat
import pytest
from browser import NOTEBOOKS

PATHS = sorted(NOTEBOOKS.glob("*.ipynb"))
TOOL = runpy.run_path(str(NOTEBOOKS.parent / "tools" / "refresh_notebooks.py"))
LOCAL_PATH = re.compile(r"(?<![\w.:/<])/(home|Users|tmp|var|work|root|usr|opt)/|\b[A-Z]:\\\\\w")
each_notebook = pytest.mark.parametrize("path", PATHS, ids=[path.stem for path in PATHS])


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def complaints(notebook):
    """Errors and warnings among the outputs."""
    bad = [o for o in outputs(notebook) if o.output_type == "error" or o.get("name") == "stderr"]
    return [output for output in bad if not TOOL["is_progress"](output)]


def test_the_map_of_the_course_links_every_notebook():
    start = (NOTEBOOKS / "00-start-here.ipynb").read_text(encoding="utf-8")
    assert set(re.findall(r"\((\d\d-[\w-]+\.ipynb)\)", start)) == {path.name for path in PATHS[1:]}


@each_notebook
def test_a_notebook_runs_cleanly_from_an_empty_folder(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    TOOL["execute"](notebook, tmp_path)
    assert not complaints(notebook)
    assert not list(tmp_path.iterdir())
    data = [output.get("data", {}) for output in outputs(notebook)]
    explorers = [each for each in data if TOOL["WIDGET"] in each]
    assert explorers
    assert all("image/png" in each for each in explorers)
    assert not any(re.search(r">mismatch<", each.get("text/html", "")) for each in data)


@each_notebook
def test_stored_outputs_read_without_a_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not complaints(notebook)
    assert "widgets" not in notebook.metadata
    for cell in code:
        data = [output.get("data", {}) for output in cell.outputs]
        assert not any(TOOL["WIDGET"] in each for each in data)
        if re.search(r"^views\.(explore|plot)_", cell.source, re.MULTILINE):
            assert any("image/png" in each for each in data)
        for each in data:
            each.pop("image/png", None)
    assert not LOCAL_PATH.findall(json.dumps(notebook))


@each_notebook
def test_a_notebook_has_exercises_with_folded_answers_and_no_broken_link(path):
    cells = nbformat.read(path, as_version=4).cells
    exercises = [k for k, cell in enumerate(cells) if "**Exercise" in cell.source]
    assert 2 <= len(exercises) <= 4
    for k in exercises:
        answer = cells[k + 1]
        assert "solution" in answer.metadata.get("tags", [])
        assert answer.source.startswith("<details>") or answer.metadata.jupyter.source_hidden
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for link in re.findall(r"\]\(([^):#]+\.(?:ipynb|md))", prose):
        assert Path(path.parent, link).exists()
