"""Drops and pick-ups at the gate page, the kiosk, a driver's phone and a carrier's page."""

import html
import re

import pytest
from django.test import Client

from tests.cast import Yard, spot_of
from yard import configuration
from yard.control import steps
from yard.detection import by_phone
from yard.models import Carrier, Kiosk, Site

GATE = "/sites/main/gate/"


@pytest.fixture
def yard(db):
    return Yard.create(drops_trailers=True)


def press(client, page, label):
    """Send the form of the button with this label."""
    form = next(one for one in re.findall(r"<form.*?</form>", page.text, re.S) if f">{label}</button>" in one)
    fields = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form)
    action = re.search(r'action="([^"]*)"', form)[1]
    return client.post(action, {name: html.unescape(value) for name, value in fields}, follow=True)


def test_a_site_without_trailers_shows_no_trace_of_them(db):
    yard = Yard.create()
    visit, staff = yard.arrive("AB1"), yard.browser()
    kiosk = configuration.add(yard.site, "ada", Kiosk, name="K")[1]
    paths = ("gate/?visit=" + str(visit.pk), "visits/", f"visits/{visit.pk}/", f"visits/{visit.pk}/edit/")
    for path in (*(f"/sites/main/{one}" for one in (*paths, "appointments/new")), f"/kiosk/{kiosk}?lang=en"):
        page = staff.get(path)
        assert page.status_code == 200
        assert not re.search(r"pick.up|live or drop|leave the trailer|came for", page.text, re.I), path


def test_the_guard_is_asked_about_each_trailer_in_turn(yard):
    wanted, guard = yard.enter("HB 4711", work="none"), yard.browser("gate")
    page = guard.post(GATE, {"plate": "AB123", "mode": "drop", "pick_up_trailer": "hb4771"})
    page = press(guard, page, "It has none")
    assert yard.site.visits.count() == 0
    page = press(guard, page, "This trailer")
    assert f"Pick up <bdi>HB 4711</bdi> at {spot_of(wanted)}" in page.text
    assert "Leave <bdi>EX AB123</bdi> at" in page.text
    page = guard.post(GATE, {"plate": "XY987", "mode": "drop", "trailer_plate": "HB 4711"})
    page = press(guard, page, "It picks this one up")
    assert (
        "<bdi>AB123</bdi> came for <bdi>HB 4711</bdi> first"
        in press(guard, page, "Check in all the same").text
    )


def test_a_booked_pick_up_of_a_mistyped_trailer_is_set_right_with_one_tap(yard):
    trailer, guard = yard.enter("HB 4711", work="none"), yard.browser("gate")
    yard.book(0, plate="AB123", pick_up_trailer="HB 471")
    press(guard, guard.post(GATE, {"plate": "AB123"}, follow=True), "This trailer")
    assert yard.trailer(trailer).fetched_by.plate == "AB123"


def test_a_tractor_that_comes_again_with_another_trailer_is_asked_about(yard):
    yard.arrive("AB123", mode="drop", trailer_plate="TR 1")
    yard.wait(40)
    guard = yard.browser("gate")
    page = guard.post(GATE, {"plate": "AB123", "mode": "drop", "trailer_plate": "TR 2"})
    press(guard, page, "Close the old visit and check in")
    assert [one.plate for one in yard.state.trailers] == ["TR 1", "TR 2"]


def test_the_guard_overrides_only_a_warning_that_was_shown(yard):
    yard.enter("TR 1"), yard.enter("TR 2", work="none")
    visit, guard = yard.arrive("AB123", pick_up_trailer="TR 1"), yard.browser("gate")
    page = guard.post(f"{GATE}out", {"ticket": "tr1"}, follow=True)
    assert "still to be unloaded" in page.text

    def answer(page, **fields):
        hidden = dict(re.findall(r'name="(read|next)" value="([^"]*)"', page.text))
        hidden = {name: html.unescape(value) for name, value in hidden.items()}
        return guard.post(f"/sites/main/visits/{visit.pk}/exit/", hidden | fields, follow=True)

    other = {"hauls": "other", "trailer_plate": "TR 2", "reason": "Swapped by phone"}
    assert "or empty this field" in answer(page, **other | {"hauls": "own"}).text
    page = answer(answer(page, hauls="own"), **other)
    assert ("did not come for" in page.text, yard.get(visit).closed_at) == (True, None)
    assert "Let go, because: Swapped by phone" in answer(page, **other).text
    assert [one.plate for one in yard.state.trailers] == ["TR 1"]


def test_a_crew_records_that_a_called_driver_has_left_the_trailer_at_the_door(yard):
    visit = yard.arrive("AB123")
    yard.browser("crew").post(
        f"/sites/main/visits/{visit.pk}/drop/", {"trailer_plate": "TR 1", "at_door": "on"}
    )
    assert [(spot_of(one), one.state) for one in yard.state.trailers] == [("Door 1", "loaded")]
    assert "Came for" in yard.browser().get(f"/sites/main/visits/{visit.pk}/").text
    assert yard.do(steps.depart, visit).status == "departed"


def test_the_kiosk_takes_only_the_plates_that_its_purpose_shows(yard):
    path = f"/kiosk/{configuration.add(yard.site, 'ada', Kiosk, name='K')[1]}?lang=en"
    typed = {"plate": "AB123", "purpose": "drop", "pick_up_trailer": "LEFT OVER"}
    assert "Check the trailer’s plate" in Client().post(path, typed).text
    page = Client().post(path, typed | {"trailer_plate": "tr 1", "confirmed": ""}, follow=True)
    assert (
        f"Leave trailer TR\u00a01 at {spot_of(yard.state.trailers[0])}. Then drive to the exit." in page.text
    )
    press_back = {"take_back": re.search(r'name="take_back" value="([^"]*)"', page.text)[1]}
    Client().post(path, press_back)
    assert yard.state.trailers == []


def test_a_drop_from_a_phone_counts_once_the_guard_confirms_it(yard):
    by_phone.set_mode(yard.site, "ada", Site.PhoneCheckIn.CONFIRMED)
    Client().post(
        f"/in/{yard.site.poster_secret}", {"plate": "AB123", "purpose": "drop", "trailer_plate": "TR 1"}
    )
    assert ("Drops <bdi>TR 1" in yard.browser("gate").get(GATE).text, yard.state.trailers) == (True, [])
    by_phone.confirm(yard.site, "ada", yard.site.phone_check_ins.get().pk)
    assert [one.plate for one in yard.state.trailers] == ["TR 1"]


def test_a_carrier_books_a_weekly_swap_in_a_full_slot(yard):
    yard.book(120), yard.book(120)
    secret = configuration.renew_link(yard.site, "ada", Carrier, yard.add(Carrier, name="Acme").pk)
    typed = {"start": yard.after(120).isoformat(), "trailer_plate": "TR 1", "pick_up_trailer": "TR 2"}
    Client().post(f"/book/{secret}?mode=drop", typed | {"until": "2026-03-09"})
    assert [one.mode_label for one in yard.site.appointments.filter(carrier__name="Acme")] == [
        "Drop and pick-up"
    ] * 2
