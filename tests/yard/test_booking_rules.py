"""Booking rules, on each path. It is Monday 08:00, the site has two doors, and a truck takes 45 minutes."""

from datetime import date, time

import pytest

from scheduler import Operation, Plan, tables
from tests.cast import Yard, race
from tests.yard.releases.cast import UNLOADING, record
from yard import configuration
from yard.appointments import approval, booking, importing, series
from yard.desk import preview, releasing
from yard.interpreter import attention
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import BookingLimit, Carrier, LoadType

HOUR, DAY = 60, 24 * 60
ONE_TRUCK = (
    {"model": "unloading", "doors": 1, "trucks": [{"id": "T1", "duration": 20}]},
    Plan((Operation("T1", 1, 0, 20),)),
)
OVERRIDE = booking.Terms(override=True)


def set_rules(yard, **values):
    configuration.change_booking_rules(yard.site, "ada", **values)


def refusal_of(action, *arguments, **options):
    with pytest.raises(Refusal) as caught:
        action(*arguments, **options)
    return caught.value


def overrides(yard):
    return list(yard.site.events.filter(kind="rule_overridden").values_list("actor", "detail"))


def request(yard, minutes, **fields):
    return booking.book(yard.site, "Alder", booking.Booking(yard.after(minutes), **fields), booking.CARRIER)


def load(yard, *rows, **options):
    """Imports rows of (reference, minutes from now, carrier, status)."""
    lines = [
        f"{one},{yard.after(minutes).isoformat()},{carrier},{status}"
        for one, minutes, carrier, status in rows
    ]
    content = "\n".join(["reference,start,carrier,status", *lines]).encode()
    return importing.carry_out(yard.site, "ada", importing.read(content, "file", tables.Choices()), **options)


@pytest.mark.parametrize(
    ("rule", "fits", "breaks", "code", "named", "nearest"),
    [
        ({"notice_hours": 4}, 240, 239, "notice_needed", "at least 4 hours", (240, 270, 300)),
        # Tuesday closed at 07:59 today, so Wednesday 00:00 is the first slot.
        (
            {"book_by": time(7, 59)},
            40 * HOUR,
            40 * HOUR - 1,
            "book_by_passed",
            "by 07:59",
            (2400, 2430, 2460),
        ),
        ({"book_by": time(8)}, 16 * HOUR, 16 * HOUR - 1, "book_by_passed", "by 08:00", (960, 990, 1020)),
        ({"days_ahead": 1}, 40 * HOUR - 1, 90 * DAY, "too_far_ahead", "1 day ahead", (2310, 2340, 2370)),
        ({"slot_minutes": 60}, 60, 80, "off_slot", "every 60 min", (0, 60, 120)),
    ],
)
def test_a_refusal_names_its_rule_and_offers_the_nearest_slots(
    yard, rule, fits, breaks, code, named, nearest
):
    set_rules(yard, **rule)
    refusal = refusal_of(yard.book, breaks)
    assert (refusal.code, refusal.nearest) == (code, [*map(yard.after, nearest)])
    assert named in refusal.detail
    assert yard.book(fits).start == yard.after(fits)


def test_the_nearest_slots_mind_the_doors_and_their_hours(yard):
    yard.configure(opening_hours="Mon 08:00-10:00, Thu 08:00-09:00")
    yard.book(0), yard.book(0)
    assert refusal_of(yard.book, 0).nearest == [yard.after(minutes) for minutes in (60, 3 * DAY, 7 * DAY)]


def test_slots_start_at_opening_time_and_follow_the_clocks(yard):
    def offered(day):
        slots = booking.slots(yard.site, day, booking.Booking(yard.now))
        return [clock.clock_text(yard.site, start) for start, _ in slots]

    yard.configure(opening_hours="Tue 06:30-10:30, Sun 01:00-05:00")
    set_rules(yard, slot_minutes=60)
    assert offered(date(2026, 3, 3)) == ["06:30", "07:30", "08:30", "09:30"]
    assert offered(date(2026, 3, 29)) == ["01:00", "03:00", "04:00"]
    assert offered(date(2026, 10, 25)) == ["01:00", "02:00 (UTC+2)", "02:00 (UTC+1)", "03:00", "04:00"]


