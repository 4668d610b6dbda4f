"""The command line. Bad input exits with 2, and one message on standard error."""

import json
import math
import os
import re
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import workbench as wb
from workbench.course import notebooks as course
from workbench.disk import File, as_path, read_bytes
from workbench.display import value_text
from workbench.errors import ModelError, located, suggestion
from workbench.files.models import read_model
from workbench.models.model import Model
from workbench.tables.numbers import number

app = typer.Typer(
    help="Reliability and survivability of complex systems.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_ENDS = ("from", "to", "source", "target")
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Notebook = Annotated[str, typer.Argument(help="A notebook's path, or its number in the course.")]
Output = Annotated[Path | None, typer.Option(help="A new .ipynb or .html file.")]


def _option(description: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, show_default=False)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("reliability-workbench"))
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def lab(
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[DIR] [-- OPTIONS]")] = None,
) -> None:
    """Put the notebooks in DIR, overwriting nothing, and start JupyterLab there.

    DIR is workbench-notebooks by default. Options after -- go to JupyterLab.
    """
    options = list(arguments or [])
    named = options and not options[0].startswith("-")
    target = Path(options.pop(0) if named else course.LAB_FOLDER).expanduser().resolve()
    if copied := course.copy_notebooks(target):
        print(f"Put {len(copied)} notebooks in {target}", flush=True)
    settings = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.root_dir": target,
        "LabApp.default_url": f"/lab/tree/{course.notebooks()[0].name}",
    }
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        settings["ServerApp.allow_root"] = True
    given = {re.sub(r"^-+(\w+\.)?|=.*", "", o).replace("-", "_") for o in options}
    given |= {"root_dir"} if "notebook_dir" in given else set()
    ours = [f"--{key}={value}" for key, value in settings.items() if key.split(".")[1] not in given]
    command = [sys.executable, "-m", "jupyterlab", *ours, *options]
    if os.name != "nt":  # so that Ctrl+C and other signals reach JupyterLab itself
        os.execv(sys.executable, command)
    server = subprocess.Popen(command)
    while True:
        try:
            raise typer.Exit(server.wait())
        except KeyboardInterrupt:  # JupyterLab gets it too, and decides
            continue


