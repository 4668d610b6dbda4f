"""Set up the workbench in .venv, and open the notebooks. It needs only Python 3.11 or later.

python start.py [JUPYTERLAB OPTIONS]     open JupyterLab at the first notebook
python start.py test [PYTEST OPTIONS]    run the tests
python start.py docs [--no-browser]      build the book in docs/_build/html, and open it
"""

from __future__ import annotations

import hashlib
import os
import re
import subprocess
import sys
import webbrowser
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "workbench-installed.txt"
PIP = (str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check")
OLDEST = (3, 11)
EXTRAS = ("docs", "test")  # the commands that need more packages, under the same names
BOOK = ROOT / "docs" / "_build" / "html"


def fingerprint() -> str:
    """Changes when the installation is out of date: other requirements or code, or a moved folder.

    The library is installed as a copy. An editable install would depend on a .pth file, which
    Python 3.11 misreads if the folder's name is not ASCII, and skips once iCloud has hidden it.
    """
    digest = hashlib.sha256(os.fsencode(ROOT))
    for path in [ROOT / "pyproject.toml", *sorted(ROOT.glob("workbench/**/*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=quiet).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    if VENV.is_symlink():
        raise SystemExit(f"{VENV} is a link to an environment that does not work. Remove the link.")
    print(f"Making a Python environment in {VENV}", flush=True)
    if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        raise SystemExit(
            "Python could not make an environment. On Debian or Ubuntu, install python3-venv; "
            "elsewhere, check that this folder can be written to."
        )


def by_uv(target: str) -> bool:
    """Install with uv, which is several times quicker than pip, from the index that pip uses."""
    try:
        asked = subprocess.run([PYTHON, "-m", "pip", "config", "list"], capture_output=True)
    except OSError:
        return False
    # pip lists an index from the environment first, and that is the one that counts.
    indexes = re.findall(r"(?m)^\S+\.index-url='(.+)'", os.fsdecode(asked.stdout))
    options = ["--python", str(PYTHON), *(f"--default-index={each}" for each in indexes[:1])]
    options.append("--reinstall-package=reliability-workbench")
    uv = (str(PYTHON), "-m", "uv", "pip", "install", *options, target)
    return succeeds(*PIP, "uv", quiet=True) and succeeds(*uv)


def install(extras: set[str]) -> None:
    """Bring .venv up to date. The stamp is written last, so an interrupted run starts again."""
    stamp = STAMP.read_text(encoding="utf-8").split() if STAMP.exists() else []
    usable = succeeds(PYTHON, "-c", "import pip", quiet=True)
    if usable and fingerprint() in stamp and extras.issubset(stamp):
        return
    # A package that pip was unpacking when it was stopped may look installed, so start clean.
    if not usable or "unfinished" in stamp:
        make_environment()
    wanted = [extra for extra in EXTRAS if extra in extras or extra in stamp]
    STAMP.write_text("unfinished\n", encoding="utf-8")
    print("Installing the workbench. The first time takes a minute or so.", flush=True)
    target = f".[{','.join(wanted)}]" if wanted else "."
    if not (by_uv(target) or succeeds(*PIP, target)):
        raise SystemExit("The installation failed: see pip's message above, then run this again.")
    STAMP.write_text(" ".join([fingerprint(), *wanted]), encoding="utf-8")


def command(arguments: list[str]) -> list[str]:
    """What to run in the environment."""
    if arguments[:1] == ["test"]:
        return [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    options = arguments[1:] if arguments[:1] == ["--"] else arguments
    return [str(PYTHON), "-m", "workbench", "lab", str(ROOT / "notebooks"), "--", *options]


def activate() -> None:
    """Put the environment's programs first, and this folder's library before the installed copy."""
    for variable, first in (("PATH", PYTHON.parent), ("PYTHONPATH", ROOT)):
        os.environ[variable] = os.pathsep.join(filter(None, [str(first), os.environ.get(variable)]))


def build_book(show: bool) -> int:
    """Build the site with Sphinx. A warning counts as a failure."""
    activate()
    options = ["--quiet", "--fail-on-warning", "--conf-dir=docs", "--doctree-dir=docs/_build/trees"]
    if not succeeds(PYTHON, "-m", "sphinx", *options, ROOT, BOOK):
        return 1
    print(f"The book begins at {BOOK / 'index.html'}")
    if show:
        webbrowser.open((BOOK / "index.html").as_uri())
    return 0


def run(line: list[str]) -> int:
    """Hand over to the command, as if the environment were activated."""
    os.chdir(ROOT)
    activate()
    if os.name != "nt":
        os.execv(line[0], line)
    process = subprocess.Popen(line)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # the command gets it too, and decides when to stop
            continue


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if arguments and arguments[0] not in EXTRAS and not arguments[0].startswith("-"):
        print(f"There is no command '{arguments[0]}'.\n\n{__doc__}", file=sys.stderr)
        return 2
    if sys.version_info < OLDEST:
        raise SystemExit(f"This is Python {sys.version.split()[0]}. Install 3.11 or later.")
    try:
        install(set(arguments[:1]).intersection(EXTRAS))
    except KeyboardInterrupt:
        raise SystemExit("\nInterrupted. Run the same command to start again.") from None
    if arguments[:1] == ["docs"]:
        return build_book(show="--no-browser" not in arguments)
    return run(command(arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
