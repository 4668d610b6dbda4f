"""The notebooks as the reader's own copies, and as sheets and keys for a class."""

import json
from pathlib import Path
from typing import Any

from workbench.catalog.bundle import folder
from workbench.errors import ModelError, suggestion
from workbench.files.text import decode, read_bytes, write_atomically

SOLUTION = "solution"
FOLDING = ("jp-MarkdownHeadingCollapsed", "jupyter", "collapsed")


def notebooks() -> list[Path]:
    """The bundled notebooks, in the order of the course."""
    return sorted(folder("notebooks").glob("*.ipynb"))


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


def write_handout(notebook: str, output: Path | None, *, solutions: bool) -> Path:
    """Write a notebook as a page or a notebook, with its solutions unfolded or taken out."""
    import nbformat

    source = _find(notebook)
    output = output or Path(f"{source.stem}-{'key' if solutions else 'sheet'}.ipynb")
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
    text = decode(read_bytes(source), source.name)
    try:
        nbformat.validate(json.loads(text), relax_add_props=True)
        book = nbformat.reads(text, 4)
    except (ValueError, TypeError, AttributeError, LookupError, nbformat.ValidationError):
        raise ModelError(
            "this is not a notebook.", "Check that it is whole.", place=source.name
        ) from None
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


def _find(notebook: str) -> Path:
    if Path(notebook).is_file():
        return Path(notebook)
    for path in notebooks():
        if notebook.zfill(2) in (path.name[:2], path.stem, path.name):
            return path
    advice = suggestion(notebook, [path.stem for path in notebooks()])
    raise ModelError(f"There is no notebook '{notebook}'.", advice)
