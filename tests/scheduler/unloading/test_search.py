import subprocess
import sys

import numpy as np
import pytest

from scheduler import UnavailableError, solve
from scheduler.unloading.generator import from_times, generate, paper_problems
from tests.scheduler.unloading.brute_force import solved_problems

HARD = generate(110, 40, seed=1, kind="normal", shortest=1, longest=10**4)


def test_auto_proves_the_optimum_of_brute_force():
    for problem, optimum in solved_problems():
        result = solve(problem, iterations=1000)
        assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("iterations", [0, 1, 3])
def test_a_stopped_search_has_a_plan_and_a_true_bound(iterations):
    for problem, optimum in solved_problems()[:150]:
        result = solve(problem, iterations=iterations)
        assert result.lower_bound <= optimum <= result.objective


def test_the_papers_recipe_is_proven():
    assert {solve(problem, iterations=200).status for problem in paper_problems(each=2)} == {"optimal"}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spread", [0, 300])
def test_a_hidden_plan_without_idle_time_is_found(seed, spread):
    # Each of 25 doors is full from its first truck's release up to 1,000, with three trucks.
    random = np.random.default_rng(seed)
    durations, releases = [], []
    for opens in random.integers(0, spread + 1, 25):
        first, second = random.integers(200, 330, 2)
        durations += [first, second, 1000 - opens - first - second]
        releases += [opens, opens + spread // 2, opens + spread // 2]
    result = solve(from_times(25, durations, releases), iterations=3000)
    assert result.status == "optimal"
    assert result.objective == 1000 if spread == 0 else result.objective <= 1000


def test_a_seed_and_an_iteration_limit_repeat_a_run():
    first, second = (solve(HARD, iterations=80, seed=7) for _ in range(2))
    assert first.iterations == 80
    assert (first.plan, first.lower_bound) == (second.plan, second.lower_bound)


def test_progress_only_improves_and_can_stop_the_search():
    reports = []
    result = solve(HARD, seconds=60, on_progress=reports.append, should_stop=lambda: len(reports) >= 3)
    gaps = [report.objective - report.lower_bound for report in reports]
    assert gaps == sorted(gaps, reverse=True)
    assert result.objective - result.lower_bound == gaps[-1] > 0


def test_ten_thousand_trucks_are_proven():
    assert solve(generate(10_000, 200, longest=1000), iterations=50).status == "optimal"


def test_cp_sat_proves_the_optimum_of_brute_force():
    for problem, optimum in solved_problems()[:50]:
        result = solve(problem, "exact", seconds=30, workers=1)
        assert (result.status, result.objective) == ("optimal", optimum)


def test_cp_sat_out_of_time_still_gives_a_plan():
    assert solve(HARD, "exact", seconds=0).status == "feasible"


def test_cp_sat_refuses_a_model_too_large_to_build():
    with pytest.raises(UnavailableError, match="trucks times doors"):
        solve(generate(1000, 100), "exact")


def test_importing_the_model_loads_no_solver_library():
    code = "import sys, scheduler.unloading.paper, scheduler.unloading.search; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"highspy", "ortools"} & set(loaded.split())
