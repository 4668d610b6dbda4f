"""Real JupyterLab on the loopback address, driven through Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import sync_playwright

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
PANEL = "window.jupyterapp?.shell.currentWidget"
IDLE = f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'"
PATIENCE = 120  # seconds


def chromium():
    """The path of a Chromium on PATH, or None."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


def write_notebook(path, sources):
    """A notebook of these code cells."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)


def _settings(home, dark):
    settings = {
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        "apputils-extension/notification": {"fetchNews": "false"},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }
    for plugin, values in settings.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")


@contextmanager
def server(folder, dark=False):
    """Serve `folder`, with all settings in a folder inside it. Yields the address and the token."""
    home, token = folder / ".jupyter-home", secrets.token_hex(16)
    _settings(home, dark)
    places = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {key: str(home / name) for key, name in places.items()}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", f"--ServerApp.root_dir={folder}"),
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    log = home / "server.log"
    with log.open("wb") as output:
        process = psutil.Popen(
            command,
            env=environment | {"JUPYTER_TOKEN": token},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        yield f"http://127.0.0.1:{_port(process, log)}", token
    finally:
        family = [process, *process.children(recursive=True)] if process.poll() is None else []
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


def _port(process, log):
    """The port that the server has taken, once it listens."""
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        for connection in process.net_connections("tcp"):
            if connection.status == psutil.CONN_LISTEN:
                return connection.laddr.port
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text(encoding='utf-8')}")


@contextmanager
def lab(folder, dark=False, size=(1100, 1400), scale=1):
    """Yields a function that opens a notebook of `folder`, by its file name, and gives the page."""
    with server(folder, dark) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        viewport = {"width": size[0], "height": size[1]}

        def open_notebook(name):
            page = browser.new_page(viewport=viewport, device_scale_factor=scale)
            page.set_default_timeout(PATIENCE * 1000)
            page.goto(f"{address}/lab/tree/{name}?token={token}&reset")
            page.wait_for_function(f"{IDLE} && {PANEL}.context.path === {json.dumps(name)}")
            page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
            return page

        try:
            yield open_notebook
        finally:
            browser.close()


def run_all(page):
    """Run every cell, and wait until every explorer shows its picture."""
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    page.wait_for_function(IDLE)
    page.wait_for_function(
        """() => !document.body.innerText.includes('Loading widget...') &&
        [...document.querySelectorAll('.workbench-explorer')].every(
            explorer => explorer.querySelector('img')?.naturalWidth > 0)"""
    )


def shown(explorer):
    """The address of an explorer's picture, which is new for each picture, and its numbers."""
    return (
        explorer.locator("img").get_attribute("src"),
        " ".join(explorer.locator(".workbench-readout").inner_text().split()),
    )


def type_value(explorer, label, text):
    """Type into the number beside a slider."""
    named = explorer.page.get_by_text(label, exact=True)
    number = explorer.locator(".widget-slider", has=named).locator(".widget-readout")
    number.fill(text)
    number.press("Enter")


def screenshots(page, folder, stem):
    """Save the notebook from top to bottom, a window at a time. Returns the files."""
    scroller = page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-WindowedPanel-outer")
    window = scroller.evaluate("node => node.clientHeight")
    bottom = scroller.evaluate(
        "node => [...node.querySelectorAll('.jp-Cell')].at(-1).getBoundingClientRect().bottom"
        " + node.scrollTop"
    )
    paths = []
    for number, top in enumerate(range(0, int(bottom) - 100, window - 60), 1):
        scroller.evaluate("(node, top) => { node.scrollTop = top }", top)
        page.wait_for_timeout(400)
        paths.append(folder / f"{stem}-{number:02}.png")
        scroller.screenshot(path=paths[-1])
    return paths
