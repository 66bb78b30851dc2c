import pytest

from scheduler import Operation, Plan, UnavailableError
from scheduler.budget import Budget
from scheduler.milp import MAX_COEFFICIENTS, MAX_CONSTANT, ones, solve_integer_model, whole_bound


def smallest_x_with_2x_at_least_7(model, upper=10):
    x = model.variable(0, upper, cost=1)
    model.at_least(ones([x, x]), 7)
    return lambda values: Plan((Operation("T1", 1, 0, int(values[x])),))


def run(build=smallest_x_with_2x_at_least_7, budget=None, **sizes):
    sizes = {"coefficients": 1, "largest_constant": 10, **sizes}
    return solve_integer_model(build, budget or Budget(10), lower_bound=1, **sizes)


def test_a_solved_model_gives_its_plan_bound_and_progress():
    reports = []
    outcome = run(budget=Budget(10, on_progress=reports.append))
    assert (outcome.plan.operations[0].end, outcome.lower_bound) == (4, 4)
    assert reports[-1].objective == 4


def test_a_model_without_a_solution_is_infeasible():
    assert run(lambda model: smallest_x_with_2x_at_least_7(model, upper=3)).infeasible


@pytest.mark.parametrize("limit", [{"seconds": 0}, {"iterations": 0}, {"should_stop": lambda: True}])
def test_a_spent_budget_proves_nothing(limit):
    outcome = run(budget=Budget(**limit))
    assert (outcome.plan, outcome.lower_bound, outcome.infeasible) == (None, 1, None)


@pytest.mark.parametrize(
    "size", [{"coefficients": MAX_COEFFICIENTS + 1}, {"largest_constant": MAX_CONSTANT + 1}]
)
def test_too_large_a_model_is_refused_before_it_is_built(size):
    with pytest.raises(UnavailableError, match="too large for the integer model"):
        run(lambda model: pytest.fail("built"), **size)


def test_a_bound_is_not_rounded_up_across_noise():
    assert [whole_bound(bound) for bound in (6.9999999, 7.0000001, 7.2)] == [7, 7, 8]


def test_highs_and_or_tools_work_in_one_process():
    # OR-Tools bundles a HiGHS of its own, and some pairs of versions clash.
    from ortools.sat.python import cp_model

    before = run().lower_bound
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = model.new_int_var(0, 10, "x")
    model.add(2 * x >= 7)
    model.minimize(x)
    assert solver.solve(model) == cp_model.OPTIMAL
    assert before == solver.value(x) == run().lower_bound == 4
