"""The command line. Bad input exits with 2, and one message on standard error."""

import os
import re
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from workbench.course import notebooks as course
from workbench.display import counted
from workbench.errors import ModelError, located
from workbench.summary.caveats import within_memory
from workbench.tables.numbers import number

app = typer.Typer(
    help="Reliability and survivability of complex systems.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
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
        str | None, _option("The probability that each element works.", "NUMBER", "--p")
    ] = None,
    q: Annotated[
        str | None, _option("The probability that each element fails.", "NUMBER", "--q")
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
    from workbench import commands  # It needs pandas, which is slow to import.

    pairs = (each.rpartition("=") for each in column or ())
    request = commands.Request(
        files=files,
        criterion=criterion,
        p=_number("p", p),
        q=_number("q", q),
        time=_number("time", time),
        probabilities=probabilities,
        columns={header: meaning for header, _, meaning in pairs},
        sheet=sheet,
        failing=failing,
        directed=directed,
        max_nodes=max_nodes,
        options=options,
        budget=_number("budget", budget),
        report=report,
    )
    commands.analyze(request, as_json)


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Compute every number that the sources print. Exit with 1 if the workbench gets one wrong."""
    from workbench import commands

    if not commands.reproduce(as_json):
        raise typer.Exit(1)


@app.command("sheet")
def student_sheet(
    notebook: Notebook,
    output: Annotated[
        Path | None, _option("A new .ipynb or .html file; with --students, a folder.", "PATH")
    ] = None,
    students: Annotated[
        Path | None, _option("Make a sheet for each: CSV or Excel.", "TABLE")
    ] = None,
    check: Annotated[bool, typer.Option(help="Whether answers check themselves.")] = True,
) -> None:
    """Write a notebook as a student's sheet, without the worked answers."""
    from workbench.course import sheets

    source = course.find_notebook(notebook)
    if students:
        names = sheets.read_students(students)
        path, answers = sheets.write_sheets(source, names, output, check)
        written = f"{counted(len(names), 'sheet')} in {path}"
    else:
        path, answers = sheets.write_sheet(source, output, check)
        written = str(path)
    print(f"Wrote {written} from {course.origin(source)}")
    print(f"Removed {counted(answers, 'worked answer')}")


@app.command()
def key(notebook: Notebook, output: Output = None) -> None:
    """Write a notebook as a teacher's key, with the worked answers unfolded."""
    from workbench.course.sheets import write_key

    source = course.find_notebook(notebook)
    print(f"Wrote {write_key(source, output).path} from {course.origin(source)}")


@app.command()
def mark(
    notebook: Notebook,
    returned: Annotated[Path, typer.Argument(help="The folder of returned sheets.")],
    output: Annotated[Path, _option("A new .xlsx or .csv file.", "TABLE")] = Path("marks.xlsx"),
) -> None:
    """Mark returned sheets by their stored outputs. No student's code is run."""
    from workbench.course import marks, sheets
    from workbench.tables.export import write_table

    sheets.new_file(output)  # An earlier table may have been corrected by hand.
    table = marks.mark(course.find_notebook(notebook), returned)
    write_table(table, output)
    print(f"Wrote {output}, with the marks for {counted(len(table), 'file')}")


def _number(flag: str, text: str | None) -> float | None:
    with located(f"--{flag}"):
        return None if text is None else number(text)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console's code page may lack a name's letters
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        with within_memory():
            app(prog_name="workbench")
    except ModelError as error:
        print(error.message("command"), file=sys.stderr)
        sys.exit(2)
