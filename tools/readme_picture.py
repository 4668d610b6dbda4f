"""Make docs/pictures/explorer.png: an explorer in real JupyterLab, with three of its sliders moved.

python tools/readme_picture.py
"""

import sys
import tempfile
from pathlib import Path

from refresh_notebooks import shrink

from workbench.disk import write_atomically

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import browser

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "pictures" / "explorer.png"
CELL = 'import workbench as wb\nwb.views.explore_reliability(wb.example("power-plant"))'


def main() -> None:
    if not browser.chromium():
        raise SystemExit("Chromium is not on PATH. Install it to take screenshots.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        browser.write_notebook(Path(folder, "picture.ipynb"), [CELL])
        with browser.lab(Path(folder), scale=2) as open_notebook:
            page = open_notebook("picture.ipynb")
            browser.run_all(page)
            explorer = page.locator(".workbench-explorer")
            for name, value in (("x1", "0.4"), ("x2", "0.6"), ("x10", "0.7")):
                browser.type_value(explorer, name, value)
            page.wait_for_timeout(2000)
            page.evaluate("document.activeElement.blur()")
            write_atomically(PICTURE, shrink(explorer.screenshot()))


if __name__ == "__main__":
    main()
