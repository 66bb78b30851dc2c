import re
from dataclasses import replace

import pytest

from scheduler import InvalidPlanError, Operation, Plan, ProblemError, check, solve
from scheduler.network.generator import PAPER_SIZES, generate, paper_problems
from tests.scheduler.network.cast import network

# D1 has no room, so its 4 units of a pass straight through at time 4.
PROBLEM = network([(1, 0, "a"), (1, 3, "ab")], [{"a": 4, "b": 3}], [{"a": 4}, (2, {"b": 3})])
VISITS = (
    Operation("I1", 1, 0, 4, "D1", {"a": 4}),
    Operation("I1", 1, 9, 12, "D2", {"b": 3}),
    Operation("O1", 1, 4, 8, "D1", {"a": 4}),
    Operation("O2", 1, 13, 16, "D2", {"b": 3}),
)


def test_a_valid_plan_is_worth_its_last_outbound_end():
    assert check(PROBLEM, Plan(VISITS)) == 16


@pytest.mark.parametrize(
    ("index", "changes", "fault"),
    [
        (0, {"truck": "I9"}, "has no I9"),
        (0, {"dock": "D9"}, "no dock D9"),
        (0, {"door": 2}, "no door 2"),
        (0, {"end": 5}, "must last 4"),
        (0, {"load": {"a": 3, "b": 1}}, "D1 does not handle b"),
        (0, {"dock": "D2"}, "visits a dock twice"),
        (1, {"load": {"a": -1, "b": 4}}, "negative amount"),
        (1, {"load": {"a": 3}}, "do not add up"),
        (1, {"start": 8, "end": 11}, "cannot get from D1 to D2"),
        (2, {"start": 5, "end": 9}, "D1 is over its capacity at 4"),
        (3, {"start": 11, "end": 14}, "D2 is short of b at 11"),
        (3, {"start": 1, "end": 4}, "before its release"),
    ],
)
def test_the_checker_names_the_broken_rule(index, changes, fault):
    visits = list(VISITS)
    visits[index] = replace(visits[index], **changes)
    with pytest.raises(InvalidPlanError, match=fault):
        check(PROBLEM, Plan(tuple(visits)))


def test_two_trucks_cannot_share_a_door():
    problem = network([(1, 9, "a")], [{"a": 2}, {"a": 2}], [])
    visits = (Operation("I1", 1, 0, 2, "D1", {"a": 2}), Operation("I2", 1, 1, 3, "D1", {"a": 2}))
    with pytest.raises(InvalidPlanError, match="before I1 has left"):
        check(problem, Plan(visits))


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (([], [], []), "docks"),
        (([(0, 1, "a")], [], []), r"docks\[0\].doors"),
        (([(1, 1, "a")], [{"a": -1}], []), r"inbound\[0\].load.a"),
        (([(1, 1, "a")], [{"a": 1.5}], []), r"inbound\[0\].load.a"),
        (([(1, 1, "a")], [{f"P{n}": 1} for n in range(101)], []), "101 products"),
    ],
)
def test_bad_input_names_its_field(arguments, fault):
    with pytest.raises(ProblemError, match=fault):
        network(*arguments)


@pytest.mark.parametrize(
    ("docks", "inbound", "outbound", "reason"),
    [
        ([(1, 9, "a")], [{"b": 1}], [{"b": 1}], "no dock handles b"),
        ([(1, 9, "a")], [{"a": 1}], [{"a": 3}], "demand for a is above its supply by 2"),
        ([(1, 2, "a"), (1, 2, "a"), (1, 9, "b")], [{"a": 6}], [{"a": 1}], "5 units .* at D1 and D2"),
        ([(1, 1, "a")], [{"a": 6}], [{"a": 3}, {"a": 3}], "I1 must move 6 units at D1.* allow 4"),
    ],
)
def test_an_impossible_problem_is_infeasible_with_its_reason(docks, inbound, outbound, reason):
    result = solve(network(docks, inbound, outbound))
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


def test_generated_problems_have_the_papers_sizes_and_repeat():
    problems = paper_problems(3)
    for problem, (inbound, outbound, products, units) in zip(problems.values(), PAPER_SIZES, strict=True):
        assert (len(problem.inbound), len(problem.outbound), len(problem.products)) == (
            inbound,
            outbound,
            products,
        )
        for side in (problem.inbound, problem.outbound):
            assert sum(sum(truck.load.values()) for truck in side) == units
    assert problems == paper_problems(3) != paper_problems(4)


def test_the_generator_refuses_too_few_units():
    with pytest.raises(ProblemError, match="generator"):
        generate(3, 4, 5, 10)
