import random
from dataclasses import replace

from scheduler import live, shunting
from scheduler.shunting import Lot, Move, Place, Trailer, Urgency, Work, driving
from tests.scheduler.shunting import rules

MINUTE, HOUR = 60, 3600
NOW = 100 * HOUR


def plan(yard, lot):
    occupation = shunting.Occupation(yard, lot)
    return shunting.plan(occupation.block(yard), occupation)[1:]


def yard_of(doors, *jobs, **more):
    doors = [live.Door(number) for number in range(1, doors + 1)] if isinstance(doors, int) else doors
    return live.Yard(NOW, tuple(doors), jobs, goal="promise", **more)


def lot_of(*trailers, places=((0, 50),) * 9, **more):
    free = tuple(Place(f"P{index}", at) for index, at in enumerate(places))
    return Lot(trailers, free, {number: (5 * number, 0) for number in range(1, 9)}, **more)


def trailer(name, minutes=30, doors=(1,), at=(0, 50), spot="T", **more):
    work = (Work(name, minutes * MINUTE, frozenset(doors)),) if minutes else ()
    return Trailer(name, 0, at, spot, work, **more)


def truck(name, minutes=30, arrives=0, **more):
    return live.Job(name, minutes * MINUTE, NOW + arrives * MINUTE, expected=arrives > 0, **more)


def starts(schedule):
    return {job: (start - NOW) / MINUTE for stay in schedule.stays for job, (start, _) in stay.work.items()}


def targets(schedule):
    return {order.trailer: order.to for order in schedule.orders}


def test_a_gap_before_a_booking_takes_the_first_trailer_that_fits_with_both_its_moves():
    _, schedule = plan(
        yard_of(1, truck("booked", arrives=50)), lot_of(trailer("long", 39), trailer("short", 38))
    )
    assert (starts(schedule), targets(schedule)) == ({"short": 6, "long": 50 + 30 + 6}, {"short": 1})


def test_an_open_move_is_kept_while_its_gap_shrinks_a_little():
    lot = lot_of(trailer("A", 38, move=Move(1, NOW - 300)))
    assert targets(plan(yard_of(1, truck("booked", arrives=35)), lot)[1]) == {"A": 1}
    assert targets(plan(yard_of(1, truck("booked", arrives=34)), lot)[1]) == {}


def test_doors_are_left_for_the_walk_ins_to_expect():
    lot = lot_of(*(trailer(name, doors=(1, 2, 3, 4)) for name in "ABCD"), shunters=4)
    for hourly, opened in ((0, 4), (1, 3), (2, 2), (40, 1)):
        walk_ins = (live.WalkIns(NOW, NOW + HOUR, hourly, HOUR),)
        assert len(plan(yard_of(4, walk_ins=walk_ins), lot)[1].orders) == opened


def test_a_trailer_at_work_keeps_its_crew_from_the_trucks():
    yard = yard_of(2, truck("A"), crews=(live.Crews(0, 2 * NOW, 1),))
    decisions, _ = plan(yard, lot_of(trailer("T", spot=1, started_at=NOW - 10 * MINUTE)))
    assert (decisions.calls, decisions.slots[0].start) == ((), NOW + 20 * MINUTE)


def test_a_pick_up_is_due_by_the_doors_open_hours():
    lot = lot_of(trailer("T", pick_up_at=NOW + 11 * HOUR))
    night = live.Door(1, blocked=((NOW + 2 * HOUR, NOW + 10.5 * HOUR),))
    assert plan(yard_of(1, truck("A")), lot)[0].calls == ("A",)
    assert targets(plan(yard_of([night], truck("A")), lot)[1]) == {"T": 1}


def test_a_backlog_of_trailers_past_their_free_days_does_not_shut_drivers_out():
    lot = lot_of(trailer("T", free_until=NOW - HOUR))
    assert [plan(yard_of(1, truck("A", arrives=-waited)), lot)[0].calls for waited in (59, 61)] == [
        (),
        ("A",),
    ]


def test_free_days_take_at_most_a_quarter_of_the_doors_from_waiting_drivers():
    doors = range(1, 9)
    yard = yard_of(8, *(truck(f"L{number}") for number in doors))
    backlog = [trailer(f"T{number}", doors=doors, free_until=NOW - HOUR) for number in doors]
    for docked, brought in ((0, 2), (1, 1), (2, 0), (5, 0)):
        at_doors = [replace(one, spot=door) for door, one in enumerate(backlog[:docked], start=1)]
        decisions, schedule = plan(yard, lot_of(*at_doors, *backlog[docked:], shunters=3))
        assert (len(schedule.orders), len(decisions.calls)) == (brought, 8 - docked - brought)


def test_a_pick_up_goes_before_drivers_however_many_doors_the_backlog_has():
    backlog = trailer("old", spot=1, free_until=NOW - HOUR)
    lot = lot_of(backlog, trailer("booked", doors=(1, 2), free_until=NOW - HOUR, pick_up_at=NOW + HOUR))
    assert targets(plan(yard_of(2, truck("A")), lot)[1]) == {"booked": 2}


def test_a_trailer_whose_tractor_is_here_takes_its_turn_among_the_drivers():
    lot = lot_of(trailer("T", awaited_since=NOW - 20 * MINUTE))
    assert plan(yard_of(1, truck("A", arrives=-40)), lot)[0].calls == ("A",)
    assert plan(yard_of(1, truck("A", arrives=-5)), lot)[1].orders == (
        shunting.Order("T", 1, Urgency.DRIVER_WAITS),
    )


def test_a_tractor_has_half_an_hour_to_take_its_trailer_from_the_door():
    for waited, expected in ((29, {}), (30, {"T": "P0"})):
        lot = lot_of(trailer("T", None, spot=1, awaited_since=NOW - waited * MINUTE))
        assert targets(plan(yard_of(1), lot)[1]) == expected


