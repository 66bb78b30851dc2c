"""Slips in a trailer's plate that no guard was asked about: at the kiosk, by a camera or by a program."""

import pytest

from tests.cast import spot_of
from tests.yard.test_camera_sequences import Camera
from tests.yard.trailers.test_tractors import drop, fetch, flags, passing, ready, standing
from yard.control import editing, interventions, steps
from yard.interpreter import attention


def listed(yard, kind="entry_flagged"):
    return [item.detail for item in attention.items(yard.state) if item.kind == kind]


@pytest.mark.parametrize(
    "set_right",
    [
        lambda yard, visit: yard.do(interventions.cancel, visit),
        lambda yard, visit: yard.do(interventions.turn_away, visit),
        lambda yard, visit: yard.do(editing.edit, visit, mode="pick_up"),
        lambda yard, visit: yard.do(editing.edit, visit, mode="live"),
        lambda yard, visit: yard.do(editing.edit, visit, trailer_plate="TR 7"),
        lambda yard, visit: yard.do(editing.edit, yard.do(steps.depart, visit), trailer_plate="TR 7"),
    ],
)
def test_a_ready_trailer_whose_plate_was_given_for_a_drop_comes_back_when_that_is_set_right(yard, set_right):
    trailer = ready(yard)
    place = spot_of(trailer)
    waiting = fetch(yard)
    yard.wait(5)
    visit = drop(yard, work="load")
    assert listed(yard) == [
        f"Dropped TR 1 at 08:05, which was on record as here, at {place}. That stay was ended: check the plate"
    ]
    set_right(yard, visit)
    trailer = yard.trailer(trailer)
    assert (trailer.state, standing(yard)["TR 1"], listed(yard)) == ("ready", place, [])
    assert (trailer.fetched_by, yard.get(waiting).pick_up_trailer) == (waiting, "TR 1")


def test_the_attention_list_leads_to_the_details_of_such_a_drop(yard):
    ready(yard)
    visit = drop(yard)
    assert f'/visits/{visit.pk}/edit/">Edit details…' in yard.browser().get("/sites/main/").text


def test_undoing_the_cancellation_of_such_a_drop_ends_the_earlier_stay_again(yard):
    ready(yard)
    visit = yard.do(interventions.undo, yard.do(interventions.cancel, drop(yard)))
    assert [(one.state, one.dropped_by) for one in yard.state.trailers] == [("loaded", visit)]
    assert len(listed(yard)) == 1
    yard.wait(12 * 60 + 1)
    assert listed(yard) == []


@pytest.mark.parametrize(("rear", "is_listed"), [("XYZ1200", True), ("DRP8372", False)])
def test_a_drop_that_brings_another_trailer_than_booked_is_listed_until_it_is_corrected(
    yard, rear, is_listed
):
    yard.book(10, plate="AB123CD", mode="drop", trailer_plate="DRP 8872")
    passing(Camera(yard), "AB123CD", rear, 1)
    said = f"Dropped DRP 8872 at 08:00, but the entry camera read {rear} behind it"
    assert listed(yard) == [said] * is_listed
    yard.do(editing.edit, yard.site.visits.get(), trailer_plate=rear)
    assert listed(yard) == []


def test_a_tractor_that_names_no_trailer_is_listed_until_it_does(yard):
    ready(yard)
    visit = fetch(yard, trailer="")
    assert listed(yard) == ["Has come for a trailer, and nobody has said which"]
    yard.do(editing.edit, visit, pick_up_trailer="TR 1")
    assert listed(yard) == []


def test_o_for_0_and_i_for_1_find_the_trailer_on_the_way_in_and_out(yard):
    ready(yard, "KO 170"), ready(yard, "KO 178")
    visit = fetch(yard, trailer="K0 17O")
    assert visit.pick_up_trailer == "KO 170"
    yard.do(steps.depart, visit, "KO I70", warn=True)
    assert (list(standing(yard)), flags(yard)) == (["KO 178"], [])


def test_a_plate_that_looks_like_two_trailers_finds_neither(yard):
    ready(yard, "KO 170"), ready(yard, "K0 170")
    fetch(yard, trailer="KO 17O")
    assert [one.fetched_by for one in yard.state.trailers] == [None, None]


@pytest.mark.parametrize("cells", ["Drop empty,", "Empty drop,", "Drop,empty"])
def test_an_empty_drop_that_a_sheet_books_is_sent_to_no_door(yard, cells):
    sheet = f"Reference,Start,Trailer,Mode,Work\nA,2026-03-02 08:30,TR 1,{cells}".encode()
    assert [yard.api().post("/appointments/import", sheet).json()["new"] for _ in range(2)] == [1, 0]
    assert yard.site.appointments.get().work_label == "Drop, empty"
    yard.arrive("AB1", reference="A")
    assert [(one.plate, one.state, one.job) for one in yard.state.trailers] == [("TR 1", "empty", None)]


def test_only_a_drop_is_booked_without_work(yard):
    body = {"start": yard.after(60).isoformat(), "direction": "none"}
    assert yard.api().post("/appointments", body).json()["code"] == "invalid_direction"
    yard.book(0, plate="AB1", mode="drop", direction="none")
    assert yard.arrive("AB1", mode="live").work_label == "Unload"
