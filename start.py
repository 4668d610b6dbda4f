"""Set up the workbench in .venv, and open the notebooks. It needs only Python 3.11 or later.

python start.py [JUPYTERLAB OPTIONS]     open JupyterLab at the first notebook
python start.py test [PYTEST OPTIONS]    run the tests
"""

from __future__ import annotations

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "workbench-installed.txt"
PIP = (str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check")
OLDEST = (3, 11)


def fingerprint() -> str:
    """Changes when the installation is out of date: other requirements, or a moved folder."""
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()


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
    uv = (str(PYTHON), "-m", "uv", "pip", "install", *options, "-e", target)
    return succeeds(*PIP, "uv", quiet=True) and succeeds(*uv)


def install(testing: bool) -> None:
    """Bring .venv up to date. The stamp is written last, so an interrupted run starts again."""
    stamp = STAMP.read_text(encoding="utf-8").split() if STAMP.exists() else []
    usable = succeeds(PYTHON, "-c", "import pip", quiet=True)
    if usable and fingerprint() in stamp and (not testing or "test" in stamp):
        return
    # A package that pip was unpacking when it was stopped may look installed, so start clean.
    if not usable or "unfinished" in stamp:
        make_environment()
    testing = testing or "test" in stamp
    STAMP.write_text("unfinished\n", encoding="utf-8")
    print("Installing the workbench. The first time takes a minute or so.", flush=True)
    target = ".[test]" if testing else "."
    if not (by_uv(target) or succeeds(*PIP, "-e", target)):
        raise SystemExit("The installation failed: see pip's message above, then run this again.")
    STAMP.write_text(f"{fingerprint()} {'test' if testing else ''}\n", encoding="utf-8")


def command(arguments: list[str]) -> list[str]:
    """What to run in the environment."""
    if arguments[:1] == ["test"]:
        return [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    options = arguments[1:] if arguments[:1] == ["--"] else arguments
    return [str(PYTHON.with_name("workbench")), "lab", str(ROOT / "notebooks"), "--", *options]


def run(line: list[str]) -> int:
    """Hand over to the command, as if the environment were activated."""
    os.chdir(ROOT)
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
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
    if arguments and arguments[0] != "test" and not arguments[0].startswith("-"):
        print(f"There is no command '{arguments[0]}'.\n\n{__doc__}", file=sys.stderr)
        return 2
    if sys.version_info < OLDEST:
        raise SystemExit(f"This is Python {sys.version.split()[0]}. Install 3.11 or later.")
    try:
        install(testing=arguments[:1] == ["test"])
    except KeyboardInterrupt:
        raise SystemExit("\nInterrupted. Run the same command to start again.") from None
    return run(command(arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
