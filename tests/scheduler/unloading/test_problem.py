from dataclasses import replace
from pathlib import Path

import pytest

from scheduler import InvalidPlanError, Operation, Plan, ProblemError, algorithms, check, load, parse, solve
from scheduler.unloading.generator import KINDS, from_times, generate, paper_problems
from scheduler.unloading.problem import MAX_TRUCKS

TRUCK = {"id": "T1", "duration": 5}
PROBLEM = from_times(2, [5, 3, 4], [0, 2, 0])
FIRST, SECOND, THIRD = Operation("T1", 1, 0, 5), Operation("T2", 2, 4, 7), Operation("T3", 2, 0, 4)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"doors": 0}, "doors"),
        ({"doors": 10_001}, "doors"),
        ({"doors": True}, "doors"),
        ({"trucks": [TRUCK, TRUCK]}, "'T1' is used twice"),
        ({"trucks": [TRUCK] * (MAX_TRUCKS + 1)}, "trucks: .* at most 100,000"),
        ({"trucks": [TRUCK | {"duration": 0}]}, r"trucks\[0\].duration"),
        ({"trucks": [TRUCK | {"duration": 1.5}]}, r"trucks\[0\].duration"),
        ({"trucks": [TRUCK | {"duration": 2**63}]}, r"trucks\[0\].duration"),
        ({"trucks": [TRUCK | {"release": -1}]}, r"trucks\[0\].release"),
    ],
)
def test_a_bad_problem_is_refused_by_field(change, field):
    with pytest.raises(ProblemError, match=field):
        parse({"model": "unloading", "doors": 1, "trucks": [TRUCK]} | change)


def test_a_valid_plan_is_worth_its_last_end():
    assert check(PROBLEM, Plan((FIRST, SECOND, THIRD))) == 7


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        (replace(SECOND, start=3, end=6), "before T3 has left"),
        (replace(SECOND, start=1, end=4), "before its release"),
        (replace(SECOND, end=6), "must last 3"),
        (replace(SECOND, door=3), "no door 3"),
        (THIRD, "T2 has 0 operations"),
    ],
)
def test_the_checker_names_the_broken_rule(second, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        check(PROBLEM, Plan((FIRST, second, THIRD)))


@pytest.mark.parametrize("algorithm", algorithms("unloading"))
def test_every_algorithm_takes_no_trucks_and_more_doors_than_trucks(algorithm):
    assert solve(from_times(3, []), algorithm).objective == 0
    result = solve(from_times(10_000, [4, 9], [7, 0]), algorithm)
    assert (result.status, result.objective) == ("optimal", 11)


def test_the_example_is_proven():
    assert solve(load(Path(__file__).parents[3] / "examples/unloading.json")).status == "optimal"


def test_the_papers_recipe_has_480_problems_of_24_sizes():
    sizes = [(len(problem.trucks), problem.doors) for problem in paper_problems()]
    assert (len(sizes), len(set(sizes))) == (480, 24)


@pytest.mark.parametrize("kind", KINDS)
def test_generated_problems_repeat_and_keep_to_their_ranges(kind):
    problem = generate(200, 5, seed=3, kind=kind, shortest=10, longest=60, last_release=9)
    assert problem == generate(200, 5, seed=3, kind=kind, shortest=10, longest=60, last_release=9)
    assert all(10 <= truck.duration <= 60 and truck.release <= 9 for truck in problem.trucks)
