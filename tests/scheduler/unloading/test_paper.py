import random

import numpy as np
import pytest

from scheduler import ProblemError, solve
from scheduler.unloading.generator import from_times, generate, paper_problems
from scheduler.unloading.paper import HEURISTICS, heuristics, list_schedule, sequence
from tests.scheduler.unloading.brute_force import list_scheduled_end, solved_problems


def random_yards():
    draw = random.Random(0)
    for _ in range(60):
        trucks = draw.randint(2, 12)
        releases = [draw.choice([0, draw.randrange(200)]) for _ in range(trucks)]
        yield draw.sample(range(1, 100), trucks), releases, draw.choices(range(80), k=draw.randint(1, 6))


def slow_sequence(name, durations, releases, free):
    """Algorithms 1, 2, 3 and 5, as printed."""

    def end(order):
        return list_scheduled_end(order, durations, releases, free)

    trucks = sorted(range(len(durations)), key=lambda truck: -durations[truck])
    last = {"fis": [], "sis": trucks[:1], "tis": trucks[-1:]}[name[:3]]
    rest = [truck for truck in trucks if truck not in last]
    orders = [min(rest, rest[::-1], key=end) + last]
    for place in range(len(trucks) - 1 if name.endswith("vns") else 0):
        order = orders[-1]
        orders.append([*order[:place], order[place + 1], order[place], *order[place + 2 :]])
    return min(orders, key=end)


@pytest.mark.parametrize("name", [name for name in HEURISTICS if not name.startswith("ois")])
def test_a_heuristic_matches_its_slow_twin(name):
    for yard in random_yards():
        assert sequence(name, *yard).tolist() == slow_sequence(name, *yard)


def test_list_scheduling_waits_for_doors_and_releases():
    # Door 1 is free first, at 2. The second truck then finds door 0, free at 5, and waits for its release.
    doors, starts = list_schedule(*map(np.array, ([0, 1, 2], [4, 3, 1], [0, 9, 0], [5, 2])))
    assert (doors.tolist(), starts.tolist()) == ([1, 0, 1], [2, 9, 6])


def test_theta_is_the_chance_of_the_longest_truck():
    yard = [1, 4, 2, 3], [0] * 4, [0, 0]
    assert sequence("ois", *yard, theta=1).tolist() == [1, 3, 2, 0]
    assert sequence("ois", *yard, theta=0).tolist() == [3, 2, 0, 1]


def test_ois_keeps_the_best_of_its_rounds():
    # Longest first gives 3 + 2 + 2 = 7; the order 3, 2, 2, 3, 2 gives 6.
    problem = from_times(2, [3, 3, 2, 2, 2])
    assert (solve(problem, "fis").objective, solve(problem, "ois").objective) == (7, 6)


def test_slicing_does_not_change_the_order(monkeypatch):
    whole = [sequence("ois-vns", *yard, seed=5).tolist() for yard in random_yards()]
    monkeypatch.setattr(heuristics, "_SLICE", 30)
    assert [sequence("ois-vns", *yard, seed=5).tolist() for yard in random_yards()] == whole


def test_the_papers_ranking_holds():
    problems = list(paper_problems(each=1))
    totals = {name: sum(solve(problem, name).objective for problem in problems) for name in HEURISTICS}
    assert (min(totals, key=totals.get), max(totals, key=totals.get)) == ("ois-vns", "sis")
    assert all(totals[f"{name}-vns"] < totals[name] for name in HEURISTICS[:4])


def test_no_heuristic_beats_brute_force_or_overstates_its_bound():
    for problem, optimum in solved_problems()[:60]:
        for name in HEURISTICS:
            result = solve(problem, name)
            assert result.lower_bound <= optimum <= result.objective


def test_a_stopped_heuristic_still_gives_a_plan():
    result = solve(generate(2000, 10), "ois-vns", iterations=1)
    assert (result.iterations, len(result.operations)) == (1, 2000)


@pytest.mark.parametrize("theta", [-0.1, 2, float("nan"), "half"])
def test_a_wrong_theta_is_refused(theta):
    with pytest.raises(ProblemError, match="theta"):
        solve(generate(5, 2), "ois", theta=theta)
