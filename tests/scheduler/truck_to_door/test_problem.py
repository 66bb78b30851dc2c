from dataclasses import replace
from pathlib import Path

import pytest

import scheduler
from scheduler import InvalidPlanError, Operation, Plan, ProblemError
from scheduler.truck_to_door.generator import generate, paper_problems

DATA = {
    "model": "truck-to-door",
    "distance": [[1, 2], [2, 1]],
    "inbound": [{"id": "I1", "duration": 5}, {"id": "I2", "duration": 2}],
    "outbound": [{"id": "O1", "duration": 5}],
    "flows": [{"from": "I1", "to": "O1", "units": 5}],
}
I1, I2, O1 = Operation("I1", 1, 0, 5), Operation("I2", 1, 50, 52), Operation("O1", 1, 10, 15)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distance": [[1, 2], [1]]}, r"distance\[1\]: has 1 outbound doors"),
        ({"distance": []}, "distance"),
        ({"distance": [[-1]]}, r"distance\[0\]\[0\]"),
        ({"outbound": [{"id": "I1", "duration": 1}]}, "'I1' is used twice"),
        ({"inbound": [{"id": "I1", "duration": 1.5}]}, r"inbound\[0\].duration"),
        ({"flows": [{"source": "I1", "to": "O1", "units": 1}]}, r"flows\[0\].from: is missing"),
        ({"flows": [{"from": "O1", "to": "O1", "units": 1}]}, r"flows\[0\].from: there is no inbound truck"),
        ({"flows": [{"from": "I1", "to": "O9", "units": 1}]}, r"flows\[0\].to: there is no outbound truck"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ProblemError, match=message):
        scheduler.parse(DATA | change)


def test_only_outbound_ends_count():
    assert scheduler.check(scheduler.parse(DATA), Plan((I1, I2, O1))) == 15  # 5 + 5 × 1 + 5


@pytest.mark.parametrize(
    ("operations", "fault"),
    [
        ((I1, O1), "I2 has 0 operations"),
        ((I1, I2, replace(O1, end=14)), "O1 stays 4"),
        ((I1, I2, replace(O1, door=3)), "no door 3"),
        ((I1, I2, replace(O1, door=2)), "before the goods of I1"),  # twice as far
        ((I1, I2, replace(O1, start=9, end=14)), "before the goods of I1"),
        ((I1, replace(I2, start=4, end=6), O1), "before I1 has left"),
    ],
)
def test_the_checker_names_the_broken_rule(operations, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        scheduler.check(scheduler.parse(DATA), Plan(operations))


def test_the_generator_follows_the_thesis():
    problem = generate(20, 10, 25, seed=1)
    assert problem == generate(20, 10, 25, seed=1) != generate(20, 10, 25, seed=2)
    assert problem.distance[0] == (1, 1, 1, 1, 2, 2, 2, 3, 3, 3)
    assert 70 < len(problem.flows) < 130
    for truck in problem.trucks:
        assert truck.duration == sum(f.units for f in problem.flows if truck.id in (f.source, f.target))
    assert len(paper_problems()) == 44


def test_the_example_is_solved_to_a_proof():
    problem = scheduler.load(Path(__file__).parents[3] / "examples" / "truck-to-door.json")
    assert scheduler.solve(problem, iterations=200).status == "optimal"
