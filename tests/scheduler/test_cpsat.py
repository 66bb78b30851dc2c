import random

import pytest
from ortools.sat.python import cp_model

from scheduler import Plan, ProblemError, cpsat
from scheduler.budget import Budget


def two_heaps(sizes):
    """Split the sizes into two heaps, and minimise the larger."""
    model = cp_model.CpModel()
    first = sum(size * model.new_bool_var("") for size in sizes)
    larger = model.new_int_var(0, sum(sizes), "")
    model.add(first <= larger)
    model.add(sum(sizes) - first <= larger)
    model.minimize(larger)
    return model


def too_hard_to_prove():
    draw = random.Random(1)
    return two_heaps([draw.randrange(2**45) for _ in range(50)])


def test_a_proof_comes_with_its_bound_and_is_reported():
    reports = []
    answer = cpsat.run(two_heaps([5, 5, 4]), Budget(30, on_progress=reports.append))
    assert (answer.status, answer.lower_bound) == ("optimal", 9)
    assert (reports[-1].objective, reports[-1].lower_bound) == (9, 9)
    assert answer.outcome(lambda solver: Plan(())).plan == Plan(())


def test_an_infeasible_model_gives_a_reason():
    model = two_heaps([1])
    model.add_bool_or([])
    assert cpsat.run(model, Budget(30)).outcome(lambda solver: Plan(())).infeasible


def test_no_time_gives_no_plan_and_keeps_the_known_bound():
    outcome = cpsat.run(two_heaps([5, 5, 4]), Budget(0)).outcome(lambda solver: Plan(()), known_bound=7)
    assert (outcome.plan, outcome.lower_bound) == (None, 7)


def test_should_stop_ends_a_run_without_limits():
    budget = Budget(should_stop=lambda: budget.objective is not None)
    assert cpsat.run(too_hard_to_prove(), budget, workers=1).status == "feasible"


def test_an_iteration_limit_repeats():
    first, second = (cpsat.run(too_hard_to_prove(), Budget(iterations=2), workers=1) for _ in range(2))
    assert first.status == "feasible"
    assert first.solver.objective_value == second.solver.objective_value


def test_a_wrong_number_of_workers_is_refused():
    with pytest.raises(ProblemError, match="workers"):
        cpsat.run(two_heaps([1]), Budget(1), workers=0)
