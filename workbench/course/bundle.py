"""Where the data and notebooks that ship with the library are."""

from pathlib import Path


def folder(name: str) -> Path:
    """The folder "data" or "notebooks": inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name
