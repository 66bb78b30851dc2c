from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest

from scheduler import ProblemError
from scheduler.live import SEARCH_GOALS, Door
from scheduler.live.days import Truck, generate_day
from scheduler.live.replay import Figures, replay


def test_the_figures_of_a_day_worked_by_hand():
    # B's ticket says 60, but A overruns to 100. B then stays from 10 to 150: 20 beyond the free time.
    day = replay([Truck("B", 10, 30, 50), Truck("A", 0, 60, 100)], doors=1)
    assert [(served.truck, served.start, served.end) for served in day.operations] == [
        ("A", 0, 100),
        ("B", 100, 150),
    ]
    assert day.figures == Figures(45, 90, 150, 20, 0, 1, 20)


def test_a_door_change_is_counted():
    day = replay([Truck("A", 0, 10, 90), Truck("B", 1, 60, 20), Truck("C", 2, 30, 30)], doors=2)
    served = day.operations[-1]
    assert (served.ticket_door, served.door, served.door_changes) == (1, 2, 1)


def test_fifo_is_first_come_first_served():
    trucks, free, starts = generate_day(seed=3), [0] * 10, {}
    for truck in trucks:
        free.sort()
        starts[truck.id] = max(free[0], truck.arrival)
        free[0] = starts[truck.id] + truck.actual
    assert {served.truck: served.start for served in replay(trucks, 10, "fifo").operations} == starts


@pytest.mark.parametrize("goal", [*SEARCH_GOALS, "ois-vns"])
def test_each_truck_is_served_once_and_no_door_idles_while_one_waits(goal):
    trucks = generate_day(45, seed=1)
    operations = replay(trucks, 3, goal).operations
    assert {served.truck: served.end - served.start for served in operations} == {
        t.id: t.actual for t in trucks
    }
    for first, second in pairwise(sorted(operations, key=lambda served: (served.door, served.start))):
        assert first.door != second.door or first.end <= second.start
    for served in operations:
        assert served.start >= served.arrival
        for minute in range(served.arrival, served.start):
            assert sum(other.start <= minute < other.end for other in operations) == 3


def test_the_planner_cannot_see_the_future():
    trucks = generate_day(60, seed=2)
    played = replay(trucks, 4).operations
    unfinished = {served.truck for served in played if served.end > 400}
    other = [
        replace(t, actual=t.actual + 50) if t.id in unfinished else t for t in trucks if t.arrival <= 400
    ]

    def morning(operations):
        return [(served.truck, served.door, served.start) for served in operations if served.start <= 400]

    assert morning(replay(other, 4).operations) == morning(played)


@pytest.mark.parametrize("goal", [*SEARCH_GOALS, "fis"])
def test_a_long_truck_does_not_starve_in_a_stream_of_short_ones(goal):
    stream = [Truck(f"S{number}", 4 * number, 5, 5) for number in range(100)]
    operations = replay([*stream, Truck("long", 1, 600, 600)], 1, goal).operations
    ahead = operations[: [served.truck for served in operations].index("long")]
    assert max(served.arrival for served in ahead) <= 181


def test_a_truck_waits_for_the_door_to_open():
    assert replay([Truck("A", 0, 30, 30)], [Door(1, ((0, 3600),))]).operations[0].start == 60


def test_balanced_beats_fifo_on_busy_days():
    days = [generate_day(seed=seed) for seed in range(8)]
    fifo, balanced = (
        np.mean([astuple(replay(day, 10, goal).figures) for day in days], axis=0)
        for goal in ("fifo", "balanced")
    )
    # Mean wait, longest wait, last finish, detention and door changes, with room for a sample of 8 days.
    assert (balanced[:5] / fifo[:5] <= [0.86, 1.28, 1.005, 0.94, 0.33]).all()


@pytest.mark.parametrize(
    ("trucks", "doors", "cause"),
    [
        ([], 1, "no trucks"),
        ([Truck("A", 0, 5, 5)], 0, "doors"),
        ([Truck("A", 0, 5, 5)] * 2, 1, "twice"),
        ([Truck(str(number), 0, 5, 5) for number in range(1001)], 1, "too few"),
    ],
)
def test_a_wrong_day_is_refused(trucks, doors, cause):
    with pytest.raises(ProblemError, match=cause):
        replay(trucks, doors)


def test_generated_days_follow_the_recipe():
    trucks = generate_day(5000, seed=1)
    assert trucks == generate_day(5000, seed=1)
    assert all(0 <= truck.arrival <= 960 and 20 <= truck.estimate <= 100 for truck in trucks)
    assert np.mean([truck.actual for truck in trucks]) == pytest.approx(60, abs=1.5)
    # 68% of the morning peak's 35%, and an eighth of the uniform 40%.
    assert np.mean([90 <= truck.arrival <= 210 for truck in trucks]) == pytest.approx(0.29, abs=0.02)
