"""Books, changes, cancels and restores appointments.

Rules and capacity are checked under the site's lock, so two requests cannot both get the last slot.
"""

import secrets
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Any
from uuid import UUID

from yard import estimates, loads, modes, phones
from yard.appointments import availability as available
from yard.appointments.availability import FARTHEST_AHEAD, Availability, NotBookable
from yard.appointments.capacity import Capacity, Need, needs
from yard.lib import clock
from yard.lib.errors import BadInput, NotFound, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Appointment, BookingRules, Direction, Event, Mode, Site, Visit
from yard.models.appointments import ON_TIME
from yard.models.sites import MAX_MINUTES
from yard.releases.models import steps_of
from yard.transaction import Change, changing

# Without the characters that look alike on paper or sound alike on the phone.
_REFERENCE_CHARACTERS = "ACEFHJKLPRTUWXY34679"


@dataclass(frozen=True)
class Terms:
    """On whose word a change is made. Staff may ``override`` rules and capacity; a carrier may need approval."""

    override: bool = False
    by_carrier: bool = False

    def needs_approval(self, site: Site) -> bool:
        return self.by_carrier and BookingRules.of(site).needs_approval


STAFF, CARRIER = Terms(), Terms(by_carrier=True)


@dataclass(frozen=True)
class Booking:
    start: datetime
    reference: str = ""
    plate: str = ""
    carrier: str = ""
    duration_minutes: int | None = None
    direction: str = Direction.INBOUND
    load_type: str = ""
    pallets: int | None = None
    note: str = ""
    trailer_plate: str = ""
    phone: str = ""
    mode: str = ""
    pick_up_trailer: str = ""

    @classmethod
    def of(cls, appointment: Appointment) -> "Booking":
        return cls(
            start=appointment.start,
            reference=appointment.reference,
            plate=appointment.plate,
            carrier=appointment.carrier.name if appointment.carrier else "",
            duration_minutes=appointment.minutes,
            direction=appointment.direction,
            load_type=appointment.load_type.name if appointment.load_type else "",
            pallets=appointment.pallets,
            note=appointment.note,
            trailer_plate=appointment.trailer_plate,
            phone=appointment.phone,
            mode=appointment.mode,
            pick_up_trailer=appointment.pick_up_trailer,
        )


def find_appointment(site: Site, appointment_id: UUID) -> Appointment:
    found = (
        site.appointments.select_related("carrier", "load_type", "visit").filter(pk=appointment_id).first()
    )
    if found is None:
        raise NotFound("This site has no such appointment.")
    return found


def new_reference() -> str:
    return "".join(secrets.choice(_REFERENCE_CHARACTERS) for _ in range(7))


def fill(appointment: Appointment, booking: Booking, catalogue: loads.Catalogue) -> Appointment:
    """Check the booking's fields, and write them into the appointment without saving it."""
    site = appointment.site
    loads.check_minutes(booking.duration_minutes)
    loads.check_pallets(booking.pallets)
    if booking.direction not in Appointment.Work.values:
        raise BadInput(
            "direction", "The direction must be inbound, outbound or both, or none for an empty drop."
        )
    reference = clean_text(booking.reference, "reference", 40)
    appointment.reference, appointment.has_made_reference = reference or new_reference(), not reference
    appointment.reference_key = match_key(appointment.reference)[:120]
    appointment.plate = clean_optional_plate(booking.plate)
    appointment.plate_key = match_key(appointment.plate)
    _fill_trailers(appointment, booking)
    if booking.direction == Appointment.Work.NONE and appointment.mode != Mode.DROP:
        raise BadInput("direction", "Only a trailer that is dropped can have no work.")
    appointment.note = clean_text(booking.note, "note", 200)
    if (
        booking.phone != appointment.phone
    ):  # a stored number stays, though a later numbering plan may refuse it
        appointment.phone = phones.clean_phone(booking.phone)
    carrier_before, appointment.carrier = appointment.carrier_id, catalogue.carrier(booking.carrier)
    if carrier_before not in (None, appointment.carrier_id):
        appointment.link_version += 1  # so that the former carrier's link stops working
    if not (appointment.load_type and appointment.load_type.name == booking.load_type):  # it may be retired
        appointment.load_type = catalogue.load_type(booking.load_type)
    if appointment.eta and appointment.start != booking.start:
        appointment.eta = None
    appointment.start = booking.start.astimezone(UTC)
    appointment.direction, appointment.pallets = booking.direction, booking.pallets
    estimated = (
        estimates.estimate(site, appointment.load_type, booking.pallets, appointment.carrier, direction)[0]
        for direction in appointment.directions
    )
    appointment.minutes = booking.duration_minutes or min(sum(estimated), MAX_MINUTES)
    return appointment


