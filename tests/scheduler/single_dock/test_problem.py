from dataclasses import replace
from pathlib import Path

import pytest

import scheduler
from scheduler import InvalidPlanError, Operation, Plan, ProblemError, Transfer
from scheduler.single_dock.bounds import impossible
from scheduler.single_dock.generator import paper_problems

DATA = {
    "model": "single-dock",
    "changeover": 5,
    "transfer_time": 10,
    "inbound": [{"id": "I1", "load": {"A": 3, "B": 4}}],
    "outbound": [{"id": "O1", "load": {"A": 3, "B": 2}}, {"id": "O2", "load": {"B": 2}}],
}
I1, O1, O2 = Operation("I1", 1, 0, 7), Operation("O1", 1, 10, 15), Operation("O2", 1, 20, 22)
TRANSFERS = (Transfer("I1", "O1", "A", 3), Transfer("I1", "O1", "B", 2), Transfer("I1", "O2", "B", 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"changeover": -1}, "changeover"),
        ({"inbound": [{"id": "O1", "load": {}}]}, "'O1' is used twice"),
        ({"inbound": [{"id": "I1", "load": {"A": -3}}]}, r"inbound\[0\].load.A"),
        ({"inbound": [{"id": "I1", "load": {str(n): 1 for n in range(1001)}}]}, "1,003 products"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ProblemError, match=message):
        scheduler.parse(DATA | change)


@pytest.mark.parametrize(
    ("load", "reason"),
    [({"B": 4}, "demand for A (3) is above its supply (0)"), ({"A": 3, "B": 9}, "supply of B (9) is above")],
)
def test_unequal_supply_and_demand_are_infeasible(load, reason):
    result = scheduler.solve(scheduler.parse(DATA | {"inbound": [{"id": "I1", "load": load}]}))
    assert result.status == "infeasible"
    assert reason in result.reason


def test_a_truck_may_stay_longer_than_its_load_takes():
    plan = Plan((I1, replace(O1, start=0), O2), TRANSFERS)
    assert scheduler.check(scheduler.parse(DATA), plan) == 22  # 10 + 5 units, changeover 5, 2 units


@pytest.mark.parametrize(
    ("operations", "transfers", "fault"),
    [
        ((I1, replace(O1, start=9, end=14), O2), TRANSFERS, "O1 ends before the goods of I1"),
        ((I1, O1, replace(O2, start=19)), TRANSFERS, "before O1 has left"),
        ((I1, O1, replace(O2, end=21)), TRANSFERS, "too short for 2 units"),
        ((I1, O1, replace(O2, door=2)), TRANSFERS, "no door 2"),
        ((I1, O1, O2), TRANSFERS[:2], "transfers of I1 differ"),
        ((I1, O1, O2), (*TRANSFERS, Transfer("O1", "O2", "B", 1)), "no inbound truck"),
        ((I1, O1, O2), (*TRANSFERS, Transfer("I1", "O2", "B", -1)), "has -1 units"),
    ],
)
def test_the_checker_names_the_broken_rule(operations, transfers, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        scheduler.check(scheduler.parse(DATA), Plan(operations, transfers))


def test_generated_problems_have_their_stated_size():
    assert paper_problems(1) == paper_problems(1) != paper_problems(2)
    for name, problem in paper_problems(1).items():
        units = sum(truck.units for truck in problem.inbound)
        assert name == f"{len(problem.inbound)}x{len(problem.outbound)}x{len(problem.products)}x{units}"
        assert impossible(problem) is None
        assert all(truck.units for truck in problem.trucks)


def test_the_example_is_solved_to_a_proof():
    problem = scheduler.load(Path(__file__).parents[3] / "examples" / "single-dock.json")
    result = scheduler.solve(problem, iterations=200).to_dict()
    assert result["status"] == "optimal"
    assert set(result["transfers"][0]) == {"from", "to", "product", "units"}
