"""Sheets and marks, from the teacher's notebook to the table."""

import json
import random

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from typer.testing import CliRunner

import workbench as wb
from workbench.cli import app
from workbench.course import sheets
from workbench.course.answers import MIME_TYPE
from workbench.course.running import runner

STUDENTS = ["Иванов И.", "O'Neil / 2", "=1+1", "007", '"); print("run']
SECRET = "the secret"


def code(source, *tags, shows=None):
    outputs = [new_output("stream", text=shows)] if shows else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


def text(source, *tags):
    return new_markdown_cell(source, metadata={"tags": list(tags)})


def saved(path, *cells, **metadata):
    nbformat.write(new_notebook(cells=list(cells), metadata=metadata), path)
    return path


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def own_p(student):
    return round(random.Random(student).uniform(0.6, 0.95), 3)


def week(folder, draw="random.Random(student)"):
    parameters = f'student = "Example"\np = round({draw}.uniform(0.6, 0.95), 3)\np'
    return saved(
        folder / "week3.ipynb",
        code("import random\nimport workbench as wb"),
        code(parameters, "parameters"),
        text("### Exercise 1\nTwo in parallel."),
        code('wb.answer("R", ...)'),
        text("#### Worked answer", "solution"),
        code('wb.answer("R", 1 - (1 - p) ** 2)'),
        text("### Exercise 2\nTheir one cut."),
        code('wb.answer("cut", {"a", "b"})', "solution"),
    )


def test_no_answer_reaches_a_sheet(tmp_path):
    source = saved(
        tmp_path / "a.ipynb",
        code("x = 1", shows="before"),
        code(f"y = '{SECRET}'", "Solution"),
        code("print(y)", shows=SECRET),
        text("## Answer", "SOLUTION"),
        text(f"```python\n# {SECRET}\n```"),
        text(f"### More of {SECRET}"),
        text("## Next exercise"),
        widgets={"state": SECRET},
    )
    assert "Removed 2 worked answers" in command("sheet", source, "--output", tmp_path / "s.ipynb")
    assert SECRET not in (tmp_path / "s.ipynb").read_text(encoding="utf-8")
    cells = nbformat.read(tmp_path / "s.ipynb", 4).cells
    assert cells[0].outputs[0].text == "before"
    assert [(cell.cell_type, cell.source) for cell in cells[1:]] == [
        ("code", "# Your answer"),
        ("code", "print(y)"),
        ("markdown", "*Your answer*"),
        ("markdown", "## Next exercise"),
    ]


def test_a_notebook_with_no_answer_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="none was removed"):
        sheets.write_sheet(saved(tmp_path / "a.ipynb", code("1", "answer")), tmp_path / "s.ipynb")


def worked(name, value, before=""):
    """A worked answer that has been run."""
    cell = code(f'{before}wb.answer("{name}", {value})')
    record = json.dumps([name, value, str(value), 1e-3])
    cell.outputs = [new_output("display_data", {MIME_TYPE: record})]
    return cell


def test_two_answers_of_one_name_are_refused(tmp_path):
    source = saved(tmp_path / "a.ipynb", worked("1a", 0.5), text("Next"), worked("1a", 0.7))
    with pytest.raises(wb.ModelError, match=r"a\.ipynb: two worked answers have the name '1a'"):
        sheets.write_sheet(source, tmp_path / "s.ipynb")


def test_a_sheet_runs_though_the_import_was_in_a_worked_answer(tmp_path, capsys):
    source = saved(tmp_path / "a.ipynb", worked("1a", 0.5, before="import workbench as wb\n"))
    sheets.write_sheet(source, tmp_path / "s.ipynb")
    exec("\n".join(cell.source for cell in nbformat.read(tmp_path / "s.ipynb", 4).cells), {})
    assert "1a: put your answer in place of the dots" in capsys.readouterr().out


def test_keys_need_a_notebook_that_has_been_run(tmp_path):
    with pytest.raises(wb.ModelError, match="has not been run"):
        sheets.write_sheet(week(tmp_path), tmp_path / "s.ipynb")


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("student\nИванов И.\n007\n", "utf-8-sig"),
        ("Group 3\r\nNo;Student\r\n1;Иванов И.\r\n\r\n2;007\r\n", "utf-16"),
        ("ФИО\nИванов И.\n007", "utf-8"),
    ],
)
def test_a_class_list_as_people_save_it(content, encoding, tmp_path):
    (tmp_path / "class.csv").write_bytes(content.encode(encoding))
    assert sheets.read_students(tmp_path / "class.csv") == ["Иванов И.", "007"]


def test_a_class_list_with_no_header_loses_nobody(tmp_path):
    (tmp_path / "class.csv").write_text("Ann\nBob\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="first line"):
        assert sheets.read_students(tmp_path / "class.csv") == ["Ann", "Bob"]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("a,b\n1,2", "no column 'student'"),
        ("student,n\nAnn,1\n,2", "line 3"),
        ("student", "no name"),
    ],
)
def test_a_faulty_class_list_is_refused(content, reason, tmp_path):
    (tmp_path / "class.csv").write_text(content, encoding="utf-8")
    with pytest.raises(wb.ModelError, match=reason):
        sheets.read_students(tmp_path / "class.csv")


