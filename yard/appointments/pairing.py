"""Finds the booking that each truck of an imported file already has."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice, product
from typing import Any

from django.db.models import Q

from yard.appointments.entries import Entry
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Appointment, Site
from yard.models.appointments import NO_SHOW_AFTER

# What a row and a booking must share, the surest first. One order may be on several trailers.
_TESTS = (
    ("import_key", "trailer"),
    ("reference", "start", "trailer"),
    ("import_key",),
    ("reference", "start", "plate"),
    ("reference", "direction", "trailer"),
    ("reference", "direction", "day", "plate"),
    ("reference", "start"),
    ("reference", "direction", "plate"),
    ("reference", "direction", "day"),
    ("reference", "direction"),
    ("reference", "day", "plate"),
    ("start", "direction", "plate"),
    ("start", "direction", "trailer"),
    ("start", "direction", "unnamed"),
)
_LOOKED_AT = 50  # of the bookings that pass one test for one row


@dataclass
class Pairing:
    booking_of: dict[Entry, Appointment]
    # The entries whose reference several carriers have booked, and which name none of them.
    unclear: set[Entry]
    # The bookings that no entry has.
    others: list[Appointment]


def pair(site: Site, entries: Sequence[Entry]) -> Pairing:
    now = clock.now(site)
    bookings = _bookings(site, entries, now)
    free = {one: _facts_of_booking(site, one) for one in bookings}
    waiting = {one: _facts_of_entry(site, one) for one in sorted(entries, key=lambda one: one.is_cancelled)}
    pairing = Pairing({}, set(), [])
    # A row brings back a booking that an import has cancelled only if it has no live one to move.
    for may_restore, test in product((False, True), _TESTS):
        if not (free and waiting) or (may_restore and not any(one.cancelled for one in free)):
            break
        passing: dict[tuple[Any, ...], deque[Appointment]] = defaultdict(deque)
        for booking, facts in free.items():
            for key in _keys(facts, test):
                passing[key].append(booking)
        for entry, facts in list(waiting.items()):
            found = []
            for queue in (passing[key] for key in _keys(facts, test) if key in passing):
                while queue and queue[0] not in free:
                    queue.popleft()
                near = list(islice(queue, _LOOKED_AT))
                if not (may_restore or entry.is_cancelled or "trailer" in test):
                    near = [one for one in near if not (one.cancelled and one.imported.get("cancelled"))]
                found += [
                    one for one in near if one in free and _may_be(entry, facts, one, free[one], test, now)
                ]
            if len({one.carrier_id for one in found} - {None}) > 1:
                pairing.unclear.add(entry)
            elif found:
                pairing.booking_of[entry] = min(found, key=lambda one: not one.carrier_id)
                del free[pairing.booking_of[entry]], waiting[entry]
                pairing.unclear.discard(entry)
    pairing.others = list(free)
    return pairing


def _bookings(site: Site, entries: Sequence[Entry], now: datetime) -> list[Appointment]:
    """Return every booking that a row of the file could mean, with the cancelled ones last."""
    starts = [entry.start for entry in entries if entry.start]
    found = site.appointments.filter(Q(cancelled=False) | ~Q(import_key=""))
    recent = Q(start__gte=now - NO_SHOW_AFTER)
    if starts:
        recent |= Q(start__range=(min(starts) - timedelta(days=1), max(starts) + timedelta(days=1)))
    return list(
        found.filter(recent).select_related("carrier", "load_type", "visit").order_by("cancelled", "start")
    )


def _keys(facts: dict[str, Any], test: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    rest = [facts[name] for name in test if name not in ("reference", "direction")]
    if all(rest):
        for reference in facts["references"] if "reference" in test else [""]:
            yield reference, *rest


def _facts_of_entry(site: Site, entry: Entry) -> dict[str, Any]:
    return {
        "import_key": entry.import_key,
        "references": [match_key(one) for one in entry.references],
        "start": entry.start,
        "day": _day(site, entry.start),
        "plate": entry.key("plate"),
        "trailer": entry.key("trailer_plate") or entry.key("pick_up_trailer"),
        "unnamed": not entry.references and entry.key("carrier"),
    }


def _facts_of_booking(site: Site, booking: Appointment) -> dict[str, Any]:
    is_unnamed = booking.import_key and not booking.plate and not booking.imported.get("references", True)
    return {
        "import_key": booking.import_key,
        "references": [match_key(one) for one in booking.references],
        "start": booking.start,
        "day": _day(site, booking.start),
        "plate": booking.plate_key,
        "trailer": booking.trailer_key or booking.pick_up_key,
        "unnamed": is_unnamed and booking.carrier and booking.carrier.key,
    }


def _day(site: Site, moment: datetime | None) -> date | None:
    return moment and clock.local_date(site, moment)


def _may_be(
    entry: Entry,
    facts: dict[str, Any],
    booking: Appointment,
    its: dict[str, Any],
    test: tuple[str, ...],
    now: datetime,
) -> bool:
    if entry.is_cancelled and len({facts["trailer"], its["trailer"]} - {""}) > 1:
        return False  # the order's other trailer is still to come
    if "import_key" in test:
        return True
    # With reference, time and plate alike it is the same truck, however its carrier is spelt.
    is_same_truck = {"reference", "start", "plate"} <= set(test)
    if booking.carrier and entry.key("carrier") not in ("", *booking.carrier.keys) and not is_same_truck:
        return False
    # A row without a direction says nothing against a booking's.
    if "direction" in test and entry.values.get("direction") not in (None, booking.direction):
        return False
    if "reference" not in test:
        # Another order on a booked truck joins it; a cancelled one has nothing to do with it.
        is_other_order = entry.is_cancelled and bool(entry.references)
        vehicles_agree = all(len({facts[name], its[name]} - {""}) < 2 for name in ("plate", "trailer"))
        return vehicles_agree and not is_other_order and not booking.cancelled
    # A booking that is over belongs to its day. Its reference on another day is another truck.
    is_over = hasattr(booking, "visit") or booking.start < now - NO_SHOW_AFTER
    # A short number may only count the rows of each day's list.
    is_a_count = all(one.isdecimal() and len(one) <= 3 for one in facts["references"])
    return not (is_over or is_a_count) or facts["day"] in (its["day"], None)
