"""The gate's questions about trailers that the guard has left out, or has typed in the wrong field."""

import html
import re

import pytest
from django.test import Client

from tests.cast import Yard, spot_of
from tests.dashboard.test_tractor_pages import GATE, press
from yard import configuration
from yard.models import Carrier


@pytest.fixture
def yard(db):
    return Yard.create(drops_trailers=True)


def type_into(client, page, field, text):
    """Send the form whose visible field has this id."""
    form = next(one for one in re.findall(r"<form.*?</form>", page.text, re.S) if f'id="{field}"' in one)
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form)
    name = re.search(rf'id="{field}" name="(\w+)"', form)[1]
    fields = {key: html.unescape(value) for key, value in hidden} | {name: text}
    return client.post(re.search(r'action="([^"]*)"', form)[1], fields, follow=True)


def test_the_plate_of_a_dropped_trailer_is_typed_under_the_question_for_it(yard):
    guard = yard.browser("gate")
    page = guard.post(GATE, {"plate": "AB123", "mode": "drop", "seal": "S7"})
    assert re.findall(r'<input id="([\w-]+)"[^>]* autofocus', page.text) == ["dropped-plate"]
    type_into(guard, page, "dropped-plate", "tr 1")
    assert [(one.plate, one.seal, one.dropped_by.plate) for one in yard.state.trailers] == [
        ("TR 1", "S7", "AB123")
    ]


def test_the_trailer_to_pick_up_is_typed_under_the_question_for_it(yard):
    trailer, guard = yard.enter("HB 4711", work="none"), yard.browser("gate")
    page = guard.post(GATE, {"plate": "AB123", "mode": "pick_up"}, follow=True)
    type_into(guard, page, "wanted-plate", "hb4711")
    assert yard.trailer(trailer).fetched_by.plate == "AB123"


@pytest.mark.parametrize("typed", [{"reference": "po7"}, {"trailer_plate": "hb4711"}])
def test_a_walk_in_that_names_a_standing_trailer_is_not_sent_to_a_door_unasked(yard, typed):
    trailer, guard = yard.enter("HB 4711", work="none", loaded=True, reference="PO-7"), yard.browser("gate")
    page = guard.post(GATE, {"plate": "AB123"} | typed)
    assert yard.site.visits.count() == 0
    assert f"HB 4711</bdi> at {spot_of(trailer)}" in press(guard, page, "It picks this one up").text


@pytest.mark.parametrize("text", ["hb4711", "PO-7"])
def test_a_trailer_that_is_typed_as_the_truck_leads_to_its_pick_up(yard, text):
    yard.enter("HB 4711", work="none", loaded=True, reference="PO-7")
    guard = yard.browser("gate")
    form = press(guard, guard.post(GATE, {"plate": text}), "It picks this one up").context["form"]
    assert [form[name].value() for name in ("plate", "mode", "pick_up_trailer")] == ["", "pick_up", "HB 4711"]


def test_a_truck_that_is_said_or_booked_to_be_live_is_live_whatever_its_reference(yard):
    yard.enter("HB 4711", work="none", loaded=True, reference="PO-7")
    yard.book(0, plate="CD456", reference="PO-7")
    guard = yard.browser("gate")
    guard.post(GATE, {"plate": "CD456", "reference": "PO-7"})
    guard.post(GATE, {"plate": "AB123", "reference": "PO-7", "mode": "live", "answer": "as_typed"})
    press(guard, guard.post(GATE, {"plate": "XY987", "trailer_plate": "HB 4711"}), "Check in all the same")
    assert [one.mode for one in yard.state.visits] == ["live"] * 3


def test_a_carrier_books_an_empty_drop_and_sees_both_trailers_in_its_list(yard):
    path = f"/book/{configuration.renew_link(yard.site, 'ada', Carrier, yard.add(Carrier, name='Acme').pk)}"
    offered = [
        Client().get(f"{path}?mode={mode}&direction=none").text for mode in ("live", "drop", "pick_up")
    ]
    assert [
        ("an empty drop" in page, 'name="direction"' in page, "errorlist" in page) for page in offered
    ] == [
        (False, True, False),
        (True, True, False),
        (False, False, False),
    ]
    typed = {"start": yard.after(120).isoformat(), "trailer_plate": "TR 1", "pick_up_trailer": "TR 2"}
    page = Client().post(f"{path}?mode=drop&direction=none", typed, follow=True)
    assert "Drop and pick-up, empty · drops <bdi>TR 1</bdi> · picks up <bdi>TR 2</bdi>" in page.text