def _fill_trailers(appointment: Appointment, booking: Booking) -> None:
    brings = clean_optional_plate(booking.trailer_plate, "trailer_plate")
    fetches = clean_optional_plate(booking.pick_up_trailer, "pick_up_trailer")
    # A new mode takes with it the plate that only the old one had a use for.
    if booking.mode == Mode.LIVE and fetches == appointment.pick_up_trailer:
        fetches = ""
    if booking.mode == Mode.PICK_UP and fetches and brings == appointment.trailer_plate:
        brings = ""
    mode, brings, fetches = modes.settle(booking.mode, brings, fetches)
    appointment.mode = mode or Mode.LIVE
    appointment.trailer_plate, appointment.trailer_key = brings, match_key(brings)
    appointment.pick_up_trailer, appointment.pick_up_key = fetches, match_key(fetches)


def allow_trailers(change: Change, trucks: Iterable[Appointment | Visit]) -> None:
    """Switch dropped trailers on at a site whose first tractor is among these trucks."""
    if not change.site.drops_trailers and any(one.is_tractor for one in trucks):
        write(change.site, drops_trailers=True)
        change.log(Event.Kind.SET_UP, detail="Switched dropped trailers on, for the first drop or pick-up")


def check_start(now: datetime, start: datetime) -> None:
    if start < now - ON_TIME:
        raise BadInput("start", "That time has passed.")
    if start > now + FARTHEST_AHEAD:
        raise BadInput("start", "Appointments can be booked up to a year ahead.")


def _require(obstacles: list[Refusal], terms: Terms, after: Appointment, before: Appointment | None) -> None:
    if obstacles and not (terms.override and available.can_override(obstacles)):
        raise NotBookable(obstacles, after, before)


def log(change: Change, kind: Event.Kind, appointment: Appointment, prefix: str = "For") -> None:
    when = clock.date_and_clock_text(change.site, appointment.start)
    what = appointment.mode_label.lower() if appointment.is_tractor else f"{appointment.minutes} min"
    change.log(kind, detail=f"{prefix} {when}, {what}", appointment=appointment)


def book(site: Site, actor: str, booking: Booking, terms: Terms = STAFF) -> Appointment:
    with changing(site, actor) as change:
        check_start(change.now, booking.start)
        availability = Availability(change.site, booking.start, booking.start)
        blank = Appointment(site=change.site)
        return create(change, blank, booking, terms, availability, loads.Catalogue(change.site))


def create(
    change: Change,
    appointment: Appointment,
    booking: Booking,
    terms: Terms,
    availability: Availability,
    catalogue: loads.Catalogue,
) -> Appointment:
    """Fill a new appointment, check it, save it and log it, as part of a change."""
    fill(appointment, booking, catalogue)
    catalogue.save_new_carriers()
    # A carrier's truck gets one slot at a time, however many orders it brings.
    by_plate = terms.by_carrier and bool(appointment.plate)
    _require_no_twin(appointment, by_reference=bool(booking.reference) and not by_plate)
    obstacles = availability.obstacles(appointment)
    _require(obstacles, terms, appointment, None)
    appointment.requested = terms.needs_approval(change.site)
    appointment.save(force_insert=True)
    allow_trailers(change, [appointment])
    log(change, Event.Kind.REQUESTED if appointment.requested else Event.Kind.BOOKED, appointment)
    available.log_overrides(change, appointment, obstacles)
    return appointment


def _require_no_twin(appointment: Appointment, by_reference: bool) -> None:
    """Refuse a booking that exists already, since a form that is sent twice must not take two slots."""
    twins = appointment.site.appointments.filter(
        cancelled=False, start=appointment.start, carrier=appointment.carrier, plate_key=appointment.plate_key
    )
    if by_reference:
        twins = twins.filter(reference_key=appointment.reference_key)
    if (by_reference or appointment.plate) and twins.exists():
        raise Refusal("already_booked", "This truck is already booked for that time.")


def amend(site: Site, actor: str, appointment_id: UUID, terms: Terms = STAFF, **changes: Any) -> Appointment:
    """Change some of a ``Booking``'s fields, such as ``start`` to move it."""
    with changing(site, actor) as change:
        appointment = still_to_come(change, appointment_id)
        start = changes.get("start", appointment.start)
        availability = Availability(change.site, start, start, without={appointment.pk})
        return alter(change, appointment, changes, terms, availability, loads.Catalogue(change.site))


