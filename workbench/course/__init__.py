"""The course: what ships with the library, and the exercises that a teacher sets.

bundle.py, examples.py, notebooks.py   the bundled models and notebooks
ledger.py                              the sources' printed numbers, computed afresh
answers.py                             `wb.answer`, which records a value in a cell's output
running.py                             a teacher's notebook, run with one student's numbers
sheets.py, marks.py                    that notebook without its answers, and the marking
"""
