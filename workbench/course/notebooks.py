"""The notebooks as the reader's own copies, and as sheets and keys for a class."""

import json
import re
from pathlib import Path
from typing import Any

from workbench.course.bundle import folder
from workbench.disk import File, decode, read_bytes, write_atomically
from workbench.errors import ModelError, listing, suggestion

SOLUTION = "solution"
FOLDING = ("jp-MarkdownHeadingCollapsed", "jupyter", "collapsed")
LAB_FOLDER = "workbench-notebooks"
_MARK = "workbench_handout"


def notebooks() -> list[Path]:
    """The bundled notebooks, in the order of the course."""
    found = _sources(folder("notebooks"), "[0-9][0-9]-*")
    return list({path.name[:2]: path for path in reversed(found)}.values())[::-1]


def _sources(place: Path, pattern: str) -> list[Path]:
    """The notebooks that are no sheets or keys, with each original before its copies."""
    found = (path for path in place.glob(f"{pattern}.ipynb") if not _handout(path))
    return sorted(found, key=lambda path: path.stem)


def _handout(path: Path) -> str:
    """Whether a notebook is a "sheet" or a "key", by its name or by the mark put into it."""
    if named := re.search(r"-(sheet|key)(-Copy\d+)?$", path.stem):
        return named[1]
    try:
        with path.open("rb") as file:  # The metadata are at the end, after pictures of any size.
            file.seek(max(0, path.stat().st_size - 4000))
            marked = re.search(rf'"{_MARK}": "(sheet|key)"', file.read().decode("latin-1"))
    except OSError:
        return ""
    return marked[1] if marked else ""


def copy_notebooks(target: Path) -> list[Path]:
    """Put in `target` each notebook that it lacks, and return those."""
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(
            f"cannot be a folder ({error.strerror}).", "Choose another.", place=str(target)
        ) from None
    taken = {path.name.casefold() for path in target.iterdir()}
    missing = [source for source in notebooks() if source.name.casefold() not in taken]
    for source in missing:
        write_atomically(target / source.name, source.read_bytes())
    return [target / source.name for source in missing]


def write_handout(notebook: str | Path, output: Path | None, *, solutions: bool) -> Path:
    """Write a notebook as a page or a notebook, with its solutions unfolded or taken out."""
    import nbformat

    source, kind = find_notebook(str(notebook)), "key" if solutions else "sheet"
    output = output or Path(f"{source.stem}-{kind}.ipynb")
    if output.suffix.lower() not in (".ipynb", ".html"):
        raise ModelError(
            "this kind of file cannot be written.",
            "End the name with .ipynb or .html.",
            place=output.name,
        )
    if output.exists():
        raise ModelError(
            "the file exists.", "Choose another name with --output.", place=str(output)
        )
    text, _ = decode(File(source, read_bytes(source)))
    try:
        nbformat.validate(json.loads(text), relax_add_props=True)
        book = nbformat.reads(text, 4)
    except (ValueError, TypeError, AttributeError, LookupError, nbformat.ValidationError):
        raise ModelError(
            "this is not a notebook.", "Check that it is whole.", place=source.name
        ) from None
    if solutions and not any(SOLUTION in cell.metadata.get("tags", ()) for cell in book.cells):
        raise ModelError(
            "the notebook has no answers to put in a key.",
            "Give the one that the sheet was made from, or tag each cell of an answer 'solution'.",
            place=source.name,
        )
    book.metadata[_MARK] = kind
    cells: list[Any] = []
    after_solution = False
    for cell in book.cells:
        is_solution = SOLUTION in cell.metadata.get("tags", ())
        if is_solution:
            for folding in FOLDING:
                cell.metadata.pop(folding, None)
        if solutions or not is_solution:
            cells.append(cell)
        elif not after_solution:
            cells.append(nbformat.v4.new_code_cell("# Your answer"))
        after_solution = is_solution
    book.cells, book.nbformat_minor = cells, max(book.nbformat_minor, 5)
    if output.suffix.lower() == ".html":
        from nbconvert import HTMLExporter

        text = HTMLExporter().from_notebook_node(book, {"metadata": {"name": output.stem}})[0]
    else:
        text = nbformat.writes(nbformat.validator.normalize(book)[1])
    write_atomically(output, text.encode("utf-8"))
    return output


def find_notebook(notebook: str) -> Path:
    """The notebook at a path, or the one of that number or name: the reader's own, if there is one.

    That is looked for here, and then where `workbench lab` puts the course.
    """
    if Path(notebook).is_file():
        return Path(notebook)
    for bundled in notebooks():
        if notebook.zfill(2) in (bundled.name[:2], bundled.stem, bundled.name):
            break
    else:
        advice = suggestion(notebook, [path.stem for path in notebooks()])
        raise ModelError(f"There is no notebook '{notebook}'.", advice)
    for place in Path(), Path(LAB_FOLDER):
        own = _sources(place, f"{bundled.name[:2]}-*")
        if place / bundled.name in own:
            return place / bundled.name
        if len(own) > 1:
            raise ModelError(f"'{notebook}' could be {listing(own)}.", "Give the path of one.")
        if own:
            return own[0]
    return bundled


def origin(source: Path) -> str:
    """Which notebook this is, in words."""
    is_bundled = source.is_absolute() and source in notebooks()
    return f"the bundled {source.name}" if is_bundled else f"your {source}"
