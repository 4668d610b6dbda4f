"""Run a copy of a notebook in real JupyterLab, and save it as page-sized pictures to look at.

python tools/screenshot.py 05 shots
python tools/screenshot.py 05 --dark shots
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from refresh_notebooks import find

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import browser


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", help="the start of a notebook's name, or its path")
    parser.add_argument("folder", type=Path, help="where the pictures go")
    parser.add_argument("--dark", action="store_true", help="use JupyterLab's dark theme")
    parser.add_argument("--stored", action="store_true", help="show stored outputs; run nothing")
    parser.add_argument("--size", type=int, nargs=2, default=browser.LAPTOP, help="of the page")
    options = parser.parse_args()
    if not browser.chromium():
        raise SystemExit("Chromium is not on PATH. Install it to take screenshots.")
    notebook = find(options.name)
    options.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        shutil.copy(notebook, folder)
        with browser.lab(Path(folder), options.dark, options.size) as open_notebook:
            page = open_notebook(notebook.name)
            if not options.stored:
                browser.run_all(page)
            stem = notebook.stem + "-dark" * options.dark
            print(*browser.screenshots(page, options.folder, stem), sep="\n")


if __name__ == "__main__":
    main()
