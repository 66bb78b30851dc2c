import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import scheduler
from dashboard.cli import main
from dashboard.cli.solve_report import Solved

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples"
TWO_TRUCKS = {
    "model": "unloading",
    "doors": 2,
    "trucks": [{"id": "T1", "duration": 75}, {"id": "T2", "duration": 40, "release": 10}],
}


@pytest.fixture
def save(tmp_path):
    def save(content, name="problem.json"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return path

    return save


@pytest.fixture
def solve(capsys):
    def solve(*arguments):
        code = main(["solve", *map(str, arguments)])
        return code, *capsys.readouterr()

    return solve


def test_a_plan_is_printed_door_by_door(save, solve):
    code, out, _ = solve(save({**TWO_TRUCKS, "doors": 1}))
    assert code == 0
    assert out.splitlines()[1:] == [
        "Last finish 115: proven best.",
        "",
        "Door    Truck  Start  End",
        "Door 1  T1         0   75",
        "        T2        75  115",
    ]


def test_json_has_one_result_a_line_in_order(save, solve):
    code, out, _ = solve(save(TWO_TRUCKS), save({**TWO_TRUCKS, "doors": 1}, "b.json"), "--json")
    assert (code, [json.loads(line)["objective"] for line in out.splitlines()]) == (0, [75, 115])


@pytest.mark.parametrize(
    ("model", "words", "columns"),
    [
        ("unloading", ["Door 2"], "truck door start end"),
        ("truck-to-door", ["Inbound door 1", "Outbound door 1"], "truck side door start end"),
        ("single-dock", ["Inbound door 1", "Outbound door 1", "Units"], "truck side door start end"),
        ("transshipment", ["Cost", "Station", "Leaves"], "truck side door start end batch"),
        ("network", [" inbound door 1", " outbound door 1", "Load"], "truck dock side door start end load"),
    ],
)
def test_each_model_has_a_readable_plan_a_table_and_a_chart(solve, tmp_path, model, words, columns):
    path, table, page = EXAMPLES / f"{model}.json", tmp_path / "plan.csv", tmp_path / "plan.html"
    code, out, _ = solve(path, "--iterations", 3, "--csv", table, "--gantt", page)
    assert code == 0
    assert all(word in out for word in words)

    operations = scheduler.solve(scheduler.load(path), iterations=3).operations
    expected = sorted((each.truck, each.start, each.end) for each in operations)
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert list(rows[0]) == columns.split()
    assert sorted((row["truck"], int(row["start"]), int(row["end"])) for row in rows) == expected
    figures, _ = json.JSONDecoder().raw_decode(page.read_text("utf-8").rpartition("Object.entries(")[2])
    bars = [zip(trace["text"], trace["base"], trace["x"], strict=True) for trace in figures["plan-0"]["data"]]
    assert sorted((truck, start, start + length) for bar in bars for truck, start, length in bar) == expected


def test_names_from_a_file_steer_neither_terminal_nor_page_nor_spreadsheet(save, solve, tmp_path):
    path = save({**TWO_TRUCKS, "trucks": [{"id": "=</script><i>\x1b[2J", "duration": 5}]})
    _, out, _ = solve(path, "--gantt", tmp_path / "plan.html", "--csv", tmp_path / "plan.csv")
    assert "\x1b" not in out
    assert "</script><i>" not in (tmp_path / "plan.html").read_text("utf-8")
    assert (tmp_path / "plan.csv").read_text("utf-8").splitlines()[1].startswith("'=")


def test_a_truck_list_is_solved_and_its_unused_columns_are_named(save, solve):
    path = save(b"Plate;Unloading time;Relase\nA;1:15;5\nB;0,5 h;5\n", "trucks.csv")
    code, out, err = solve(path, "--doors", 1, "--json")
    assert (code, json.loads(out)["objective"]) == (0, 105)
    assert "Columns not used: Relase" in err


def test_an_ambiguous_table_is_answered_with_an_option(save, solve):
    path = save(b"truck;duration\nA;1.200\n", "trucks.csv")
    code, _, err = solve(path, "--doors", 1)
    assert code == 2
    assert "--decimal-mark ," in err
    assert "Last finish 1200" in solve(path, "--doors", 1, "--decimal-mark", ",")[1]


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"doors": 0}, [], "doors"),
        ({"trucks": [{"id": "A", "duration": 1.5}]}, [], "trucks[0].duration"),
        ({}, ["--algorithm", "magic"], "algorithm"),
        ({}, ["--seconds", "nan"], "seconds"),
        ({}, ["--csv", "no/such/folder/plan.csv"], "no such folder"),
        ({}, ["--gantt", "."], "is a folder"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(save, solve, change, options, cause):
    code, out, err = solve(save(TWO_TRUCKS, "good.json"), save({**TWO_TRUCKS, **change}), *options)
    assert (code, out) == (2, "")
    assert cause in err


def test_the_input_is_never_overwritten(save, solve):
    path = save(b"truck,duration\nA,5\n", "trucks.csv")
    assert solve(path, "--doors", 1, "--csv", path)[0] == 2
    assert path.read_bytes() == b"truck,duration\nA,5\n"


def test_a_problem_without_a_plan_exits_with_3_after_solving_the_others(save, solve):
    problem = json.loads((EXAMPLES / "transshipment.json").read_text())
    problem["inbound"], problem["products"] = [], [{**each, "initial": 0} for each in problem["products"]]
    code, out, _ = solve(save(problem), save(TWO_TRUCKS, "b.json"))
    assert code == 3
    assert out.index("No plan is possible") < out.index("proven best")


def test_a_gap_is_never_rounded_down():
    result = scheduler.Result("unloading", "auto", "feasible", 1_000_000, 999_999, 1.0)
    assert "at most 0.01% from the best" in Solved("a", scheduler.parse(TWO_TRUCKS), result).verdict()


def test_a_long_run_shows_progress_and_ctrl_c_keeps_its_plan(save, solve, monkeypatch):
    real_solve = scheduler.solve

    def long_run(problem, algorithm, on_progress, should_stop, **limits):
        for seconds in (0.5, 1.2, 1.5):
            on_progress(scheduler.Progress(seconds, 80, 75))
        assert not should_stop()
        signal.raise_signal(signal.SIGINT)
        assert should_stop()
        return real_solve(problem)

    monkeypatch.setattr(scheduler, "solve", long_run)
    code, out, err = solve(save(TWO_TRUCKS), "--json")
    assert (code, json.loads(out)["objective"]) == (130, 75)
    assert [line for line in err.splitlines() if "best" in line] == [
        "problem.json: 1 s, best 80, lower bound 75"
    ]


def test_a_first_run_says_that_it_compiles_and_loads_no_django(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = """
import sys
from dashboard.cli import main, replay
main(["solve", "examples/trucks.csv", "--doors", "3", "--algorithm", "fis", "--json"])
sys.exit("django" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert run.stderr.count("Compiling") == 1
    assert len(json.loads(run.stdout)["operations"]) == 8