def test_past_the_cutoff_a_booking_keeps_its_time_but_may_get_another_plate(yard):
    set_rules(yard, cutoff_hours=2)
    late, in_time = yard.book(119), yard.book(120)
    for action, changes in ((booking.amend, {"start": yard.after(DAY)}), (booking.cancel, {})):
        refusal = refusal_of(action, yard.site, "ada", late.pk, **changes)
        assert (refusal.code, refusal.nearest) == ("past_cutoff", [])
    assert booking.amend(yard.site, "ada", late.pk, plate="B2").plate == "B2"
    assert booking.cancel(yard.site, "ada", in_time.pk).cancelled


def test_a_required_field_is_asked_of_new_bookings_and_cannot_be_taken_away(yard):
    old = yard.book(60)
    set_rules(yard, required_fields=["reference", "plate", "pallets"])
    assert [one.field for one in refusal_of(yard.book, 120).obstacles] == ["reference", "plate", "pallets"]
    new = yard.book(120, reference="PO-1", plate="A1", pallets=0)
    assert refusal_of(booking.amend, yard.site, "ada", new.pk, plate="").code == "field_required"
    assert booking.amend(yard.site, "ada", old.pk, start=yard.after(240)).start == yard.after(240)


def test_a_limit_counts_the_starts_in_its_clock_hours(yard):
    yard.add(BookingLimit, most=1, times="Mon 09:00-11:00")
    first = yard.book(60)
    refusal = refusal_of(yard.book, 119)
    assert refusal.detail == "Limit reached: at most 1 booking an hour (Mon 09:00-11:00)."
    assert refusal.nearest == [yard.after(minutes) for minutes in (120, 150, 180)]
    yard.book(120), yard.book(180), yard.book(185)
    booking.amend(yard.site, "ada", first.pk, start=yard.after(70))  # it does not count against itself
    booking.cancel(yard.site, "ada", first.pk)
    yard.book(60)
    assert refusal_of(booking.restore, yard.site, "ada", first.pk).code == "limit_reached"
    assert not booking.restore(yard.site, "ada", first.pk, start=yard.after(300)).cancelled


def test_limits_by_carrier_and_load_type_leave_other_bookings_alone(yard):
    yard.add(BookingLimit, most=1, per="day", carrier=yard.add(Carrier, name="Alder"))
    yard.add(BookingLimit, most=0, load_type=yard.add(LoadType, name="Frozen", minutes=30), times="Sun 22-10")
    yard.book(60, carrier="Alder"), yard.book(16 * HOUR, carrier="Alder"), yard.book(120, load_type="Frozen")
    other = yard.book(240, carrier="Birch")
    assert "a day for Alder" in refusal_of(yard.book, 600, carrier="ALDER").detail
    assert "no bookings of Frozen" in refusal_of(yard.book, 90, load_type="Frozen").detail
    assert refusal_of(booking.amend, yard.site, "ada", other.pk, carrier="Alder").code == "limit_reached"


def test_a_carriers_limit_holds_for_the_carrier_that_it_is_merged_into(yard):
    misspelt, kept = yard.add(Carrier, name="Adler"), yard.add(Carrier, name="Alder")
    yard.add(BookingLimit, most=1, per="day", carrier=misspelt)
    yard.book(60, carrier="Alder")
    assert yard.api("admin").post(f"/carriers/{misspelt.pk}/merge", {"into": kept.pk}).status_code == 200
    assert [refusal_of(yard.book, 240, carrier=name).code for name in ("Adler", "Alder")] == [
        "limit_reached"
    ] * 2


def test_staff_override_rules_and_full_slots_and_each_is_logged(yard):
    yard.book(60), yard.book(60)
    set_rules(yard, notice_hours=4)
    api, body = yard.api(), {"start": yard.after(60)}
    refused = api.post("/appointments", body).json()
    assert [one["code"] for one in refused["rules"]] == ["notice_needed", "slot_full"]
    assert (refused["nearest"][0], refused["can_override"]) == ("2026-03-02T12:00:00+01:00", True)
    made = api.post("/appointments?override=true", body).json()
    assert overrides(yard) == [
        ("Operator (token)", "Notice needed: book at least 4 hours before the start."),
        ("Operator (token)", "The slot at 2026-03-02 09:00 is full."),
    ]
    assert api.send("PATCH", f"/appointments/{made['id']}", {"plate": "A1"}).status_code == 200
    api.post("/appointments?override=true", {"start": yard.after(DAY)})
    assert len(overrides(yard)) == 2


