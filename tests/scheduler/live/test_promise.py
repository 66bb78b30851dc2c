"""Getting ready, keeping the ticket's door, windows, breaks and crews, on single plans."""

from dataclasses import replace

import pytest

from scheduler.live import (
    Crews,
    Door,
    WalkIns,
    lead_time,
    plan,
    usual_spread,
    usual_walk_ins,
    windows,
    work_end,
)
from tests.scheduler.live.rules import HOUR, MINUTE, NOW, check, next_state, random_yard
from tests.scheduler.live.test_planner import busy, checked, each_goal, job, places, queue, yard_of

DAY = 24 * HOUR


def at(minutes):
    return NOW + minutes * MINUTE


def ahead(*arguments, goal="promise", **more):
    return replace(yard_of(*arguments, goal=goal, **more), lead=15 * MINUTE, response=8 * MINUTE)


def told(name, door, ago=5):
    return job(name, 60, 30, previous_door=door, notified_at=at(-ago))


@each_goal
def test_one_truck_a_door_gets_ready_once_the_door_is_nearly_free(goal):
    trucks = (job("A", 30, 20, priority=1), job("B", 30))
    assert checked(ahead(1, *trucks, running=[busy(1, 16)], goal=goal)).getting_ready == ()
    yard = ahead(1, *trucks, running=[busy(1, 15)], goal=goal)
    assert checked(yard).getting_ready == ("A",)
    assert checked(replace(yard, lead=0)).getting_ready == ()
    assert checked(replace(yard, starting=frozenset({"R1"}))).getting_ready == ()


@each_goal
def test_a_truck_that_is_getting_ready_keeps_its_door_against_a_free_one_and_a_better_truck(goal):
    yard = ahead(2, told("A", 1), running=[busy(1, 25)], goal=goal)
    assert places(yard)["A"] == (1, 25)
    assert checked(yard).getting_ready == ("A",)
    assert checked(ahead(1, told("A", 1), job("short", 5, 250), goal=goal)).calls == ("A",)


@each_goal
def test_a_long_overrun_a_closed_door_or_a_person_takes_the_door_back(goal):
    assert places(ahead(2, told("A", 1, ago=50), running=[busy(1, -35)], goal=goal))["A"] == (2, 0)
    assert places(ahead((Door(2),), told("A", 1), goal=goal))["A"] == (2, 0)
    assert places(ahead(2, replace(told("A", 1), pin=2), running=[busy(1, 5)], goal=goal))["A"] == (2, 0)
    first = job("first", 30, priority=1)
    assert checked(ahead(1, told("A", 1), first, running=[busy(1, 5)], goal=goal)).getting_ready == ("first",)


def test_a_notice_does_not_lock_out_a_truck_that_has_waited_hours():
    yard = ahead(1, job("long", 600, 185), job("short", 5), running=[busy(1, 5)])
    assert "short" not in checked(yard).getting_ready


def test_under_promise_a_truck_leaves_its_lane_for_a_free_door_only_for_a_large_gain():
    truck = job("A", 30, previous_door=1)
    assert places(ahead(2, truck, running=[replace(busy(1, 17), start=NOW)]))["A"] == (1, 17)
    assert places(ahead(2, truck, running=[busy(1, 40)]))["A"] == (2, 0)
    assert places(ahead(2, truck, running=[busy(1, -25)]))["A"] == (2, 0)


def test_under_promise_a_newcomer_moves_no_other_truck_to_another_door():
    yard = replace(queue(40, 6, "promise"), lead=0)
    before = places(yard)
    yard = next_state(yard, plan(yard), 0)
    after = places(replace(yard, jobs=(*yard.jobs, job("new", 20))))
    assert {name: after[name][0] for name in before} == {name: door for name, (door, _) in before.items()}


def test_under_promise_a_queue_spreads_to_a_door_that_opens():
    yard = queue(24, 3, "promise")
    yard = replace(next_state(yard, plan(yard), 15), doors=(*yard.doors, Door(4)))
    assert sum(slot.door == 4 for slot in checked(yard).slots) >= 4


def test_under_promise_a_punctual_truck_goes_first_and_an_early_one_last():
    punctual, early = job("punctual", 60, weight=2.0), job("early", 60, 20, due=at(90), detention_at=at(210))
    order = places(ahead(1, early, job("walk-in", 60, 5), punctual))
    assert sorted(order, key=order.get) == ["punctual", "walk-in", "early"]


@each_goal
def test_an_ordinary_truck_leaves_a_scarce_door_alone(goal):
    doors = (Door(1, scarce=True), Door(2))
    assert places(yard_of(doors, job("A", 60), goal=goal)) == {"A": (2, 0)}
    assert places(yard_of(doors, job("A", 60), running=[busy(2, 45)], goal=goal))["A"] == (1, 0)


