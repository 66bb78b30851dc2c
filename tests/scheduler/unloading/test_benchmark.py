import gzip

import pytest

from benchmarks.unloading import main


def public_set(folder, line):
    (folder / "tiny.txt.gz").write_bytes(gzip.compress(line.encode()))
    return ["public", str(folder)]


def test_the_papers_tables_stand_beside_the_published_figures(capsys):
    main(["paper", "--each", "1", "--seconds", "60"])
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("Table 2", "Table 3", "Table 4", "(78.7%)", "| `auto` | 100.0%"))


def test_a_public_set_is_compared_with_its_optima(tmp_path, capsys):
    main(public_set(tmp_path, "right 6 2 5 3 3 2 2 2\nloose 7 2 5 3 3 2 2 2\n"))
    printed = capsys.readouterr().out
    assert "| tiny | 2 (100.0%) | 2 | 2 (100.0%) |" in printed
    assert "loose: a checked plan ends at 6" in printed


def test_a_bound_above_a_listed_optimum_fails_the_benchmark(tmp_path):
    with pytest.raises(SystemExit, match="above the listed optimum"):
        main(public_set(tmp_path, "wrong 5 2 5 3 3 2 2 2\n"))