def test_nobody_overrides_the_lack_of_a_suitable_door(yard):
    yard.add(LoadType, name="Frozen", minutes=30, equipment="cold")
    wanted = booking.Booking(yard.after(60), load_type="Frozen")
    assert refusal_of(booking.book, yard.site, "ada", wanted, OVERRIDE).code == "no_suitable_door"


def test_rules_and_limits_are_set_through_the_api(yard):
    admin, alder = yard.api("admin"), yard.add(Carrier, name="Alder")
    assert not any(admin.get("/booking-rules").json().values())
    admin.send("PATCH", "/booking-rules", {"book_by": "12:00", "days_ahead": 2})
    assert admin.get("/booking-rules").json()["book_by"] == "12:00:00"
    for bad in (
        {"required_fields": ["colour"]},
        {"required_fields": ["load_type"]},
        {"notice_hours": 49},
        {"book_by": "12:00Z"},
    ):
        assert admin.send("PATCH", "/booking-rules", bad).json()["code"] == f"invalid_{next(iter(bad))}"
    assert admin.post("/booking-limits", {"most": 0, "carrier": alder.pk}).json()["carrier"] == alder.pk
    free = [
        admin.get(f"/slots?day=2026-03-03&carrier={name}").json()["items"][0]["free"]
        for name in ("Alder", "B")
    ]
    assert free == [False, True]
    foreign = Yard.create("other").add(Carrier, name="Alder")
    assert admin.post("/booking-limits", {"most": 0, "carrier": foreign.pk}).status_code == 404


def test_a_limit_that_stops_all_booking_or_is_there_already_is_refused(yard):
    admin = yard.api("admin")
    assert admin.post("/booking-limits", {"most": 0, "per": "day"}).json()["code"] == "invalid_most"
    first = admin.post("/booking-limits", {"most": 2}).json()
    assert "already" in admin.post("/booking-limits", {"most": 2}).json()["detail"]
    assert admin.send("PATCH", f"/booking-limits/{first['id']}", {"most": 2}).status_code == 200
    assert admin.post("/booking-limits", {"most": 2, "per": "day"}).status_code == 201
    assert yard.site.booking_limits.count() == 2


class TestAnImport:
    def test_gives_the_drivers_phone_that_a_rule_requires(self, yard):
        set_rules(yard, required_fields=["phone"])
        content = b"start,reference,driver phone\n2026-03-03 09:00,A,+49 151 23456789"
        importing.carry_out(yard.site, "ada", importing.read(content, "file", tables.Choices()))
        assert (yard.site.appointments.get().phone, overrides(yard)) == ("+4915123456789", [])

    def test_counts_its_own_rows_even_of_a_new_carrier(self, yard):
        yard.add(BookingLimit, most=1, per="day", each_carrier=True)
        rows = ("A", 60, "Alder", ""), ("B", 60, "Birch", ""), ("C", 900, "alder", "")
        (fault,) = load(yard, *rows).faults
        assert (fault.row, yard.site.appointments.count()) == (4, 0)
        assert "for each carrier. Nearest slots that fit: 2026-03-03 00:00," in fault.message
        assert load(yard, *rows, override=True).is_done
        assert overrides(yard) == [("ada", "Limit reached: at most 1 booking a day for each carrier.")]

    @pytest.mark.parametrize("field", ["reference", "plate", "phone"])
    def test_names_a_required_field_that_the_file_lacks(self, yard, field):
        set_rules(yard, required_fields=[field])
        (fault,) = load(yard, ("", 60, "Alder", "")).faults
        assert fault.message.startswith("Required field") and field in fault.message

    def test_swaps_two_bookings_under_a_limit_but_takes_no_hour_that_stays_taken(self, yard):
        yard.add(BookingLimit, most=1)
        load(yard, ("A", 60, "", ""), ("B", 120, "", ""))
        assert load(yard, ("A", 120, "", ""), ("B", 60, "", "")).is_done
        assert [fault.row for fault in load(yard, ("A", 60, "", ""), ("B", 70, "", "")).faults] == [2]

    def test_cancels_nothing_past_the_cutoff_and_does_not_give_that_slot_away(self, yard):
        load(yard, ("A", 60, "", ""), ("B", 60, "", ""))
        set_rules(yard, cutoff_hours=2)
        result = load(yard, ("A", 60, "", "cancelled"), ("C", 60, "", ""), good_rows_only=True)
        assert [fault.message[:8] for fault in result.faults] == ["Cut-off ", "The slot"]
        assert [one.reference for one in yard.site.appointments.filter(cancelled=False)] == ["A", "B"]


