"""One thing in a spot: the database's constraints, and the trucks' commands that meet a trailer."""

import pytest
from django.db import IntegrityError, transaction

from tests.cast import spot_of
from yard import configuration
from yard.control import calls, doors, interventions, steps, trailers
from yard.lib.errors import Refusal
from yard.models import Claim, Door, Event, Move, ParkingPlace, Trailer
from yard.transaction import changing


def test_the_database_refuses_a_trailer_in_two_spots_and_two_in_one(yard):
    first, second = (yard.enter(f"TR {n}", f"P{n}", work="none") for n in (1, 2))
    door, move = yard.spot("d1"), trailers.add_move(yard.site, "ada", first.pk, yard.spot("d1"))
    row, order = Trailer.objects.filter(pk=second.pk), {"site": move.site, "opened_at": move.opened_at}
    for wrong in (
        lambda: row.update(place=first.place),
        lambda: row.update(door=door),
        lambda: row.update(plate_key=first.plate_key),
        lambda: row.update(left_at=yard.now),
        lambda: Move.objects.create(trailer=first, to_door=yard.spot("d2"), **order),
        lambda: Move.objects.create(trailer=second, to_door=door, **order),
        lambda: Claim.objects.create(site=move.site, place=first.place, holder=second.pk),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            wrong()


def test_a_change_that_puts_a_trailer_where_a_truck_is_is_rolled_back(yard):
    yard.fill_doors(60, 60)
    place, trailer = yard.arrive("A1").parking, yard.enter("TR 1", "P2", work="none")
    for wrong in ({"place": place}, {"place": None, "door": yard.spot("d2")}):
        name = wrong["place"] or wrong["door"]
        with pytest.raises(Refusal, match=f"{name} is taken"), changing(yard.site, "ada") as change:
            Trailer.objects.update(**wrong)
            change.log(Event.Kind.TRAILER_PLACED, trailer=trailer)
    assert spot_of(yard.trailer(trailer)) == "P2"


def test_a_call_by_hand_withdraws_an_open_move_and_is_told_what_else_is_in_its_way(yard):
    truck = yard.do(interventions.hold, yard.arrive("A1"))
    trailer = yard.enter("TR 1", work="none")
    move = trailers.add_move(yard.site, "ada", trailer.pk, yard.spot("d1"))
    yard.do(calls.call_now, truck, 1)
    assert trailers.find_move(yard.site, move.pk).status == "cancelled"
    move = trailers.add_move(yard.site, "ada", trailer.pk, yard.spot("d2"))
    for step, way in ((trailers.take_move, "sam is bringing"), (trailers.finish_move, "Have it pulled")):
        step(yard.site, "sam", move.pk)
        with pytest.raises(Refusal, match=f"Door 2 is taken: .*{way}"):
            calls.call_now(yard.site, "ada", truck.pk, 2)


def test_a_pinned_truck_waits_for_the_pull_and_a_finish_is_not_undone_under_a_trailer(yard):
    [done] = yard.fill_doors(30)
    door = yard.do(steps.finish, done).operation.door
    yard.enter("TR 1", str(door), work="none")
    with pytest.raises(Refusal, match=r"the trailer TR 1 stands there\. Mark its move"):
        yard.do(interventions.undo, done)
    truck = yard.do(interventions.pin, yard.arrive("A1"), door.number)
    assert truck.status == "waiting"
    yard.shunt()
    assert yard.get(truck).status == "called"


def test_a_door_that_closes_loses_its_move_and_may_give_up_its_trailer(yard):
    trailer = yard.handle(trailers.start, yard.enter("TR 1", "Door 1"))
    yard.enter("TR 2")
    move = trailers.take_move(yard.site, "sam", yard.state.moves[0].pk)
    doors.close(yard.site, "ada", 1), doors.close(yard.site, "ada", 2)
    assert (yard.trailer(trailer).state, trailers.find_move(yard.site, move.pk).status) == (
        *("working", "cancelled"),
    )
    doors.close(yard.site, "ada", 1, move_truck=True)
    yard.plan()
    assert (yard.trailer(trailer).state, [one.origin for one in yard.state.moves]) == ("loaded", ["Door 1"])


def test_set_up_keeps_the_spots_that_trailers_need_and_moves_follow_a_new_name(yard):
    yard.enter("TR 1", "1A", work="none")
    trailer = yard.enter("TR 2", "Door 2", work="none")
    move = trailers.take_move(
        yard.site, "sam", trailers.add_move(yard.site, "ada", trailer.pk, yard.spot("P1")).pk
    )
    for model, name in ((ParkingPlace, "1A"), (ParkingPlace, "P1"), (Door, "d2")):
        with pytest.raises(Refusal, match=r"[Tt]he trailer TR"):
            configuration.remove(yard.site, "ada", model, yard.spot(name).pk)
    configuration.remove(yard.site, "ada", Door, yard.spot("d1").pk)
    assert yard.spot("1A").door is None
    configuration.amend(yard.site, "ada", Door, trailer.door_id, number=7)
    configuration.amend(yard.site, "ada", ParkingPlace, move.to_place_id, code="N1")
    assert str(trailers.find_move(yard.site, move.pk)) == "Door 7 to N1"
