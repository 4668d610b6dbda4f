"""start.py, with the slow commands replaced by a recorder."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "start.py"


@pytest.fixture
def start(tmp_path):
    """start.py in a folder of its own. `start.ran` lists "venv" and what pip was to install."""
    (tmp_path / "pyproject.toml").write_text("first", encoding="utf-8")
    (tmp_path / "start.py").write_bytes(SCRIPT.read_bytes())
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran, module.pip, module.run = [], lambda: True, lambda line: line

    def succeeds(*command, quiet=False):
        if "venv" in command:
            module.ran.append("venv")
            module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            module.PYTHON.touch()
        elif "install" in command:
            module.ran.append(command[-1])
            return module.pip()
        return module.PYTHON.exists()

    module.succeeds = succeeds
    return module


def test_installs_once_and_opens_the_notebooks(start):
    start.main([])
    line = start.main(["--no-browser"])
    assert start.ran == ["venv", "."]
    assert line[1:] == [
        "-m",
        "workbench",
        "lab",
        str(start.ROOT / "notebooks"),
        "--",
        "--no-browser",
    ]


def test_the_test_tools_are_added_when_first_needed(start):
    for arguments in ([], ["test"], []):
        start.main(arguments)
    line = start.main(["test", "-k", "bridge"])
    assert start.ran == ["venv", ".", ".[test]"]
    assert line[1:3] + line[-2:] == ["-m", "pytest", "-k", "bridge"]


def test_new_requirements_are_installed(start):
    start.main(["test"])
    (start.ROOT / "pyproject.toml").write_text("second", encoding="utf-8")
    start.main([])
    assert start.ran == ["venv", ".[test]", ".[test]"]


def test_the_library_is_installed_as_a_copy_and_again_when_it_changes(start):
    commands, recorded = [], start.succeeds
    start.succeeds = lambda *command, quiet=False: commands.append(command) or recorded(*command)
    start.main([])
    (start.ROOT / "workbench").mkdir()
    (start.ROOT / "workbench" / "new.py").write_text("x = 1", encoding="utf-8")
    start.main([])
    assert start.ran == ["venv", ".", "."]
    assert not any("-e" in command for command in commands)


def test_the_book_is_built_with_its_own_tools_and_opened(start, monkeypatch):
    opened = []
    monkeypatch.setattr(start.webbrowser, "open", opened.append)
    monkeypatch.setattr(start.os, "environ", {})
    start.main(["test"])
    assert start.main(["docs", "--no-browser"]) == start.main(["docs"]) == 0
    assert start.ran == ["venv", ".[test]", ".[docs,test]"]
    assert opened == [(start.ROOT / "docs/_build/html/index.html").as_uri()]


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("pip", [interrupt, lambda: False])
def test_an_unfinished_install_starts_again(start, pip):
    start.pip = pip
    with pytest.raises(SystemExit, match="again"):
        start.main([])
    start.pip = lambda: True
    start.main([])
    start.main([])
    assert start.ran == ["venv", ".", "venv", "."]


def test_an_environment_that_lost_its_python_is_made_again(start):
    start.main([])
    start.PYTHON.unlink()
    start.main([])
    assert start.ran == ["venv", ".", "venv", "."]


def test_an_unknown_command_installs_nothing(start):
    script = start.ROOT / "start.py"
    done = subprocess.run([sys.executable, script, "tset"], capture_output=True, encoding="utf-8")
    assert done.returncode == 2
    assert "python start.py test" in done.stderr
    assert not start.VENV.exists()


@pytest.mark.parametrize("works, expected", [(True, ["uv", "."]), (False, ["uv", ".", "."])])
def test_uv_installs_from_pips_index_and_pip_takes_over(start, monkeypatch, works, expected):
    listed = subprocess.CompletedProcess([], 0, b"global.index-url='file:///mirror'\n")
    monkeypatch.setattr(start.subprocess, "run", lambda *_, **__: listed)
    commands, recorded = [], start.succeeds

    def succeeds(*command, quiet=False):
        commands.append(command)
        return recorded(*command) and (works or command[2] != "uv")

    start.succeeds = succeeds
    start.main([])
    assert start.ran == ["venv", *expected]
    assert [each[2] for each in commands if "--default-index=file:///mirror" in each] == ["uv"]
