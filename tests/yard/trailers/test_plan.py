"""Trailers in a site's plan. Moves take 6 minutes, and there is one shunter, unless a test says otherwise."""

import pytest

from tests.cast import Yard, door_of, spot_of
from yard import displays, planning, spots
from yard.control import steps, trailers
from yard.interpreter import standing
from yard.lib import clock
from yard.models import Appointment, Event, LoadType, ParkingPlace

pytestmark = pytest.mark.django_db


def moves(yard):
    return [(move.trailer.plate, move.target) for move in yard.state.moves]


def minutes(yard, slot):
    now = clock.to_seconds(yard.now)
    return (slot.start - now) / 60, (slot.end - now) / 60


def finished_at(yard, door, plate="DONE"):
    trailer = yard.enter(plate, door, 30)
    yard.handle(trailers.start, trailer)
    return yard.handle(trailers.finish, trailer)


def book_pick_up(yard, trailer, in_minutes):
    Appointment.objects.create(
        site=yard.site, start=yard.after(in_minutes), minutes=1, mode="pick_up", pick_up_key=trailer.plate_key
    )
    yard.plan()


def test_doing_the_first_open_move_again_and_again_gets_every_trailer_worked_and_pulled():
    yard = Yard.create(overflow=4)
    dropped = [
        yard.enter(f"TR {n}", minutes=30, work=work)
        for n, work in enumerate(("unload", "unload_and_load", "load"))
    ]
    while yard.state.moves:
        trailer = yard.shunt()
        while trailer.door and trailer.job:
            trailer = yard.handle(trailers.finish, yard.handle(trailers.start, trailer))

    assert [(one.may_leave, bool(one.place)) for one in map(yard.trailer, dropped)] == [(True, True)] * 3
    # The one with two jobs stayed at its door for both.
    assert yard.site.moves.count() == yard.site.moves.filter(status="done").count() == 6


def test_an_open_move_yields_to_a_driver_and_a_taken_one_does_not():
    yard = Yard.create(doors=1)
    yard.enter("TR 1", minutes=30)
    first = yard.arrive("TRUCK 1", 20)
    assert (first.status, moves(yard)) == ("called", [])
    assert yard.site.events.get(kind=Event.Kind.MOVE_CANCELLED).detail.endswith("A truck needs the door")

    yard.serve(first, 20)
    trailers.take_move(yard.site, "sam", yard.state.moves[0].pk)
    second = yard.arrive("TRUCK 2", 20)
    assert (second.status, second.operation.planned_start) == ("waiting", yard.after(6 + 30 + 6))


def test_a_newcomer_leaves_an_open_move_its_door_while_another_is_free():
    yard = Yard.create()
    yard.enter("TR 1", "P1", 30)
    (move,) = yard.state.moves
    assert (move.target, door_of(yard.arrive("TRUCK", 20))) == ("Door 1", 2)
    yard.wait(10)
    assert yard.state.moves == [move]


def test_a_finished_trailer_blocks_its_door_and_the_pull_that_a_driver_waits_for_goes_first():
    yard = Yard.create(overflow=4)
    yard.door(2, equipment="cold")
    yard.add(LoadType, name="Chilled", minutes=20, equipment="cold")
    finished_at(yard, "Door 1", "FIRST"), finished_at(yard, "Door 2", "SECOND")
    truck = yard.arrive("TRUCK", load_type="Chilled")
    assert (truck.status, [plate for plate, _ in moves(yard)]) == ("waiting", ["SECOND", "FIRST"])

    yard.shunt()
    assert yard.get(truck).status == "called"


def test_a_driver_gets_ready_for_a_trailers_door_only_once_its_pull_is_open():
    yard = Yard.create(doors=1, lead_minutes=15)
    trailer = yard.handle(trailers.start, yard.enter("TR 1", "Door 1", 5))
    truck = yard.arrive("TRUCK", 20)
    assert not truck.getting_ready
    yard.handle(trailers.finish, trailer)
    assert yard.get(truck).getting_ready


def test_a_trailer_goes_before_a_waiting_driver_only_when_its_pick_up_is_near():
    yard = Yard.create(doors=1, overflow=4)
    (busy,) = yard.fill_doors(30)
    trailer, truck = yard.enter("TR 1", minutes=40), yard.arrive("TRUCK", 20)
    book_pick_up(yard, trailer, 600)
    assert minutes(yard, yard.state.plan.trailer_slots[0]) == (30 + 20 + 6, 96)

    book_pick_up(yard, trailer, 150)
    assert minutes(yard, yard.state.plan.trailer_slots[0]) == (30 + 6, 76)
    assert yard.state.plan.outlook["wait"] == (76 + 6) * 60  # the truck's alone
    yard.do(steps.finish, busy)
    assert (yard.get(truck).status, moves(yard)) == ("waiting", [("TR 1", "Door 1")])

    # With no shunter about, the door is not kept empty for ever.
    yard.wait(31)
    assert (yard.get(truck).status, moves(yard)) == ("called", [])


def test_a_trailer_whose_free_days_run_out_goes_before_a_waiting_driver():
    yard = Yard.create(doors=1)
    yard.fill_doors(30)
    details = trailers.TrailerDetails(duration_minutes=40)
    trailers.enter(yard.site, "ada", "TR 1", details, at=yard.after(-66 * 60))
    assert yard.arrive("TRUCK", 20).operation.planned_start == yard.after(30 + 6 + 40 + 6)


