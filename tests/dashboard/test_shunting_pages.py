"""The shunter's page, the dispatcher's moves and a trailer at a door's station, driven as their forms do."""

import re

import pytest
from django.contrib.auth.models import User
from django.test import Client

from dashboard.models import Membership
from tests.cast import Yard
from yard import displays
from yard.control import doors, trailers

SHUNTING, MOVES = "/sites/main/shunting/", "/sites/main/moves/"


@pytest.fixture
def yard(db):
    return Yard.create(overflow=6)


def order(yard, plate, origin, target, work="none"):
    spot = trailers.find_spot(yard.site, origin)
    trailer = trailers.enter(yard.site, "ada", plate, trailers.TrailerDetails(work=work), spot)
    return trailers.add_move(yard.site, "ada", trailer.pk, trailers.find_spot(yard.site, target))


def shunter(yard, name):
    client, user = Client(), User.objects.create_user(name)
    Membership.objects.create(site=yard.site, user=user, role="shunter")
    client.force_login(user)
    return client


def tap(client, move, step, **fields):
    return client.post(f"{SHUNTING}{move.pk}/{step}", fields, follow=True, headers={"Referer": SHUNTING})


def spot_of(yard, plate):
    return str(trailers.find(yard.site, plate).spot)


def test_the_role_is_offered_only_where_trailers_are_dropped_and_lands_on_its_page(yard):
    admin = yard.browser()
    assert "hunter" not in admin.get("/sites/main/setup/users/").text
    yard.configure(drops_trailers=True)
    assert '<option value="shunter">' in admin.get("/sites/main/setup/users/").text
    assert shunter(yard, "sam").get("/", follow=True).redirect_chain[-1][0] == SHUNTING


def test_taps_that_are_sent_twice_touch_no_other_move_and_can_be_undone(yard):
    first, second = order(yard, "T1", "P1", "P3"), order(yard, "T2", "P2", "P4")
    sam = shunter(yard, "sam")
    for step in ("take", "take", "done", "done"):
        page = tap(sam, first, step)
        assert all(message.level_tag == "success" for message in page.context["messages"])
    assert (spot_of(yard, "T1"), page.context["move"], page.context["is_own"]) == ("Place P3", second, False)
    assert "Undo: T1" in page.text
    tap(sam, first, "undo")
    page = tap(sam, first, "undo")
    assert (spot_of(yard, "T1"), page.context["move"], page.context["is_own"]) == ("Place P1", first, True)


def test_the_loser_of_a_race_is_told_who_has_the_move_and_gets_the_next(yard):
    first, second = order(yard, "T1", "P1", "P3"), order(yard, "T2", "P2", "P4")
    sam, kim = shunter(yard, "sam"), shunter(yard, "kim")
    tap(sam, first, "take")
    page = tap(kim, first, "take")
    assert (page.context["fate"], page.context["move"]) == ("sam has taken T1.", second)
    tap(kim, first, "give-back")
    assert trailers.find_move(yard.site, first.pk).shunter == "sam"


def test_the_move_on_the_page_stays_while_it_is_open_and_its_end_is_told(yard):
    first, second = order(yard, "T1", "P1", "P3"), order(yard, "T2", "P2", "P4")
    sam = shunter(yard, "sam")
    address = sam.get(f"{SHUNTING}?move={first.pk}").context["address"]
    trailers.reorder_move(yard.site, "ada", second.pk, 1)
    page = sam.get(address)
    assert (page.context["move"], page.context["better"]) == (first, second)

    address = tap(sam, first, "take").context["address"]
    trailers.cancel_move(yard.site, "ada", first.pk)
    for _ in range(2):  # the news outlasts a refresh
        page = sam.get(address)
        assert page.context["fate"] == "The move of T1 to P3 is cancelled. Leave it at P1."
        address = page.context["address"]
    tap(sam, first, "done", spot="p5")
    assert spot_of(yard, "T1") == "Place P5"


def test_a_trailer_that_is_not_there_is_found_elsewhere_or_goes_missing(yard):
    move, sam = order(yard, "T1", "P1", "P4"), shunter(yard, "sam")
    tap(sam, move, "take")
    assert sam.get(f"{SHUNTING}{move.pk}/not-there/").context["spots"][:2] == ["P4", "P2"]
    assert "no place or door “Z9”" in tap(sam, move, "not-there", spot="Z9").text
    assert tap(sam, move, "not-there", spot="P2").context["move"].origin == "P2"
    page = tap(sam, move, "not-there")
    assert trailers.find(yard.site, "T1").missing_since
    assert "I have found T1 after all" in page.text


def test_a_taken_spot_gets_its_trailer_by_a_near_match_and_the_shunter_another_place(yard):
    move, sam = order(yard, "T1", "P1", "P4"), shunter(yard, "sam")
    trailers.enter(
        yard.site, "ada", "HH 4471", trailers.TrailerDetails(work="none"), trailers.find_spot(yard.site, "P2")
    )
    tap(sam, move, "take")
    page = tap(sam, move, "spot-taken", plate="HH 4417", typed="1")
    assert [one.plate for one in page.context["doubt"].alike] == ["HH 4471"]
    page = tap(sam, move, "spot-taken", plate="HH 4471")
    assert spot_of(yard, "HH 4471") == "Place P4"
    assert page.context["is_own"]
    assert page.context["fate"] == f"T1 goes to {page.context['move'].target} now, not to P4."


