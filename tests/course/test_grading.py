"""The whole cycle, in real kernels: a class hands in what classes do, and gets its marks."""

import copy
import csv
import json
import unicodedata

import nbformat
import pytest

pytest.importorskip("nbgrader", reason="needs requirements-instructor.txt")

from course import autograder, running
from course.__main__ import main
from course.answers import Answers
from course.assignments import CourseError, load_assignments

A2 = "a2_bit_pipes"
ZOE = "Zoë O'Neil [B]"


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook), "utf-8")


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def snapshot(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def graded(assignments, solved, tmp_path_factory):
    """The class's folder, its contents before grading, and the gradebook's rows by student."""
    folder = tmp_path_factory.mktemp("course") / "handed in"
    blank = assignments[A2].student_version
    accented = folder / unicodedata.normalize("NFD", ZOE)
    save(
        solved(A2, exact_model="<script>alert(1)</script>"), accented / "week 2" / "final (1).ipynb"
    )
    save(blank, accented / f"{A2}.ipynb")
    save(blank, folder / f"007_{A2}.ipynb")

    stripped = solved(A2)
    for cell in stripped.cells:
        cell.metadata = {}
        del cell["id"]
    stripped.metadata = {"kernelspec": {"name": "conda-env-mine"}}
    save(stripped, folder / "=1+1.ipynb.json")

    messy = solved(A2, quantize="def quantize(y, peak, beta, gamma)\n    return 0")
    cells = {cell.id: cell for cell in messy.cells}
    cells["imports"].source += "\nimport math"
    cells["answer-noise_bit"].source += "\nmath.pi; print('x' * 10**6); exit(); input()"
    cells["add_bits"].source = "15.0"
    cells["answer-add_bits"].source = "def add_bits(x, z):\n    return x ^ z, 0 * x"
    messy.cells = [c for c in messy.cells if c.id not in ("answer-to_bits", "noise_pmf")]
    messy.cells += [copy.deepcopy(c) for c in blank.cells if c.id == "answer-count_pipes"]
    save(messy, folder / "messy" / f"{A2}.ipynb")

    early = solved(
        A2,
        to_bits="from vbclib.bits import to_bits as f\ndef to_bits(w, n):\n    return f(w, n)",
        add_bits=(
            "SUMS = {n: vb.add_bits(*np.broadcast_arrays(\n"
            "    vb.to_bits(np.arange(2**n), n)[:, None], vb.to_bits(np.arange(2**n), n)))\n"
            "    for n in (3, 6, 11)}\n"
            "def add_bits(x, z):\n"
            "    return [each[vb.from_bits(x), vb.from_bits(z)] for each in SUMS[x.shape[1]]]"
        ),
    )
    save(early, folder / "borrower" / f"{A2}.ipynb")
    comparing = solved(A2)
    comparing.cells.append(nbformat.v4.new_code_cell("print(vb.to_bits(5, 3))"))
    save(comparing, folder / "comparer" / f"{A2}.ipynb")

    (folder / "absent").mkdir()
    (folder / "cut short.ipynb").write_text(json.dumps(blank)[:5000])
    (folder / "zipped.zip").write_bytes(b"PK")
    save(nbformat.v4.new_notebook(), folder / "other" / "Untitled.ipynb")

    before = snapshot(folder)
    main(["grade", str(folder), "--seed", "7"])
    out = folder.with_name("handed in-grades")
    return folder, before, out, {row["student"]: row for row in read_csv(out / "gradebook.csv")}


@pytest.mark.parametrize(
    ("student", "code", "notes"),
    [
        (ZOE, 70, ["2 versions", "final (1).ipynb"]),
        ("'007", 0, ["nothing was answered"]),
        ("'=1+1", 70, ["renamed"]),
        ("messy", 38, ["SyntaxError", "deleted: answer-to_bits", "duplicated", "edited"]),
        ("borrower", 45, ["switched off"]),
        ("comparer", 70, ["switched off"]),
        ("absent", 0, ["no readable notebook"]),
        ("cut short", 0, ["cut short or is not a notebook"]),
        ("zipped", 0, ["unpack"]),
        ("other", 0, ["not one of the assignments"]),
    ],
)
def test_each_student_gets_a_row_and_a_page(student, code, notes, graded):
    *_, out, rows = graded
    assert (rows[student]["code"], rows[student]["out_of"]) == (str(code), "100")
    for note in notes:
        assert note in rows[student]["notes"]
    page = (out / "feedback" / f"{student.removeprefix(chr(39))}.html").read_text("utf-8")
    assert f"{code} of 100 points" in page


def test_no_submission_is_changed(graded):
    folder, before, *_ = graded
    assert snapshot(folder) == before


def test_feedback_explains_and_gives_nothing_away(graded, assignments):
    *_, out, _ = graded
    assert "The carry is left out." in (out / "feedback/messy.html").read_text("utf-8")
    for page in (out / f"feedback/{ZOE}.html", out / "marking.html"):
        assert "&lt;script&gt;" in page.read_text("utf-8")
        assert "<script>" not in page.read_text("utf-8")
    assert "<script" not in (out / f"feedback/{ZOE}.html").read_text("utf-8")
    assert (out / "marking.html").read_text("utf-8").count("<script") == 1  # MathJax.
    model = "passes through a floor unchanged"
    assert model in (out / "marking.html").read_text("utf-8")
    assert model not in (out / f"feedback/{ZOE}.html").read_text("utf-8")


def test_a_persons_marks_reach_the_gradebook_without_running_anything(graded, monkeypatch, capsys):
    folder, _, out, rows = graded
    assert [rows[name]["unmarked"] for name in (ZOE, "'=1+1", "'007")] == ["3", "3", "0"]
    sheet = read_csv(out / "marks.csv")
    for row in sheet:
        if row["student"] == ZOE and row["question"] != "three_kinds":
            row.update(mark="7,5", comment="Très bien")
    sheet.append({"student": "messy", "assignment": A2, "question": "quantize", "mark": "6"})
    with (out / "marks.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, sheet[0], delimiter=";")
        writer.writeheader()
        writer.writerows(sheet[1:])

    monkeypatch.delattr(running, "run")
    for _ in range(2):  # The first time restores the deleted row, and the second reads that sheet.
        main(["grade", str(folder)])
        now = {row["student"]: row for row in read_csv(out / "gradebook.csv")}
        assert [now[ZOE][column] for column in ("written", "total", "unmarked")] == [
            "15",
            "85",
            "1",
        ]
        assert now["messy"]["code"] == "44"
    assert len(read_csv(out / "marks.csv")) == len(sheet)
    assert len(list(out.glob("marks-*.csv"))) == 1
    assert "Très bien" in (out / f"feedback/{ZOE}.html").read_text("utf-8")
    assert f"{ZOE}, {A2}: code 70/70, written 15/30 (1 to mark)" in capsys.readouterr().out


@pytest.mark.parametrize("name", sorted(load_assignments().keys() - {A2}))
def test_the_model_earns_every_automatic_point(name, assignments):
    outcome = autograder.check_model(assignments[name], seed=1)
    assert sum(task["score"] for task in outcome["tasks"].values()) == 70
    assert outcome["notes"] == []


def test_loops_and_crashes_cost_only_their_own_tasks(assignments, monkeypatch):
    monkeypatch.setattr(running, "INTERRUPT_SECONDS", 5)
    code = autograder.model_answers(assignments[A2]).code
    deaf = "signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(1e4)"
    code += [
        ("the crashing cell", "import os; os._exit(1)"),
        ("a cell", "import time\ndef quantize(*args):\n    while True:\n        time.sleep(0.1)"),
        ("another", f"import signal\ndef add_bits(x, z):\n    {deaf}"),
    ]
    outcome = running.run(assignments[A2], Answers(code), seed=0, seconds=8)
    lost = {name for name, task in outcome["tasks"].items() if not task["score"]}
    assert lost == {"quantize", "add_bits"}
    assert sum(task["score"] for task in outcome["tasks"].values()) == 45
    assert outcome["notes"] == [
        "the crashing cell crashed Python",
        "the task quantize did not finish in 8 s (an endless loop?)",
        "the task add_bits did not finish in 8 s (an endless loop?)",
    ]


def test_changed_parameters_do_not_move_the_contest(assignments):
    """On the milestone that the student sets, this link would earn everything."""
    entry = (
        "SNR_DB, MILESTONES = 30, (0.01,)\nK = 256\n"
        "def transmit(bits):\n    return 15.0 * bits\ndef receive(y):\n    return y > 7.5"
    )
    outcome = running.run(assignments["a6_contest"], Answers([("cell", entry)]), 0, 120)
    assert (outcome["tasks"]["link"]["score"], outcome["tasks"]["link"]["contest_rate"]) == (0, 1)


def test_grading_stops_if_the_model_itself_fails(assignments, monkeypatch):
    monkeypatch.setattr(autograder, "model_answers", lambda assignment: Answers())
    with pytest.raises(CourseError, match="loses points on count_pipes"):
        autograder.check_model(assignments[A2], seed=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "submissions must be a folder"),
        (["ada"], "is empty"),
        ([".", "--out", "ada/grades"], "--out must be outside"),
        (["."], "a1_capacity is an assignment, not a student"),
        ([".", "--only", "a9"], "--only must be one of"),
    ],
)
def test_a_wrong_command_gets_one_clear_line(arguments, message, tmp_path, monkeypatch):
    (tmp_path / "ada").mkdir()
    if "not a student" in message:
        (tmp_path / "a1_capacity").mkdir()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=message):
        main(["grade", *arguments])
