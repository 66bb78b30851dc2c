import pytest

from scheduler import ProblemError, solve
from scheduler.network.generator import generate
from tests.scheduler.network.cast import network, tiny

SEARCHES = ["tabu", "sa-sigmoid", "sa-metropolis"]


def test_greedy_takes_the_largest_truck_that_fits_and_loads_as_soon_as_it_can():
    # I2 leaves the smallest gap, O1 then empties the dock, and only then is there room for I1.
    problem = network([(1, 6, "a")], [{"a": 2}, {"a": 5}], [{"a": 5}, {"a": 2}])
    starts = {visit.truck: visit.start for visit in solve(problem, "greedy").operations}
    assert starts == {"I2": 0, "O1": 5, "I1": 5, "O2": 10}


@pytest.mark.parametrize("algorithm", ["greedy", *SEARCHES])
def test_goods_never_pass_through_a_full_dock_so_the_answer_is_unknown(algorithm):
    problem = network([(1, 2, "a")], [{"a": 3}], [{"a": 3}])
    assert solve(problem, algorithm, iterations=3).status == "unknown"


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_a_search_improves_on_its_greedy_start_and_repeats(algorithm):
    problem = generate(5, 7, 6, 400, room=0.6)
    first, second = (solve(problem, algorithm, iterations=20, seed=4) for _ in range(2))
    assert first.objective < solve(problem, "greedy").objective
    assert first.plan == second.plan


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_plans_on_odd_problems_pass_the_checker(algorithm):
    results = [solve(tiny(seed), algorithm, iterations=1) for seed in range(60)]
    assert sum(result.plan is not None for result in results) >= 20


def test_annealing_ends_at_its_least_temperature():
    result = solve(generate(5, 7, 6, 400, room=0.6), "sa-metropolis", iterations=1000, beta=0.5)
    assert result.iterations == 1


@pytest.mark.parametrize(("algorithm", "setting"), [("tabu", "neighbours"), ("sa-sigmoid", "temperature")])
def test_a_bad_setting_is_named(algorithm, setting):
    with pytest.raises(ProblemError, match=setting):
        solve(network([(1, 3, "a")], [{"a": 3}], [{"a": 3}]), algorithm, **{setting: 0})
