"""Marking returned sheets from their stored outputs. Nothing from a student's file is ever run."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd

from workbench.course.answers import Answer, agrees
from workbench.course.notebooks import HANDOUT, read_notebook
from workbench.course.running import answers_in, for_student, runner
from workbench.course.sheets import SOURCE, STUDENT
from workbench.display import progress
from workbench.errors import ModelError, listing

#: The right answers for a student. For a sheet that is the same for all, the student is None.
RightAnswers = Callable[[str | None], dict[str, Answer]]


@dataclass
class _Row:
    """The marks for one file."""

    student: str
    correct: list[str] = field(default_factory=list)  # the names of the answers that are right
    remarks: list[str] = field(default_factory=list)


def mark(source: Path, returned: Path) -> pd.DataFrame:
    """A row of marks for each file in the folder `returned`, by the teacher's notebook `source`."""
    notebook = read_notebook(source)
    files = _files(returned)
    with runner(source) as run:

        @cache
        def right_answers(student: str | None) -> dict[str, Answer]:
            return answers_in(*run(for_student(notebook, student)).cells)

        names = list(right_answers(None))
        if not names:
            remedy = "Give your own notebook, not a sheet, with each worked answer in wb.answer."
            raise ModelError("there is no answer to mark by.", remedy, place=source.name)
        rows = {
            file: _marked(returned, file, source, right_answers)
            for file in progress(files, "Marking")
        }

    files_of = defaultdict(list)
    for file, row in rows.items():
        files_of[row.student].append(file)
    table = []
    for file, row in rows.items():
        others = [other for other in files_of[row.student] if other != file]
        if others:
            row.remarks.insert(0, f"'{file}' is a duplicate: see also {listing(others)}.")
        marks = [int(name in row.correct) for name in names]
        table.append([row.student, *marks, sum(marks), " ".join(row.remarks)])
    return pd.DataFrame(sorted(table), columns=["student", *names, "total", "remark"])


def _files(folder: Path) -> list[Path]:
    """The files in a folder and below it, but for hidden ones such as JupyterLab's checkpoints."""
    found = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    visible = [path for path in found if "/." not in f"/{path.as_posix()}"]
    if not visible:
        remedy = "Give the folder that holds the returned sheets."
        raise ModelError("there is no file to mark.", remedy, place=str(folder))
    return sorted(visible)


def _marked(folder: Path, file: Path, source: Path, right_answers: RightAnswers) -> _Row:
    row = _Row(str(file))  # until the sheet says whose it is
    try:
        sheet = read_notebook(folder / file)
        metadata = sheet.metadata
        if metadata.get(HANDOUT) != "sheet" or metadata.get(SOURCE) != source.stem:
            raise ModelError(f"This is not a sheet made from {source.name}.")
        student = str(metadata[STUDENT]) if STUDENT in metadata else None
        row.student = student or row.student
        given = answers_in(*sheet.cells)
        if not given:
            raise ModelError("No answer is stored: the sheet was never filled in, run and saved.")
        for name, right in right_answers(student).items():
            theirs = given.get(name)
            if theirs and agrees(theirs.value, right.value, right.rel):
                row.correct.append(name)
            else:
                text = theirs.text if theirs else "no answer"
                if theirs and isinstance(theirs.value, str):  # "0.5" would look like 0.5.
                    text = f'"{text}"'
                row.remarks.append(f"{name}: {text!s:.200} (right: {right.text:.200}).")
    except ModelError as error:
        row.remarks.append(str(error))
    return row
