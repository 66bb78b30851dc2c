"""Which appointment an arriving truck has."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from yard.models import Appointment, Site, Visit
from yard.text import match_key

# A plate comes back day after day, so it matches only a near appointment. A reference is for one load.
PLATE_WINDOW = timedelta(hours=12)
REFERENCE_WINDOW = timedelta(days=3)


def unclaimed(site: Site, at: datetime, window: timedelta) -> QuerySet[Appointment]:
    return site.appointments.filter(cancelled=False, visit=None, start__range=(at - window, at + window))


def find(site: Site, plate: str, reference: str, at: datetime, trailer_plate: str = "") -> Appointment | None:
    """By reference, or else by either plate; of several, the one with this plate, then the nearest in time."""
    plate_key, reference_key = match_key(plate), match_key(reference)
    keys = {plate_key, match_key(trailer_plate)} - {""}
    found = []
    if reference_key:
        found = list(unclaimed(site, at, REFERENCE_WINDOW).filter(reference_key=reference_key))
    if keys and not found:
        found = list(
            unclaimed(site, at, PLATE_WINDOW).filter(Q(plate_key__in=keys) | Q(trailer_key__in=keys))
        )
    return min(found, key=lambda one: (one.plate_key != plate_key, abs(one.start - at)), default=None)


def adopt(visit: Visit, appointment: Appointment) -> None:
    """Link them, and take from the booking what the gate left out."""
    visit.appointment = appointment
    visit.reference = visit.reference or appointment.reference
    # The truck was known by one of its two plates, so the booking gives the other.
    others = [
        plate
        for plate in (appointment.trailer_plate, appointment.plate)
        if match_key(plate) not in ("", visit.plate_key)
    ]
    if appointment.trailer_plate and others and not visit.trailer_plate:
        visit.trailer_plate, visit.trailer_key = others[0], match_key(others[0])
    visit.carrier = visit.carrier or appointment.carrier
    visit.load_type = visit.load_type or appointment.load_type
    visit.pallets = appointment.pallets if visit.pallets is None else visit.pallets
