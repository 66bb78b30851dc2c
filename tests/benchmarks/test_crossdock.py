import pytest

from benchmarks.crossdock import main
from benchmarks.crossdock_tables import Run, report
from scheduler.single_dock.generator import generate


def cells(text, first):
    line = next(line for line in text.splitlines() if line.startswith(f"| {first} "))
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_gaps_are_measured_from_the_best_known_value():
    runs = [
        Run("", "p", "ils", 1, seed, "feasible", value, 90, 1.0, 0.5) for seed, value in enumerate((100, 110))
    ]
    text = report([*runs, Run("", "p", "milp", 1, 0, "refused")], {"p": 100})
    assert cells(text, "p") == ["p", "90", "100", "105.0 ± 5.0", "refused"]
    assert cells(text, "ils") == [
        "ils",
        "2 of 2",
        "0",
        "5.00%",
        "10.00%",
        "5.00%",
        "1.000",
        "0.500",
        "1 of 2",
    ]


def test_a_logged_run_is_not_made_again(tmp_path, capsys):
    (tmp_path / "small.json").write_text(generate(4, 5, 4, 990).model_dump_json())
    log = tmp_path / "runs.jsonl"
    for seeds in ("1", "2"):
        main(["single-dock", str(tmp_path), "--algorithms", "auto@60", "--seeds", seeds, "--log", str(log)])
    assert len(log.read_text().splitlines()) == 2
    assert "2 of 2" in capsys.readouterr().out


def test_an_unknown_algorithm_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["single-dock", "--algorithms", "ils"])
    assert "auto, exact, rda" in capsys.readouterr().err
