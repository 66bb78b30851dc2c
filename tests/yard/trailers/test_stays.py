"""A trailer's stay, its work and its corrections. Unless a test plans, only its own moves exist."""

from datetime import timedelta

import pytest

from tests.cast import kinds, spot_of
from yard import configuration, housekeeping
from yard.control import merging, trailers
from yard.control.trailers import TrailerDetails
from yard.lib.errors import Refusal
from yard.models import Carrier, DailySummary, LoadType, Site, Trailer
from yard.transaction import changing

DAY = 24 * 60


def drop(yard, plate, **details):
    with changing(yard.site, "guard") as change:
        return yard.trailer(trailers.drop(change, plate, TrailerDetails(**details)))


def test_the_plan_has_a_trailer_brought_worked_and_pulled(yard):
    trailer = yard.enter("TR 1", carrier="Acme")
    assert (trailer.state, spot_of(trailer)[0], yard.site.drops_trailers) == ("loaded", "P", True)
    assert yard.handle(trailers.start, yard.shunt()).state == "working"
    assert yard.handle(trailers.finish, trailer).door
    trailer = yard.shunt()
    assert (trailer.state, spot_of(trailer)[0], trailer.may_leave) == ("empty", "P", True)
    yard.handle(trailers.remove, trailer)
    moved, worked = ["move_opened", "move_taken", "move_done"], ["trailer_started", "trailer_finished"]
    assert kinds(trailer) == ["trailer_entered", *moved, *worked, *moved, "trailer_left"]
    assert not yard.site.claims.exists()


def test_a_full_yard_refuses_no_trailer(yard):
    spots = [spot_of(drop(yard, f"TR {number}", work="none")) for number in range(5)]
    assert ({*spots[:2]}, {*spots[2:4]}, spots[4]) == ({"P1", "P2"}, {"1A", "2A"}, "")


def test_a_second_drop_is_the_same_stay_until_its_work_has_begun(yard):
    first = drop(yard, "TR 1")
    again = drop(yard, "tr-1", seal="77")
    assert (again, again.spot, again.seal) == (first, first.spot, "77")
    yard.handle(trailers.finish, first)
    assert drop(yard, "TR 1") != first
    assert (yard.trailer(first).left_unrecorded, yard.site.trailers.on_site().count()) == (True, 1)
    with pytest.raises(Refusal, match="already on site"):
        yard.handle(trailers.undo, first)


def test_a_crews_tap_makes_up_for_the_move_and_the_start_that_nobody_recorded(yard):
    trailer = yard.enter("TR 1", work="unload_and_load")
    [move] = yard.state.moves
    trailer = yard.handle(trailers.finish, trailer)
    move.refresh_from_db()
    assert (move.status, trailer.door, trailer.all_jobs[0].unrecorded) == ("done", move.to_door, True)
    with pytest.raises(Refusal, match="has just finished"):
        yard.handle(trailers.finish, trailer)
    other = 3 - trailer.door.number
    assert yard.handle(trailers.start, trailer, door=other).job.door.number == other


def test_each_step_can_be_undone_back_to_the_first_place(yard):
    trailer = yard.enter("TR 1", "P1")
    door = yard.handle(trailers.start, yard.shunt()).door
    yard.wait(30)
    yard.handle(trailers.finish, trailer)
    yard.wait(1)
    place = yard.shunt().place
    yard.handle(trailers.remove, trailer)
    for step, spot, state in (
        ("leaving", place, "empty"),
        ("move", door, "empty"),
        ("finish", door, "working"),
        ("start", door, "loaded"),
        ("move", yard.spot("P1"), "loaded"),
    ):
        trailer = yard.handle(trailers.undo, trailer, step)
        assert (trailer.spot, trailer.state) == (spot, state), step
        with pytest.raises(Refusal, match="no such step"):
            trailers.undo(yard.site, "ada", trailer.pk, step)


def test_work_goes_on_when_a_mistaken_removal_is_undone(yard):
    trailer = yard.handle(trailers.start, yard.enter("TR 1", "Door 1"))
    yard.wait(10)
    yard.handle(trailers.remove, trailer)
    back = yard.handle(trailers.undo, trailer)
    assert (back.state, back.loaded, back.job.started_at) == ("working", True, trailer.job.started_at)