def test_a_truck_stops_waiting_for_a_door_whose_trailer_nobody_pulls():
    yard = yard_of(2, truck("A", previous_door=1))
    for open_for, calls in ((0, ()), (45, ("A",))):
        lot = lot_of(trailer("T", None, spot=1, move=Move("X", NOW - open_for * MINUTE)))
        assert plan(yard, lot)[0].calls == calls


def test_a_trailer_leaves_a_door_that_stays_shut_while_another_is_open():
    doors = [live.Door(1, blocked=((NOW, NOW + 9 * HOUR),)), live.Door(2)]
    assert targets(plan(yard_of(doors), lot_of(trailer("T", doors=(1, 2), spot=1)))[1]) == {"T": 2}
    assert targets(plan(yard_of(doors), lot_of(trailer("T", doors=(1,), spot=1)))[1]) == {}


def test_the_last_place_goes_to_a_pull_before_a_trailer_that_has_no_spot():
    stray, finished = trailer("stray", None, spot=None), trailer("finished", None, spot=1)
    for places, expected in ((0, []), (1, ["finished"]), (2, ["finished", "stray"])):
        assert (
            list(targets(plan(yard_of(1), lot_of(stray, finished, places=[(0, 50)] * places))[1])) == expected
        )


def test_a_pulled_trailer_is_put_beside_the_one_that_goes_to_its_door_next():
    finished, places = trailer("finished", None, spot=1), ((5, 50), (95, 50))
    assert targets(plan(yard_of(1), lot_of(finished, places=places))[1]) == {"finished": "P0"}
    lot = lot_of(finished, trailer("next", at=(100, 50)), places=places)
    assert targets(plan(yard_of(1), lot)[1]) == {"finished": "P1"}


def test_the_next_move_is_the_nearest_unless_another_is_more_urgent_or_has_waited_long():
    near, far = driving.Offer((10, 0), Urgency.ORDINARY, 0), driving.Offer((70, 0), Urgency.ORDINARY, 600)
    others = far, replace(far, urgency=Urgency.DUE), replace(far, open_for=1260)
    assert [driving.next_offer([near, other], (0, 0)) for other in others] == [0, 1, 1]


def random_yard(chance):
    numbers = list(range(1, chance.randint(1, 6) + 1))

    def some_doors():
        return frozenset(chance.sample(numbers, chance.randint(1, len(numbers))))

    def hours():
        closes = NOW + chance.randint(1, 40) * 15 * MINUTE
        pause = ((closes - 3 * HOUR, closes - 2 * HOUR),) * chance.randint(0, 1)
        return chance.choice([(), (((closes, closes + 8 * HOUR),), pause)])

    doors, running, trailers = [live.Door(number, *hours()) for number in numbers], [], []
    for index in range(chance.randint(1, 14)):
        jobs = range(chance.choice([0, 1, 1, 1, 2]))
        work = tuple(Work(f"{index}.{job}", chance.randint(10, 90) * MINUTE, some_doors()) for job in jobs)
        odd = chance.choice(
            [{}] * 6 + [{"on_hold": True}, {"priority": True}, {"rests_until": NOW + 600}, {"spot": None}]
        )
        trailers.append(replace(Trailer(f"T{index}", index, (9 * index, 50), f"S{index}", work), **odd))
    shunters = chance.randint(1, 3)
    for number, (index, one) in zip(numbers, enumerate(trailers), strict=False):
        use = chance.choice(["free", "free", "truck", "trailer", "working", "bound for"])
        if use == "truck":
            running.append(live.Slot(f"at {number}", number, NOW - 600, NOW + chance.randint(1, 14) * MINUTE))
        elif use == "bound for":
            trailers[index] = replace(one, move=Move(number, NOW - 60, by_hand=True))
        elif use != "free":
            trailers[index] = replace(
                one, spot=number, started_at=NOW - 900 if use == "working" and one.work else None
            )
    trucks = [
        truck(f"L{index}", chance.randint(15, 80), chance.choice([-9, 20, 70, 150]), doors=some_doors())
        for index in range(chance.randint(0, 6))
    ]
    crews = chance.choice([(), (), (live.Crews(0, NOW + 6 * HOUR, chance.randint(1, 3)),)])
    lot = lot_of(
        *trailers, places=[(7 * index, 90) for index in range(chance.randint(0, 6))], shunters=shunters
    )
    return yard_of(doors, *trucks, running=tuple(running), crews=crews), lot


def test_random_yards_obey_the_rules_and_their_next_plan_withdraws_no_move():
    # In the last two, due trailers could swap a door, and a booking could change to that of an open move.
    for seed in [*range(300), 1462, 4380]:
        yard, lot = random_yard(random.Random(seed))
        decisions, schedule = plan(yard, lot)
        rules.check(yard, lot, decisions, schedule, due={one.id for one in lot.trailers if one.priority})

        opened, slots = targets(schedule), {slot.job: slot for slot in decisions.slots}
        waiting = [
            replace(job, previous_door=slots[job.id].door, previous_start=slots[job.id].start)
            for job in yard.jobs
            if job.id not in decisions.calls
        ]
        yard = replace(yard, jobs=tuple(waiting), running=(*yard.running, *map(slots.get, decisions.calls)))
        lot = replace(
            lot,
            trailers=[
                replace(one, move=Move(opened[one.id], NOW)) if one.id in opened else one
                for one in lot.trailers
            ],
            free_places=[place for place in lot.free_places if place.code not in opened.values()],
        )
        assert targets(plan(yard, lot)[1]).items() >= opened.items(), seed
