"""Words the mails that tell carriers of their bookings.

They hang on the logged events, so every way of changing a booking sends one, and one change sends each carrier one
mail. A mail is worded as it goes out, from how its bookings differ from what the carrier was last told. Only the
fields that ``_facts`` names reach a carrier, and a booking's note is not among them.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from email.mime.base import MIMEBase

from django.db.models import Count

from yard import booking_links
from yard.lib import clock
from yard.lib.text import ERASED
from yard.models import Appointment, BookingNotice, Carrier, Event, Mail, Site
from yard.outbox import calendars

# What a mail says of a booking in each of these cases.
_HEADINGS = {
    "booked": "Booked",
    "requested": "Requested, and not yet approved",
    "approved": "Approved",
    "declined": "Declined",
    "moved": "Moved",
    "changed": "Changed",
    "cancelled": "Cancelled",
    "reminder": "Reminder",
}


@dataclass(frozen=True)
class Letter:
    """A mail's content, and what its carrier will have been told once it is sent."""

    subject: str
    body: str
    calendar: MIMEBase | None = None
    notices: list[BookingNotice] = field(default_factory=list)


@dataclass(frozen=True)
class _Item:
    """What a mail says of one booking."""

    what: str
    notice: BookingNotice
    lines: list[str]
    entry: calendars.Entry


def concerned(events: Sequence[Event]) -> dict[Carrier, list[str]]:
    """Return the carriers to tell of these events, each with the ids of its bookings.

    A carrier that was told of a booking is among them even if the booking is now another's.
    """
    changes = [
        (event.kind, event.appointment)
        for event in events
        if event.appointment and not event.visit and event.kind != Event.Kind.RUNNING_LATE
    ]
    if not changes:
        return {}
    pairs = {(booking.carrier_id, booking.pk) for _, booking in changes}
    if older := {booking.pk for kind, booking in changes if kind != Event.Kind.BOOKED}:
        pairs.update(
            BookingNotice.objects.filter(appointment__in=older).values_list("carrier", "appointment")
        )
    by_carrier: dict[int | None, list[str]] = defaultdict(list)
    for carrier_id, key in pairs:
        by_carrier[carrier_id].append(str(key))
    reachable = Carrier.objects.filter(pk__in=[key for key in by_carrier if key]).exclude(email="")
    return {carrier: by_carrier[carrier.pk] for carrier in reachable}


def word(mail: Mail) -> Letter | None:
    """Return the mail's content as things stand now, or None if the carrier has nothing to learn from it."""
    site, carrier = mail.site, mail.carrier
    if carrier is None or not carrier.email:
        return None
    mail.to = carrier.email
    keys = mail.bookings
    told = {
        one.appointment_id: one for one in BookingNotice.objects.filter(carrier=carrier, appointment__in=keys)
    }
    found = (
        Appointment.objects.filter(pk__in=keys).exclude(reference=ERASED).select_related("load_type", "visit")
    )
    # A calendar takes the entry with the highest number, and a booking's events only grow in number.
    events = Event.objects.filter(appointment__in=keys).order_by()
    sequences = dict(events.values_list("appointment").annotate(Count("pk")))
    items = [
        item
        for one in found
        if (item := _item(mail, carrier, one, told.get(one.pk), sequences.get(one.pk, 0)))
    ]
    if not items:
        return None
    paragraphs = [
        f"Your booking{'s' * (len(items) > 1)} at {site.name}, for {carrier.name}. Times are in {site.time_zone}.",
        *("\n".join(item.lines) for item in items),
        site.directions,
        "The attachment updates your calendar.",
    ]
    return Letter(
        subject=_subject(site, items),
        body="\n\n".join(filter(None, paragraphs)) + "\n",
        calendar=calendars.attachment(site, mail.to, [item.entry for item in items]),
        notices=[item.notice for item in items],
    )


def remember(letter: Letter) -> None:
    BookingNotice.objects.bulk_create(
        letter.notices,
        batch_size=500,
        update_conflicts=True,
        unique_fields=["appointment", "carrier"],
        update_fields=["start", "reference", "state", "digest"],
    )


def _item(
    mail: Mail, carrier: Carrier, booking: Appointment, told: BookingNotice | None, sequence: int
) -> _Item | None:
    site, is_own = mail.site, booking.carrier_id == carrier.pk
    now = BookingNotice(appointment=booking, carrier=carrier, state="cancelled")
    if is_own:
        facts = _facts(site, booking)
        now.start, now.reference = booking.start, booking.reference
        if not booking.cancelled:
            now.state = "requested" if booking.requested else "booked"
    elif told:  # it learns nothing of the booking that another carrier has now
        facts, now.start, now.reference = [], told.start, told.reference
    else:
        return None
    now.digest = hashlib.sha256("\n".join(facts).encode()).hexdigest()
    if mail.kind == Mail.Kind.REMINDER:
        is_coming = (
            now.state == "booked" and not hasattr(booking, "visit") and booking.start > clock.now(site)
        )
        what = "reminder" if is_coming else ""
    else:
        what = _what(told, now)
    if not what:
        return None
    if what == "cancelled" and is_own and booking.declined:
        what = "declined"
        facts = [*facts, *([f"Reason: {booking.decline_reason}"] if booking.decline_reason else [])]
    lines = [f"{_HEADINGS[what]}: {now.reference}", f"When: {_when(site, now)}"]
    if told and told.start != now.start and now.state != "cancelled":
        lines.append(f"Before: {_when(site, told)}")
    if what == "moved" and now.state == "requested":
        lines.append("It is not approved yet.")
    entry = calendars.Entry(booking.pk, sequence, now.reference, now.start, None, now.state, "\n".join(facts))
    return _Item(what, now, lines + facts, entry._replace(end=booking.end) if is_own else entry)


def _what(told: BookingNotice | None, now: BookingNotice) -> str:
    """Return the key of the heading for what is new to the carrier, or an empty string if nothing is."""
    if told is None:
        return now.state
    if told.state != now.state:
        return "approved" if (told.state, now.state) == ("requested", "booked") else now.state
    if now.state == "cancelled":
        return ""
    if told.start != now.start:
        return "moved"
    return "changed" if (told.reference, told.digest) != (now.reference, now.digest) else ""


def _facts(site: Site, booking: Appointment) -> list[str]:
    has_link = not (booking.cancelled or booking.requested)
    facts = {
        "Work": booking.work_label,
        "Further references": ", ".join(booking.references[1:]),
        "Plate": booking.plate,
        "Trailer": booking.trailer_plate,
        "Trailer to pick up": booking.pick_up_trailer,
        "Load": booking.load_type,
        "Pallets": booking.pallets,
        "For the driver, to check in or to report a delay": has_link and booking_links.url(site, booking),
    }
    return [f"{label}: {value}" for label, value in facts.items() if value]


def _when(site: Site, notice: BookingNotice) -> str:
    return f"{notice.start.astimezone(site.zone):%a} {clock.date_and_clock_text(site, notice.start)}"


def _subject(site: Site, items: list[_Item]) -> str:
    first = items[0]
    if len(items) == 1:
        return (
            f"{first.what.capitalize()}: {first.notice.reference} at {site.name}, {_when(site, first.notice)}"
        )
    if first.what == "reminder":
        return f"Reminder: {len(items)} bookings at {site.name}"
    counts = ", ".join(f"{count} {what}" for what, count in Counter(item.what for item in items).items())
    return f"Bookings at {site.name}: {counts}"
