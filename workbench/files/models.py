"""Load a model from any kind of file, and save one as a model file or as Open-PSA."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.disk import as_path, decode, read_bytes, write_atomically
from workbench.errors import ModelError, listing, located
from workbench.models.model import Model
from workbench.notes import warn_of

if TYPE_CHECKING:
    from workbench.files.yaml.document import Document

FORMAT = 1
_KINDS = ("equations", "fault_tree", "network", "service", "semi_markov", "recovery")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
Paths = str | os.PathLike[str]


def load(
    path: Paths | Iterable[Paths],
    *more: Paths,
    failing: str | None = None,
    directed: bool = False,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Any:
    """Read a model file, Open-PSA, a table of gates, or a network in GraphML, GML or a table.

    The `notes` of a network or a fault tree say how it was read. Those that need attention are also
    raised as a warning.

    Parameters
    ----------
    path, *more : str or Path
        The file. Several are the parts of one Open-PSA model.
    failing : {"links", "nodes", "both"}
        What can fail in GraphML, GML or a table of links. By default it is the links.
    directed : bool
        Whether the links of a table are one-way.
    columns : mapping
        The meanings of a table's headers or a graph's attributes, as for `read_table`, and also
        "from" and "to": `{"Bus A": "from", "Bus B": "to", "Outages": "rate (per year)"}`. A table
        of gates has "kind" and "inputs".
    sheet : str
        The sheet of a workbook.

    Examples
    --------
    >>> from workbench.course.bundle import folder
    >>> load(folder("data") / "examples" / "relay.yaml").name
    "Shannon's relay"
    """
    listed: list[Any] = (
        list(path) if isinstance(path, Iterable) and not isinstance(path, str) else []
    )
    paths = [as_path(each) for each in (*(listed or (path,)), *more)]
    files = [(each, read_bytes(each)) for each in paths]
    model = read_model(files, failing, directed, columns=columns, sheet=sheet)
    warn_of(getattr(model, "notes", ()), paths[0].name)
    return model


def read_model(
    files: list[tuple[Path, bytes]],
    failing: str | None = None,
    directed: bool = False,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Any:
    """The model in files that are already read. Its doubts are in its notes, and do not warn."""
    path, content = files[0]
    kind = _kind(path, content)
    if kind != "open-psa" and len(files) > 1:
        raise ModelError("only Open-PSA models come in parts.", "Give one file.", place=path.name)
    if directed and kind != "table":
        raise ModelError(
            "only a table of links can be told to be directed.", "Omit it.", place=path.name
        )
    if (sheet is not None and kind != "table") or (columns and kind in ("model", "open-psa")):
        raise ModelError(
            "this is not a table, with sheets and columns to choose.",
            "Leave out sheet= and columns=.",
            command="Give --column and --sheet with a table of links or with --probabilities.",
            editor="Clear the choice of a sheet and of columns.",
            place=path.name,
        )
    if kind == "table" and failing is None and not directed:
        from workbench.files.gate_table import read_gates

        if tree := read_gates(path, content, columns, sheet):
            return tree
    if kind in ("graphml", "gml", "table"):
        from workbench.files.graphs import read_network

        return read_network(kind, path, content, failing or "links", directed, columns, sheet)
    if failing is not None:
        raise ModelError(
            "this file says itself what can fail.", "Leave out 'failing'.", place=path.name
        )
    if kind == "open-psa":
        from workbench.files.open_psa.trees import read_fault_tree

        return read_fault_tree(files)
    from workbench.files.yaml.document import Document

    model = _model_in(Document(text := decode(content, path.name), path.name))
    object.__setattr__(model, "file_text", text)  # Some processes are frozen.
    return model


def save(model: Any, path: Paths) -> None:
    """Write a scheme, a network or a process as a model file that `load` reads back unchanged.

    Equations stay as they were typed. A model that came from a model file keeps that file's
    comments and spelling wherever it has not changed. Under a name that ends in .xml, a structure
    without a cycle is written as an Open-PSA fault tree, with its event trees.

    Parameters
    ----------
    model : Scheme, Network, SemiMarkov, ServiceSystem or Recovery
        What the format cannot hold, such as a law from SciPy, is refused by name.
    path : str or Path
        It ends in .yaml, .yml or .xml. A file that is there is replaced whole, or else left alone.

    Examples
    --------
    >>> import tempfile, workbench as wb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(wb.example("bridge"), Path(folder, "mine.yaml"))
    ...     load(Path(folder, "mine.yaml")) == wb.example("bridge")
    True
    """
    path = as_path(path, "Call save(model, path).")
    if path.suffix.lower() not in (".yaml", ".yml", ".xml"):
        raise ModelError(
            "a model is saved as YAML or as Open-PSA.",
            "End the name with .yaml or .xml.",
            place=path.name,
        )
    content, account = file_content(model, path)
    write_atomically(path, content)
    warn_of(account, path.name)


def file_content(model: Any, path: Path) -> tuple[bytes, list[str]]:
    """What `save` writes under this name, and the notes on what others may read differently."""
    with located(path.name):
        if path.suffix.lower() == ".xml":
            from workbench.files.open_psa.writing import open_psa_text

            text, account = open_psa_text(model)
        else:
            text, account = model_text(model), []
    return text.encode("utf-8"), account


def model_text(model: Any) -> str:
    """The text of a model's file. That of a loaded model changes only where the model has."""
    from workbench.files.yaml.document import Document
    from workbench.files.yaml.writing import Revision, fresh

    new = _file_spec(model)
    if not (typed := getattr(model, "file_text", "")):
        return fresh(new)
    before = _model_in(document := Document(typed, ""))
    old = _file_spec(before)
    if before == model and old == new:
        return typed
    revision = Revision(document)
    with suppress(ModelError):  # An alias, for one, can carry a change to where it is not meant.
        text = revision.text(old, new)
        if _model_in(Document(text, "")) == model:
            return text
    return revision.rewritten(new)


