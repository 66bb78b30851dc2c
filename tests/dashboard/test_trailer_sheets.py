"""Entering a yard's trailers from a sheet."""

import base64
import html

import pytest

from scheduler import tables
from tests.cast import Yard, spot_of
from yard.control import trailers
from yard.control.trailers import stays
from yard.inventory import importing, listing, rows
from yard.lib import clock
from yard.transaction import changing

PAGE = "/sites/main/trailers/import"
SHEET = "Trailer No.;Location;Haulier;Status;Date in\nTR 1;T1;Acme;Loaded;27.02.2026\nTR 2;T2;Acme;MT;28.02.2026\n"


def read(text, name="yard.csv"):
    return rows.read(text if isinstance(text, bytes) else text.encode(), name, tables.Choices())


def preview(yard, text):
    return importing.preview(yard.site, read(text), add_places=True)


def enter(yard, text, tick=False):
    ticks = {one.tick for one in preview(yard, text).outcomes} if tick else ()
    return importing.carry_out(yard.site, "ada", read(text), True, ticks)


def stock(yard):
    return {one.plate: spot_of(one) for one in yard.state.trailers}


def send(client, text, **form):
    content = base64.b64encode(text.encode()).decode()
    return html.unescape(client.post(PAGE, {"name": "yard.csv", "content": content} | form, follow=True).text)


def test_the_page_previews_a_sheet_and_then_enters_it_with_its_new_places(yard):
    client = yard.browser()
    assert "lacks 2 of the sheet’s spots" in send(client, SHEET)
    assert not yard.site.drops_trailers
    assert "Entered 2 trailers. 2 new places." in send(client, SHEET, confirm="")
    first, second = yard.state.trailers
    assert (first.carrier.name, first.state, first.place.for_trailers, second.state) == (
        "Acme",
        "loaded",
        True,
        "empty",
    )
    assert clock.date_and_clock_text(yard.site, first.arrived_at) == "2026-02-27 00:00"


def test_only_an_administrator_adds_places(yard):
    assert "This site has no spot “T1”" in send(yard.browser("dispatcher"), SHEET, confirm="", places="add")
    assert not yard.site.places.filter(code="T1").exists()


def test_the_same_sheet_again_changes_nothing(yard):
    enter(yard, SHEET)
    revision = yard.site.revision
    assert enter(yard, SHEET, tick=True).counts == {"new": 0, "differs": 0, "unchanged": 2}
    assert yard.site.revision == revision


def test_an_old_sheet_brings_nothing_back_and_undoes_no_move_unless_its_rows_are_ticked(yard):
    enter(yard, SHEET)
    first, second = yard.state.trailers
    yard.handle(trailers.remove, first)
    yard.shunt(trailers.add_move(yard.site, "ada", second.pk, yard.spot("P1")))
    assert [one.conflicts for one in enter(yard, SHEET).outcomes] == [
        ["It left at 2026-03-02 08:00, and would be on site again"],
        ["Spot: P1 → T2. That would undo its move of 2026-03-02 08:00"],
    ]
    assert stock(yard) == {"TR 2": "P1"}
    enter(yard, SHEET, tick=True)
    assert stock(yard) == {"TR 1": "T1", "TR 2": "T2"}


def test_a_trailer_that_came_again_after_it_left_is_new(yard):
    yard.handle(trailers.remove, yard.enter("TR 1"))
    yard.wait(120)
    assert preview(yard, "Trailer,Arrived\nTR 1,2026-03-02 09:00").counts["new"] == 1


def test_a_tick_does_not_hold_for_a_move_made_after_the_preview(yard):
    trailer, sheet = yard.enter("TR 1", "P1", loaded=False), "Trailer,Spot\nTR 1,P2"
    ticks = {one.tick for one in preview(yard, sheet).outcomes}
    yard.handle(trailers.place, trailer, yard.spot("1A"))
    importing.carry_out(yard.site, "ada", read(sheet), True, ticks)
    assert stock(yard) == {"TR 1": "1A"}


def test_two_trailers_change_places_without_going_missing(yard):
    enter(yard, SHEET)
    enter(yard, "Trailer,Spot,Seal\nTR 1,T2,S-9\nTR 2,T1,", tick=True)
    assert stock(yard) == {"TR 1": "T2", "TR 2": "T1"}
    assert yard.state.trailers[0].seal == "S-9"
    assert not yard.site.events.filter(kind="trailer_missing").exists()


def test_a_new_row_takes_no_spot_from_a_recorded_trailer_by_itself(yard):
    yard.enter("TR 9", "P1", loaded=False)
    assert "TR 9 is recorded at P1" in enter(yard, "Trailer,Spot\nTR 1,p01").outcomes[0].conflicts[0]
    assert stock(yard) == {"TR 9": "P1"}


