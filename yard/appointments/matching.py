"""Finds the appointment of an arriving truck."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet

from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Appointment, Mode, Site, Visit

# A plate comes back day after day, so it matches only a near appointment. A reference is for one load.
PLATE_WINDOW = timedelta(hours=12)
REFERENCE_WINDOW = timedelta(days=3)
UNSERVED = (Visit.Status.TURNED_AWAY, Visit.Status.CANCELLED)


def unclaimed(site: Site, at: datetime, window: timedelta) -> QuerySet[Appointment]:
    return site.appointments.unclaimed(at - window, at + window)


def claimable(site: Site, at: datetime, window: timedelta) -> QuerySet[Appointment]:
    """Return the bookings that no served truck has, cancelled ones too. A truck that was sent away may come back."""
    return _near(site, at, window).filter(Q(visit=None) | Q(visit__status__in=UNSERVED))


def _near(site: Site, at: datetime, window: timedelta) -> QuerySet[Appointment]:
    # A request that nobody has approved is no booking yet.
    near = site.appointments.filter(start__range=(at - window, at + window))
    return near.exclude(requested=True, cancelled=False)


def set_free(appointment: Appointment) -> None:
    """Unlink the appointment from the visit that ended without being served, if there is one."""
    Visit.objects.filter(appointment=appointment).update(appointment=None)


@dataclass(frozen=True)
class Match:
    """A truck's booking or, if it has none for sure, those that a person should look at."""

    appointment: Appointment | None = None
    # They have its reference, but several carriers use that, or only another carrier does.
    rivals: Sequence[Appointment] = ()
    cancelled: Appointment | None = None
    # It has the truck's reference, but belongs to another visit.
    taken: Appointment | None = None

    def warning(self, site: Site) -> str:
        """Return why the truck is a walk-in though a booking seems to be its own, or an empty string."""
        if self.cancelled:
            return f"Its booking for {clock.date_and_clock_text(site, self.cancelled.start)} is cancelled."
        if self.rivals:
            names = ", ".join(sorted({str(one.carrier or "no carrier") for one in self.rivals}))
            return f"No booking is linked for sure. Its reference is booked for: {names}."
        if self.taken:
            due = clock.date_and_clock_text(site, self.taken.start)
            return f"The booking with its reference, for {due}, already has a truck."
        return ""


def find(
    site: Site, plate: str, reference: str, at: datetime, trailer_plate: str = "", carrier: str = ""
) -> Appointment | None:
    return search(site, plate, reference, at, trailer_plate, carrier).appointment


def search(
    site: Site,
    plate: str,
    reference: str,
    at: datetime,
    trailer_plate: str = "",
    carrier: str = "",
    pick_up: str = "",
) -> Match:
    """Look for the truck's appointment, by reference or else by a plate: its own, its trailer's or ``pick_up``.

    Of several, a tractor's for other trailers loses. Then the one with this plate wins, then this carrier's, and
    then the nearest in time. A reference alone never decides between carriers.
    """
    plate_key, reference_key = match_key(plate), match_key(reference)
    keys = {plate_key, match_key(trailer_plate)} - {""}

    fetches = {match_key(pick_up)} - {""}
    trailers = (fetches | {match_key(trailer_plate)}) - {""}

    def is_own(one: Appointment) -> bool:
        return bool(keys & {one.plate_key, one.trailer_key}) or one.pick_up_key in fetches

    def is_other_trip(one: Appointment) -> bool:
        booked = {one.trailer_key, one.pick_up_key} - {""}
        return one.is_tractor and bool(trailers and booked) and not trailers & booked

    def is_others(one: Appointment) -> bool:
        return bool(
            carrier and one.carrier and not any(_same_carrier(carrier, key) for key in one.carrier.keys)
        )

    def nearest(found: list[Appointment]) -> Appointment | None:
        return min(
            found,
            key=lambda one: (
                is_other_trip(one),
                one.plate_key != plate_key,
                is_others(one),
                abs(one.start - at),
            ),
            default=None,
        )

    seen: list[Appointment] = []
    taken: list[Appointment] = []
    if reference_key:
        near = _near(site, at, REFERENCE_WINDOW).filter(
            Q(reference_key=reference_key) | ~Q(other_references="")
        )
        for booking in near.annotate(visit_status=F("visit__status")):
            if reference_key in (booking.reference_key, *map(match_key, booking.references)):
                (seen if booking.visit_status in (None, *UNSERVED) else taken).append(booking)
    by_reference = [one for one in seen if not one.cancelled]
    if own := [one for one in by_reference if is_own(one)]:
        return Match(nearest(own))
    found = [one for one in by_reference if not is_others(one)]
    if carrier:
        found = [one for one in found if one.carrier_id] or found
    # With one carrier's bookings left, the reference is sure. It still yields to a booking for this very plate.
    is_sure = len({one.carrier_id for one in found}) == 1
    if keys and not (is_sure and any(not one.plate_key for one in found)):
        has_plate = Q(plate_key__in=keys) | Q(trailer_key__in=keys)
        has_plate |= Q(pick_up_key__in=fetches) if fetches else Q()
        by_plate = list(claimable(site, at, PLATE_WINDOW).filter(has_plate))
        if booked := [one for one in by_plate if not one.cancelled]:
            return Match(nearest(booked))
        seen += by_plate
    if is_sure:
        return Match(nearest(found))
    cancelled = [one for one in seen if one.cancelled and (is_own(one) or not is_others(one))]
    return Match(
        None, found or by_reference, nearest(cancelled), nearest([one for one in taken if not is_others(one)])
    )


def _same_carrier(one: str, other: str) -> bool:
    """Say whether two names may be one carrier's, as "Acme" and "Acme Ltd" or "Acmee" are."""
    one, other = match_key(one), match_key(other)
    return one.startswith(other) or other.startswith(one)


def adopt(visit: Visit, appointment: Appointment) -> None:
    """Link the visit to the appointment, and take from the booking what the gate left out."""
    visit.appointment = appointment
    visit.reference = visit.reference or appointment.reference
    # The truck was known by one of its two plates, so the booking gives the other.
    others = [
        plate
        for plate in (appointment.trailer_plate, appointment.plate)
        if match_key(plate) not in ("", visit.plate_key)
    ]
    if appointment.mode == Mode.DROP:
        others = [appointment.trailer_plate]
    if appointment.trailer_plate and others and not visit.trailer_plate and visit.mode != Mode.PICK_UP:
        visit.trailer_plate, visit.trailer_key = others[0], match_key(others[0])
    visit.carrier = visit.carrier or appointment.carrier
    visit.phone = visit.phone or appointment.phone
    visit.load_type = visit.load_type or appointment.load_type
    visit.pallets = appointment.pallets if visit.pallets is None else visit.pallets


def disown(visit: Visit, appointment: Appointment) -> None:
    """Unlink the visit from the appointment, and clear what may have come from the booking."""
    visit.appointment = None
    for name, blank in (
        ("reference", ""),
        ("phone", ""),
        ("carrier", None),
        ("load_type", None),
        ("pallets", None),
    ):
        if getattr(visit, name) == getattr(appointment, name):
            setattr(visit, name, blank)
    if not visit.is_tractor and visit.trailer_key in (appointment.trailer_key, appointment.plate_key):
        visit.trailer_plate = visit.trailer_key = ""