def test_times_are_corrected_in_order_with_their_history_and_outdate_the_summaries(yard):
    trailer, start = yard.enter("TR 1", "Door 1"), yard.after(60)
    yard.wait(2 * DAY)
    DailySummary.objects.create(site=yard.site, day=start.date(), sums={})
    with pytest.raises(Refusal, match="would be before the start"):
        trailers.correct_times(
            yard.site, "ada", trailer.pk, "Late", started_at=start, finished_at=start - timedelta(minutes=5)
        )
    end = start + timedelta(minutes=40)
    trailer = yard.handle(trailers.correct_times, trailer, "Forgotten", started_at=start, finished_at=end)
    assert [time.recorded for time in trailers.timeline(trailer)] == [trailer.arrived_at, start, end, None]
    assert (trailer.state, yard.site.summaries.count()) == ("empty", 0)
    DailySummary.objects.create(site=yard.site, day=start.date(), sums={})
    yard.handle(trailers.correct_times, trailer, "Later", finished_at=end + timedelta(minutes=5))
    assert not yard.site.summaries.exists()
    assert "Finish: not recorded → 2026-03-02 09:40" in trailer.events.filter(kind="trailer_edited")[0].detail


def test_details_change_with_their_history_and_a_given_time_stays(yard):
    yard.add(LoadType, name="Loose", minutes=90)
    guessed, given = yard.enter("TR 1"), yard.enter("TR 2", minutes=20)
    edited = [yard.handle(trailers.edit, one, load_type="loose", seal="77") for one in (guessed, given)]
    assert [one.job.minutes for one in edited] == [90, 20]
    assert given.events.get(kind="trailer_edited").detail == "Load type: none → Loose; Seal: none → 77"
    with pytest.raises(Refusal, match="already on site"):
        yard.handle(trailers.edit, given, plate="tr1")


def test_only_a_trailer_that_is_or_will_be_empty_gets_a_load(yard):
    load = TrailerDetails(reference="OUT-1", duration_minutes=25)
    empty = yard.handle(trailers.assign_load, yard.enter("TR 1", loaded=False, seal="old"), load)
    assert (trailers.work_of(empty), empty.job.minutes, empty.seal, empty.may_leave) == (
        "load",
        25,
        "",
        False,
    )
    assert trailers.work_of(yard.handle(trailers.assign_load, yard.enter("TR 2"), load)) == "unload_and_load"
    with pytest.raises(Refusal, match="has a load already"):
        yard.handle(trailers.assign_load, empty, load)


def test_trailers_follow_a_merged_carrier_keep_theirs_from_removal_and_go_with_their_site(yard):
    trailer, kept = yard.enter("TR 1", carrier="Acmee"), yard.add(Carrier, name="Acme")
    merging.merge(yard.site, "ada", trailer.carrier_id, kept.pk)
    with pytest.raises(Refusal, match="in use by TR 1"):
        configuration.remove(yard.site, "ada", Carrier, kept.pk)
    with pytest.raises(Refusal, match="Trailers on site: 1"):
        yard.configure(drops_trailers=False)
    yard.handle(trailers.start, yard.shunt())
    Site.objects.all().delete()
    assert not Trailer.objects.exists()


def test_retention_ends_a_long_missing_trailers_stay_and_leaves_one_that_stands(yard):
    yard.configure(retention_days=2)
    lost, standing = (yard.enter(plate, work="none") for plate in ("TR 1", "TR 2"))
    missed = yard.handle(trailers.report_missing, lost).missing_since
    yard.wait(2 * DAY + 1)
    housekeeping.erase_old_plates(yard.site)
    lost = yard.trailer(lost)
    assert (lost.plate, lost.left_at, yard.trailer(standing).plate) == ("(erased)", missed, "TR 2")


def test_the_audit_log_finds_a_trailer_by_its_plate_and_a_site_without_them_has_no_trace(yard):
    browser = yard.browser()
    assert "Move done" not in browser.get("/sites/main/audit/").text
    trailer, other = yard.enter("TR 1"), yard.enter("TR 2")
    page = browser.get("/sites/main/audit/?q=tr-1").text
    assert [f"/trailers/{one.pk}/" in page for one in (trailer, other)] == [True, False]
    assert "Move done" in page
    assert not yard.site.events.filter(detail__contains="TR 1").exists()


def test_a_corrected_plate_is_corrected_on_its_tractors_visits_too(yard):
    bringer = yard.arrive("A1", mode="drop", trailer_plate="TR 1")
    fetcher = yard.arrive("A2", mode="pick_up", pick_up_trailer="TR 1")
    yard.handle(trailers.edit, bringer.dropped, plate="TR 7")
    assert (yard.get(bringer).trailer_plate, yard.get(fetcher).pick_up_trailer) == ("TR 7", "TR 7")