def _file_spec(model: Any) -> dict[str, Any]:
    from ruamel.yaml.scalarstring import LiteralScalarString

    from workbench.files.yaml.structures import structure_spec

    if isinstance(model, Model):
        body = structure_spec(model)
    elif hasattr(model, "summary"):
        from workbench.files.yaml.processes import process_spec

        body = dict([process_spec(model)])
    else:
        remedy = "Save its .model." if hasattr(model, "model") else "Give a model."
        raise ModelError(f"a model file cannot hold a {type(model).__name__}.", remedy)
    for key in filter(body.get, ("equations", "fault_tree")):
        body[key] = LiteralScalarString(body[key])
    titles = {key: str(text) for key in ("name", "time_unit") if (text := getattr(model, key))}
    return {"format": FORMAT} | titles | body


def _kind(path: Path, content: bytes) -> str:
    start = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    suffix = path.suffix.lower()
    if start.startswith(b"<") or suffix in (".xml", ".opsa", ".graphml"):
        return "graphml" if b"<graphml" in start or suffix == ".graphml" else "open-psa"
    if suffix == ".txt" and any(f"{kind}:".encode() in start for kind in _KINDS):
        return "model"
    return "gml" if suffix == ".gml" else "table" if suffix in _TABLES else "model"


def _model_in(document: "Document") -> Any:
    from workbench.files.yaml.document import keyword
    from workbench.files.yaml.structures import ModelFile, read_structure

    if not isinstance(document.data, dict):
        raise document.error((), "this is not a model file.", f"Give it one of {listing(_KINDS)}.")
    keys = {keyword(key): value for key, value in document.data.items()}
    if (version := str(keys.get("format", FORMAT)).removesuffix(".0")) != str(FORMAT):
        remedy = "Upgrade the workbench." if version.isdigit() and version != "0" else "Write 1."
        message = f"format {version} is not one that this version reads, which is {FORMAT}."
        raise document.error(("format",), message, remedy)
    file = document.parse(ModelFile, document.data)
    kinds = [kind for kind in keys if kind in _KINDS]
    if len(kinds) != 1:
        found = f"has both '{kinds[0]}' and '{kinds[1]}'" if kinds else "describes no model"
        raise document.error(
            tuple(kinds[1:2]), f"the file {found}.", f"Give one of {listing(_KINDS)}."
        )
    kind = kinds[0]
    if kind in ("equations", "fault_tree", "network"):
        return read_structure(document, file, kind)
    from workbench.files.yaml.processes import read_process

    for key in keys.keys() - {"format", "name", "time_unit", kind}:
        raise document.error((key,), f"'{key}' has no meaning beside '{kind}'.", "Remove it.")
    return read_process(document, kind, keys[kind], file.name or "", file.time_unit)
