import re
from dataclasses import replace

import pytest

from scheduler import InvalidPlanError, Operation, Plan, ProblemError, check, solve
from scheduler.transshipment.generator import generate, paper_problems
from tests.scheduler.transshipment.cast import station

PROBLEM = station(
    {"a": (2, 5)},
    [{"release": 1, "load": {"a": 5}}],
    [{"units": 2, "due": 1, "weight": 10, "volume": 6}, {"units": 3, "volume": 4}, {"volume": 1}],
)
BATCHES = (("J1", "J2"), ("J3",))


def plan(sequence="J1 I1 J2 J3", batches=BATCHES):
    operations = (Operation(name, 1, start, start + 1) for start, name in enumerate(sequence.split()))
    return Plan(tuple(operations), batches=batches)


def changed(**changes):
    return Plan((*plan().operations[:3], replace(plan().operations[3], **changes)), batches=BATCHES)


def test_an_order_is_late_until_its_truck_leaves():
    # Two trucks, and J1 leaves with J2 at 3, two units late.
    assert check(PROBLEM, plan()) == 2 * 50 + 2 * 10


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        (plan("J1 I1 J2"), "J3 has 0 operations"),
        (plan("I1 J1 J2 J3"), "I1 starts before its release"),
        (plan("J3 I1 J1 J2"), "I1 finds no room"),
        (plan("J2 I1 J1 J3"), "J2 finds too little a"),
        (plan(batches=(("J1", "J2", "J3"),)), "does not fit a truck"),
        (plan(batches=(("J1", "J2"),)), "each order once"),
        (plan(batches=(*BATCHES, ("J3",))), "each order once"),
        (plan(batches=(*BATCHES, ())), "empty"),
        (changed(end=5), "J3 must last 1"),
        (changed(start=2, end=3), "before J2 has left"),
        (changed(door=2), "no door 2"),
    ],
)
def test_the_checker_names_the_broken_rule(broken, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        check(PROBLEM, broken)


@pytest.mark.parametrize(
    ("inbound", "orders", "fault"),
    [
        ([], [{"product": "b"}], r"orders\[0\].product: 'b' is not among"),
        ([{"load": {"b": 1}}], [], r"inbound\[0\].load: 'b' is not among"),
        ([{"load": {}}], [{"id": "I1"}], "'I1' is used twice"),
        ([], [{"duration": 0}], r"orders\[0\].duration"),
        ([], [{"duration": 10**9, "weight": 10**9}], "use larger units"),
    ],
)
def test_bad_input_names_its_field(inbound, orders, fault):
    with pytest.raises(ProblemError, match=fault):
        station({"a": (5, 5)}, inbound, orders)


@pytest.mark.parametrize(
    ("stock", "supplies", "orders", "reason"),
    [
        ((5, 5), [], [{"volume": 11}], "J1 has the volume 11, and a truck holds 10"),
        ((1, 5), [1], [{"units": 3}], "demand for a is above its supply by 1"),
        ((6, 5), [], [{"units": 3}], "begins at 6"),
        ((4, 5), [3], [{}], "ends at 6"),
        ((0, 5), [3, 3], [{"units": 6}], "J1 moves 6 units"),
        ((2, 5), [4], [{"units": 3}], "no sequence keeps the stock of a within 0 and 5"),
    ],
)
def test_an_impossible_problem_is_infeasible_with_its_reason(stock, supplies, orders, reason):
    result = solve(station({"a": stock}, [{"load": {"a": units}} for units in supplies], orders))
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


def test_generated_problems_follow_the_recipe_and_repeat():
    problems = paper_problems(1)
    assert problems == paper_problems(1) != paper_problems(2)
    orders = [order for problem in problems.values() for order in problem.orders]
    assert {order.volume for order in orders} == {1, 2, 3, 4, 5}
    assert all(200 <= order.weight <= 400 and order.due >= order.duration for order in orders)


def test_the_generator_keeps_problems_without_a_plan_only_if_asked():
    def statuses(only_feasible):
        problems = (generate(10, 3, seed=seed, only_feasible=only_feasible) for seed in range(25))
        return {solve(problem, iterations=1000).status for problem in problems}

    assert (statuses(True), statuses(False)) == ({"optimal"}, {"optimal", "infeasible"})
