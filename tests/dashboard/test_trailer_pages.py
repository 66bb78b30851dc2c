"""The inventory, the map and a trailer's page."""

import html
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.cast import Yard, spot_of
from yard import configuration, spots
from yard.control import trailers
from yard.inventory import yard_map
from yard.models import Door, ParkingPlace

SITE = "/sites/main"


@pytest.fixture
def yard(db):
    return Yard.create(overflow=6)


def plates(page):
    return re.findall(r'<tr id="trailer-.*?class="plate">(.*?)<', page.text, re.S)


def test_a_site_without_trailers_shows_no_trace_and_reads_none_of_their_tables(yard):
    client = yard.browser()
    yard.arrive("A1")
    with CaptureQueriesContext(connection) as queries:
        pages = [client.get(f"{SITE}/{path}").text for path in ("", "visits/?q=A", "reports/")]
    assert not re.search("trailer", "".join(pages), re.I)
    assert not [one for one in queries if re.search(r'(FROM|JOIN) "yard_(trailer|move)', one["sql"])]


def test_the_inventory_finds_a_trailer_by_each_of_its_details_and_by_its_state(yard):
    yard.enter("TR 10", "P1", carrier="Acme", seal="S-77", note="Flat tyre", reference="PO-5", plan=False)
    yard.enter("TR 9", "Door 2", loaded=False, plan=False)
    guard = yard.browser("gate")
    for query in ("q=tr-10", "q=acme", "q=s-77", "q=tyre", "q=PO-5", "q=p1", "state=loaded"):
        assert plates(guard.get(f"{SITE}/trailers/?{query}")) == ["TR 10"], query
    assert plates(guard.get(f"{SITE}/trailers/?q=door 2&state=empty")) == ["TR 9"]
    assert plates(guard.get(f"{SITE}/trailers/?order=plate")) == ["TR 9", "TR 10"]
    assert "TR 10" in yard.browser("viewer").get(f"{SITE}/visits/?q=S-77").text


def test_a_search_for_a_trailer_that_has_left_leads_to_it(yard):
    yard.handle(trailers.remove, yard.enter("TR 1"))
    client = yard.browser("viewer")
    assert "Show those that have left" in client.get(f"{SITE}/trailers/?q=TR1").text
    assert plates(client.get(f"{SITE}/trailers/?q=TR1&state=left")) == ["TR 1"]


def test_typed_text_stays_text_on_the_pages_and_in_the_export(yard):
    trailer = yard.enter("<B>{0}", "P1", note="=1+1", seal="<i>")
    client = yard.browser()
    for path in ("", "trailers/", "trailers/map", f"trailers/{trailer.pk}/"):
        page = client.get(f"{SITE}/{path}").text
        assert "&lt;B&gt;" in page
        assert not re.search("<B>|<i>", page)
    export = client.get(f"{SITE}/trailers/inventory.csv").content
    assert b",'=1+1," in export
    assert yard.api().get("/trailers.csv").content == export


@pytest.mark.parametrize("path", ["", "trailers/", "trailers/map", "trailers/inventory.csv"])
def test_more_trailers_take_no_more_queries(yard, path):
    client, counts = yard.browser(), []
    client.get(f"{SITE}/")  # the first visit stores the site in the session
    for numbers in ((1,), (2, 3, 4)):
        for number in numbers:
            yard.enter(f"TR {number}", f"P{number}", carrier=f"Firm {number}", loaded=False)
        with CaptureQueriesContext(connection) as queries:
            client.get(f"{SITE}/{path}")
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_dispatcher_takes_a_trailer_from_its_entry_to_its_leaving(yard):
    client = yard.browser("dispatcher")
    client.post(f"{SITE}/trailers/new", {"plate": "tr 1", "spot": "p02", "loaded": "False", "seal": "S1"})
    [trailer] = yard.state.trailers
    assert (trailer.plate, spot_of(trailer), trailer.state) == ("TR 1", "P2", "empty")

    def press(name, **form):
        assert client.post(f"{SITE}/trailers/{trailer.pk}/{name}", form).status_code == 302
        assert client.get(f"{SITE}/trailers/{trailer.pk}/").status_code == 200
        return yard.trailer(trailer)

    assert press("load/", reference="SO-1").job.direction == "outbound"
    assert press("go-first").priority
    assert press("hold", reason="Brakes").hold_reason == "Brakes"
    assert not press("release").on_hold
    press("move", spot="Door 2")
    assert spot_of(press("move-done", move=yard.state.moves[0].pk)) == "Door 2"
    assert press("start").state == "working"
    assert press("finish").state == "ready"
    assert press("undo", step="finish").state == "working"
    assert press(
        "times/", reason="Late entry", arrived_at="2026-03-01T08:00", started_at="2026-03-02T08:00"
    ).arrived_at == yard.after(-24 * 60)
    assert press("gone/", reason="").left_unrecorded
    assert spot_of(press("undo", step="leaving")) == "Door 2"


