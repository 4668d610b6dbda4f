"""Time to make sixty sheets of a small exercise, and to mark them: python benchmarks/sheets.py"""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from timing import timed, verdict

from workbench.course.marks import mark
from workbench.course.running import runner
from workbench.course.sheets import write_sheets

STUDENTS = [f"student {number}" for number in range(60)]
BUDGET = 60  # seconds
NUMBERS = """import random
import workbench as wb
student = "Example"
p = round(random.Random(student).uniform(0.6, 0.95), 2)"""
WORKED = 'wb.answer("R", wb.reliability(wb.example("bridge"), p=p))'


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        source, folder = Path(name, "week.ipynb"), Path(name, "sheets")
        cells = [new_code_cell(NUMBERS, metadata={"tags": ["parameters"]}), new_code_cell(WORKED)]
        nbformat.write(new_notebook(cells=cells), source)
        _, making = timed(lambda: write_sheets(source, STUDENTS, folder, check=True), repeats=1)
        with runner(source) as run:
            for path in folder.iterdir():
                sheet = nbformat.read(path, 4)
                by_hand = "2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5"
                sheet.cells[-1].source = sheet.cells[-1].source.replace("...", by_hand)
                nbformat.write(run(sheet), path)
        marks, marking = timed(lambda: mark(source, folder), repeats=1)
    all_right = marks["total"].tolist() == [1] * len(STUDENTS)
    met = [
        verdict("Sixty sheets", f"{making:.1f} s", making < BUDGET),
        verdict("Their marks", f"{marking:.1f} s", all_right and marking < BUDGET),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