def test_a_driver_beside_an_empty_door_is_said_to_wait_for_the_trailer_that_gets_it():
    yard = Yard.create(doors=1)
    book_pick_up(yard, yard.enter("TR 1", minutes=40), 90)
    yard.arrive("TRUCK", 20)
    assert [(one.kind, one.detail) for one in standing.trucks(yard.state)] == [
        ("room_kept", "Door 1 is free, but kept for the trailer TR 1")
    ]


def test_a_cancelled_move_stays_away_for_a_while_and_a_dispatchers_own_is_kept():
    yard = Yard.create(doors=1, overflow=4)
    trailer = yard.enter("TR 1", minutes=30)
    trailers.cancel_move(yard.site, "ada", yard.state.moves[0].pk)
    yard.wait(29)
    assert moves(yard) == []
    yard.wait(1)
    assert moves(yard) == [("TR 1", "Door 1")]

    yard.handle(trailers.add_move, trailer, yard.spot("Door 1"))
    assert (yard.arrive("TRUCK", 20).status, moves(yard)) == ("waiting", [("TR 1", "Door 1")])


def test_a_trailer_goes_straight_from_one_door_to_the_next_if_none_suits_both_its_jobs():
    yard = Yard.create()
    yard.door(1, direction="inbound"), yard.door(2, direction="outbound")
    trailer = yard.enter("TR 1", "Door 1", 30, work="unload_and_load")
    assert [slot.door for slot in yard.state.plan.trailer_slots] == [1, 2]
    yard.handle(trailers.finish, yard.handle(trailers.start, trailer))
    yard.wait(1)
    assert [(move.origin, move.target) for move in yard.site.moves.all()] == [("Door 1", "Door 2")]


def test_the_provisional_plan_calls_nobody_to_a_trailers_door_and_opens_moves(monkeypatch):
    yard = Yard.create()
    monkeypatch.setattr(planning.running.broker, "await_announcement", lambda *_: False)
    monkeypatch.setattr(yard, "plan", lambda: planning.await_plan(yard.site))
    finished_at(yard, "Door 1")
    trucks = [yard.arrive(plate, 20) for plate in ("A", "B")]
    assert yard.state.plan.provisional
    assert [(truck.status, door_of(truck)) for truck in trucks] == [("called", 2), ("waiting", 1)]
    assert [move.origin for move in yard.state.moves] == ["Door 1"]


def test_trailers_take_their_own_places_then_the_overflow_then_the_back_of_a_lane_and_trucks_keep_off():
    yard = Yard.create(doors=1, lane=2, overflow=1, drops_trailers=True)
    yard.add(ParkingPlace, code="T1", position=9, for_trailers=True)
    yard.add(ParkingPlace, code="T2", position=10, for_trailers=True)
    yard.fill_doors(30)
    dropped = [yard.enter(f"TR {number}", minutes=30) for number in range(4)]
    assert [spot_of(one) for one in dropped] == ["T1", "T2", "P1", "1B"]

    yard.handle(trailers.remove, dropped[0], "Gone")
    trucks = [yard.arrive(plate, 20) for plate in ("A", "B")]
    assert [truck.parking and truck.parking.code for truck in trucks] == ["1A", None]


def test_a_shunter_is_offered_the_move_nearest_to_his_last_unless_a_dispatcher_has_put_one_first():
    yard = Yard.create(doors=3, overflow=20)
    yard.enter("NEAR 1", "P2", 30), yard.enter("NEAR 20", "P19", 30)
    idle = yard.enter("IDLE", "P10", work="none")
    yard.shunt(trailers.add_move(yard.site, "ada", idle.pk, yard.spot("P20")), "sam")
    offered = {name: spots.next_move(yard.state, name).trailer.plate for name in ("sam", "new")}
    assert offered == {"sam": "NEAR 20", "new": "NEAR 1"}

    trailers.reorder_move(yard.site, "ada", yard.state.moves[0].pk, 1)
    yard.plan()
    assert spots.next_move(yard.state, "sam").trailer.plate == "NEAR 1"


def test_the_chart_and_the_api_show_trailers_and_moves_apart_from_the_trucks():
    yard = Yard.create()
    finished, trailer = finished_at(yard, "Door 2"), yard.enter("TR 1", minutes=30)
    bars = [(bar["kind"], bar["door"], bar["label"]) for bar in displays.snapshot(yard.state)["bars"]]
    assert sorted(bars) == [
        ("done", 2, "DONE"),
        ("move", 1, "Bring TR 1"),
        ("move", 1, "Pull TR 1"),
        ("move", 2, "Pull DONE"),
        ("trailer", 1, "TR 1"),
    ]

    overview = yard.browser().get("/sites/main/").text
    assert 'data-trailers="/sites/main/trailers/"' in overview and '<i class="move">' in overview

    plan = yard.api().get("/plan").json()
    times = {"start": "2026-03-02T08:12:00+01:00", "end": "2026-03-02T08:42:00+01:00"}
    assert (plan["operations"], plan["trailers"]) == ([], [{"trailer": str(trailer.pk), "door": 1, **times}])
    assert [(move["trailer"], move["kind"]) for move in plan["moves"]] == [
        (str(finished.pk), "pull"),
        (str(trailer.pk), "bring"),
        (str(trailer.pk), "pull"),
    ]