def test_a_dispatcher_adds_reorders_and_finishes_moves(yard):
    first, client = order(yard, "T1", "P1", "P3"), yard.browser("dispatcher")
    trailers.enter(
        yard.site, "ada", "HH 4471", trailers.TrailerDetails(work="none"), trailers.find_spot(yard.site, "P2")
    )
    assert "Did you mean HH 4471?" in client.post(MOVES, {"trailer": "HH 4417", "spot": "P6"}).text
    client.post(MOVES, {"trailer": "hh4471", "spot": "P6"})
    [added] = [move for move in yard.state.moves if move != first]
    client.post(f"{MOVES}{added.pk}/reorder", {"position": 1})
    assert client.get(MOVES).context["open"] == [added, first]
    trailers.take_move(yard.site, "sam", first.pk)
    assert "sam since 08:00" in client.get(MOVES).text
    for move, step in ((first, "give-back"), (first, "cancel"), (added, "done")):
        client.post(f"{MOVES}{move.pk}/{step}")
    assert (yard.state.moves, spot_of(yard, "HH 4471")) == ([], "Place P6")


def test_a_done_move_offers_undo_until_its_trailer_is_worked_or_missing(yard):
    client = yard.browser()
    worked = yard.shunt(order(yard, "T1", "P1", "Door 1", work="unload"))
    lost = yard.shunt(order(yard, "T2", "P2", "P3"))
    assert client.get(MOVES).text.count("/undo") == 2
    yard.handle(trailers.start, worked)
    yard.handle(trailers.report_missing, lost)
    assert "/undo" not in client.get(MOVES).text


def test_a_crew_works_a_trailer_whose_shunter_forgot_done_and_sees_it_wait_to_be_pulled(yard):
    move, crew = order(yard, "T1", "P1", "Door 2", work="unload"), yard.browser("crew")
    trailers.take_move(yard.site, "sam", move.pk)
    station = "/sites/main/doors/2/"

    def on_screen():
        return displays.snapshot(yard.state)["doors"][1]["trailer"]["phase"]

    assert "sam is bringing it" in crew.get(station).text
    assert "Trailer on its way" in crew.get("/sites/main/doors/").text
    for step, phase, words in (
        ("start", "working", "Undo the start"),
        ("finish", "done", "It waits to be pulled"),
        ("undo-finish", "working", "Undo the start"),
    ):
        assert words in crew.post(f"{station}trailers/{move.trailer_id}/{step}", follow=True).text
        assert on_screen() == phase
    assert trailers.find_move(yard.site, move.pk).status == "done"


def test_a_trailers_plate_at_another_door_offers_to_start_it_there(yard):
    order(yard, "T1", "P1", "Door 2", work="unload")
    page = yard.browser("crew").post("/sites/main/doors/1/", {"ticket": "t1"}, follow=True)
    assert "is recorded at P1" in page.text and "Start it here" in page.text


def test_a_station_lists_the_trailer_that_the_plan_has_next(yard):
    yard.door(2, direction="outbound")
    for plate in ("T1", "T2"):
        trailers.enter(yard.site, "ada", plate, trailers.TrailerDetails(work="unload"))
    yard.plan()
    response = yard.browser("crew").get("/sites/main/doors/1/")
    page = response.context
    [(start, _, following)] = page["upcoming"]
    assert {page["docked"].trailer.plate, following.plate} == {"T1", "T2"}
    assert start > yard.now
    assert "No truck is planned" not in response.text


def test_a_station_lists_trucks_and_trailers_in_the_order_of_their_starts(db):
    yard = Yard.create(doors=1, overflow=4)
    yard.fill_doors(30)
    yard.enter("LAST", minutes=30)
    yard.handle(trailers.edit, yard.enter("FIRST", minutes=30), priority=True)
    yard.arrive("SECOND", 20)
    listed = yard.browser("crew").get("/sites/main/doors/1/").text.partition("Next at this door")[2]
    assert re.findall("FIRST|SECOND|LAST", listed) == ["FIRST", "SECOND", "LAST"]


def test_a_crew_that_started_a_trailer_which_is_not_there_gets_its_move_back(yard):
    move, crew = order(yard, "T1", "P1", "Door 2", work="unload"), yard.browser("crew")
    steps = f"/sites/main/doors/2/trailers/{move.trailer_id}/"
    assert "It is not here" not in crew.post(f"{steps}start", follow=True).text
    assert "It is not here" in crew.post(f"{steps}undo-start", follow=True).text
    assert "It waits for a shunter" in crew.post(f"{steps}undo-move", follow=True).text
    assert (spot_of(yard, "T1"), yard.state.moves) == ("Place P1", [move])


def test_a_station_says_that_its_trailers_door_is_out_of_service_and_offers_no_start(yard):
    yard.enter("T1", "Door 2", 30)
    doors.close(yard.site, "ada", 2, "Ramp broken")
    crew = yard.browser("crew")
    for _ in ("before the plan", "with its pull ordered"):
        page = crew.get("/sites/main/doors/2/").text
        assert "out of service: Ramp broken" in page
        assert "/start" not in page
        yard.plan()
