"""An explorer's picture or table as a file that stands alone."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from workbench.disk import write_atomically
from workbench.errors import ModelError
from workbench.views.kit.canvas import Canvas
from workbench.views.kit.still import Caption, caption_lines

PICTURES, TABLES = ("svg", "pdf", "png"), ("csv", "xlsx")


def write(path: Path, canvas: Canvas, caption: Caption, table: Callable[[], pd.DataFrame]) -> Path:
    """Write the picture over its caption, or the table, as the ending of `path` says."""
    kind = path.suffix.lower().lstrip(".")
    if kind in PICTURES:
        lines = caption_lines(caption, canvas.figure.get_figwidth())
        write_atomically(path, canvas.export(kind, lines))
    elif kind in TABLES:
        from workbench.tables.export import write_table

        write_table(table(), path)
    else:
        raise ModelError(
            "cannot save this kind of file.",
            "End the name with .svg, .pdf or .png for the picture, or with .csv or .xlsx for its "
            "numbers.",
            place=path.name,
        )
    return path


def captioned(table: pd.DataFrame, caption: Caption) -> pd.DataFrame:
    """The table, with the caption in two more columns."""
    counted = isinstance(table.index, pd.RangeIndex) and not table.index.name
    pairs = [pair for part in caption for pair in part.items()]
    beside = pd.DataFrame(pairs, columns=["on the screen", "shown as"])
    return pd.concat([table.reset_index(drop=counted, allow_duplicates=True), beside], axis=1)


def new_path(name: str, kind: str) -> Path:
    """A path in the working folder that no file has."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:60] or "explorer"
    paths = (Path(f"{stem}-{number}.{kind}") for number in itertools.count(1))
    return next(path for path in paths if not path.exists())
