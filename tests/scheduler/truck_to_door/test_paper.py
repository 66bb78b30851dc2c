import math
from itertools import combinations

import pytest

import scheduler
from scheduler.budget import Budget
from scheduler.truck_to_door.generator import generate
from scheduler.truck_to_door.paper import descent
from scheduler.truck_to_door.paper.layout import empty_layout, put_in, schedule_of, take_out
from scheduler.truck_to_door.paper.methods import sequential_layout
from scheduler.truck_to_door.paper.rules import dispatch, log_ranking_index
from scheduler.truck_to_door.terminal import terminal_of

METHODS = ("ssc", "isc", "sscls", "iscls", "grasp", "ils")


@pytest.fixture
def ranked(make_problem):
    # Inbound durations 2, 9, 5; links 3, 1, 2; linked time 13, 10, 3.
    flows = [(1, 1, 1), (1, 2, 1), (1, 3, 1), (2, 3, 1), (3, 1, 1), (3, 2, 1)]
    return terminal_of(make_problem([[1]], [2, 9, 5], [1, 2, 10], flows))


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("lpt", [1, 2, 0]),
        ("spt", [0, 2, 1]),
        ("hnlt", [0, 2, 1]),
        ("fnlt", [1, 2, 0]),
        ("ltpt", [0, 1, 2]),
        ("stpt", [2, 1, 0]),
        ("cdr", [1, 2, 0]),
    ],
)
def test_dispatching_rules(ranked, rule, order):
    assert dispatch(ranked, rule)[0].tolist() == order


def test_the_ranking_index_is_equation_17(ranked):
    assert math.isclose(log_ranking_index(ranked)[1], (1 - 3) / (10 * 1) + (10 - 13) / (0.35 * 10))


def test_ssc_goes_by_mean_distance_and_isc_by_the_pair_of_doors(make_problem):
    # Inbound door 1 is nearer on average (3 against 5), but door 2 is next to outbound door 1.
    problem = make_problem([[3, 3], [1, 9]], [4], [2], [(1, 1, 5)])
    assert scheduler.solve(problem, "ssc").objective == 4 + 5 * 3 + 2
    assert scheduler.solve(problem, "isc").objective == 4 + 5 * 1 + 2


@pytest.mark.parametrize("name", ["VND_2", "VND_3", "VND_4", "VND_5"])
def test_a_descent_ends_where_no_shift_or_swap_helps(name):
    terminal = terminal_of(generate(8, 3, 35))
    layout = sequential_layout(terminal, "spt")
    before = schedule_of(terminal, layout).makespan
    makespan = descent.Descent(terminal, Budget())(layout, getattr(descent, name))
    assert makespan < before
    for truck in range(16):
        for door in terminal.doors_of(truck):
            for place in range(layout.length[door] + (door != layout.door[truck])):
                trial = layout.copy()
                take_out(trial, truck)
                put_in(trial, truck, door, place)
                assert schedule_of(terminal, trial).makespan >= makespan
    for one, two in [*combinations(range(8), 2), *combinations(range(8, 16), 2)]:
        trial = layout.copy()
        descent._swap(trial, one, two)
        assert schedule_of(terminal, trial).makespan >= makespan


def test_only_a_double_swap_leaves_a_pair_of_far_doors(make_problem):
    terminal = terminal_of(make_problem([[2, 9], [9, 1]], [50, 50], [50, 50], [(1, 1, 10), (2, 2, 1)]))
    layout = empty_layout(terminal)
    for truck in range(4):
        put_in(layout, truck, truck, 0)
    descend = descent.Descent(terminal, Budget())
    assert descend(layout, descent.VND_4) == 50 + 10 * 2 + 50
    assert descend(layout, descent.VND_1, around=2) == 50 + 10 * 1 + 50


@pytest.mark.parametrize("method", METHODS)
def test_plans_and_bounds_hold_on_tiny_problems(solved, method):
    results = [(scheduler.solve(problem, method, iterations=60), optimum) for problem, optimum in solved]
    assert all(result.lower_bound <= optimum <= result.objective for result, optimum in results)
    share = sum(result.objective == optimum for result, optimum in results) / len(results)
    assert share > (0.4 if method in ("ssc", "isc") else 0.8)


@pytest.mark.parametrize("method", METHODS[2:])
def test_a_run_cut_short_still_completes_its_plan(method):
    problem = generate(12, 5, 50)
    assert all(scheduler.solve(problem, method, iterations=limit).plan for limit in (0, 1, 7, 20))


@pytest.mark.parametrize(
    ("method", "setting"), [("ssc", {"rule": "fifo"}), ("ils", {"strength": 2}), ("grasp", {"alpha": "1"})]
)
def test_bad_settings_are_named(method, setting):
    with pytest.raises(scheduler.ProblemError, match=f"{next(iter(setting))}: must be"):
        scheduler.solve(generate(4, 2, 50), method, **setting)