@pytest.mark.parametrize(
    ("draw", "students", "reason"),
    [
        ("random", ["Ann", "ann"], "share a file"),
        ("random.Random(int(student))", ["1", "Ann"], "student 'Ann': cell 2 .* fails .ValueError"),
    ],
)
def test_no_sheet_is_written_if_one_cannot_be(draw, students, reason, tmp_path):
    with pytest.raises(wb.ModelError, match=reason):
        sheets.write_sheets(week(tmp_path, draw), students, tmp_path / "out", check=True)
    assert not (tmp_path / "out").exists()


def test_numbers_that_change_from_run_to_run_are_refused(tmp_path):
    source = saved(
        tmp_path / "a.ipynb",
        code('import os\nimport workbench as wb\nstudent = "x"', "parameters"),
        code('wb.answer("1", os.getpid(), rel=0)'),
    )
    with pytest.raises(wb.ModelError, match="not the same on every run"):
        sheets.write_sheets(source, ["Ann"], tmp_path / "out", check=True)


def test_a_class_gets_its_sheets_and_its_marks(tmp_path):
    source, folder = week(tmp_path), tmp_path / "sheets"
    wb.write_table(pd.DataFrame({"student": STUDENTS}), tmp_path / "class.csv")
    printed = command("sheet", source, "--students", tmp_path / "class.csv", "--output", folder)
    assert "Wrote 5 sheets" in printed
    books = {path: nbformat.read(path, 4) for path in folder.iterdir()}
    path_of = {book.metadata[sheets.STUDENT]: path for path, book in books.items()}
    assert path_of["O'Neil / 2"].name == "week3-O'Neil _ 2.ipynb"
    with pytest.raises(wb.ModelError, match="exists"):
        sheets.write_sheets(source, STUDENTS, folder, check=True)

    def fill_in(student, *values):
        book = books[path_of[student]]
        for cell, value in zip([c for c in book.cells if "..." in c.source], values, strict=True):
            cell.source = cell.source.replace("...", value)
        run(book)
        book.cells.append(code(f"open({str(tmp_path / 'ran')!r}, 'w')"))
        nbformat.write(book, path_of[student])
        return [o.data["text/plain"] for c in book.cells[3:] for o in c.get("outputs", [])]

    with runner(source) as run:
        assert fill_in("Иванов И.", "2 * p - p * p", '["b", "a"]') == ["R: Right.", "cut: Right."]
        assert "complement" in fill_in("O'Neil / 2", "(1 - p) ** 2", '{"a", "b"}')[0]
        assert "dots" in fill_in("=1+1", "...", '"=SUM(A1)"')[0]
        fill_in(STUDENTS[-1], "...", "...")
    path_of["Иванов И."].rename(folder / "homework.ipynb")
    (folder / "again").mkdir()
    (folder / "again" / "copy.ipynb").write_bytes(path_of["O'Neil / 2"].read_bytes())
    (folder / "cut.ipynb").write_bytes(path_of["007"].read_bytes()[:300])
    (folder / "scan.pdf").write_bytes(b"%PDF\0\xff\xfe")
    (folder / ".ipynb_checkpoints").mkdir()
    saved(folder / ".ipynb_checkpoints" / "old.ipynb")
    saved(folder / "other.ipynb", code("1"))
    forged = books[path_of["007"]]
    records = [json.dumps(["R", {"set": 1}, ["x"], None]), "[[], 1, 2, 3]", "not JSON"]
    forged.cells[1].outputs = [new_output("display_data", {MIME_TYPE: each}) for each in records]
    nbformat.write(forged, path_of["007"])

    command("mark", source, folder, "--output", tmp_path / "marks.csv")
    table = pd.read_csv(tmp_path / "marks.csv", dtype={"student": str}).fillna("")
    assert list(table) == ["student", "R", "cut", "total", "remark"]
    rows = {row.student: row for row in table.itertuples()}
    assert (len(table), table.total.sum()) == (9, 4)
    assert rows["Иванов И."][2:] == (1, 1, 2, "")
    q = (1 - own_p("O'Neil / 2")) ** 2
    assert f"R: {q:.10g} (right: {1 - q:.10g})" in rows["O'Neil / 2"].remark
    assert "duplicate" in rows["O'Neil / 2"].remark
    assert "R: no answer" in rows["'=1+1"].remark
    assert 'cut: "=SUM(A1)" (right: {a, b})' in rows["'=1+1"].remark
    assert "not a notebook" in rows["scan.pdf"].remark
    assert "never filled in" in rows[STUDENTS[-1]].remark
    assert "not a notebook" in rows["cut.ipynb"].remark
    assert "not a sheet made from week3.ipynb" in rows["other.ipynb"].remark
    assert not (tmp_path / "ran").exists()


def test_marked_work_has_no_keys(tmp_path):
    sheets.write_sheets(week(tmp_path), ["Ann"], tmp_path, check=False)
    sheet = (tmp_path / "week3-Ann.ipynb").read_text(encoding="utf-8")
    assert "This sheet is for <b>Ann</b>" in sheet
    assert str(own_p("Ann")) in sheet
    assert "key=" not in sheet
    assert MIME_TYPE not in sheet