class TestAReleasedPlan:
    def test_keeps_to_the_rules_unless_staff_override_them(self, yard):
        yard.add(BookingLimit, most=3)
        run = record(yard, UNLOADING)
        assert preview.build(yard.site, run).conflicts == ["T4 – Limit reached: at most 3 bookings an hour."]
        assert yard.api().post("/releases", {"run": run.pk}).status_code == 409
        assert yard.api().post("/releases", {"run": run.pk, "override": True}).status_code == 201
        assert len(overrides(yard)) == 1

    def test_puts_no_booking_back_into_an_hour_that_has_filled(self, yard):
        yard.add(BookingLimit, most=1, times="12-13")
        adopted = yard.book(240, reference="T1")
        released, _ = releasing.release(yard.site, "ada", record(yard, UNLOADING))
        yard.book(240)
        releasing.withdraw(yard.site, "ada", released.pk)
        assert booking.find_appointment(yard.site, adopted.pk).start == yard.now


class TestApproval:
    @pytest.fixture(autouse=True)
    def rule(self, yard):
        set_rules(yard, needs_approval=True)

    def test_a_request_holds_its_slot_until_it_is_declined(self, yard):
        first, _ = request(yard, 60), request(yard, 60)
        assert refusal_of(yard.book, 60).code == "slot_full"
        assert [item.detail for item in attention.items(yard.state)] == ["Bookings that wait for approval: 2"]
        declined = yard.api().post(f"/appointments/{first.pk}/decline", {"reason": "Stocktaking"}).json()
        assert (declined["state"], declined["decline_reason"]) == ("declined", "Stocktaking")
        assert refusal_of(approval.approve, yard.site, "ada", first.pk).code == "not_requested"
        assert yard.book(60).state(yard.now) == "expected"

    def test_the_yard_expects_only_what_is_approved(self, yard):
        approved, _ = request(yard, 0, plate="A1"), request(yard, 0, plate="B2")
        approval.approve(yard.site, "ada", approved.pk)
        assert yard.state.expected == [approved]
        assert [yard.arrive(plate).appointment for plate in ("A1", "B2")] == [approved, None]

    def test_a_carriers_new_time_needs_approval_again_and_a_new_plate_does_not(self, yard):
        api = yard.api()
        path = (
            "/appointments/"
            + api.post("/appointments?as_carrier=true", {"start": yard.after(60)}).json()["id"]
        )
        assert api.get("/appointments?requested=true").json()["count"] == 1
        api.post(f"{path}/approve")
        for change, state in (({"plate": "A1"}, "expected"), ({"start": yard.after(90)}, "requested")):
            assert api.send("PATCH", f"{path}?as_carrier=true", change).json()["state"] == state
        kinds = yard.site.events.exclude(appointment=None).values_list("kind", flat=True)
        assert list(kinds) == ["requested", "approved", "rebooked", "requested"]


def test_a_limit_holds_when_all_paths_race_for_its_last_place(transactional_db):
    yard = Yard.create(doors=12)
    cancelled, elsewhere = yard.book(120), yard.book(600)
    booking.cancel(yard.site, "ada", cancelled.pk)
    run, twice = record(yard, ONE_TRUCK), date(2026, 3, 9)
    yard.add(BookingLimit, most=1)
    set_rules(yard, needs_approval=True)
    site, start = yard.site, yard.after(120)
    winners = race(
        lambda: booking.book(site, "ada", booking.Booking(start)),
        lambda: request(yard, 120),
        lambda: booking.amend(site, "ada", elsewhere.pk, start=start),
        lambda: booking.restore(site, "ada", cancelled.pk),
        lambda: series.book(site, "ada", booking.Booking(start), series.Repeat(twice)),
        lambda: load(yard, ("A", 120, "", "")).is_done,
        lambda: releasing.release(site, "ada", run, start),
    )
    assert (winners, site.appointments.filter(start=start, cancelled=False).count()) == (1, 1)


def test_of_two_answers_at_once_one_counts(transactional_db):
    yard = Yard.create()
    set_rules(yard, needs_approval=True)
    site, key = yard.site, request(yard, 60).pk
    assert race(lambda: approval.approve(site, "ada", key), lambda: approval.decline(site, "bo", key)) == 1