def test_an_edit_saves_only_what_was_changed_on_the_page(yard):
    trailer, client = yard.enter("TR 1", "P1", seal="S1", loaded=False), yard.browser()
    form = client.get(path := f"{SITE}/trailers/{trailer.pk}/edit/").context["form"]
    shown = {
        prefix + one.name: "" if one.value() is None else one.value()
        for one in form
        for prefix in ("", "initial-")
    }
    yard.handle(trailers.edit, trailer, seal="S2", loaded=True)
    client.post(path, shown | {"note": "Dented"})
    saved = yard.trailer(trailer)
    assert (saved.seal, saved.loaded, saved.note) == ("S2", True, "Dented")


def test_setting_a_spot_names_the_trailer_that_loses_it(yard):
    trailer, _ = yard.enter("TR 1", "P1", loaded=False), yard.enter("TR 2", "P2", loaded=False)
    page = yard.browser().post(f"{SITE}/trailers/{trailer.pk}/place", {"spot": "P2"}, follow=True).text
    assert "TR 2\u2069 was recorded there, and is now missing" in page


def test_a_button_of_an_outdated_page_does_not_touch_a_newer_move(yard):
    trailer = yard.enter("TR 1", "P1", loaded=False)
    old = trailers.add_move(yard.site, "ada", trailer.pk, yard.spot("P2"))
    trailers.add_move(yard.site, "ada", trailer.pk, yard.spot("P3"))
    page = yard.browser().post(f"{SITE}/trailers/{trailer.pk}/move-done", {"move": old.pk}, follow=True).text
    assert "replaced meanwhile" in page
    assert spot_of(yard.trailer(trailer)) == "P1"


def test_a_refused_entry_comes_back_as_it_was_typed(yard):
    form = {"plate": "TR 1", "spot": "Z9", "loaded": "True", "note": "Keep me"}
    page = html.unescape(yard.browser().post(f"{SITE}/trailers/new", form).text)
    assert "no place or door “Z9”" in page
    assert 'value="Keep me"' in page


def test_the_overview_shows_trailers_at_doors_and_on_places(yard):
    configuration.add_trailer_places(yard.site, "ada", 1)
    yard.enter("TR 1", "Door 1")
    yard.enter("TR 2", "T1", loaded=False)
    page = yard.browser().get(f"{SITE}/").text
    assert re.search(r'id="bay-1".*To unload.*TR 1.*id="bay-2"', page, re.S)
    assert "<b>T1</b><bdi>TR 2</bdi>" in page.partition("Places for trailers")[2]


def test_the_map_keeps_the_order_of_the_positions_and_lets_no_spots_overlap():
    doors = [Door(pk=number, number=number) for number in (1, 2)]
    own = [(0, 30), (0, 30), (4.5, 31), (900, 30), (4.4, -500)]
    places = [ParkingPlace(pk=key, code=f"T{key}", x=x, y=y) for key, (x, y) in enumerate(own, start=1)]
    grid = yard_map.grid(spots.positions(doors, places))
    assert [grid[spot] for spot in doors + places] == [(1, 2), (3, 2), (1, 3), (2, 3), (3, 3), (5, 3), (3, 1)]