@each_goal
def test_work_pauses_for_a_break_and_runs_on_through_overtime(goal):
    door = Door(1, blocked=((at(150), at(900)),), breaks=((at(30), at(45)),), overtime=((at(120), at(150)),))
    trucks = [job(name, 65, waited, priority=waited) for name, waited in (("A", 3), ("B", 2), ("C", 1))]
    slots = checked(yard_of((door,), *trucks, goal=goal)).slots
    assert [(slot.start, slot.end) for slot in slots] == [
        (at(0), at(80)),
        (at(80), at(145)),
        (at(900), at(965)),
    ]
    assert (work_end(door, at(0), HOUR), work_end(door, at(40), HOUR)) == (at(75), at(105))


@each_goal
def test_no_more_trucks_are_called_than_crews_work(goal):
    trucks = [job(name, 60, waited) for name, waited in zip("ABCD", (4, 3, 2, 1), strict=True)]
    yard = replace(
        yard_of(4, *trucks, goal=goal), crews=(Crews(at(-60), at(30), 2), Crews(at(30), at(600), 3))
    )
    assert {name: start for name, (_, start) in places(yard).items()} == {"A": 0, "B": 0, "C": 30, "D": 60}


@each_goal
def test_plans_with_notices_and_crews_come_to_rest(goal):
    for seed in range(40):
        yard = random_yard(seed, goal, staffed=True)
        for _ in range(3):
            yard = next_state(yard, decisions := plan(yard), 0)
        assert set(plan(yard).slots) == set(decisions.slots)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"lead": 10 * MINUTE}, "told too early"),
        ({"starting": frozenset({"R1"})}, "has not started"),
        ({"crews": (Crews(at(0), at(60), 0),)}, "no crew"),
        ({"pull_off": MINUTE}, "two at one door"),
        ({"jobs": (replace(told("A", 2), duration=30 * MINUTE),)}, "it had got ready"),
    ],
)
def test_the_checker_sees_a_broken_promise(change, fault):
    yard = ahead(2, job("A", 30), running=[busy(1, 12), busy(2, 20)])
    with pytest.raises(AssertionError, match=fault):
        check(replace(yard, **change), plan(yard))


def window(yard, name):
    found = windows(yard, plan(yard))[name]
    return (found.earliest - NOW) / MINUTE, (found.latest - NOW) / MINUTE


def test_a_window_widens_with_unsure_estimates_and_with_trucks_to_come():
    yard = ahead(1, job("A", 90), running=[busy(1, 60)])
    earliest, latest = window(yard, "A")
    assert earliest < 60 < latest
    assert window(replace(yard, spread=0), "A") in ((60, 65), (55, 60), (55, 65))
    assert window(replace(yard, spread=0.5), "A")[1] > latest
    assert window(replace(yard, walk_ins=(WalkIns(NOW, at(60), 3, 20 * MINUTE),)), "A")[1] > latest
    booked = job("booked", 30, waited=-20, expected=True, weight=2.0)
    assert window(replace(yard, jobs=(*yard.jobs, booked)), "A")[1] > latest


def test_more_walk_ins_than_the_doors_can_serve_in_two_shifts_are_not_believed():
    yard = ahead(1, job("A", 90), running=[busy(1, 60)])
    half, full, burst = (
        window(replace(yard, walk_ins=(WalkIns(NOW, at(480), trucks, 20 * MINUTE),)), "A")
        for trucks in (12, 48, 480)
    )
    assert half != full == burst


def test_a_truck_that_is_called_at_once_is_given_its_time_to_come():
    assert window(ahead(1, job("A", 30)), "A") == (0, 15)


@each_goal
def test_every_truck_on_site_has_a_window_around_its_planned_start(goal):
    for seed in range(40):
        yard = random_yard(seed, goal, staffed=seed % 2)
        decisions = plan(yard)
        found, starts = windows(yard, decisions), {slot.job: slot.start for slot in decisions.slots}
        assert set(found) == {one.id for one in yard.jobs if not one.expected and one.id in starts}
        assert all(one.earliest <= starts[name] <= one.latest < NOW + 30 * DAY for name, one in found.items())


@pytest.mark.parametrize(
    ("minutes", "lead", "response"),
    [([], 15, 8), ([1] * 4, 15, 8), ([3] * 5, 6, 3), ([15] * 5 + [600], 22, 15), ([0] * 9, 0, 0)],
)
def test_the_lead_time_follows_the_drivers(minutes, lead, response):
    assert lead_time([each * MINUTE for each in minutes]) == (lead * MINUTE, response * MINUTE)


def test_the_spread_moves_from_the_usual_one_to_the_sites_own():
    assert usual_spread([]) == pytest.approx(0.2)
    assert usual_spread([(60, 90), (60, 40)] * 200) == pytest.approx(0.4, abs=0.01)


def test_walk_ins_are_expected_as_on_earlier_days_or_else_as_lately():
    lately = [(at(-10), HOUR)] * 3
    assert usual_walk_ins(lately, NOW)[0] == WalkIns(NOW, at(60), 2, HOUR)
    # Yesterday counts once, and the same weekday four times.
    earlier = [(at(90) - DAY, HOUR)] * 5 + [(at(30) - 7 * DAY, HOUR)] * 5
    assert usual_walk_ins(lately + earlier, NOW) == (
        WalkIns(NOW, at(60), 4, HOUR),
        WalkIns(at(60), at(120), 1, HOUR),
    )
