"""Moves, forgotten taps, and what a shunter finds to be otherwise than recorded."""

import pytest

from tests.cast import Yard, race, spot_of
from yard import housekeeping
from yard.control import trailers
from yard.lib.errors import Refusal


def taken(yard, trailer, spot):
    move = trailers.add_move(yard.site, "ada", trailer.pk, yard.spot(spot))
    return trailers.take_move(yard.site, "sam", move.pk)


def status(yard, move):
    return trailers.find_move(yard.site, move.pk).status


def test_of_shunters_who_take_one_move_one_wins_and_the_others_are_told_who(transactional_db):
    yard, told = Yard.create(), []
    yard.enter("TR 1")
    site, [move] = yard.site, yard.state.moves

    def take(name):
        try:
            return trailers.take_move(site, name, move.pk)
        except Refusal as refusal:
            told.append(refusal.detail)

    assert race(*(lambda name=name: take(name) for name in ("Ann", "Bo", "Cy", "Di"))) == 1
    winner = site.events.get(kind="move_taken").actor
    assert told == [f"Cannot take it: {winner} has taken this move."] * 3


def test_a_forgotten_move_comes_back_and_a_late_done_still_counts(yard):
    trailer = yard.enter("TR 1", "P1", work="none")
    move = taken(yard, trailer, "P2")
    for minutes, expected in ((23, "taken"), (1, "open")):  # four moves of 6 minutes
        yard.wait(minutes)
        housekeeping.keep_house()
        assert status(yard, move) == expected
    assert trailers.finish_move(yard.site, "sam", move.pk).shunter == "sam"
    assert spot_of(yard.trailer(trailer)) == "P2"


def test_done_for_a_withdrawn_move_puts_the_trailer_there_and_takes_a_call_back(yard):
    trailer = yard.enter("TR 1", "P1")
    move = taken(yard, trailer, "Door 1")
    trailers.cancel_move(yard.site, "ada", move.pk)
    yard.plan()
    assert not yard.state.moves
    trucks = [yard.arrive(plate) for plate in ("A1", "A2")]
    trailers.finish_move(yard.site, "sam", move.pk)
    assert (spot_of(yard.trailer(trailer)), status(yard, move)) == ("Door 1", "done")
    assert sorted(yard.get(truck).status for truck in trucks) == ["called", "waiting"]


def test_a_stale_done_does_not_take_a_trailer_from_the_door_where_it_is_worked(yard):
    trailer = yard.enter("TR 1", "P1")
    move = taken(yard, trailer, "Door 1")
    yard.handle(trailers.start, trailer, door=2)
    with pytest.raises(Refusal, match="has since been seen at Door 2"):
        trailers.finish_move(yard.site, "sam", move.pk)


def test_not_there_makes_it_missing_and_finding_it_brings_a_new_move(yard):
    trailer = yard.enter("TR 1", "P1")
    trailers.not_there(yard.site, "sam", yard.state.moves[0].pk)
    yard.plan()
    assert (yard.trailer(trailer).missing_since, yard.state.moves) == (yard.now, [])
    assert yard.handle(trailers.place, trailer, yard.spot("P2")).missing_since is None
    [move] = yard.state.moves
    trailers.not_there(yard.site, "sam", move.pk, found_at=yard.spot("1A"))
    assert [move.origin, *(one.origin for one in yard.state.moves)] == ["P2", "1A"]


@pytest.mark.parametrize(("plate", "unknown"), [("", ["UNKNOWN"]), ("X 9", ["X 9"]), ("TR 2", [])])
def test_a_taken_spot_records_what_is_there_and_the_shunter_goes_on_to_another(yard, plate, unknown):
    trailer, _ = yard.enter("TR 1", "Door 1", work="none", plan=False), yard.enter("TR 2", "1A", plan=False)
    move = taken(yard, trailer, "P1")
    new = trailers.spot_taken(yard.site, "sam", move.pk, plate)
    assert (status(yard, move), new.status, new.shunter, new.target) == ("cancelled", "taken", "sam", "P2")
    assert yard.spot("P1").trailer.plate == (plate or "UNKNOWN")
    assert [one.plate for one in yard.state.trailers if one.unknown] == unknown


def test_a_trailer_that_is_seen_in_a_spot_displaces_what_was_recorded_there(yard):
    yard.fill_doors(60, 60)
    truck, first = yard.arrive("A1"), yard.enter("TR 1", "P1", work="none")
    second = yard.enter("TR 2", truck.parking.code, work="none")
    assert yard.get(truck).parking not in (None, truck.parking)
    yard.handle(trailers.place, second, first.place)
    assert (yard.trailer(first).missing_since, yard.trailer(first).last_spot) == (yard.now, "P1")
    with pytest.raises(Refusal, match="Finish that truck first"):
        yard.handle(trailers.place, first, yard.spot("Door 1"))


def test_a_dispatchers_order_outlasts_the_next_plan(yard):
    yard.configure(shunters=2)
    yard.enter("TR 1"), yard.enter("TR 2")
    first, second = yard.state.moves
    trailers.reorder_move(yard.site, "ada", second.pk, 1)
    yard.wait(1)
    assert yard.state.moves == [second, first]
