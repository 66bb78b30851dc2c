import numpy as np
import pytest

from scheduler import ProblemError, solve
from scheduler.transshipment.generator import generate
from scheduler.transshipment.instance import NO_PLAN, to_instance
from scheduler.transshipment.paper.solutions import repaired_cost
from tests.scheduler.transshipment.cast import brute_force, station, tiny

METHODS = ["vns", "ga", "pso"]


def repaired(problem, sequence, batches):
    solution = np.array(sequence + batches)
    cost = repaired_cost(to_instance(problem), solution, np.zeros((2, len(sequence)), np.int64))
    return solution[: len(sequence)].tolist(), solution[len(sequence) :].tolist(), cost


def test_repair_shifts_a_job_right_until_the_stock_allows_it():
    # The truck, job 2, needs the room that order 1 makes, and order 0 needs the truck's goods.
    problem = station({"a": (2, 5)}, [{"load": {"a": 5}}], [{"units": 4}, {"units": 2}])
    assert repaired(problem, [0, 2, 1], [0, 0]) == ([1, 2, 0], [0, 0], 50)


def test_repair_takes_the_smallest_orders_out_of_an_overfull_batch():
    problem = station({"a": (3, 3)}, [], [{"volume": 5}, {"volume": 2}, {"volume": 5}])
    assert repaired(problem, [0, 1, 2], [2, 2, 2]) == ([0, 1, 2], [1, 0, 1], 100)


def test_repair_can_fail_although_a_plan_exists():
    # After the small order, the large one lacks goods and the truck lacks room.
    problem = station({"a": (5, 10)}, [{"load": {"a": 10}}], [{"units": 2}, {"units": 5}])
    assert repaired(problem, [0, 1, 2], [0, 0])[2] > NO_PLAN
    assert repaired(problem, [1, 0, 2], [0, 0])[2] == 50


@pytest.mark.parametrize("method", METHODS)
def test_a_method_finds_the_optimum_of_tiny_problems(method):
    for problem in map(tiny, range(30)):
        assert solve(problem, method, iterations=10).objective == brute_force(problem)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_improves_with_more_work_and_repeats(method):
    problem = generate(40, 3, seed=1)
    short, long, again = (solve(problem, method, iterations=count, seed=3) for count in (1, 40, 40))
    assert long.objective < short.objective
    assert long.plan == again.plan


@pytest.mark.parametrize(("method", "setting"), [("vns", "max_shakes"), ("ga", "mutation"), ("pso", "c1")])
def test_a_bad_setting_is_named(method, setting):
    with pytest.raises(ProblemError, match=setting):
        solve(generate(10, 2), method, **{setting: -1})