@app.command()
def analyze(
    files: Annotated[list[str], typer.Argument(metavar="FILE...")],
    criterion: Annotated[
        str | None, _option("A name, an expression, or nodes as A,B.", "TEXT")
    ] = None,
    p: Annotated[
        str | None, _option("The chance that each element works.", "NUMBER", "--p")
    ] = None,
    q: Annotated[
        str | None, _option("The chance that each element fails.", "NUMBER", "--q")
    ] = None,
    time: Annotated[str | None, _option("The mission time.", "NUMBER")] = None,
    probabilities: Annotated[Path | None, _option("Element data: CSV or Excel.", "TABLE")] = None,
    column: Annotated[list[str] | None, _option("What a header means.", "HEADER=q")] = None,
    sheet: Annotated[str | None, _option("The sheet of the table.", "NAME")] = None,
    failing: Annotated[str | None, _option("For a graph: links, nodes or both.", "WHAT")] = None,
    directed: Annotated[bool, typer.Option("--directed", help="For a table of links.")] = False,
    max_nodes: Annotated[int | None, _option("The budget of diagram nodes.", "COUNT")] = None,
    options: Annotated[Path | None, _option("What could be bought: CSV or Excel.", "TABLE")] = None,
    budget: Annotated[str | None, _option("The most that a plan may cost.", "NUMBER")] = None,
    report: Annotated[Path | None, _option("Also write a page of results.", "OUT.html")] = None,
    as_json: Json = False,
) -> None:
    """Print the results for a model file, a fault tree's files, a graph or an example's name."""
    from workbench.files.option_table import offers_of
    from workbench.summary.summaries import process_summary, structure_summary

    mapped = dict(each.rpartition("=")[::2] for each in column or ())
    # Beside a table of element data, only a link's ends can be columns of the model's own table.
    own = {h: m for h, m in mapped.items() if not probabilities or m in _ENDS}
    model = _model(files, failing, directed, own, None if probabilities else sheet)
    account = [f"{files[0]}: {note}" for note in getattr(model, "notes", ())]
    given = {
        key: _number(flag, text)
        for key, flag, text in (("p", "p", p), ("q", "q", q), ("t", "time", time))
    }
    if not isinstance(model, Model):
        flags: dict[str, Any]
        flags = {"criterion": criterion, "p": p, "q": q, "probabilities": probabilities}
        flags |= {"max-nodes": max_nodes, "options": options, "budget": budget}
        if unfit := [flag for flag, value in flags.items() if value is not None]:
            cause = f"{files[0]} is a process, with no elements."
            raise ModelError(cause, f"Leave out --{unfit[0]}.")
        subject, text, numbers = model, *process_summary(model, given["t"])
    else:
        if probabilities:
            if p is not None or q is not None:
                raise ModelError(
                    "--p or --q would override the whole table.", "Give one or the other."
                )
            from workbench.files.element_table import table_in

            source, rest = as_path(probabilities), {h: mapped[h] for h in mapped if h not in own}
            table = table_in(File(source, read_bytes(source)), rest, sheet)
            with located(probabilities.name):
                model = model.with_data(table, warn=False)
            account += [f"{probabilities}: {note}" for note in model.notes[len(account) :]]
        if offers := offers_of(options, _number("budget", budget), model):
            account += [f"{options}: {note}" for note in offers[0].notes]
        with located(Path(files[0]).name):
            limit = {} if max_nodes is None else {"max_nodes": max_nodes}
            subject, text, numbers = structure_summary(
                model, _criterion(model, criterion), given, limit, offers
            )
        if model.is_fault_tree and criterion and re.search(r"[&|~(∧∨¬]| (and|or) ", criterion):
            account.append(
                "--criterion is in success logic: a name is true if its event is absent."
            )
    if report:
        wb.views.write_report(subject, report, **given)
    for line in account:
        print(line, file=sys.stderr)
    if time is not None and "time" not in numbers and not options:
        print("Every probability is fixed, so --time changes nothing.", file=sys.stderr)
    print(_json(numbers) if as_json else text + f"\n\nWrote {report}" * bool(report))


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Compute every number that the sources print. Exit with 1 if the workbench gets one wrong."""
    ledger = wb.reproduce()
    if as_json:
        print(_json(ledger.to_dict("records")))
    else:
        for source, rows in ledger.groupby("source", sort=False):
            print(f"{source}\n")
            for row in rows.itertuples():
                printed, computed = (value_text(x, 7) for x in (row.printed, row.computed))
                values = f"printed {printed}; computed {computed or 'nothing'}"
                for mark, line in ((row.status, row.item), ("", values), ("", row.note)):
                    if line:
                        print(
                            textwrap.fill(
                                line, 100, initial_indent=f"  {mark:13}", subsequent_indent=" " * 15
                            )
                        )
            print()
        print(", ".join(f"{n} {status}" for status, n in ledger["status"].value_counts().items()))
    raise typer.Exit(int((ledger["status"] == "mismatch").any()))


@app.command("sheet")
def student_sheet(notebook: Notebook, output: Output = None) -> None:
    """Write a notebook as a student's sheet, without the solutions."""
    _handout(notebook, output, solutions=False)


@app.command()
def key(notebook: Notebook, output: Output = None) -> None:
    """Write a notebook as a teacher's key, with the solutions unfolded."""
    _handout(notebook, output, solutions=True)


def _handout(notebook: str, output: Path | None, *, solutions: bool) -> None:
    source = course.find_notebook(notebook)
    written = course.write_handout(source, output, solutions=solutions)
    print(f"Wrote {written} from {course.origin(source)}")


def _model(
    files: list[str], failing: str | None, directed: bool, mapped: dict[str, str], sheet: str | None
) -> Any:
    first = Path(files[0])
    if len(files) > 1 or first.is_file() or first.suffix or len(first.parts) > 1:
        contents = [File(path, read_bytes(path)) for path in map(as_path, files)]
        return read_model(contents, failing, directed, columns=mapped, sheet=sheet)
    if mapped or sheet:
        raise ModelError("--column and --sheet describe a table.", "Give it with --probabilities.")
    if files[0] not in wb.examples():
        advice = suggestion(files[0], wb.examples())
        raise ModelError(f"'{files[0]}' is neither a file nor an example.", advice)
    if failing or directed:
        raise ModelError(
            "An example says itself what can fail.", "Leave out --failing and --directed."
        )
    return wb.example(files[0])


def _number(flag: str, text: str | None) -> float | None:
    with located(f"--{flag}"):
        return None if text is None else number(text)


def _criterion(model: Model, text: str | None) -> Any:
    if isinstance(model, wb.Network) and text and "," in text and text not in model.criteria:
        return [node.strip(" '\"") for node in text.strip("[] ").split(",")]
    return text


def _json(data: Any) -> str:
    """Strict JSON, in which an infinite or undefined number is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: plain(each) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    sys.set_int_max_str_digits(0)  # a count of cuts is exact, however long
    return json.dumps(plain(data), indent=2, default=lambda value: value.item())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console's code page may lack a name's letters
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(prog_name="workbench")
    except ModelError as error:
        print(error.message("command"), file=sys.stderr)
        sys.exit(2)