def alter(
    change: Change,
    appointment: Appointment,
    changes: dict[str, Any],
    terms: Terms,
    availability: Availability,
    catalogue: loads.Catalogue,
) -> Appointment:
    """Change an appointment's fields, check it, save it and log it, as part of a change."""
    if appointment.cancelled:
        raise Refusal("appointment_cancelled", f"Appointment {appointment} is cancelled. Restore it first.")
    before, was = copy(appointment), Booking.of(appointment)
    wanted = replace(was, **changes)
    if wanted.start != was.start:
        check_start(change.now, wanted.start)
        change.outdate_summaries(was.start)
    fill(appointment, replace(wanted, reference=wanted.reference or was.reference), catalogue)
    catalogue.save_new_carriers()
    if terms.by_carrier and (appointment.start, appointment.plate_key) != (before.start, before.plate_key):
        _require_no_twin(appointment, by_reference=False)
    is_other_slot = needs(appointment) != needs(before)
    if is_other_slot:
        _require_no_plan(appointment)
    obstacles = availability.obstacles(appointment, before)
    _require(obstacles, terms, appointment, before)
    if Booking.of(appointment) != was:
        asks_again = is_other_slot and terms.needs_approval(change.site)
        appointment.requested |= asks_again
        appointment.save()
        allow_trailers(change, [appointment])
        moved = f"From {clock.date_and_clock_text(change.site, was.start)} to"
        kind = Event.Kind.REQUESTED if asks_again else Event.Kind.REBOOKED
        log(change, kind, appointment, moved if wanted.start != was.start else "For")
        available.log_overrides(change, appointment, obstacles)
    return appointment


def _require_no_plan(appointment: Appointment) -> None:
    if steps := steps_of(appointment):
        raise Refusal("released", f"{appointment} has its time and door from the plan “{steps[0].release}”.")


def cancel(site: Site, actor: str, appointment_id: UUID, terms: Terms = STAFF) -> Appointment:
    with changing(site, actor) as change:
        return call_off(change, still_to_come(change, appointment_id), terms)


def call_off(change: Change, appointment: Appointment, terms: Terms) -> Appointment:
    """Cancel an appointment as part of a change."""
    if not appointment.cancelled:
        before = copy(appointment)
        appointment.cancelled, appointment.declined = True, False
        obstacles = Availability.around(change.site, appointment).obstacles(appointment, before)
        _require(obstacles, terms, appointment, before)
        appointment.save()
        log(change, Event.Kind.UNBOOKED, appointment)
        available.log_overrides(change, appointment, obstacles)
    return appointment


def restore(
    site: Site, actor: str, appointment_id: UUID, terms: Terms = STAFF, start: datetime | None = None
) -> Appointment:
    """Book a cancelled appointment again, at its own time or at ``start``. That approves it too."""
    with changing(site, actor) as change:
        appointment = find_appointment(change.site, appointment_id)
        if appointment.cancelled:
            before = copy(appointment)
            appointment.cancelled = appointment.requested = appointment.declined = False
            appointment.decline_reason = ""
            if start and start != before.start:
                check_start(change.now, start)
                _require_no_plan(appointment)
                appointment.start = start.astimezone(UTC)
            obstacles = _obstacles_to_restoring(change.site, appointment, before)
            _require(obstacles, terms, appointment, before)
            appointment.save()
            log(change, Event.Kind.RESTORED, appointment)
            available.log_overrides(change, appointment, obstacles)
    return appointment


def _obstacles_to_restoring(site: Site, appointment: Appointment, before: Appointment) -> list[Refusal]:
    """Return what stands in the way. A truck of a released plan needs the doors of its steps."""
    availability = Availability.around(site, appointment)
    wanted = [*map(Need.of_step, steps_of(appointment))]
    if not wanted:
        return availability.obstacles(appointment, before)
    capacity = Capacity(site, wanted[0].start, wanted[-1].start, without={appointment.pk})
    no_room = [refusal for need in wanted if (refusal := capacity.refusal(need))]
    return availability.rulebook.breaches(appointment, before) + no_room[:1]


def still_to_come(change: Change, appointment_id: UUID) -> Appointment:
    appointment = find_appointment(change.site, appointment_id)
    if hasattr(appointment, "visit"):
        raise Refusal("already_arrived", f"The truck of appointment {appointment} has already arrived.")
    return appointment


def probe(site: Site, load: Booking, moving: UUID | None = None) -> tuple[Appointment, Appointment | None]:
    """Return the load as an appointment that is not saved and, if it is a booking that moves, that as it is."""
    before = find_appointment(site, moving) if moving else None
    return fill(copy(before) if before else Appointment(site=site), load, loads.Catalogue(site)), before


def slots(site: Site, day: date, load: Booking, moving: UUID | None = None) -> list[tuple[datetime, bool]]:
    """Return the day's coming slots that the rules and the doors' hours allow, and whether each has room."""
    return available.slots(site, day, *probe(site, load, moving))
