import numpy as np
import pytest

import scheduler
from scheduler.budget import Budget
from scheduler.single_dock.dock import plan_of
from scheduler.single_dock.exact import improve
from scheduler.single_dock.generator import generate


def by_cp_sat_alone(problem):
    outcome = improve(problem, plan_of(problem, np.arange(len(problem.trucks))), 0, Budget(), workers=1)
    assert scheduler.check(problem, outcome.plan) == outcome.lower_bound
    return outcome.lower_bound


def test_free_transfers_never_beat_first_in_first_out(solved):
    for problem, optimum in solved:
        assert by_cp_sat_alone(problem) == optimum


def test_auto_agrees_with_cp_sat_beyond_brute_force(odd_problem):
    for seed in range(15):
        problem = odd_problem(seed, 5, 6)
        result = scheduler.solve(problem, iterations=2000)
        assert (result.status, result.objective) == ("optimal", by_cp_sat_alone(problem))


def test_exact_is_no_worse_than_its_start():
    problem = generate(20, 19, 16, 8000)
    start, result = (scheduler.solve(problem, name, iterations=2) for name in ("auto", "exact"))
    assert start.lower_bound <= result.lower_bound <= result.objective <= start.objective


def test_too_large_a_problem_is_refused():
    with pytest.raises(scheduler.UnavailableError, match="too large"):
        scheduler.solve(generate(300, 300, 30, 100_000), "exact")
