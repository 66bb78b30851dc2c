"""The visits of tractors that drop or fetch a trailer."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.cast import spot_of
from tests.yard.test_camera_sequences import Camera, doubts, on_site
from yard import languages
from yard.control import editing, interventions, leaving, links, loose_ends, steps, times, trailers
from yard.desk import study_days
from yard.interpreter import attention, statement, summaries
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import Trailer
from yard.outbox import texts
from yard.tickets.content import content_of, instruction


def standing(yard):
    return {trailer.plate: spot_of(trailer) for trailer in yard.state.trailers}


def flags(yard):
    return [event.detail for event in leaving.flagged(yard.site, yard.now)]


def drop(yard, plate="AB1", trailer="TR 1", **details):
    return yard.arrive(plate, mode="drop", trailer_plate=trailer, **details)


def fetch(yard, plate="CD2", trailer="TR 1", **details):
    return yard.arrive(plate, mode="pick_up", pick_up_trailer=trailer, **details)


def ready(yard, plate="TR 1", spot=None):
    return yard.enter(plate, spot, work="none", loaded=True)


def test_a_trailer_is_dropped_worked_and_picked_up_over_the_api(yard):
    api = yard.api()
    body = {"plate": "AB1", "mode": "drop", "trailer_plate": "tr 1", "duration_minutes": 25, "seal": "S7"}
    made = api.post("/arrivals", body)
    visit, (trailer,) = made.json(), yard.state.trailers
    assert (made.status_code, visit["status"], visit["door"], visit["parking"]) == (201, "done", None, None)
    assert visit["orders"] == [
        {"do": "leave_trailer", "trailer": "TR 1", "place": spot_of(trailer), "door": None}
    ]
    assert (trailer.job.direction, trailer.job.minutes, trailer.seal) == ("inbound", 25, "S7")
    assert api.post("/arrivals", body).json() == visit
    assert api.post(f"/visits/{visit['id']}/depart").json()["status"] == "departed"
    yard.plan()
    yard.handle(trailers.finish, yard.handle(trailers.start, yard.shunt()))
    swap = {
        "plate": "CD2",
        "mode": "drop",
        "trailer_plate": "TR 2",
        "pick_up_trailer": "tr-1",
        "work": "load",
    }
    second = api.post("/arrivals", swap).json()
    assert [order["do"] for order in second["orders"]] == ["leave_trailer", "fetch_trailer"]
    assert "warning" not in api.post(f"/visits/{second['id']}/depart").json()
    assert [(one.plate, one.state, one.job.direction) for one in yard.state.trailers] == [
        ("TR 2", "empty", "outbound")
    ]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"mode": "drop"}, "invalid_trailer_plate"),
        ({"mode": "live", "pick_up_trailer": "T1"}, "invalid_pick_up_trailer"),
        ({"mode": "drop", "trailer_plate": "T1", "pick_up_trailer": "t-1"}, "invalid_pick_up_trailer"),
        ({"mode": "pick_up", "trailer_plate": "T1", "pick_up_trailer": "T2"}, "invalid_mode"),
        ({"work": "none"}, "invalid_work"),
    ],
)
def test_an_arrival_that_contradicts_itself_is_refused_and_changes_nothing(yard, body, code):
    assert yard.api().post("/arrivals", {"plate": "AB1"} | body).json()["code"] == code
    assert (yard.site.visits.count(), yard.site.drops_trailers) == (0, False)


def test_a_live_arrival_reads_no_trailers_at_a_site_without_them(yard):
    with CaptureQueriesContext(connection) as queries:
        yard.serve(yard.arrive("AB1", trailer_plate="TR 1", reference="PO1"), 10)
    assert not [one for one in queries if "yard_trailer" in one["sql"] or "yard_move" in one["sql"]]


def test_a_program_is_told_of_a_trailer_that_is_not_ready_and_refused_only_if_it_asks(yard):
    yard.enter("TR 1")
    api, path = yard.api(), f"/visits/{fetch(yard).pk}/depart"
    assert api.post(path, {"warn": True}).json()["warnings"] == ["The trailer is still to be unloaded."]
    assert api.post(path).json()["warning"] == "The trailer is still to be unloaded."
    assert (standing(yard), flags(yard)) == ({}, ["The trailer is still to be unloaded. Nobody was asked."])
    assert "exit_flagged" in [item.kind for item in attention.items(yard.state)]


@pytest.mark.parametrize(
    ("hauls", "stays", "warning"),
    [
        ("TR 2", {"TR 1", "TR 3"}, "did not come for"),
        ("TR 3", {"TR 1", "TR 2"}, "came to drop"),
        ("", {"TR 1", "TR 2", "TR 3"}, "leaves without"),
        ("XX 9", {"TR 1", "TR 2", "TR 3"}, "No trailer with the plate"),
    ],
)
def test_the_wrong_trailer_needs_a_reason_and_undo_brings_it_back(yard, hauls, stays, warning):
    wanted, _ = ready(yard), ready(yard, "TR 2")
    visit = drop(yard, trailer="TR 3", pick_up_trailer="TR 1", work="none")
    before = standing(yard)
    with pytest.raises(leaving.ExitWarning, match=warning):
        steps.depart(yard.site, "ada", visit.pk, hauls, warn=True)
    yard.do(steps.depart, visit, hauls, "Dispatch says so", warn=True)
    assert (set(standing(yard)), yard.trailer(wanted).fetched_by, flags(yard)) == (stays, None, [])
    assert visit.events.get(kind="exit_overridden").detail.endswith("because: Dispatch says so")
    assert yard.do(interventions.undo, visit).status == "done"
    assert (standing(yard), yard.trailer(wanted).fetched_by) == (before, visit)


@pytest.mark.parametrize(
    "end",
    [
        lambda yard, visit: yard.do(times.check_out_anyway, visit, served=True),
        lambda yard, visit: yard.do(times.correct_times, visit, "Forgot", closed_at=yard.now),
        lambda yard, visit: (yard.wait(13 * 60), yard.arrive("CD2")),
    ],
)
def test_however_its_visit_is_ended_a_tractor_takes_its_trailer(yard, end):
    ready(yard)
    end(yard, visit := fetch(yard))
    assert (standing(yard), yard.get(visit).status, yard.get(visit).operation.started_at) == (
        {},
        "departed",
        None,
    )


def test_a_trailer_goes_to_the_second_tractor_when_the_first_is_turned_away(yard):
    first = fetch(yard)
    assert instruction(first, "en") == "Ask at the gate for trailer TR 1."
    trailer = ready(yard)
    second = fetch(yard, "EF3")
    assert trailer.fetched_by == first
    assert leaving.look_at(yard.site, second).warnings == ["Another tractor came for the trailer first."]
    yard.do(interventions.turn_away, first)
    assert yard.trailer(trailer).fetched_by == second


def test_a_pick_up_finds_its_trailer_by_the_reference(yard):
    yard.enter("TR 1", work="none", reference="PO-7")
    assert yard.arrive("CD2", mode="pick_up", reference="po7").pick_up_trailer == "TR 1"


def test_a_cancelled_drop_takes_its_trailer_along_unless_the_yard_has_it(yard):
    visit = drop(yard)
    yard.do(interventions.cancel, visit)
    assert standing(yard) == {}
    yard.do(interventions.undo, visit)
    assert (yard.shunt().fetched_by, yard.do(interventions.cancel, visit).status) == (None, "cancelled")
    assert list(standing(yard)) == ["TR 1"]


def test_a_mistyped_plate_of_a_standing_trailer_can_be_corrected_without_harm_to_that_one(yard):
    before = spot_of(yard.enter("TR 1"))
    visit = drop(yard)
    assert "on record already" in visit.events.get(kind="differed").detail
    yard.do(editing.edit, visit, trailer_plate="TR 7")
    yard.do(editing.edit, visit, trailer_plate="TR 8", carrier="Acme", work="load")
    assert (set(standing(yard)), standing(yard)["TR 1"]) == ({"TR 1", "TR 8"}, before)
    own = yard.site.trailers.get(plate="TR 8")
    assert (own.carrier.name, own.state, own.dropped_by) == ("Acme", "empty", visit)


def test_a_live_truck_becomes_a_drop_and_back_and_keeps_its_turn(yard):
    yard.fill_doors(60, 90)
    visit = yard.arrive("AB1", 35, work="load")
    yard.wait(5)
    later = yard.arrive("CD2", 35)
    visit = drop(yard)  # a repeat
    trailer = yard.state.trailers[0]
    assert (visit.status, visit.parking, trailer.job.direction, trailer.job.minutes) == (
        "done",
        None,
        "outbound",
        35,
    )
    assert visit.pk not in [one.visit for one in yard.state.plan.assignments]
    visit = yard.do(editing.edit, visit, mode="live")
    assert (visit.status, visit.work_label, visit.operation.minutes, standing(yard)) == (
        "waiting",
        "Load",
        35,
        {},
    )
    assert visit.operation.planned_start < yard.get(later).operation.planned_start
    assert list(yard.do(editing.edit, visit, mode="drop") and standing(yard)) == ["TR 1"]


def test_a_driver_who_gives_up_at_the_door_leaves_the_trailer_there_with_its_work_going_on(yard):
    visit = yard.do(steps.start, yard.arrive("AB1", 60))
    yard.wait(20)
    yard.do(editing.edit, visit, mode="drop", no_trailer_plate=True)
    (trailer,) = yard.state.trailers
    assert (trailer.plate, spot_of(trailer), trailer.state, trailer.job.minutes) == (
        "EX AB1",
        "Door 1",
        "working",
        40,
    )
    with pytest.raises(Refusal, match="is being worked"):
        editing.edit(yard.site, "ada", visit.pk, mode="live")
    assert yard.do(steps.depart, visit).status == "departed"
    assert yard.do(interventions.undo, visit).status == "done"


def test_a_tractor_is_in_no_figure_of_drivers_and_doors(yard):
    yard.arrive("LIVE", 10)
    visit = drop(yard, work="none")
    yard.wait(119)
    assert [item.kind for item in attention.items(yard.state) if item.visit == visit] == []
    yard.wait(200)
    assert "never checked out" in loose_ends.doubt(visit, yard.now)
    yard.do(steps.depart, visit)
    day = clock.today(yard.site)
    sums = summaries.summarise(yard.site, day, yard.now)["all"]
    assert [sums[name] for name in ("arrived", "served", "unserved", "detention", "stay", "busy")] == [
        2,
        0,
        0,
        0,
        0,
        0,
    ]
    found = statement.visits(yard.site, day, day)
    assert (statement.detained(yard.site, found), len(study_days.recorded_trucks(yard.site, day))) == ({}, 1)
    assert f"{visit.pk},drop," in b"".join(statement.csv_parts(yard.site, found)).decode()


@pytest.mark.parametrize("language", languages.LANGUAGES)
def test_the_ticket_names_both_spots(yard, language):
    ready(yard, spot="Door 2")
    ticket = content_of(yard.site, drop(yard, trailer="TR 2", pick_up_trailer="TR 1", language=language))
    spots = [standing(yard)["TR 2"], f"{languages.phrases(language)['door']} 2"]
    assert [value for _, value in ticket.headline] == spots
    assert all(word in ticket.instruction for word in ("TR\u00a01", "TR\u00a02", *spots))


def test_texts_follow_the_trailer_until_it_is_ready(yard, gateway):
    trailer = yard.enter("TR 1", "Door 1")
    visit = fetch(yard, phone="+4915123456789")
    for step in (trailers.start, trailers.finish):
        texts.CHANNEL.send_due(yard.site_id)
        yard.handle(step, trailer)
    texts.CHANNEL.send_due(yard.site_id)
    assert [body for _, body in gateway.texts] == [
        f"Main: Trailer TR 1 at Door 1 is not ready. Do not couple up yet. {visit.ticket.url}",
        "Main: Pick up trailer TR 1 at Door 1. It is ready. Then drive to the exit.",
    ]


def test_the_ticket_follows_a_new_place_but_not_the_shunter(yard):
    visit = drop(yard)
    yard.handle(trailers.place, yard.state.trailers[0], yard.spot("2A"))
    assert instruction(visit, "en") == "Leave trailer TR 1 at 2A. Then drive to the exit."
    yard.shunt()
    assert instruction(visit, "en") == "Done. Drive to the exit."


def test_a_tractors_booking_takes_no_door_and_switches_trailers_on(yard):
    yard.book(60, mode="drop", trailer_plate="TR 1"), yard.book(60, pick_up_trailer="TR 2")
    live = [yard.book(60), yard.book(60)]
    yard.book(60, mode="pick_up")
    assert (set(yard.state.expected), yard.site.drops_trailers) == (set(live), True)
    first = yard.site.appointments.get(mode="drop")
    assert (
        yard.api().send("PATCH", f"/appointments/{first.pk}", {"mode": "live"}).json()["code"] == "slot_full"
    )
    yard.configure(opening_hours="Mon-Fri 06:00-18:00")
    with pytest.raises(Refusal, match="The site is closed"):
        yard.book(15 * 60, mode="drop")


def test_a_sheet_books_tractors_and_a_mode_of_transport_is_left_alone(yard):
    def imported(*rows):
        return yard.api().post("/appointments/import", "\n".join(rows).encode()).json()

    assert imported("Reference,Start,Mode", "A,2026-03-03 08:00,LTL", "B,2026-03-03 08:00,FTL")["new"] == 2
    assert not yard.site.drops_trailers
    sheet = (
        "Reference,Start,Mode,Trailer,Pick-up trailer",
        "C,2026-03-03 08:00,Drop & hook,TR 1,TR 2",
        "D,2026-03-03 08:00,Pickup,TR 3,",
    )
    assert imported(*sheet)["new"] == 2
    assert [one["remarks"] for one in imported(*sheet)["bookings"]] == [[], []]
    booked = yard.site.appointments.exclude(mode="live").values_list(
        "mode", "trailer_plate", "pick_up_trailer"
    )
    assert (list(booked), yard.site.drops_trailers) == (
        [("drop", "TR 1", "TR 2"), ("pick_up", "", "TR 3")],
        True,
    )


def test_a_truck_that_is_linked_to_a_drops_booking_later_becomes_a_drop(yard):
    booked = yard.book(10, mode="drop", trailer_plate="TR 1", direction="outbound")
    assert yard.do(links.link, yard.arrive("AB1"), booked.pk).status == "done"
    assert [(one.plate, one.job.direction) for one in yard.state.trailers] == [("TR 1", "outbound")]


def passing(camera, front, rear, order):
    reads = [{"plate": front, "passage": "7"}, {"plate": rear, "rear": True, "passage": "7"}]
    camera.send(*reads[::order])


@pytest.mark.parametrize("order", [1, -1])
def test_cameras_alone_see_a_booked_swap_through(yard, order):
    ready(yard, "OLD 4711")
    yard.book(10, plate="AB123CD", mode="drop", trailer_plate="NEW 815", pick_up_trailer="OLD 4711")
    passing(Camera(yard), "AB123CD", "NEW815", order)
    assert (on_site(yard), set(standing(yard))) == (["AB123CD"], {"OLD 4711", "NEW 815"})
    yard.wait(15)
    passing(Camera(yard, "Out", lane="exit"), "AB123CD", "OLD4711", order)
    assert (on_site(yard), list(standing(yard)), flags(yard), doubts(yard)) == ([], ["NEW 815"], [], [])


@pytest.mark.parametrize("order", [1, -1])
def test_the_exit_camera_records_the_wrong_trailer_as_gone_and_flags_it(yard, order):
    place = spot_of(ready(yard, "OLD 4711"))
    drop(yard, "XY987Z", "NEW 815", work="none"), fetch(yard, "AB123CD", "OLD 4711")
    yard.wait(15)
    passing(Camera(yard, "Out", lane="exit"), "AB123CD", "NEW815", order)
    assert (on_site(yard), standing(yard)) == (["XY987Z"], {"OLD 4711": place})
    assert flags(yard) == ["It pulls a trailer that it did not come for. Nobody was asked."]


def test_a_trailer_that_is_shunted_past_the_cameras_starts_and_ends_no_visit(yard):
    yard.do(steps.depart, drop(yard, "GONE 1", "OLD 4711"))
    drop(yard, "XY987Z", "NEW 815"), fetch(yard, "AB123CD", "OLD 4711")
    yard.wait(15)
    for camera in (Camera(yard, "Out", lane="exit"), Camera(yard)):
        for plate in ("OLD4711", "NEW815"):
            yard.wait(5)
            camera.send({"plate": plate})
    assert (on_site(yard), Trailer.objects.on_site().count()) == (["AB123CD", "XY987Z"], 2)
    assert doubts(yard) == [("entry", "OLD4711", "trailer")]
