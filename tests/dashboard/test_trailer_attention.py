"""Trailers on the attention list. Each entry has a button that lifts it."""

import html
import re
from datetime import timedelta

from tests.cast import Yard
from yard.control import doors, trailers
from yard.interpreter import attention
from yard.models import LoadType


def troubles(yard):
    return {item.kind: item.detail for item in attention.items(yard.state) if item.trouble}


def press(yard, kind, label):
    """Press the first button with this label in the overview's entry of this kind."""
    client = yard.browser()
    entry = re.search(rf'<li class="{kind}".*?</li>', client.get("/sites/main/").text, re.S)[0]
    form = next(one for one in re.findall("<form.*?</form>", entry, re.S) if f">{label}<" in one)
    fields = {name: html.unescape(value) for name, value in re.findall(r'name="(\w+)" value="(.*?)"', form)}
    client.post(re.search('action="(.*?)"', form)[1], fields)


def test_a_move_that_nobody_takes_and_work_that_nobody_starts_or_finishes(yard):
    trailer = yard.enter("TR 1", "P1", 30)
    yard.wait(10)
    assert troubles(yard) == {}
    yard.wait(1)
    assert re.fullmatch(
        r"Nobody has taken its move from P1 to Door \d for 11 min", troubles(yard)["move_not_taken"]
    )
    press(yard, "move_not_taken", "It is done")
    assert troubles(yard) == {}
    yard.wait(11)
    assert list(troubles(yard)) == ["trailer_not_started"]
    yard.handle(trailers.start, trailer)
    yard.wait(35)
    assert troubles(yard) == {}
    yard.wait(1)
    assert troubles(yard)["trailer_overrun"].startswith("6 min over its time at door")


def test_a_finished_trailer_that_nobody_pulls(yard):
    trailer = yard.handle(trailers.finish, yard.handle(trailers.start, yard.enter("TR 1", "Door 1")))
    trailers.cancel_move(yard.site, "ada", trailers.move_of(trailer).pk)
    yard.wait(11)
    assert troubles(yard) == {"trailer_blocks": "Finished at door 1, and no move is ordered to pull it"}
    press(yard, "trailer_blocks", "Have it pulled")
    assert troubles(yard) == {}


def test_a_door_with_a_trailer_is_not_offered_to_a_waiting_truck(yard):
    for door in (1, 2):
        yard.handle(trailers.start, yard.enter(f"TR {door}", f"Door {door}"))
    yard.arrive("A1")
    assert [item for item in attention.items(yard.state) if item.standing] == []


def test_missing_unknown_and_spotless_trailers(db):
    yard = Yard.create(lane=0, overflow=1)
    yard.handle(trailers.report_missing, yard.enter("TR 1", loaded=False))
    trailers.enter(yard.site, "sam", "TR 2", trailers.TrailerDetails(), yard.spot("P1"), unknown=True)
    yard.enter("TR 3", loaded=False)
    assert list(troubles(yard)) == ["trailer_missing", "trailer_no_spot", "trailer_unknown"]
    press(yard, "trailer_unknown", "Accept")
    assert "trailer_unknown" not in troubles(yard)


def test_a_trailer_whose_only_door_is_out_of_service(yard):
    yard.add(LoadType, name="Frozen", minutes=30, equipment="cold")
    yard.door(2, equipment="cold")
    doors.close(yard.site, "ada", 2, "", False)
    yard.enter("TR 1", "P1", load_type="Frozen")
    press(yard, "trailer_no_door", "Reopen door 2")
    assert troubles(yard) == {}


def test_free_days_that_run_out_are_lifted_by_going_first(yard):
    trailers.enter(yard.site, "ada", "TR 1", trailers.TrailerDetails(), at=yard.now - timedelta(days=2.5))
    assert troubles(yard) == {
        "trailer_free_days": "Its free days end in 12 h 00 min, and it is still to be unloaded"
    }
    press(yard, "trailer_free_days", "Go first")
    assert troubles(yard) == {}


def test_a_trailer_that_has_its_door_is_counted_as_docked_and_not_offered_to_go_first(yard):
    old = yard.now - timedelta(days=4)
    trailers.enter(yard.site, "ada", "TR 1", trailers.TrailerDetails(), yard.spot("Door 1"), at=old)
    assert troubles(yard) == {}
    assert "<strong>1</strong> docked" in yard.browser().get("/sites/main/").text


def test_many_old_trailers_make_one_entry_that_leads_to_them(db):
    yard = Yard.create(overflow=5)
    for number in range(5):
        at = yard.now - timedelta(days=8 if number else 0)
        trailers.enter(yard.site, "ada", f"TR {number}", trailers.TrailerDetails(loaded=False), at=at)
    assert troubles(yard) == {"trailer_too_long": "4 trailers have stood too long"}
    assert (
        yard.browser().get("/sites/main/trailers/?state=trailer_too_long").text.count("Book a pick-up…") == 4
    )


def test_a_long_stay_is_lifted_by_booking_its_pick_up(yard):
    details = trailers.TrailerDetails(carrier="Acme", loaded=False)
    trailers.enter(yard.site, "ada", "TR 1", details, at=yard.now - timedelta(days=8))
    client = yard.browser()
    link = re.search('href="([^"]*)">Book a pick-up', client.get("/sites/main/").text)[1]
    shown = {one.name: one.value() for one in client.get(link).context["form"] if one.value()}
    client.post(link, shown | {"start": "2026-03-03T09:00", "direction": "inbound"})
    assert (yard.site.appointments.get().carrier.name, troubles(yard)) == ("Acme", {})


def test_a_booked_pick_up_whose_trailer_will_not_be_ready_or_is_not_here(yard):
    for number, minutes in ((1, 30), (2, 100)):
        yard.handle(trailers.start, yard.enter(f"TR {number}", f"Door {number}", minutes))
    for number, minutes in ((1, 60), (2, 60), (3, 90), (4, 180)):
        yard.book(minutes, mode="pick_up", pick_up_trailer=f"TR {number}")
    assert [item.detail for item in attention.items(yard.state)] == [
        "Its pick-up is booked for 09:00, but it is being unloaded",
        "The trailer TR 3 is not on site, and its pick-up is booked for 09:30",
    ]
    press(yard, "pick_up_not_ready", "Finish")
    assert list(troubles(yard)) == ["pick_up_not_here"]


def test_a_tractor_whose_trailer_is_on_hold_or_not_here(yard):
    yard.handle(trailers.hold, yard.enter("TR 1", loaded=False))
    for number in (1, 2):
        yard.arrive(f"A{number}", mode="pick_up", pick_up_trailer=f"TR {number}")
    assert troubles(yard) == {
        "pick_up_not_ready": "Its tractor is here, but it is on hold",
        "pick_up_not_here": "Has come for the trailer TR 2, which is not on site",
    }
    press(yard, "pick_up_not_ready", "Release")
    yard.enter("TR 2", loaded=False)
    assert troubles(yard) == {}