def test_faults_name_their_rows_and_stop_all_unless_the_good_rows_are_asked_for(yard):
    sheet = """Trailer,Spot,State,Arrived
        A1,T7,,
        A2,t-07,,
        A3,Door 9,,
        A4,,not ready,
        A5,,,2026-03-03
        A6,,empty,
        a-6,,loaded,
        A7,Behind the shed,,
        A8,,,
        A8,,,
        A9,,departed,
        ,T8,,"""
    assert [(fault.row, fault.message[:39]) for fault in enter(yard, sheet).faults] == [
        (2, "A1 and A2 of row 3 are both at T7."),
        (3, "A2 and A1 of row 2 are both at T7."),
        (4, "This site has no door 9."),
        (5, "“not ready” is none of: loaded, empty, "),
        (6, "2026-03-03 00:00 is still to come."),
        (7, "A6 is in row 8 too, with other details."),
        (8, "A-6 is in row 7 too, with other details"),
        (9, "This site has no spot “Behind the shed”"),
    ]
    assert stock(yard) == {}
    importing.carry_out(yard.site, "ada", read(sheet), True, good_rows_only=True)
    assert stock(yard) == {"A8": ""}


@pytest.mark.parametrize(
    ("sheet", "spots"),
    [
        ("Trailer,Spot\nA,D1\nB,Tor 02\nC,1", ["Door 1", "Door 2", "1"]),
        ("Trailer,Spot\nA,C1\nB,D1", ["C1", "D1"]),
        ("Trailer,Spot,Door\nA,,2\nB,1a,\nC,1-12,\nD,11-2,", ["Door 2", "1A", "1-12", "11-2"]),
    ],
)
def test_a_spot_is_a_door_only_where_the_sheet_leaves_no_doubt(yard, sheet, spots):
    assert [one.entry.spot_name for one in preview(yard, sheet).outcomes] == spots


@pytest.mark.parametrize(
    ("header", "cells", "arrived"),
    [
        ("Date,Time", "2026-02-27,14:30", "2026-02-27 14:30"),
        ("Date,Time", "2026-02-27,", "2026-02-27 00:00"),
        ("Drop date", "2026-02-27 14:30", "2026-02-27 14:30"),
        ("Arrived", "2026-02-27", "2026-02-27 00:00"),
        ("Gate in", "2026-02-27T14:30Z", "2026-02-27 15:30"),
        ("Days in yard", "2", "2026-02-28 08:00"),
    ],
)
def test_an_arrival_is_read_in_its_usual_forms(yard, header, cells, arrived):
    [outcome] = preview(yard, f"Trailer,{header}\nTR 1,{cells}").outcomes
    assert clock.date_and_clock_text(yard.site, outcome.arrived) == arrived


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_export_reads_back_at_its_own_site_and_at_another(yard, extension):
    yard.enter(
        "007", "Door 1", work="unload_and_load", carrier="Acme", pallets=3, note="=1+1; @home", seal="0012"
    )
    yard.enter("TR 2", "P1", work="load", reference="-5", plan=False)
    yard.handle(trailers.hold, yard.enter("TR 3", "1A", work="none", loaded=True, plan=False), "Customs")
    exported = listing.as_table(yard.site, listing.on_site(yard.site))
    with changing(yard.site, "sam") as change:
        stays.note_stranger(change, yard.spot("2A"))
    client = yard.browser()
    table = read(client.get(f"/sites/main/trailers/inventory.{extension}").content, f"x.{extension}")
    at_home = importing.preview(yard.site, table, False)
    assert ([(one.kind, one.remarks) for one in at_home.outcomes], at_home.faults) == (
        [("unchanged", [])] * 3,
        [],
    )
    other = Yard.create("other")
    importing.carry_out(other.site, "ada", table, False, good_rows_only=True)
    assert listing.as_table(other.site, listing.on_site(other.site)) == exported


def test_the_export_says_that_a_trailer_is_missing_and_that_reads_back_as_no_place(yard):
    yard.handle(trailers.report_missing, yard.enter("TR 1", "P1"))
    export = yard.browser().get("/sites/main/trailers/inventory.csv").content
    assert b"TR 1,Missing," in export
    again = preview(yard, export)
    assert ([one.kind for one in again.outcomes], again.lacking) == (["unchanged"], [])


def test_the_template_reads_without_a_fault(yard):
    result = enter(yard, yard.browser().get("/sites/main/trailers/template.csv").content)
    assert (result.faults, [one.state for one in yard.state.trailers]) == ([], ["ready", "empty", "loaded"])
