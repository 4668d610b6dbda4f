"""Running a teacher's notebook with each student's numbers, and reading the answers in one."""

import copy
import json
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode, v4

from workbench.course.answers import MIME_TYPE, Answer
from workbench.errors import ModelError

_SETS_STUDENT = re.compile(r"^student\s*(:[^=\n]*)?=.*", re.MULTILINE)


def has_tag(cell: NotebookNode, tag: str) -> bool:
    """Whether a cell has this tag, in any letter case."""
    return tag in map(str.lower, cell.metadata.get("tags", ()))


def answers_in(*cells: NotebookNode) -> dict[str, Answer]:
    """The answers in the outputs of these cells, by name. Of two alike, the later counts."""
    return {answer.name: answer for answer in _stored_answers(cells)}


def worked_answers(notebook: NotebookNode, source: Path) -> dict[str, Answer]:
    """The answers in a teacher's notebook, where a repeated name would lose a question."""
    answers = {}
    for answer in _stored_answers(notebook.cells):
        if answer.name in answers:
            cause = f"two worked answers have the name '{answer.name}'."
            raise ModelError(cause, "Rename one.", place=source.name)
        answers[answer.name] = answer
    return answers


def _stored_answers(cells: Iterable[NotebookNode]) -> Iterator[Answer]:
    for cell in cells:
        for output in cell.get("outputs", ()):
            # Most outputs are no answers, and one in a student's file may hold anything.
            with suppress(KeyError, TypeError, ValueError, RecursionError):
                name, *rest = json.loads(output["data"][MIME_TYPE], parse_int=float)
                yield Answer(str(name), *rest)


def for_student(notebook: NotebookNode, student: str | None) -> NotebookNode:
    """A copy that sets `student` to this name; with None, a copy as it stands."""
    own = copy.deepcopy(notebook)
    if student is None:
        return own
    for cell in own.cells:
        if has_tag(cell, "parameters") and _SETS_STUDENT.search(cell.source):
            cell.source = _SETS_STUDENT.sub(lambda _: f"student = {student!r}", cell.source)
            return own
    raise ModelError(
        "no cell tagged 'parameters' sets student.",
        'Add one with the line student = "Example", and draw the numbers from it.',
    )


@contextmanager
def runner(source: Path) -> Iterator[Callable[[NotebookNode], NotebookNode]]:
    """A function that runs a notebook in the folder of `source`, and returns it with its outputs.

    Starting Python takes longer than a small exercise does. So one kernel serves all the runs,
    and its variables are cleared before each.
    """
    client = NotebookClient(v4.new_notebook(), kernel_name="python3", record_timing=False)

    def run(notebook: NotebookNode) -> NotebookNode:
        cells = [v4.new_code_cell("%reset -f"), *notebook.cells]
        client.nb = NotebookNode(cells=cells)
        for number, cell in enumerate(cells):
            try:
                client.execute_cell(cell, number)
            except (CellExecutionError, DeadKernelError) as error:
                last_line = re.sub(r"\x1b\[[\d;]*m", "", str(error)).strip().splitlines()[-1]
                cause = f"cell {number} of {source.name} fails ({last_line})."
                raise ModelError(cause, "Mend it.") from None
        return notebook

    with client.setup_kernel(cwd=str(source.parent), stderr=subprocess.DEVNULL):
        yield run
